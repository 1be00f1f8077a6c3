/* The bytes are written out from protobuf's encoding guide. tests/fuzz/fuzz_wire.c compares the
 * decoder with protobuf-c's. */
#include "tests/unit/formats_test.h"

#include "proto/decode.h"
#include "tddrm.pb-c.h"

#include <stdlib.h>

#define ALLOCATE (&tddrm__v1__allocate_request__descriptor)
#define BATCH (&tddrm__v1__batch_request__descriptor)
#define LEASE (&tddrm__v1__create_lease_request__descriptor)

static struct arena arena;
static struct decode_error error;

static void free_arena(void)
{
	arena_free(&arena);
}

static void *decode(const ProtobufCMessageDescriptor *type, const char *data, size_t size)
{
	void *message = decode_message(&arena, type, data, size, DECODE_REFUSE_UNKNOWN, &error);

	ck_assert_msg(message, "%s", error.text);
	return message;
}

START_TEST(values_arrive)
{
	const Tddrm__V1__AllocateRequest *request = decode(
		ALLOCATE, BYTES("\x08\x96\x01"
				"\x10\xff\xff\xff\xff\x0f"
				"\x1a\x10\x08\x02\x7a\x02\xc3\xa9\x81\x01\0\0\0\0\0\0\xf8\xbf"
				"\x20\x01\x22\x04\x02\x03\x04\x05\x20\x06"
				"\x30\x02"
				"\x38\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"));

	ck_assert_uint_eq(request->cell, 150);
	ck_assert_uint_eq(request->ue, UINT32_MAX);
	ck_assert_uint_eq(request->n_demands, 1);
	ck_assert_int_eq(request->demands[0]->direction, TDDRM__V1__DIRECTION__DIRECTION_UPLINK);
	ck_assert_str_eq(request->demands[0]->bearer, "é");
	ck_assert(request->demands[0]->power_offset_db == -1.5);
	ck_assert_uint_eq(request->n_carriers, 6);
	for (unsigned i = 0; i < 6; i++)
		ck_assert_uint_eq(request->carriers[i], i + 1);
	ck_assert_int_eq(request->dry_run, 1);
	ck_assert_uint_eq(request->request_id, UINT64_MAX);
	ck_assert_ptr_null(request->lifetime);

	const Tddrm__V1__GetMidambleResponse *chips =
		decode(&tddrm__v1__get_midamble_response__descriptor,
		       BYTES("\x0a\x07\x01\x02\xff\xff\xff\xff\x0f"));
	ck_assert(chips->real[0] == -1 && chips->real[1] == 1 && chips->real[2] == INT32_MIN);
}
END_TEST

START_TEST(a_repeat_merges_and_a_oneof_switches)
{
	const Tddrm__V1__AllocateRequest *request =
		decode(ALLOCATE, BYTES("\x08\x01\x5a\x02\x08\x07\x08\x02\x5a\x02\x10\x00"));

	ck_assert_uint_eq(request->cell, 2);
	ck_assert_uint_eq(request->lifetime->duration_frames, 7);
	ck_assert_int_eq(request->lifetime->start_case, TDDRM__V1__LIFETIME__START_START_FRAME);

	const Tddrm__V1__Operation *operation = decode(&tddrm__v1__operation__descriptor,
						       BYTES("\x0a\x02\x08\x01\x12\x02\x10\x05"));
	ck_assert_int_eq(operation->kind_case, TDDRM__V1__OPERATION__KIND_RELEASE);
	ck_assert_ptr_eq(operation->release->base.descriptor,
			 &tddrm__v1__release_request__descriptor);
	ck_assert(operation->release->cell == 0 && operation->release->ue == 5);
}
END_TEST

static const struct {
	const ProtobufCMessageDescriptor *type;
	const char *data;
	size_t size;
	const char *error;
} refusals[] = {
	{BATCH, BYTES("\x0a\x00\x0a\x06\x0a\x04\x1a\x02\x30\x63"),
	 "operations[1].allocate.demands[0].scheme: 99 is not a value of MidambleScheme"},
	{ALLOCATE, BYTES("\x28\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"),
	 "mode: -1 is not a value of AllocateMode"},
	{ALLOCATE, BYTES("\x28\x81\x80\x80\x80\x10"),
	 "mode: 4294967297 is not a value of AllocateMode"},
	{ALLOCATE, BYTES("\x10\x80\x80\x80\x80\x10"), "ue: 4294967296 does not fit in 32 bits"},
	{ALLOCATE, BYTES("\x22\x06\x00\x80\x80\x80\x80\x10"),
	 "carriers[1]: 4294967296 does not fit in 32 bits"},
	{ALLOCATE, BYTES("\x22\x02\x00\x80"), "carriers[1]: truncated or malformed protobuf"},
	{ALLOCATE, BYTES("\x0a\x00"), "cell: wire type 2, where the .proto has 0"},
	{ALLOCATE, BYTES("\x18\x00"), "demands[0]: wire type 0, where the .proto has 2"},
	{ALLOCATE, BYTES("\x08"), "cell: truncated or malformed protobuf"},
	{ALLOCATE, BYTES("\x1a\x03\x08\x01"), "demands[0]: truncated or malformed protobuf"},
	{ALLOCATE, BYTES("\x1a\x03\x81\x01\x00"),
	 "demands[0].power_offset_db: truncated or malformed protobuf"},
	{ALLOCATE, BYTES("\x38\xff\xff\xff\xff\xff\xff\xff\xff\xff\x02"),
	 "request_id: truncated or malformed protobuf"},
	{ALLOCATE, BYTES("\x00\x00"), "truncated or malformed protobuf"},
	{ALLOCATE, BYTES("\x88\x80\x80\x80\x10\x01"), "truncated or malformed protobuf"},
	{ALLOCATE, BYTES("\x7b\x7c"),
	 "unknown field 15 of AllocateRequest; is the client newer than the daemon?"},
	{ALLOCATE, BYTES("\x7b"), "truncated or malformed protobuf"},
	{ALLOCATE, BYTES("\x7c"), "truncated or malformed protobuf"},
	{ALLOCATE, BYTES("\x7b\x74"), "truncated or malformed protobuf"},
	{ALLOCATE, BYTES("\x7b\x0a\x02\x7c"), "truncated or malformed protobuf"},
	{ALLOCATE, BYTES("\x0b\x0c"), "cell: wire type 3, where the .proto has 0"},
	{ALLOCATE, BYTES("\x5a\x02\x78\x01"),
	 "lifetime: unknown field 15 of Lifetime; is the client newer than the daemon?"},
	{LEASE, BYTES("\x12\x02\xc0\x80"), "name: not valid UTF-8"},
	{LEASE, BYTES("\x12\x03x\0y"), "name: contains NUL"},
};

START_TEST(refusals_name_the_field)
{
	ck_assert_ptr_null(decode_message(&arena, refusals[_i].type, refusals[_i].data,
					  refusals[_i].size, DECODE_REFUSE_UNKNOWN, &error));
	ck_assert_int_eq(error.fault, DECODE_INVALID);
	ck_assert_str_eq(error.text, refusals[_i].error);
}
END_TEST

START_TEST(unknown_fields_may_be_skipped)
{
	const Tddrm__V1__AllocateRequest *request =
		decode_message(&arena, ALLOCATE, BYTES("\x7a\x01\xff\x08\x05"), 0, &error);

	ck_assert_ptr_nonnull(request);
	ck_assert_uint_eq(request->cell, 5);
	ck_assert_uint_eq(request->base.n_unknown_fields, 0);
}
END_TEST

START_TEST(empty_messages_cannot_fill_memory)
{
	size_t size = 16 << 20;
	char *data = calloc(1, size);

	ck_assert_ptr_nonnull(data);
	for (size_t i = 0; i < size; i += 2)
		data[i] = '\x1a';
	arena.limit = 1 << 20;
	ck_assert_ptr_null(decode_message(&arena, ALLOCATE, data, size, 0, &error));
	ck_assert_int_eq(error.fault, DECODE_TOO_LARGE);
	ck_assert_uint_le(arena.total, arena.limit);
	assert_contains(error.text, "demands[");
	free(data);
}
END_TEST

START_TEST(a_walk_gives_each_field_undecoded)
{
	static const char data[] = "\x0a\x02\x18\x63\x10\x01\x0a\x05";
	struct wire_reader reader = {.next = (const uint8_t *)data, .left = sizeof(data) - 1};
	struct wire_field field;

	ck_assert(wire_next(&reader, &field));
	ck_assert(field.number == 1 && field.size == 2 && field.raw_size == 4);
	ck_assert_ptr_null(decode_message(&arena, &tddrm__v1__cell__descriptor, field.data,
					  field.size, 0, &error));
	decode_error_within(&error, "cells", 7);
	ck_assert_str_eq(error.text, "cells[7].chip_rate: 99 is not a value of ChipRate");
	ck_assert(wire_next(&reader, &field));
	ck_assert(field.number == 2 && field.value == 1 && !reader.failed);
	ck_assert(!wire_next(&reader, &field) && reader.failed);
}
END_TEST

void add_wire_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, NULL, free_arena);
	tcase_add_test(tests, values_arrive);
	tcase_add_test(tests, a_repeat_merges_and_a_oneof_switches);
	tcase_add_loop_test(tests, refusals_name_the_field, 0, COUNT(refusals));
	tcase_add_test(tests, unknown_fields_may_be_skipped);
	tcase_add_test(tests, empty_messages_cannot_fill_memory);
	tcase_add_test(tests, a_walk_gives_each_field_undecoded);
}
