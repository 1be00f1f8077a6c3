/* Repacking, against a brute force that tries every single move through decide_allocate. */
#include "radio/decide.h"
#include "radio/simulate/random.h"
#include "tests/unit/radio/fixture.h"
#include "tests/unit/radio/suite.h"

#include <stdio.h>

enum {
	STEPS = 400,
	MAX_UES = 16,
	SLOTS = 7,
};

/* The same codes in so many slots, in each direction. */
struct shape {
	uint32_t uplink_sf;
	uint32_t uplink_slots;
	uint32_t downlink_codes;
	uint32_t downlink_slots;
};

static const struct shape shapes[] = {
	{8, 1, 2, 1}, {2, 1, 8, 1}, {2, 1, 8, 2}, {4, 1, 4, 2},
	{8, 1, 6, 2}, {4, 2, 2, 1}, {8, 1, 4, 3}, {8, 1, 12, 1},
};

static const struct shape *shape_of[MAX_UES + 1];

static struct request *request_for(uint32_t ue, struct request *request)
{
	const struct shape *shape = shape_of[ue];

	*request = (struct request){.ue = ue, .mode = ALLOCATE_REPLACE, .demand_count = 2};
	request->demands[0] = (struct demand){.direction = DIRECTION_UPLINK,
					      .slot_count = shape->uplink_slots,
					      .code_count = 1,
					      .codes = {{.sf = shape->uplink_sf}}};
	request->demands[1] =
		(struct demand){.direction = DIRECTION_DOWNLINK,
				.slot_count = shape->downlink_slots,
				.code_count = 1,
				.codes = {{.sf = 16, .count = shape->downlink_codes}}};
	return request;
}

static bool list_slots(struct demand *demand, unsigned slots)
{
	demand->listed_slot_count = 0;
	for (unsigned slot = 0; slot < SLOTS; slot++)
		if (slots >> slot & 1)
			demand->slots[demand->listed_slot_count++] = slot;
	return demand->listed_slot_count == demand->slot_count;
}

static bool move_makes_room(const struct request *move, const struct request *request)
{
	static struct grant moved;
	static struct grant grant;

	if (!decide_allocate(fixture.cell, move, &moved, &fixture.refusal))
		return false;

	const struct link *before = cell_find_link(fixture.cell, move->ue);

	EXPECT(cell_put_link(fixture.cell, &moved.link));

	bool granted = decide_allocate(fixture.cell, request, &grant, &fixture.refusal);

	EXPECT(cell_put_link(fixture.cell, before));
	return granted;
}

/* The uplink has slots 1 to 3. It tries every set of slots, with every uplink code. */
static bool some_move_makes_room(uint32_t ue, const struct request *request)
{
	static struct request move;
	struct demand *uplink = &request_for(ue, &move)->demands[0];

	move.carrier_count = 1;
	for (; move.carriers[0] < cell_carrier_count(fixture.cell); move.carriers[0]++) {
		for (unsigned slots = 0; slots < 1 << SLOTS; slots++) {
			if (!list_slots(uplink, slots & 0x0e) ||
			    !list_slots(&move.demands[1], slots & ~0x0eU))
				continue;
			for (uplink->codes[0].index = 0;
			     uplink->codes[0].index <= uplink->codes[0].sf;
			     uplink->codes[0].index++)
				if (move_makes_room(&move, request))
					return true;
		}
	}
	return false;
}

START_TEST(one_move_is_found_if_there_is_one)
{
	static struct request request;
	static struct repack repack;
	static struct grant grant;
	static char context[32];
	uint64_t random = (uint64_t)_i;
	unsigned fixes = 0;

	use_cell(_i % 2 ? PRACH_CELL
			: "chip_rate: 1.28, carriers: [{pattern: DUUUDDD}, {pattern: DUUUDDD}]");
	fixture.context = context;
	for (unsigned step = 0; step < STEPS; step++) {
		uint32_t ue = 1 + random_next(&random) % MAX_UES;
		bool exists = false;

		snprintf(context, sizeof(context), "step %u", step);
		if (cell_find_link(fixture.cell, ue)) {
			EXPECT(try_release(&(struct release){.ue = ue}));
			continue;
		}
		shape_of[ue] = &shapes[random_next(&random) % COUNT(shapes)];
		if (decide_allocate(fixture.cell, request_for(ue, &request), &grant,
				    &fixture.refusal)) {
			put_link(fixture.cell, &grant.link);
			continue;
		}
		for (size_t i = 0; !exists && i < cell_link_count(fixture.cell); i++)
			exists = some_move_makes_room(cell_link_at(fixture.cell, i)->ue, &request);
		if (exists)
			EXPECT(judged_repack_propose(fixture.cell, &request, 0, &repack,
						     &fixture.refusal) == RADIO_OK &&
			       repack.move_count == 1);
		fixes += exists;
	}
	EXPECT(fixes > 0);
}
END_TEST

TCase *repack_tests(void)
{
	TCase *tests = tcase_create("repack");

	tcase_add_checked_fixture(tests, NULL, fixture_close);
	tcase_add_loop_test(tests, one_move_is_found_if_there_is_one, 0, 24);
	return tests;
}
