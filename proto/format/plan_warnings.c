/* What a plan may say, but surely does not mean. tddrm-plan(5) lists the warnings. */
#include "proto/format/plan.h"

#include "proto/convert/convert.h"
#include "proto/format/carrier_notation.h"
#include "signalling/signalling.h"
#include "util/sort.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	/* Operators squeeze carriers of 1.6 MHz as close as 1.4 MHz. A 3.84 Mcps cell has only one.
	 */
	LEAST_SPACING = 7,
	/* With no more cells than this on a frequency, each could have a code group of its own. */
	CODE_GROUPS = 32,
};

#define TYPE(name) TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_##name

/* The carrier that is being looked at. */
struct subject {
	const struct plan *plan;
	struct report *report;
	const Tddrm__V1__Cell *cell;
	size_t number;
};

static const Tddrm__V1__Carrier *carrier_of(const struct subject *subject)
{
	return subject->cell->carriers[subject->number];
}

/* Warns of a field of the carrier. The text begins with its path, as in "uarfcn: ...". */
__attribute__((format(printf, 2, 3))) static void warn(const struct subject *subject,
						       const char *format, ...)
{
	char text[REPORT_MESSAGE_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	report_add(&subject->report->warnings, subject->plan->name,
		   yaml_message_line(carrier_of(subject), text), 0, "cell %u: carriers[%zu].%s",
		   subject->cell->id, subject->number, text);
}

static void warn_of_frequency(const struct subject *subject)
{
	uint32_t uarfcn = carrier_of(subject)->uarfcn;
	double mhz = (double)uarfcn / UARFCNS_PER_MHZ;

	if (uarfcn == 0)
		return;
	if (notation_is_tdd_band(uarfcn))
		warn(subject, "uarfcn: %u is %g MHz, which is in no TDD band; %u MHz is UARFCN %u",
		     uarfcn, mhz, uarfcn, uarfcn * UARFCNS_PER_MHZ);
	else if (!notation_is_tdd_band(mhz))
		warn(subject, "uarfcn: %u is %g MHz, which is in no TDD band", uarfcn, mhz);

	for (size_t i = 0; i < subject->number; i++) {
		uint32_t other = subject->cell->carriers[i]->uarfcn;
		uint32_t spacing = other < uarfcn ? uarfcn - other : other - uarfcn;

		if (other && spacing < LEAST_SPACING) {
			warn(subject,
			     "uarfcn: %u overlaps carrier %zu, on %u; they are %g MHz apart, and "
			     "1.6 MHz wide",
			     uarfcn, i, other, (double)spacing / UARFCNS_PER_MHZ);
			return;
		}
	}
}

static void warn_of_slots(const struct subject *subject)
{
	const Tddrm__V1__Carrier *carrier = carrier_of(subject);
	const char *primary = subject->cell->carriers[0]->pattern;

	if (strcmp(carrier->pattern, primary) != 0)
		warn(subject,
		     "pattern: %s has another switching point than the primary carrier's %s, so "
		     "the "
		     "Node B would send while it receives",
		     carrier->pattern, primary);
	for (size_t i = 0; i < carrier->n_slots; i++) {
		if (!yaml_message_has(carrier->slots[i], "slot"))
			warn(subject,
			     "slots[%zu]: it has no \"slot\", so it describes slot 0; is the dash "
			     "before it meant?",
			     i);
	}
}

/* The position of the first channel of this type, or the length of the list. */
static size_t find_channel(const Tddrm__V1__Carrier *carrier, Tddrm__V1__ChannelType type)
{
	size_t i = 0;

	while (i < carrier->n_common_channels && carrier->common_channels[i]->type != type)
		i++;
	return i;
}

static void warn_of_missing_control(const struct subject *subject)
{
	static const Tddrm__V1__ChannelType needs[][2] = {
		{TYPE(HS_PDSCH), TYPE(HS_SCCH)},
		{TYPE(E_PUCH), TYPE(E_AGCH)},
		{TYPE(E_PUCH), TYPE(E_HICH)},
	};
	const Tddrm__V1__Carrier *carrier = carrier_of(subject);

	for (size_t i = 0; i < sizeof(needs) / sizeof(needs[0]); i++) {
		size_t pool = find_channel(carrier, needs[i][0]);

		if (pool < carrier->n_common_channels &&
		    find_channel(carrier, needs[i][1]) == carrier->n_common_channels)
			warn(subject,
			     "common_channels[%zu]: the carrier has an %s pool, but no %s, which "
			     "the "
			     "pool needs",
			     pool, channel_type_name((enum channel_type)needs[i][0]),
			     channel_type_name((enum channel_type)needs[i][1]));
	}
}

/* The codes of the HSDPA pool in a slot, with bit n for 16/n. */
static uint32_t pool_codes(const Tddrm__V1__Carrier *carrier, uint32_t slot)
{
	uint32_t codes = 0;

	for (size_t i = 0; i < carrier->n_common_channels; i++) {
		const Tddrm__V1__CommonChannel *channel = carrier->common_channels[i];

		if (channel->type != TYPE(HS_PDSCH) || channel->slot != slot)
			continue;
		for (size_t j = 0; j < channel->n_codes; j++)
			codes |= 1U << channel->codes[j]->index;
	}
	return codes;
}

/* A UE is given one run of codes, the same in each of its slots, so a pool of another shape wastes
 * peak rate. */
static void warn_of_pool_shape(const struct subject *subject)
{
	const Tddrm__V1__Carrier *carrier = carrier_of(subject);
	const Tddrm__V1__CommonChannel *first = NULL;
	uint32_t seen = 0;

	for (size_t i = 0; i < carrier->n_common_channels; i++) {
		const Tddrm__V1__CommonChannel *channel = carrier->common_channels[i];

		if (channel->type != TYPE(HS_PDSCH) || seen & 1U << channel->slot)
			continue;
		seen |= 1U << channel->slot;
		first = first ? first : channel;

		uint32_t codes = pool_codes(carrier, channel->slot);
		uint32_t run = codes >> __builtin_ctz(codes);
		if (run & (run + 1))
			warn(subject,
			     "common_channels[%zu]: the HS-PDSCH pool of slot %u is not one run of "
			     "codes, so no UE can have all of it",
			     i, channel->slot);
		else if (codes != pool_codes(carrier, first->slot))
			warn(subject,
			     "common_channels[%zu]: the HS-PDSCH pool has other codes in slot %u "
			     "than "
			     "in slot %u, so no UE can have all of it",
			     i, channel->slot, first->slot);
		if (channel->slot == 0 && strlen(carrier->pattern) == LOW_CHIP_RATE_SLOTS)
			warn(subject,
			     "common_channels[%zu]: an HS-PDSCH in TS0 needs a Node B and UEs that "
			     "support it",
			     i);
	}
}

/* The encoder is the judge. An id that is too large for NBAP is no obstacle, since the parameters
 * may give another. It returns false if memory runs out. */
static bool warn_of_signalling(const struct subject *subject)
{
	const struct cell_parameters parameters = {.c_id = {true, 0}, .local_cell_id = {true, 0}};
	const Tddrm__V1__Cell *given = subject->cell;
	struct refusal refusal;
	struct nbap_pdu pdu;
	struct cell *cell;

	if (convert_cell(given, &cell, &refusal) != RADIO_OK)
		return false;
	if (!signal_cell_setup(cell, &parameters, &pdu, &refusal)) {
		unsigned line = yaml_message_line(given, "beacon_diversity");

		for (size_t i = given->n_carriers; i-- > 0;) {
			if (given->carriers[i]->uarfcn == 0)
				line = yaml_message_line(given->carriers[i], "uarfcn");
		}
		report_add(&subject->report->warnings, subject->plan->name, line, 0, "%s",
			   refusal.message);
	}
	cell_free(cell);
	return true;
}

/* A carrier as a key to sort by: its UARFCN, above its cell's parameter, above the cell's position.
 */
enum {
	KEY_PARAMETER_SHIFT = 32,
	KEY_UARFCN_SHIFT = 40,
};

/* `keys` are those of one frequency, in order. A large network must reuse its 128 parameters, and a
 * plan does not say where its cells are. So only two cells that are listed together are doubted
 * there. */
static void warn_of_reuse_on(const struct plan *plan, struct report *report, const uint64_t *keys,
			     size_t count, bool *warned)
{
	for (size_t i = 1; i < count; i++) {
		uint32_t position = (uint32_t)keys[i], earlier = (uint32_t)keys[i - 1];
		const Tddrm__V1__Cell *cell = plan->request->cells[position];

		if (keys[i] >> KEY_PARAMETER_SHIFT != keys[i - 1] >> KEY_PARAMETER_SHIFT ||
		    (count > CODE_GROUPS && position != earlier + 1) || warned[position])
			continue;
		warned[position] = true;
		report_add(
			&report->warnings, plan->name, yaml_message_line(cell, "cell_parameter"), 0,
			"cell %u: cell_parameter: cell %u, on line %u, has %u on UARFCN %u too, so "
			"a UE could not tell them apart",
			cell->id, plan->request->cells[earlier]->id, plan_line(plan, earlier, ""),
			cell->cell_parameter, (unsigned)(keys[i] >> KEY_UARFCN_SHIFT));
	}
}

static bool warn_of_reuse(const struct plan *plan, struct report *report)
{
	struct arena arena = {0};
	size_t cells = plan->request->n_cells, count = 0;
	uint64_t *keys = arena_array(&arena, cells * RADIO_MAX_CARRIERS + 1, sizeof(*keys));
	bool *warned = arena_array(&arena, cells + 1, sizeof(*warned));

	if (!keys || !warned) {
		arena_free(&arena);
		return false;
	}
	for (size_t i = 0; i < cells; i++) {
		const Tddrm__V1__Cell *cell = plan->request->cells[i];

		for (size_t j = 0; j < cell->n_carriers; j++) {
			if (cell->carriers[j]->uarfcn)
				keys[count++] =
					(uint64_t)cell->carriers[j]->uarfcn << KEY_UARFCN_SHIFT |
					(uint64_t)cell->cell_parameter << KEY_PARAMETER_SHIFT | i;
		}
	}
	qsort(keys, count, sizeof(*keys), compare_u64);
	for (size_t first = 0, end = 0; first < count; first = end) {
		while (end < count &&
		       keys[end] >> KEY_UARFCN_SHIFT == keys[first] >> KEY_UARFCN_SHIFT)
			end++;
		warn_of_reuse_on(plan, report, keys + first, end - first, warned);
	}
	arena_free(&arena);
	return true;
}

/* The warning on signalling comes last. A plan for a test bench may earn it in every cell, and it
 * must not crowd the others out of the report. */
bool plan_find_warnings(const struct plan *plan, struct report *report)
{
	struct subject subject = {.plan = plan, .report = report};

	for (size_t i = 0; i < plan->request->n_cells; i++) {
		subject.cell = plan->request->cells[i];
		for (subject.number = 0; subject.number < subject.cell->n_carriers;
		     subject.number++) {
			warn_of_frequency(&subject);
			warn_of_slots(&subject);
			warn_of_missing_control(&subject);
			warn_of_pool_shape(&subject);
		}
	}

	bool has_memory = warn_of_reuse(plan, report);
	for (size_t i = 0; has_memory && i < plan->request->n_cells; i++) {
		subject.cell = plan->request->cells[i];
		has_memory = warn_of_signalling(&subject);
	}
	return has_memory;
}
