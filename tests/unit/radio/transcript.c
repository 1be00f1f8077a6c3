#include "tests/unit/radio/transcript.h"

#include "proto/convert/convert.h"
#include "proto/format/notation.h"
#include "proto/format/plan.h"
#include "tests/judge/expect.h"

#include <string.h>

#define ADD(...) buffer_printf(&text, __VA_ARGS__)
#define ENUM_NAME(type, value) notation_enum(&tddrm__v1__##type##__descriptor, value).text
#define ANY_OUTPUT "\n    ...\n"

static struct buffer text;
static size_t kept_size;

static void begin_step(const char *command)
{
	buffer_truncate(&text, kept_size);
	ADD("    $ %s", command);
}

void transcript_keep(void)
{
	kept_size = text.size;
}

void transcript_print(FILE *to)
{
	if (text.size)
		fwrite(text.data, 1, text.size, to);
	fflush(to);
}

void transcript_clear(void)
{
	buffer_free(&text);
	kept_size = 0;
}

void transcript_cell(const struct cell *cell)
{
	struct arena arena = {0};
	struct buffer plan = {0};
	Tddrm__V1__Cell *message = message_cell(&arena, cell);

	EXPECT(message);
	plan_write(&plan, &message, 1, PLAN_YAML);
	buffer_printf(&plan, "%s", "");
	EXPECT(!plan.failed);

	begin_step("cell apply - --force");
	for (char *rest, *line = strtok_r((char *)plan.data, "\n", &rest); line;
	     line = strtok_r(NULL, "\n", &rest))
		ADD("\n    > %s", line);
	ADD(ANY_OUTPUT);
	buffer_free(&plan);
	arena_free(&arena);
}

static void add_switch(const char *flag, bool set)
{
	if (set)
		ADD(" --%s", flag);
}

static void add_number(const char *flag, uint32_t value)
{
	if (value)
		ADD(" --%s %u", flag, value);
}

static void add_list(const char *flag, const uint32_t *values, size_t count)
{
	if (count) {
		ADD(" --%s ", flag);
		notation_write_numbers(&text, values, count);
	}
}

static void add_demand(const struct demand *demand)
{
	const struct frames_input *frames = &demand->frames;

	if (demand->bearer)
		ADD(" --bearer %s", demand->bearer);
	else
		ADD(demand->direction == DIRECTION_UPLINK ? " --ul " : " --dl ");
	for (size_t i = 0; i < demand->code_count; i++) {
		const struct code_demand *codes = &demand->codes[i];
		Tddrm__V1__CodeDemand message = {
			.sf = codes->sf, .count = codes->count, .index = codes->index};

		ADD("%s%s", i ? "," : "", notation_demand(&message).text);
	}

	add_list("slot", demand->slots, demand->listed_slot_count);
	add_number("slot-count", demand->slot_count);
	add_number("midamble", demand->midamble);
	add_number("burst-type", demand->burst_type);
	add_switch("beamforming", demand->beamforming);
	add_switch("closed-loop", demand->closed_loop_diversity);
	add_switch("sole-occupant", demand->sole_occupant);
	add_switch("midamble-signalling", demand->midamble_signalling);
	add_switch("any-offset", demand->any_offset);
	if (demand->type)
		ADD(" --type %s", ENUM_NAME(channel_type, demand->type));
	if (demand->scheme)
		ADD(" --scheme %s", ENUM_NAME(midamble_scheme, demand->scheme));
	if (demand->tfci)
		ADD(" --tfci %s", ENUM_NAME(tfci_use, demand->tfci));
	if (frames->present)
		ADD(" --frames %u:%u:%u", frames->period, frames->offset, frames->length);
	if (demand->power_offset_db != 0)
		ADD(" --power %g", demand->power_offset_db);
}

/* Ends a step with the flags of a request. */
static void add_request(const struct request *request)
{
	const struct capability_input *capability = &request->capability;

	if (request->mode > ALLOCATE_ADD)
		ADD(" --mode %s", ENUM_NAME(allocate_mode, request->mode));
	add_list("carrier", request->carriers, request->carrier_count);
	add_number("priority", request->priority.level);
	add_switch("preempt", request->priority.preempt);
	add_switch("preemptable", request->priority.preemptable);
	if (capability->present) {
		/* This one is written even if it is 0, since a capability may have no limits. */
		ADD(" --max-dl-slots %u", capability->max_downlink_slots);
		add_number("max-ul-slots", capability->max_uplink_slots);
		add_number("max-dl-codes", capability->max_downlink_codes);
		add_number("max-ul-codes", capability->max_uplink_codes);
		add_number("min-dl-sf", capability->min_downlink_sf);
		add_number("min-ul-sf", capability->min_uplink_sf);
	}
	for (size_t i = 0; i < request->demand_count; i++)
		add_demand(&request->demands[i]);
	ADD(ANY_OUTPUT);
}

void transcript_allocate(const struct request *request)
{
	begin_step("allocate 7");
	ADD(" %u", request->ue);
	add_request(request);
}

void transcript_repack(const struct request *request, uint32_t max_moves)
{
	begin_step("repack 7");
	ADD(" %u --apply", request->ue);
	add_number("max-moves", max_moves);
	add_request(request);
}

void transcript_capacity(const struct request *request)
{
	begin_step("capacity 7");
	add_request(request);
}

void transcript_release(const struct release *release)
{
	begin_step("release 7");
	ADD(" %u", release->ue);
	for (size_t i = 0; i < release->code_count; i++)
		ADD(" --slot %u --code %u/%u", release->codes[i].slot, release->codes[i].code.sf,
		    release->codes[i].code.index);
	ADD(ANY_OUTPUT);
}

void transcript_lock(enum lock_scope scope, unsigned carrier, unsigned slot, bool locked)
{
	begin_step(locked ? "lock 7" : "unlock 7");
	if (scope != LOCK_SCOPE_CELL)
		ADD(" --carrier %u", carrier);
	if (scope == LOCK_SCOPE_SLOT)
		ADD(" --slot %u", slot);
	ADD(ANY_OUTPUT);
}

void transcript_layer1(const struct layer1_query *query)
{
	begin_step("layer1 7");
	ADD(" %u --carrier %u --frame %u" ANY_OUTPUT, query->slot, query->carrier, query->frame);
}

void transcript_links(const struct cell *cell)
{
	begin_step("link list\n");
	ADD(cell_link_count(cell) ? "    CELL ...\n" : "    No links.\n");
	for (size_t i = 0; i < cell_link_count(cell); i++) {
		const struct link *link = cell_link_at(cell, i);
		const struct channel *first = link->channels;

		ADD("    ... %u ... TS%u %u/%u...\n", link->ue, first->slot, first->code.sf,
		    first->code.index);
	}
}
