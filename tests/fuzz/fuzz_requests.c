/* A run of calls on a new database with a cell of each chip rate. A refusal changes nothing, the
 * checker passes, and a restart finds the same state. An input of odd size is sent all at once, so
 * that its calls share commits. */
#include "tests/fuzz/rig.h"

#include "proto/decode.h"
#include "proto/format/plan.h"

#include <string.h>

enum {
	MAX_CALLS = 32
};

static const char cells[] =
	"cells:\n"
	"- id: 1\n"
	"  chip_rate: 1.28\n"
	"  carriers:\n"
	"  - {pattern: DUUUDDD, common_channels: {type: prach, slot: 1, codes: 8/8}}\n"
	"  - {pattern: DUUDDDD}\n"
	"- {id: 2, chip_rate: 3.84, max_midambles: 16, sch_case: 2,\n"
	"   carriers: {pattern: DUUUDDDDDDDDDDD}}\n";

static void apply_cells(void)
{
	static struct plan plan;
	char error[PLAN_ERROR_SIZE];

	FUZZ_REQUIRE(plan.request || plan_parse(&plan, "cells", cells, strlen(cells), error),
		     error);
	FUZZ_REQUIRE(rig_call(plan.request), "the cells were refused");
}

static void make_calls(const uint8_t *data, size_t size)
{
	struct wire_reader reader = {.next = data, .left = size};
	struct wire_field call;

	for (int i = 0; i < MAX_CALLS && wire_next(&reader, &call); i++) {
		const ProtobufCFieldDescriptor *method =
			fuzz_find_field(fuzz_calls_type(), call.number);
		uint64_t revision = rig_revision();

		if (!method)
			continue;
		rig_start(method, call.data, call.size);
		if (size % 2 == 0)
			FUZZ_REQUIRE(rig_settle() || rig_revision() == revision, method->name);
	}
	rig_settle();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const char *folder = fuzz_empty_folder();
	char error[SERVICE_ERROR_SIZE];
	struct buffer before = {0};
	struct buffer after = {0};

	FUZZ_REQUIRE(rig_open(folder, error), error);
	apply_cells();
	make_calls(data, size);
	rig_inspect(&before);
	rig_close();

	FUZZ_REQUIRE(rig_open(folder, error), error);
	rig_inspect(&after);
	rig_close();
	fuzz_require_same_bytes(&before, &after, "the state after a restart");
	buffer_free(&before);
	buffer_free(&after);
	return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
	return fuzz_mutate(fuzz_calls_type(), data, size, max_size, seed);
}
