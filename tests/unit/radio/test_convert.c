/* Messages to the radio's structs and back. Both sides of each comparison are written as YAML. */
#include "proto/bounds.h"
#include "proto/convert/pack_link.h"
#include "proto/format/yaml_message.h"
#include "radio/decide.h"
#include "tests/unit/radio/fixture.h"
#include "tests/unit/radio/suite.h"

#include <string.h>

#define PARSE(name, text) parse_message(&tddrm__v1__##name##__descriptor, text)

#define FULL_CELL                                                                                  \
	"{id: 9, name: Höhe 2, chip_rate: 3.84, cell_parameter: 19, max_midambles: 16,"           \
	" sch_case: 2, sch_slot: 4, beacon_profile: block-sttd, beacon_diversity: true,"           \
	" carriers: [{uarfcn: 9500, pattern: DUUUDDDDDDDDDDD,"                                     \
	"  slots: [{slot: 5, burst_type: 2, max_midambles: 3, scheme: common}],"                   \
	"  common_channels: [{type: sccpch, slot: 6, codes: [16/5, 16/6], frames: '8:2:4',"        \
	"                     power_offset_db: -1.5}]}]}"

#define FULL_REQUEST                                                                               \
	"{cell: 7, ue: 5, mode: replace, carriers: [1, 0],"                                        \
	" capability: {max_downlink_slots: 3, max_uplink_slots: 4, max_downlink_codes: 5,"         \
	"              max_uplink_codes: 2, min_downlink_sf: 1, min_uplink_sf: 8},"                \
	" demands: [{direction: dl, codes: [16/3-4, SF16], slot_count: 2, slots: [6, 4],"          \
	"            type: pdsch, scheme: ue-specific, midamble: 5, burst_type: 1, tfci: none,"    \
	"            beamforming: true, midamble_signalling: true, power_offset_db: 2.5},"         \
	"           {bearer: 64k, closed_loop_diversity: true, frames: '4:0:2'},"                  \
	"           {sole_occupant: true, beamforming: true}, {any_offset: true}]}"

enum {
	TOO_MANY = 600 /* For any list. */
};

static struct request request;
static struct grant grant;

static void expect_message(const void *message, const char *text)
{
	struct buffer actual = {0};
	struct buffer expected = {0};

	EXPECT(message);
	yaml_message_write(&actual, message, NULL);
	yaml_message_write(&expected,
			   parse_message(((const ProtobufCMessage *)message)->descriptor, text),
			   NULL);
	buffer_printf(&actual, ".");
	buffer_printf(&expected, ".");
	ck_assert_str_eq((char *)actual.data, (char *)expected.data);
	buffer_free(&actual);
	buffer_free(&expected);
}

static void expect_bad_field(bool accepted, const char *field)
{
	expect_invalid(accepted, ANY_RULE, field);
}

START_TEST(cell_round_trip)
{
	EXPECT(convert_cell(PARSE(cell, FULL_CELL), &fixture.cell, &fixture.refusal) == RADIO_OK);
	expect_message(message_cell(&fixture.arena, fixture.cell), FULL_CELL);

	Tddrm__V1__Cell *message = message_cell(&fixture.arena, fixture.cell);

	for (; message->id <= 10; message->id++) {
		struct cell *again;

		EXPECT(convert_cell(message, &again, &fixture.refusal) == RADIO_OK);
		EXPECT(cell_same_config(fixture.cell, again) == (message->id == 9));
		cell_free(again);
	}
}
END_TEST

START_TEST(request_round_trip)
{
	memset(&request, 0xa5, sizeof(request));
	convert_allocate(PARSE(allocate_request, FULL_REQUEST), &request);
	EXPECT(request.demands[0].slot_count == 2 && request.demands[0].slots[1] == 4);
	EXPECT(request.demands[0].codes[0].index == 3 && request.capability.min_uplink_sf == 8);
	expect_message(message_allocate(&fixture.arena, 7, &request), FULL_REQUEST);

	convert_capacity(
		PARSE(get_capacity_request,
		      "{demands: {bearer: 64k}, carriers: 2, capability: {min_uplink_sf: 2}}"),
		&request);
	expect_message(message_allocate(&fixture.arena, 0, &request),
		       "{demands: {bearer: 64k}, carriers: 2, capability: {min_uplink_sf: 2}}");
}
END_TEST

START_TEST(names)
{
	Tddrm__V1__Cell *cell = PARSE(cell, FULL_CELL);
	char name[LIMIT_NAME_BYTES + 2] = "";

	memset(name, 'x', LIMIT_NAME_BYTES);
	EXPECT(convert_check_name(name, &fixture.refusal) &&
	       convert_check_name("", &fixture.refusal));
	name[LIMIT_NAME_BYTES] = 'x';
	expect_bad_field(convert_check_name(name, &fixture.refusal), "name: 129 bytes");
	expect_bad_field(convert_check_name("caf\xe9", &fixture.refusal),
			 "name: is not valid UTF-8");
	expect_bad_field(convert_check_name("\xc2\x9b", &fixture.refusal), "control character");
	cell->name = "\x1b[2J";
	expect_bad_field(convert_cell(cell, &fixture.cell, &fixture.refusal) == RADIO_OK,
			 "cell 9: name: ");
}
END_TEST

/* Makes a repeated field of messages too long, by repeating its first. */
static void *repeat(void *first, size_t *count)
{
	void **items = arena_array(&fixture.arena, TOO_MANY, sizeof(*items));

	EXPECT(items);
	for (*count = 0; *count < TOO_MANY; ++*count)
		items[*count] = first;
	return items;
}

#define OVERFILL(message, field)                                                                   \
	((message)->field = repeat((message)->field[0], &(message)->n_##field))

START_TEST(cells_with_long_lists)
{
	static const char *const fields[] = {"codes", "common_channels", "slots", "carriers"};
	Tddrm__V1__Cell *cell = PARSE(cell, FULL_CELL);
	Tddrm__V1__Carrier *carrier = cell->carriers[0];

	if (_i == 0)
		OVERFILL(carrier->common_channels[0], codes);
	else if (_i == 1)
		OVERFILL(carrier, common_channels);
	else if (_i == 2)
		OVERFILL(carrier, slots);
	else
		OVERFILL(cell, carriers);
	expect_bad_field(convert_cell(cell, &fixture.cell, &fixture.refusal) == RADIO_OK,
			 fields[_i]);
}
END_TEST

START_TEST(requests_with_long_lists)
{
	static const char *const fields[] = {"codes", "slots", "demands", "carriers"};
	static uint32_t numbers[TOO_MANY];
	Tddrm__V1__AllocateRequest *message =
		PARSE(allocate_request, "{ue: 1, demands: {direction: dl, codes: SF16}}");

	if (_i == 0) {
		OVERFILL(message->demands[0], codes);
	} else if (_i == 1) {
		message->demands[0]->slots = numbers;
		message->demands[0]->n_slots = TOO_MANY;
	} else if (_i == 2) {
		OVERFILL(message, demands);
	} else {
		message->carriers = numbers;
		message->n_carriers = TOO_MANY;
	}
	use_cell(PLAIN_CELL);
	convert_allocate(message, &request);
	expect_bad_field(decide_allocate(fixture.cell, &request, &grant, &fixture.refusal),
			 fields[_i]);
}
END_TEST

START_TEST(releases)
{
	static struct release release;
	Tddrm__V1__ReleaseRequest *message =
		PARSE(release_request, "{ue: 3, codes: [{slot: 4, code: 16/2}, {slot: 5}]}");
	uint32_t released;

	use_cell(PLAIN_CELL);
	convert_release(message, &release);
	EXPECT(release.ue == 3 && release.code_count == 2 && release.codes[0].slot == 4);
	EXPECT(release.codes[0].code.sf == 16 && release.codes[0].code.index == 2);
	expect_bad_field(
		decide_release(fixture.cell, &release, &grant, &released, &fixture.refusal),
		"codes[1].code");
	OVERFILL(message, codes);
	convert_release(message, &release);
	expect_bad_field(
		decide_release(fixture.cell, &release, &grant, &released, &fixture.refusal),
		"codes");
}
END_TEST

static void set_lock(const char *text)
{
	struct locks locks;

	EXPECT(convert_lock(fixture.cell, PARSE(set_lock_request, text), &locks, &fixture.refusal));
	cell_set_locks(fixture.cell, &locks);
}

START_TEST(cell_state)
{
	use_cell("chip_rate: 1.28, carriers: [{pattern: DUUUDDD}, {pattern: DUDDDDD}]");
	allocate("ue: 3, carriers: 1, demands: {direction: dl, slots: 4, codes: 16/2, frames: "
		 "'2:1:1'}");
	set_lock("{lock: {scope: slot, carrier: 1, slot: 4}, locked: true}");
	set_lock("{lock: {scope: carrier, carrier: 1}, locked: true}");
	set_lock("{locked: true}");

	Tddrm__V1__GetCellResponse *state = message_cell_state(&fixture.arena, fixture.cell);

	EXPECT(state && state->n_slots == 14 && state->slots[0]->beacon);
	expect_message(
		state->slots[11],
		"{carrier: 1, slot: 4, direction: dl, scheme: common, max_midambles: 8,"
		" locked: true, use: normal, common_midambles: {frames: 12297829382473034410, "
		"midamble: 1},"
		" channels: {ue: 3, type: dpch, direction: dl, carrier: 1, slot: 4, code: 16/2,"
		"  scheme: common, midamble: 1, max_midambles: 8, frames: '2:1:1', "
		"midamble_unconfirmed: true},"
		" code_states: [free, partly-held, free, free, free, free, free, free, free,"
		"  free, free, free, free, free, free, free]}");
	state->n_slots = 0;
	state->cell = NULL;
	expect_message(state, "{locks: [{scope: cell}, {scope: carrier, carrier: 1},"
			      "  {scope: slot, carrier: 1, slot: 4}],"
			      " usage: {links: 1, downlink_used: 2.5, downlink_total: 160,"
			      "  uplink_total: 64}}");
	expect_message(message_slot_midambles(&fixture.arena, 1, 4,
					      &(struct common_midambles){1, {3}, {5}}),
		       "{carrier: 1, slot: 4, common_midambles: {frames: 5, midamble: 3}}");
}
END_TEST

/* Decodes what a pack_ function wrote, and frees the bytes. NULL: memory ran out. */
static void *unpack(struct arena *arena, const ProtobufCMessageDescriptor *type,
		    struct buffer *bytes)
{
	void *message = bytes->failed ? NULL : arena_unpack(arena, type, bytes->data, bytes->size);

	buffer_free(bytes);
	return message;
}

static Tddrm__V1__Link *packed_link(uint32_t ue)
{
	struct buffer bytes = {0};

	pack_link(&bytes, FIELD(AllocateResponse, link), fixture.cell,
		  cell_find_link(fixture.cell, ue), &(struct link_metadata){0});

	const Tddrm__V1__AllocateResponse *response =
		unpack(&fixture.arena, &tddrm__v1__allocate_response__descriptor, &bytes);

	EXPECT(response);
	return response->link;
}

START_TEST(links)
{
	use_cell("chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD}");
	allocate("ue: 2, capability: {min_uplink_sf: 4}, demands: [{direction: ul, slots: 1, "
		 "codes: 4/2, burst_type: 3, power_offset_db: -0.7, tfci: every-slot, beamforming: "
		 "true}, {direction: dl, slots: 4, codes: 16/9, sole_occupant: true, "
		 "closed_loop_diversity: true}, {direction: dl, slots: 5, codes: 16/1, type: "
		 "pdsch, midamble_signalling: true, midamble: 6}]");
	expect_message(
		packed_link(2),
		"{cell: 7, ue: 2, downlink_bit_rate: 48800, uplink_bit_rate: 92800,"
		" capability: {min_uplink_sf: 4}, channels: ["
		" {ue: 2, type: dpch, direction: ul, slot: 1, code: 4/2, scheme: default, "
		"midamble: 3,"
		"  midamble_unconfirmed: true, max_midambles: 8, burst_type: 3, beamforming: true, "
		"power_offset_db: -0.7,"
		"  tfci: every-slot},"
		" {ue: 2, type: dpch, direction: dl, slot: 4, code: 16/9, scheme: common, "
		"midamble: 1,"
		"  max_midambles: 8, burst_type: 1, sole_occupant: true, closed_loop_diversity: "
		"true},"
		" {ue: 2, type: pdsch, direction: dl, slot: 5, code: 16/1, scheme: ue-specific,"
		"  midamble: 6, max_midambles: 8, burst_type: 1, midamble_signalling: true}]}");
}
END_TEST

START_TEST(refusals)
{
	fixture.refusal = (struct refusal){
		.rule = RULE_NO_CAPACITY,
		.search_bounded = true,
		.shortage = SHORTAGE_FRAGMENTED,
		.direction = DIRECTION_UPLINK,
		.message = "no room",
		.slot_count = 1,
		.slots = {{2, 3, RULE_CODE_IN_USE, SHORTAGE_FULL, "all taken"}},
	};
	expect_message(message_refusal(&fixture.arena, &fixture.refusal),
		       "{rule: no-capacity, message: no room, shortage: fragmented, direction: ul,"
		       " search_bounded: true, slots: {carrier: 2, slot: 3, rule: code-in-use,"
		       " shortage: full, message: all taken}}");
}
END_TEST

START_TEST(layer1)
{
	struct layer1_query query = convert_layer1_query(
		PARSE(get_layer1_view_request, "{carrier: 1, slot: 2, frame: 3, pdsch_ue: 4}"));
	struct layer1_view view;
	struct midamble_chips chips = {.real = {0, -1}, .imaginary = {1, [143] = -1}};

	EXPECT(query.carrier == 1 && query.slot == 2 && query.frame == 3 && query.pdsch_ue == 4);
	query.pdsch_ue = 0;
	use_cell("chip_rate: 1.28, cell_parameter: 9, carriers: [{pattern: DUUUDDD}, {pattern: "
		 "DUUUDDD}]");
	allocate("ue: 1, carriers: 1, demands: {direction: ul, slots: 2, codes: 8/3, "
		 "power_offset_db: 10}");
	EXPECT(layer1_view(fixture.cell, &query, &view, &fixture.refusal));
	view.channels[0].tpc_code = (struct code){16, 6};
	view.signalling_unconfirmed = true;
	expect_message(
		message_layer1_view(&fixture.arena, fixture.cell, 1, &view),
		"{direction: ul, scheme: default, max_midambles: 8, signalled_max_midambles: 4,"
		" signalling_unconfirmed: true, data_power: 10,"
		" midambles: {midamble: 3, signalled_shift: 2, power: 10, codes: 8/3},"
		" channels: {power: 10, tfci_code: 8/3, tpc_code: 16/6,"
		"  variable_sf: {code: 16/6, midamble: 3},"
		"  channel: {ue: 1, type: dpch, direction: ul, carrier: 1, slot: 2, code: 8/3,"
		"   scheme: default, midamble: 3, max_midambles: 8, power_offset_db: 10}},"
		" cell_codes: {scrambling_code: 9, basic_midamble: 9, sync_dl: 2,"
		"  sync_ul: [16, 17, 18, 19, 20, 21, 22, 23]}}");

	Tddrm__V1__GetMidambleResponse *reply = message_midamble_chips(&fixture.arena, &chips);

	EXPECT(reply && reply->n_real == 144 && reply->n_imaginary == 144);
	EXPECT(reply->real[1] == -1 && reply->imaginary[0] == 1 && reply->imaginary[143] == -1);
}
END_TEST

static struct repack repack;
static Tddrm__V1__AllocateRequest *blocked;

static void propose_a_move(void)
{
	use_cell("chip_rate: 1.28, carriers: {pattern: DUDDDDD, common_channels: {type: sccpch, "
		 "slot: 0, codes: 16/5}, slots: {slot: 5, max_midambles: 4}}");
	allocate("ue: 1, capability: {min_uplink_sf: 2}, demands: [{direction: ul, codes: 4/1}, "
		 "{direction: dl, codes: SF16, frames: '2:0:1'}]");
	allocate("ue: 2, demands: {direction: ul, codes: 4/3}");
	blocked = PARSE(allocate_request, "{cell: 7, ue: 3, demands: {direction: ul, codes: SF2}}");
	convert_allocate(blocked, &request);
	EXPECT(repack_propose(fixture.cell, &request, 0, &repack, &fixture.refusal) == RADIO_OK);
}

static Tddrm__V1__ProposeRepackResponse *packed_proposal(struct arena *arena)
{
	static const struct link_metadata none[REPACK_MAX_MOVES];
	struct buffer bytes = {0};

	pack_repack(&bytes, arena, fixture.cell, &repack, none, blocked);
	return unpack(arena, &tddrm__v1__propose_repack_response__descriptor, &bytes);
}

START_TEST(proposal_is_a_batch_that_works)
{
	propose_a_move();

	Tddrm__V1__ProposeRepackResponse *reply = packed_proposal(&fixture.arena);

	EXPECT(reply && reply->n_moves == 1 && reply->batch->atomic);
	EXPECT(reply->batch->n_operations == 2);
	expect_message(reply->batch->operations[1]->allocate,
		       "{cell: 7, ue: 3, demands: {direction: ul, codes: SF2}}");

	const Tddrm__V1__LinkMove *move = reply->moves[0];

	EXPECT(move->before->channels[0]->code->index == 2 * move->before->ue - 1);
	convert_allocate(reply->batch->operations[0]->allocate, &request);

	const struct link *moved = try_allocate(&request);

	EXPECT(moved && moved->ue == move->after->ue);
	EXPECT(moved->channels[0].code.index == move->after->channels[0]->code->index);
	convert_allocate(blocked, &request);
	EXPECT(try_allocate(&request));
}
END_TEST

static void *build(unsigned which, struct arena *small)
{
	struct layer1_query query = {.slot = 1};
	struct layer1_view view;

	EXPECT(layer1_view(fixture.cell, &query, &view, &fixture.refusal));
	switch (which) {
	case 0:
		return message_cell_state(small, fixture.cell);
	case 1:
		return packed_proposal(small);
	case 2:
		return message_layer1_view(small, fixture.cell, 0, &view);
	case 3:
		return message_refusal(small, &fixture.refusal);
	default:
		return message_midamble_chips(small, &(struct midamble_chips){0});
	}
}

/* Gives a builder more and more room, so that each of its allocations is once the first to fail. */
START_TEST(out_of_memory)
{
	static uint64_t room[4096];
	void *message = NULL;

	propose_a_move();
	EXPECT(!try_allocate(&request)); /* This leaves a refusal to build a message from. */
	for (size_t size = 0; !message; size += sizeof(*room)) {
		struct arena small = {.next = (char *)room, .left = size, .limit = 1};

		EXPECT(size <= sizeof(room));
		message = build(_i, &small);
		EXPECT(!message == small.failed);
	}
	EXPECT(protobuf_c_message_check(message));
}
END_TEST

TCase *convert_tests(void)
{
	TCase *tests = tcase_create("convert");

	tcase_add_checked_fixture(tests, NULL, fixture_close);
	tcase_add_test(tests, cell_round_trip);
	tcase_add_test(tests, request_round_trip);
	tcase_add_test(tests, names);
	tcase_add_loop_test(tests, cells_with_long_lists, 0, 4);
	tcase_add_loop_test(tests, requests_with_long_lists, 0, 4);
	tcase_add_test(tests, releases);
	tcase_add_test(tests, cell_state);
	tcase_add_test(tests, links);
	tcase_add_test(tests, refusals);
	tcase_add_test(tests, layer1);
	tcase_add_test(tests, proposal_is_a_batch_that_works);
	tcase_add_loop_test(tests, out_of_memory, 0, 5);
	return tests;
}
