/* Finds every fault of a plan's cells, although the radio names only the first.
 *
 * When the radio refuses a cell, a copy of the cell is repaired at the field that it names: a value
 * goes back to its default, or an item is taken out of its list. The radio is then asked again,
 * until it accepts the copy. So each rule is stated once, in the radio. A refusal that may only be
 * the result of a repair, or of a value that could not be read, is not reported. */
#include "proto/format/plan.h"

#include "proto/convert/convert.h"
#include "proto/format/carrier_notation.h"
#include "proto/reflect.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	MAX_STEPS = 5, /* carriers[0].common_channels[0].codes[0].index has four. */
	CARRIER_STEP = 0,
	ENTRY_STEP = 1, /* An item of a carrier's slots or common channels. */
	ENTRY_KEY_STEP = 2,
};

/* One name of a path such as "carriers[0].pattern", in the message that has it. */
struct step {
	void *message;
	const ProtobufCFieldDescriptor *field;
	bool is_item;
	size_t index;
	size_t name_end; /* In the path. */
};

struct path {
	char text[REFUSAL_FIELD_SIZE];
	size_t count;
	struct step steps[MAX_STEPS];
};

/* An item that was taken out of the copy, which renumbered those after it. */
struct removal {
	const struct removal *previous;
	char list[REFUSAL_FIELD_SIZE]; /* Such as "carriers[0].slots[". */
	size_t index;
};

struct search {
	const struct plan *plan;
	struct report *report;
	struct arena arena;
	Tddrm__V1__Cell *given;
	Tddrm__V1__Cell *copy;
	const struct removal *removals;
	uint32_t replaced_patterns; /* Bit n stands for carrier n. */
	uint32_t lost_channels;	    /* Likewise: the carrier has lost a channel or a code. */
	uint32_t lost_partners;	    /* It has lost what may be an HS-SCCH or an HS-SICH. */
	const void *last_entry;	    /* These two tell of the last fault in a list of codes. */
	unsigned last_line;
};

static void *item_of(const struct step *step)
{
	return *(void *const *)reflect_value(step->message, step->field, step->index);
}

/* Follows the text as far as the cell goes. */
static struct path follow(Tddrm__V1__Cell *cell, const char *text)
{
	struct path path = {0};
	void *message = cell;

	snprintf(path.text, sizeof(path.text), "%s", text);
	for (const char *at = text; message && *at && path.count < MAX_STEPS;) {
		size_t length = strcspn(at, ".[");
		char name[REFUSAL_FIELD_SIZE];

		snprintf(name, sizeof(name), "%.*s", (int)length, at);

		struct step step = {
			.message = message,
			.field = protobuf_c_message_descriptor_get_field_by_name(
				reflect_type(message), name),
			.is_item = at[length] == '[',
			.index = at[length] == '[' ? strtoul(at + length + 1, NULL, 10) : 0,
			.name_end = (size_t)(at - text) + length,
		};
		if (!step.field ||
		    (step.is_item && step.index >= reflect_count(message, step.field)))
			break;
		path.steps[path.count++] = step;
		message = step.is_item ? item_of(&step) : NULL;
		at += strcspn(at, ".");
		at += *at == '.';
	}
	return path;
}

static bool is_named(const struct step *step, const char *name)
{
	return strcmp(step->field->name, name) == 0;
}

static uint32_t carrier_bit(const struct path *path)
{
	const struct step *step = &path->steps[CARRIER_STEP];

	return step->is_item && step->index < RADIO_MAX_CARRIERS ? 1U << step->index : 0;
}

static size_t *length_of(const struct step *step)
{
	return (void *)((char *)step->message + step->field->quantifier_offset);
}

static bool may_be_paired(const Tddrm__V1__CommonChannel *channel)
{
	return channel->type == TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_UNSPECIFIED ||
	       channel->type == TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_HS_SCCH ||
	       channel->type == TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_HS_SICH;
}

static bool remove_item(struct search *search, const struct path *path, size_t position)
{
	const struct step *step = &path->steps[position];
	struct removal *removal = arena_alloc(&search->arena, sizeof(*removal));
	void **item = (void **)reflect_value(step->message, step->field, step->index);

	if (!removal)
		return false;
	*removal = (struct removal){.previous = search->removals, .index = step->index};
	snprintf(removal->list, sizeof(removal->list), "%.*s", (int)step->name_end + 1, path->text);
	search->removals = removal;
	if (is_named(step, "common_channels") && may_be_paired(*item))
		search->lost_partners |= carrier_bit(path);
	memmove(item, item + 1, (--*length_of(step) - step->index) * sizeof(*item));
	if (!is_named(step, "slots"))
		search->lost_channels |= carrier_bit(path);
	return true;
}

/* The path in the given cell of a path in the copy. The removals are undone, the latest first. */
static struct path original_path(const struct search *search, const char *in_copy)
{
	char text[REFUSAL_FIELD_SIZE], before[REFUSAL_FIELD_SIZE];

	snprintf(text, sizeof(text), "%s", in_copy);
	for (const struct removal *removal = search->removals; removal;
	     removal = removal->previous) {
		size_t length = strlen(removal->list);
		char *rest;

		if (strncmp(text, removal->list, length) != 0)
			continue;
		memcpy(before, text, sizeof(text));

		size_t index = strtoul(before + length, &rest, 10);
		snprintf(text, sizeof(text), "%s%zu%s", removal->list,
			 index + (index >= removal->index), rest);
	}
	return follow(search->given, text);
}

/* It returns false if the field is at its default already. */
static bool reset(const struct step *step)
{
	void *value = (char *)step->message + step->field->offset;

	if (reflect_count(step->message, step->field) == 0)
		return false;
	if (reflect_is_repeated(step->field))
		*length_of(step) = 0;
	else if (step->field->type == PROTOBUF_C_TYPE_STRING)
		*(const char **)value = "";
	else
		memset(value, 0, reflect_value_size(step->field));
	return true;
}

static bool is_low_chip_rate(const Tddrm__V1__Cell *cell)
{
	return cell->chip_rate == TDDRM__V1__CHIP_RATE__CHIP_RATE_1_28_MCPS;
}

/* The length of a pattern tells which chip rate was meant. */
static bool replace_chip_rate(Tddrm__V1__Cell *cell)
{
	if (cell->n_carriers == 0)
		return false;
	cell->chip_rate =
		strlen(cell->carriers[0]->pattern) < (LOW_CHIP_RATE_SLOTS + RADIO_MAX_SLOTS) / 2
			? TDDRM__V1__CHIP_RATE__CHIP_RATE_1_28_MCPS
			: TDDRM__V1__CHIP_RATE__CHIP_RATE_3_84_MCPS;
	return true;
}

/* One uplink slot, next to the P-CCPCH's, is legal in any cell. */
static bool replace_pattern(struct search *search, const struct path *path)
{
	Tddrm__V1__Carrier *carrier = item_of(&path->steps[CARRIER_STEP]);
	size_t slots = is_low_chip_rate(search->copy) ? LOW_CHIP_RATE_SLOTS : RADIO_MAX_SLOTS;
	char *pattern = arena_array(&search->arena, slots + 1, 1);

	if (!pattern || search->replaced_patterns & carrier_bit(path))
		return false;
	memset(pattern, 'D', slots);
	pattern[(search->copy->sch_slot + 1) % slots] = 'U';
	carrier->pattern = pattern;
	search->replaced_patterns |= carrier_bit(path);
	return true;
}

static bool repair_entry(struct search *search, const struct path *path)
{
	const struct step *key = &path->steps[ENTRY_KEY_STEP];

	if (path->count > ENTRY_KEY_STEP) {
		if (key->is_item && *length_of(key) > 1)
			return remove_item(search, path, ENTRY_KEY_STEP);
		if (!is_named(key, "slot") && !is_named(key, "type") && !is_named(key, "codes") &&
		    reset(key))
			return true;
	}
	return remove_item(search, path, ENTRY_STEP);
}

/* It returns false if the search of this cell can go no further. */
static bool repair(struct search *search, const struct path *path)
{
	if (path->count == 0)
		return false;

	const struct step *last = &path->steps[path->count - 1];
	size_t most_carriers = is_low_chip_rate(search->copy) ? RADIO_MAX_CARRIERS : 1;
	if (path->count > ENTRY_STEP && path->steps[ENTRY_STEP].is_item)
		return repair_entry(search, path);
	if (is_named(last, "chip_rate"))
		return replace_chip_rate(search->copy);
	if (is_named(last, "pattern"))
		return replace_pattern(search, path);
	if (!is_named(last, "carriers"))
		return reset(last);
	if (search->copy->n_carriers <= most_carriers)
		return false;
	search->copy->n_carriers = most_carriers;
	return true;
}

/* Whether an earlier fault could explain the refusal. `path` is in the given cell. */
static bool is_consequence(const struct search *search, const struct path *path, enum rule rule)
{
	if (path->count == 0)
		return false;

	const struct step *last = &path->steps[path->count - 1];
	bool is_about_direction = rule == RULE_BURST_TYPE || rule == RULE_COMMON_MIDAMBLE ||
				  (rule == RULE_COMMON_CHANNEL && is_named(last, "slot"));
	bool is_about_others = is_named(last, "common_channels") ||
			       (is_named(last, "codes") && !last->is_item &&
				item_of(&path->steps[ENTRY_STEP]) == search->last_entry);
	bool is_about_partner = is_named(last, "type") && yaml_message_has(last->message, "type") &&
				may_be_paired(last->message);

	return (yaml_message_is_incomplete(last->message) &&
		!yaml_message_has(last->message, last->field->name)) ||
	       (is_about_direction && search->replaced_patterns & carrier_bit(path)) ||
	       (is_about_others && search->lost_channels & carrier_bit(path)) ||
	       (is_about_partner && search->lost_partners & carrier_bit(path));
}

const char *plan_pattern_advice(const Tddrm__V1__Cell *cell, const char *pattern)
{
	if (!is_low_chip_rate(cell))
		return strlen(pattern) == RADIO_MAX_SLOTS ? "" : "; write it as in DUUUDDDDDDDDDDD";
	if (strpbrk(pattern, "0123456789"))
		return "; a ratio is uplink:downlink over TS1 to TS6, so 2:4 is DUUDDDD";
	return "; write it as in DUUDDDD, or as the ratio 2:4";
}

static void add_fault(struct search *search, const struct refusal *refusal)
{
	struct path path = original_path(search, refusal->field);
	unsigned line = yaml_message_line(search->given, path.text);
	const char *field = strstr(refusal->message, refusal->field);
	const char *advice = "";

	if (is_consequence(search, &path, refusal->rule))
		return;
	/* A range such as 8/1-8 is one mistake, however many of its codes are wrong. */
	if (path.count > ENTRY_KEY_STEP && path.steps[ENTRY_KEY_STEP].is_item) {
		const void *entry = item_of(&path.steps[ENTRY_STEP]);

		if (entry == search->last_entry && line == search->last_line)
			return;
		search->last_entry = entry;
		search->last_line = line;
	}
	if (path.count > ENTRY_STEP && is_named(&path.steps[ENTRY_STEP], "pattern")) {
		const Tddrm__V1__Carrier *carrier = item_of(&path.steps[CARRIER_STEP]);

		advice = plan_pattern_advice(search->copy, carrier->pattern);
	}
	report_add(&search->report->faults, search->plan->name, line, (int)refusal->rule,
		   "%.*s%s%s%s", field ? (int)(field - refusal->message) : 0, refusal->message,
		   field ? path.text : "",
		   field ? field + strlen(refusal->field) : refusal->message, advice);
}

static bool make_copy(struct search *search)
{
	size_t size = tddrm__v1__cell__get_packed_size(search->given);
	uint8_t *packed = arena_alloc(&search->arena, size + 1);

	if (!packed)
		return false;
	tddrm__v1__cell__pack(search->given, packed);
	search->copy = arena_unpack(&search->arena, &tddrm__v1__cell__descriptor, packed, size);
	return search->copy != NULL;
}

/* An entry that was not read whole could be in any slot, so the radio is not shown it. */
static void remove_incomplete_entries(struct search *search, size_t carrier, const char *list,
				      void *const *entries, size_t count)
{
	for (size_t i = count; i-- > 0;) {
		char text[REFUSAL_FIELD_SIZE];

		if (!yaml_message_is_incomplete(entries[i]))
			continue;
		snprintf(text, sizeof(text), "carriers[%zu].%s[%zu]", carrier, list, i);

		struct path path = follow(search->copy, text);
		remove_item(search, &path, ENTRY_STEP);
	}
}

static enum radio_result ask_radio(const Tddrm__V1__Cell *message, struct refusal *refusal)
{
	struct cell *cell;
	enum radio_result result = convert_cell(message, &cell, refusal);

	if (result == RADIO_OK)
		cell_free(cell);
	return result;
}

/* It returns false if memory runs out. */
static bool search_cell(struct search *search)
{
	struct refusal refusal;
	enum radio_result result = ask_radio(search->given, &refusal);

	if (result != RADIO_REFUSED)
		return result == RADIO_OK;
	if (!make_copy(search))
		return false;
	for (size_t i = 0; i < search->given->n_carriers; i++) {
		const Tddrm__V1__Carrier *carrier = search->given->carriers[i];

		remove_incomplete_entries(search, i, "slots", (void *const *)carrier->slots,
					  carrier->n_slots);
		remove_incomplete_entries(search, i, "common_channels",
					  (void *const *)carrier->common_channels,
					  carrier->n_common_channels);
	}
	while (!report_is_full(search->report) &&
	       (result = ask_radio(search->copy, &refusal)) == RADIO_REFUSED) {
		struct path path = follow(search->copy, refusal.field);

		add_fault(search, &refusal);
		if (!repair(search, &path))
			break;
	}
	return result != RADIO_NO_MEMORY && !search->arena.failed;
}

bool plan_find_faults(const struct plan *plan, struct report *report)
{
	bool has_memory = true;

	for (size_t i = 0; has_memory && i < plan->request->n_cells && !report_is_full(report);
	     i++) {
		struct search search = {plan, report, .given = plan->request->cells[i]};

		has_memory = search_cell(&search);
		arena_free(&search.arena);
	}
	return has_memory;
}
