/* Any bytes as a cell plan. A refusal names the file; a plan reads back from its own export. */
#include "tests/fuzz/fuzz.h"

#include "proto/format/plan.h"

#include <string.h>

static void require_round_trip(const struct plan *plan, enum plan_format format)
{
	struct buffer text = {0};
	char error[PLAN_ERROR_SIZE];
	struct plan again;

	plan_write(&text, plan->request->cells, plan->request->n_cells, format);
	FUZZ_REQUIRE(!text.failed, "export");
	FUZZ_REQUIRE(plan_parse(&again, "export", text.data, text.size, error), error);
	fuzz_require_same_message(plan->request, again.request, (const char *)text.data);
	plan_free(&again);
	buffer_free(&text);
}

/* Reading on past faults must find one exactly where a plain reading does. */
static void require_sound_report(const uint8_t *data, size_t size, bool is_readable)
{
	static struct report report;
	struct plan plan;

	report.faults.count = report.faults.omitted = report.warnings.count = 0;

	bool has_cells = plan_parse_reporting(&plan, "plan", data, size, &report);
	FUZZ_REQUIRE((report.faults.count == 0) == is_readable, report.faults.items[0].message);
	if (has_cells && plan_find_faults(&plan, &report) && report.faults.count == 0)
		FUZZ_REQUIRE(plan_find_warnings(&plan, &report), "warnings");
	for (size_t i = 0; i < report.faults.count; i++)
		fuzz_require_printable(report.faults.items[i].message);
	plan_free(&plan);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char error[PLAN_ERROR_SIZE];
	struct plan plan;
	bool is_readable = plan_parse(&plan, "plan", data, size, error);

	require_sound_report(data, size, is_readable);
	if (!is_readable) {
		fuzz_require_printable(error);
		FUZZ_REQUIRE(strncmp(error, "plan:", 5) == 0, error);
		return 0;
	}
	for (size_t i = 0; i < plan.request->n_cells; i++) {
		unsigned line = plan_line(&plan, i, "carriers[0].common_channels[1].codes[1].sf");

		FUZZ_REQUIRE(line >= 1 && line <= size + 1, "a line of the file");
	}
	require_round_trip(&plan, PLAN_YAML);
	require_round_trip(&plan, PLAN_JSON);
	plan_free(&plan);
	return 0;
}
