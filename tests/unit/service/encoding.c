/* Links as they are stored, and as they are sent. */
#include "daemon/service/state/held.h"
#include "radio/decide.h"
#include "tests/unit/service/suite.h"

#include <stdlib.h>
#include <string.h>

static struct record_reader reader;

static bool read_one(const uint8_t *bytes, size_t size, struct record *record)
{
	reader.next = bytes;
	reader.left = size;
	reader.failed = false;
	return record_read(&reader, record);
}

/* Spelt out from db/record.h, since the format may never change. */
/* clang-format off */
static const uint8_t stored_link[] = {
	4, 0xac, 0x02, 9, 3, 100,    /* A link of cell 300 at revision 9, on lease 3, to 100, */
	50, 1, 0,		     /* of 50 frames from frame 0: */
	7, 2, 2,		     /* UE 7, on carrier 2, with two channels, */
	1, 1, 2, 3, 2, 16, 4,	     /* and limits. */
	1, 8, 2, 1, 1, 0, 0,	     /* TS1 8/2, DPCH, default. */
	4, 16, 5, 2, 3, 0, 1,	     /* TS4 16/5, PDSCH, UE-specific, */
	6, 1, 4, 3, 2, 3, 0xe2, 0xff, 0x03, /* m(6), beamformed, 2 frames of 4 from 3, -3 dB. */
};
/* clang-format on */

START_TEST(a_stored_link_has_a_fixed_form)
{
	const struct channel channels[] = {
		{1, {8, 2}, CHANNEL_DPCH, SCHEME_DEFAULT, .burst = 0},
		{4,
		 {16, 5},
		 CHANNEL_PDSCH,
		 SCHEME_UE_SPECIFIC,
		 6,
		 0,
		 CHANNEL_BEAMFORMING,
		 {4, 3, 2},
		 TFCI_EVERY_SLOT,
		 -30},
	};
	struct record record = {
		.type = RECORD_LINK,
		.link = {300, 9, 3, 100, {50, 1, 0}, {channels, 7, 2, 2, {1, 2, 3, 2, 16, 4}, {0}}},
	};
	struct buffer out = {0};

	for (int round = 0; round < 2; round++) {
		buffer_truncate(&out, 0);
		record_write(&out, &record);
		ck_assert_uint_eq(out.size, sizeof(stored_link));
		ck_assert_mem_eq(out.data, stored_link, sizeof(stored_link));
		ck_assert(read_one(stored_link, sizeof(stored_link), &record));
	}
	buffer_free(&out);
}
END_TEST

START_TEST(a_record_that_is_cut_short_is_refused)
{
	struct record record;

	for (size_t size = 1; size < sizeof(stored_link); size++) {
		ck_assert(!read_one(stored_link, size, &record));
		ck_assert(reader.failed);
	}
}
END_TEST

static struct cell *new_cell(bool wide)
{
	static struct cell_config config;
	static struct refusal refusal;
	struct cell *cell;

	config.id = 300;
	config.name = "";
	config.chip_rate = wide ? CHIP_RATE_3_84 : CHIP_RATE_1_28;
	config.carrier_count = wide ? 1 : 2;
	config.carriers[0].pattern = wide ? "DUUUDDDDDDDDDDD" : "DUUUDDD";
	config.carriers[1].pattern = "DUUUDDD";
	ck_assert_int_eq(cell_new(&config, &cell, &refusal), RADIO_OK);
	return cell;
}

static void random_request(struct request *request, uint32_t ue)
{
	struct demand *demand = &request->demands[0];
	bool down = pick(2);

	memset(request, 0, sizeof(*request));
	request->ue = ue;
	request->demand_count = 1;
	if (pick(2))
		request->capability = (struct capability_input){true, 3, 4, 5, 2, 16, 8};
	demand->direction = down ? DIRECTION_DOWNLINK : DIRECTION_UPLINK;
	demand->code_count = 1;
	demand->codes[0] = (struct code_demand){16, 1 + pick(2), 0};
	demand->beamforming = !pick(4);
	demand->closed_loop_diversity = down && !pick(6);
	demand->sole_occupant = down && !pick(12);
	demand->midamble_signalling = down && !pick(12);
	demand->type = demand->midamble_signalling ? CHANNEL_PDSCH : CHANNEL_UNSPECIFIED;
	demand->tfci = (int32_t)pick(4);
	demand->power_offset_db = pick(2) ? 0 : pick(600) / 10.0 - 40;
	if (!pick(3))
		demand->frames = (struct frames_input){true, 8, pick(8), 1 + pick(7)};
}

/* The reference: the link as protobuf-c's structs, whose channels are those that GetCell shows. */
static Tddrm__V1__Link *build_link(struct arena *arena, const struct cell *cell,
				   const struct link *link)
{
	Tddrm__V1__Link *message = arena_message(arena, &tddrm__v1__link__descriptor);
	const struct capability *limits = &link->capability;

	message->cell = cell_id(cell);
	message->ue = link->ue;
	message->n_channels = link->channel_count;
	message->channels = arena_array(arena, link->channel_count, sizeof(*message->channels));
	for (size_t i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];

		message->channels[i] =
			message_channel(arena, cell, link->ue, link->carrier, channel,
					view_midamble(cell, link->carrier, channel));
	}
	message->downlink_bit_rate = view_bit_rate(cell, link, DIRECTION_DOWNLINK);
	message->uplink_bit_rate = view_bit_rate(cell, link, DIRECTION_UPLINK);
	if (memcmp(limits, &(struct capability){0}, sizeof(*limits)) != 0) {
		message->capability = arena_message(arena, &tddrm__v1__ue_capability__descriptor);
		message->capability->max_downlink_slots = limits->max_downlink_slots;
		message->capability->max_uplink_slots = limits->max_uplink_slots;
		message->capability->max_downlink_codes = limits->max_downlink_codes;
		message->capability->max_uplink_codes = limits->max_uplink_codes;
		message->capability->min_downlink_sf = limits->min_downlink_sf;
		message->capability->min_uplink_sf = limits->min_uplink_sf;
	}
	return message;
}

/* A client that watches a cell encodes links from their messages. */
static void expect_read_back(Tddrm__V1__Link *message, const struct link *link)
{
	static struct grant read;

	ck_assert(convert_link(message, &read));
	ck_assert_uint_eq(read.link.ue, link->ue);
	ck_assert_uint_eq(read.link.carrier, link->carrier);
	ck_assert_uint_eq(read.link.channel_count, link->channel_count);
	ck_assert_mem_eq(read.link.channels, link->channels,
			 link->channel_count * sizeof(*link->channels));

	message->channels[0]->slot += 256;
	ck_assert(!convert_link(message, &read));
}

static void expect_same_as_protobuf_c(const struct cell *cell, const struct held_link *link)
{
	Tddrm__V1__AllocateResponse response = TDDRM__V1__ALLOCATE_RESPONSE__INIT;
	Tddrm__V1__Lifetime lifetime = TDDRM__V1__LIFETIME__INIT;
	struct link_metadata metadata = held_link_metadata(link);
	struct buffer expected = {0};
	struct buffer packed = {0};
	struct arena arena = {0};

	response.link = build_link(&arena, cell, &link->link);
	response.link->revision = link->revision;
	response.link->lease = link->lease;
	lifetime.duration_frames = link->lifetime.duration_frames;
	lifetime.start_case = TDDRM__V1__LIFETIME__START_START_FRAME;
	lifetime.now_case = TDDRM__V1__LIFETIME__NOW_CURRENT_FRAME;
	lifetime.current_frame = 4095;
	response.link->lifetime = lifetime.duration_frames ? &lifetime : NULL;

	pack_fields(&expected, &response);
	pack_link(&packed, FIELD(AllocateResponse, link), cell, &link->link, &metadata);
	ck_assert_uint_eq(packed.size, expected.size);
	ck_assert_mem_eq(packed.data, expected.data, packed.size);
	expect_read_back(response.link, &link->link);
	buffer_free(&expected);
	buffer_free(&packed);
	arena_free(&arena);
}

START_TEST(links_are_packed_as_protobuf_c_packs_them)
{
	static struct request request;
	static struct grant grant;
	static struct refusal refusal;
	struct cell *cell = new_cell(_i);

	for (uint32_t ue = 1; ue < 200; ue++) {
		random_request(&request, ue * 20000000);
		if (!decide_allocate(cell, &request, &grant, &refusal))
			continue;

		struct held_link *link = held_link_new(&(struct record_link){
			.revision = UINT64_MAX >> pick(64),
			.lease = pick(2),
			.lifetime = {pick(2) * 300, 1, 4096},
			.link = grant.link,
		});
		ck_assert(link && cell_put_link(cell, &link->link));
	}
	ck_assert_uint_gt(cell_link_count(cell), 30);
	for (size_t i = 0; i < cell_link_count(cell); i++)
		expect_same_as_protobuf_c(cell, held_link_of(cell_link_at(cell, i)));
	for (size_t i = 0; i < cell_link_count(cell); i++)
		free(held_link_of(cell_link_at(cell, i)));
	cell_free(cell);
}
END_TEST

TCase *encoding_case(void)
{
	TCase *tests = tcase_create("encoding");

	tcase_add_test(tests, a_stored_link_has_a_fixed_form);
	tcase_add_test(tests, a_record_that_is_cut_short_is_refused);
	tcase_add_loop_test(tests, links_are_packed_as_protobuf_c_packs_them, 0, 2);
	return tests;
}
