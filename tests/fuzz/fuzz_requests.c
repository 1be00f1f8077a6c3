/* A run of calls, waits and restarts, on a new database with a cell of each chip rate. A refusal
 * changes nothing, whatever has a time ends at that time, the checker passes, and a restart finds
 * the same state. An input of odd size sends its calls without waiting for their answers, so that
 * they share commits. */
#include "tests/fuzz/expiry_model.h"

#include "proto/decode.h"
#include "proto/format/plan.h"

#include <string.h>

enum {
	MAX_STEPS = 32,

	/* All of an input's waits together. A cycle of frame numbers fits in it, and so does the
	 * time for which the event ring outlasts its last watcher. */
	MAX_WAIT_MS = 65000,
};

/* An input is a message with the fields of fuzz_calls_type(), and with these. Each is a number. */
enum {
	STEP_WAIT = 100,   /* For so many milliseconds. */
	STEP_WAIT_FOR_END, /* Until so many milliseconds before something next ends. */
	STEP_RESTART,
	STEP_LAST = STEP_RESTART,
};

static const char cells[] = "cells:\n"
			    "- id: 1\n"
			    "  chip_rate: 1.28\n"
			    "  carriers:\n"
			    "  - {uarfcn: 10054, pattern: DUUUDDD,\n"
			    "     common_channels: {type: prach, slot: 1, codes: 8/8}}\n"
			    "  - {uarfcn: 10062, pattern: DUUDDDD}\n"
			    "- {id: 2, chip_rate: 3.84, max_midambles: 16, sch_case: 2,\n"
			    "   carriers: {uarfcn: 9550, pattern: DUUUDDDDDDDDDDD}}\n";

static void apply_cells(void)
{
	static struct plan plan;
	char error[PLAN_ERROR_SIZE];

	FUZZ_REQUIRE(plan.request || plan_parse(&plan, "cells", cells, strlen(cells), error),
		     error);
	FUZZ_REQUIRE(rig_call(plan.request), "the cells were refused");
}

static const ProtobufCMessageDescriptor *steps_type(void)
{
	static ProtobufCFieldDescriptor fields[STEP_LAST];
	static ProtobufCMessageDescriptor type = {.fields = fields};

	if (type.n_fields)
		return &type;
	type.n_fields = fuzz_calls_type()->n_fields;
	memcpy(fields, fuzz_calls_type()->fields, type.n_fields * sizeof(*fields));
	for (uint32_t id = STEP_WAIT; id <= STEP_LAST; id++)
		fields[type.n_fields++] =
			(ProtobufCFieldDescriptor){.id = id, .type = PROTOBUF_C_TYPE_UINT64};
	return &type;
}

static void settle(void)
{
	rig_settle();
	model_check();
}

static void restart(void)
{
	settle();
	rig_restart();
	model_note_restart();
}

static void wait_as_told(const struct wire_field *step, uint64_t *time_left)
{
	uint64_t milliseconds = step->value;

	settle();
	if (step->number == STEP_WAIT_FOR_END)
		milliseconds = model_next_end() - step->value;
	if (milliseconds <= *time_left) {
		*time_left -= milliseconds;
		model_wait(milliseconds);
	}
}

static void call(const struct wire_field *step, bool await)
{
	const ProtobufCFieldDescriptor *method = fuzz_find_field(fuzz_calls_type(), step->number);
	uint64_t revision = rig_stats().revision;

	if (!method)
		return;
	rig_start(method, step->data, step->size);
	if (await) {
		FUZZ_REQUIRE(rig_settle() || rig_stats().revision == revision, method->name);
		model_check();
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct wire_reader reader = {.next = data, .left = size};
	uint64_t time_left = MAX_WAIT_MS;
	char error[SERVICE_ERROR_SIZE];
	struct wire_field step;

	rig_create(NULL, 0);
	FUZZ_REQUIRE(rig_open(model_observe, error), error);

	/* A real lease is never made at time 0. The service relies on that, in that it takes time 1
	 * for the past when a lease's extension is used up. */
	rig_wait(1);
	model_reset();
	apply_cells();
	for (int i = 0; i < MAX_STEPS && wire_next(&reader, &step); i++) {
		if (step.number == STEP_WAIT || step.number == STEP_WAIT_FOR_END)
			wait_as_told(&step, &time_left);
		else if (step.number == STEP_RESTART)
			restart();
		else
			call(&step, size % 2 == 0);
	}
	restart();
	rig_close();
	return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
	return fuzz_mutate(steps_type(), data, size, max_size, seed);
}
