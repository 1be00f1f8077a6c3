/* Any bytes as a table. What is said of it is printable, and its cells read back from their own
 * export. */
#include "tests/fuzz/fuzz.h"

#include "proto/sheet/sheet.h"

#include <string.h>

static const char template_text[] =
	"cells:\n"
	"- id: 1\n"
	"  chip_rate: 1.28\n"
	"  carriers:\n"
	"  - {uarfcn: 10088, pattern: 2U4D, common_channels: {type: prach, slot: 1, codes: 8/8}}\n"
	"  - {pattern: 2U4D, common_channels: {type: hs-pdsch, slot: 3, codes: 16/1-16}}\n"
	"- {id: 2, chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD}}\n";

static struct plan template;
static struct report report;

static void require_round_trip(const struct sheet *sheet, const struct sheet_options *options)
{
	struct buffer text = {0};
	struct sheet again;

	sheet_export(&text, sheet->cells, sheet->count);
	FUZZ_REQUIRE(!text.failed, "export");
	sheet_import(&again, "export", text.data, text.size, options, &report);
	FUZZ_REQUIRE(report.faults.count == 0, report.faults.items[0].message);
	FUZZ_REQUIRE(again.count == sheet->count, (const char *)text.data);
	for (size_t i = 0; i < sheet->count; i++)
		fuzz_require_same_message(sheet->cells[i], again.cells[i], (const char *)text.data);
	sheet_free(&again);
	buffer_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct sheet_options options = {.template = size % 4 ? &template : NULL};
	char error[PLAN_ERROR_SIZE];
	struct sheet sheet;

	FUZZ_REQUIRE(template.request || plan_parse(&template, "template", template_text,
						    strlen(template_text), error),
		     error);
	report.faults.count = report.faults.omitted = 0;
	sheet_import(&sheet, "table", data, size, &options, &report);
	for (size_t i = 0; i < report.faults.count; i++)
		fuzz_require_printable(report.faults.items[i].message);
	if (report.faults.count == 0) {
		FUZZ_REQUIRE(sheet.count > 0, "a table without faults has a cell");
		require_round_trip(&sheet, &options);
	}
	sheet_free(&sheet);
	return 0;
}
