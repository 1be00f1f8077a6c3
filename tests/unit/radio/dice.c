#include "tests/unit/radio/dice.h"

#include "tests/unit/radio/suite.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* One throw to a call: compilers evaluate arguments in different orders, and a seed must mean the
 * same to all. */
#define PICK(...) pick((const unsigned[]){__VA_ARGS__}, COUNT(((const unsigned[]){__VA_ARGS__})))

static uint64_t state;

/* The cell being written, and how often its requests have each trait, in per cent. A run has a few
 * traits often and the others seldom, so that like meets like in a slot. */
static struct {
	bool wide;
	char pattern[RADIO_MAX_SLOTS + 1];
	unsigned longest_period;
	unsigned busy_slots; /* A mask of those that requests prefer. */
	unsigned bearers, listed, named, frames, beam, loop, sole, signalled, scheme, limits, many;
} run;

void dice_seed(uint64_t seed)
{
	state = seed * UINT64_C(0x9e3779b97f4a7c15);
}

/* The high bits of Knuth's MMIX generator. */
unsigned dice_below(unsigned limit)
{
	state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
	return (state >> 32) * limit >> 32;
}

bool dice_chance(unsigned percent)
{
	return dice_below(100) < percent;
}

static unsigned pick(const unsigned *values, size_t count)
{
	return values[dice_below(count)];
}

void dice_add(struct text *text, const char *format, ...)
{
	size_t length = strlen(text->words);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text->words + length, sizeof(text->words) - length, format, arguments);
	va_end(arguments);
}

static void add_maybe(struct text *text, unsigned percent, const char *word)
{
	if (dice_chance(percent))
		dice_add(text, " %s", word);
}

static void add_number_maybe(struct text *text, unsigned percent, const char *key, unsigned value)
{
	if (dice_chance(percent))
		dice_add(text, " %s=%u", key, value);
}

static void add_frames(struct text *text, bool any_offset)
{
	unsigned period = dice_chance(3) ? 1 : 2U << dice_below(run.longest_period);
	unsigned offset = any_offset ? 0 : dice_below(period);
	unsigned length = dice_chance(50) ? (period + 1) / 2 : 1 + dice_below(period);

	dice_add(text, " frames=%u:%u:%u%s", period, offset, length,
		 any_offset ? " any-offset" : "");
}

static unsigned pick_k(unsigned burst)
{
	if (!run.wide)
		return 2 + 2 * dice_below(8);
	return burst == 2 ? PICK(3, 6) : PICK(4, 8, 16);
}

static void add_slot_config(struct text *text, unsigned slot)
{
	bool uplink = run.pattern[slot] == 'U';
	unsigned burst = run.wide && dice_chance(50) ? 1 + dice_below(uplink ? 3 : 2) : 0;

	dice_add(text, " ts=%u", slot);
	add_number_maybe(text, burst ? 100 : 0, "burst", burst);
	add_number_maybe(text, 60, "K", pick_k(burst));
	add_number_maybe(text, 50, "scheme", uplink ? PICK(1, 3) : PICK(1, 1, 2, 3));
}

static void add_common_channel(struct text *text)
{
	unsigned slot = dice_below(strlen(run.pattern));
	unsigned sf = run.wide ? PICK(8, 16) : PICK(4, 8, 16);
	unsigned sccpch_index = PICK(1, 1, 2, 5, 9, 13);

	if (run.pattern[slot] == 'U')
		dice_add(text, " prach=%u %u/%u", slot, sf, 1 + dice_below(run.wide ? 8 : sf));
	else if (dice_chance(20))
		dice_add(text, " fpach=%u 16/%u", slot, 1 + dice_below(16));
	else if (dice_chance(30))
		dice_add(text, " pich=%u 2x16/%u", slot, 1 + 2 * dice_below(8));
	else
		dice_add(text, " sccpch=%u %ux16/%u", slot, PICK(1, 1, 2, 3), sccpch_index);
	if (dice_chance(30))
		add_frames(text, false);
	add_number_maybe(text, 15, "power", dice_below(6));
}

static void add_carrier(struct text *text, unsigned sch_slot)
{
	unsigned slots = run.wide ? 15 : 7;
	unsigned uplink_share = run.wide ? PICK(10, 30, 50, 80) : 1 + dice_below(6);

	for (unsigned slot = 0; slot < slots; slot++) {
		bool uplink = run.wide ? dice_chance(uplink_share) && slot % 8 != sch_slot % 8
				       : slot >= 1 && slot <= uplink_share;

		run.pattern[slot] = uplink ? 'U' : 'D';
	}
	run.pattern[slots] = '\0';
	dice_add(text, " %s", run.pattern);

	for (unsigned slot = 0; slot < slots; slot++)
		if (dice_chance(30))
			add_slot_config(text, slot);
	while (dice_chance(45))
		add_common_channel(text);
}

static void pick_traffic(void)
{
	run.longest_period = PICK(1, 1, 2, 2, 3, 6);
	run.busy_slots = dice_below(1U << 15);
	run.busy_slots &= dice_below(1U << 15);
	run.bearers = PICK(2, 10, 80);
	run.listed = PICK(10, 60, 95);
	run.named = PICK(5, 30, 70);
	run.frames = PICK(0, 20, 85);
	run.beam = PICK(3, 25, 90);
	run.loop = PICK(2, 2, 30);
	run.sole = PICK(2, 2, 25);
	run.signalled = PICK(1, 1, 1, 50);
	run.scheme = PICK(5, 50);
	run.limits = PICK(2, 40);
	run.many = PICK(3, 3, 30);
}

void dice_cell(struct text *text)
{
	run.wide = dice_chance(45);

	unsigned sch_case = run.wide ? PICK(0, 1, 2, 2, 2) : 0;
	unsigned sch_slot = run.wide ? dice_below(sch_case == 2 ? 7 : 15) : 0;
	unsigned carriers = run.wide || dice_chance(60) ? 1 : PICK(2, 2, 2, 3, 3, 12);

	pick_traffic();
	if (sch_case == 2)
		run.busy_slots |= 1U << (sch_slot + 8);
	dice_add(text, "%s case=%u sch=%u", run.wide ? "3.84" : "1.28", sch_case, sch_slot);
	add_number_maybe(text, 85, "cell-K", pick_k(1));
	add_number_maybe(text, 70, "profile", 1 + dice_below(3));
	add_maybe(text, 40, "diversity");
	while (carriers--)
		add_carrier(text, sch_slot);
}

void dice_change_cell(struct text *text)
{
	if (dice_chance(40))
		add_common_channel(text);
	else if (dice_chance(50))
		add_slot_config(text, dice_below(strlen(run.pattern)));
	else if (dice_chance(30))
		add_number_maybe(text, 100, "cell-K", pick_k(1));
	else if (dice_chance(30))
		add_number_maybe(text, 100, "sch", dice_below(run.wide ? 7 : 1));
	else if (dice_chance(70))
		add_number_maybe(text, 100, "profile", 1 + dice_below(3));
	else
		add_maybe(text, 100, "diversity");
}

static void add_codes(struct text *text, unsigned sf, unsigned count)
{
	if (count > sf)
		count = sf;
	if (dice_chance(run.named))
		dice_add(text, " %ux%u/%u", count, sf, 1 + dice_below(sf - count + 1));
	else
		dice_add(text, " %uxSF%u", count, sf);
}

/* Returns how many it listed. */
static unsigned add_slots(struct text *text, const struct cell *cell, enum direction direction)
{
	unsigned carrier = dice_below(cell_carrier_count(cell));
	unsigned wanted = PICK(1, 1, 1, 2, 3, 5);
	unsigned listed = 0;

	for (unsigned tries = 0; tries < 60 && wanted; tries++) {
		unsigned slot = dice_below(cell_slot_count(cell));

		if (listed >> slot & 1 || (tries < 30 && !(run.busy_slots >> slot & 1)) ||
		    cell_slot_direction(cell, carrier, slot) != direction)
			continue;
		dice_add(text, " ts=%u", slot);
		listed |= 1U << slot;
		wanted--;
	}
	return __builtin_popcount(listed);
}

static void add_downlink(struct text *text)
{
	if (dice_chance(run.signalled)) {
		unsigned count = PICK(1, 2, 2, 3);

		add_codes(text, PICK(1, 16, 16, 16), count);
		dice_add(text, " pdsch signalled");
	} else if (dice_chance(6)) {
		add_codes(text, 1, 1);
	} else {
		add_codes(text, 16, PICK(1, 1, 1, 1, 2, 2, 2, 2, 3, 4, 5, 8, 11, 16));
		if (dice_chance(15))
			add_codes(text, 16, PICK(1, 2));
		add_maybe(text, 5, "pdsch");
	}
	add_maybe(text, run.loop, "loop");
	add_maybe(text, run.sole, "sole");
	add_number_maybe(text, run.scheme, "scheme", PICK(1, 1, 1, 2, 3));
}

static void add_uplink(struct text *text)
{
	unsigned count = PICK(1, 1, 1, 2);

	add_codes(text, PICK(1, 2, 4, 4, 8, 8, 8, 16, 16, 16), count);
	if (dice_chance(20))
		add_codes(text, PICK(2, 4, 8, 16), 1);
	add_maybe(text, 5, "pusch");
	add_number_maybe(text, run.scheme, "scheme", PICK(1, 3));
}

static void add_demand(struct text *text, const struct cell *cell, bool uplink)
{
	unsigned listed = 0;

	dice_add(text, uplink ? " ul" : " dl");
	(uplink ? add_uplink : add_downlink)(text);
	if (dice_chance(run.listed))
		listed = add_slots(text, cell, uplink ? DIRECTION_UPLINK : DIRECTION_DOWNLINK);
	add_number_maybe(text, 25, "slots", 1 + dice_below(listed ? listed : 3));
	add_number_maybe(text, 4, "m", 1 + dice_below(PICK(4, 16)));
	add_number_maybe(text, run.wide ? 8 : 0, "burst", 1 + dice_below(uplink ? 3 : 2));
}

static void add_traits(struct text *text)
{
	add_maybe(text, run.beam, "beam");
	if (dice_chance(run.frames))
		add_frames(text, dice_chance(40));
	add_number_maybe(text, 30, "tfci", 1 + dice_below(3));
	if (dice_chance(30))
		dice_add(text, " power=%.1f", dice_below(901) / 10.0 - 60);
}

static void add_limits(struct text *text)
{
	dice_add(text, " no-limits");
	add_number_maybe(text, 50, "dl-slots", PICK(1, 2, 2, 3));
	add_number_maybe(text, 50, "ul-slots", PICK(1, 1, 2));
	add_number_maybe(text, 30, "dl-codes", PICK(2, 4, 8, 16));
	add_number_maybe(text, 30, "ul-codes", PICK(1, 2));
	add_number_maybe(text, 20, "dl-sf", PICK(1, 16));
	add_number_maybe(text, 20, "ul-sf", PICK(1, 2, 4, 8));
}

static void add_carriers(struct text *text, unsigned count)
{
	unsigned first = dice_below(count);
	unsigned step = dice_chance(50) ? 1 : count - 1;

	for (unsigned i = 0; i == 0 || (i < count && dice_chance(60)); i++)
		dice_add(text, " carriers=%u", (first + i * step) % count);
}

void dice_request(struct text *text, const struct cell *cell)
{
	static const char *const bearers[] = {"amr12.2", "64k", "64/128k", "64/384k", "384k-ul"};
	bool uplink = dice_chance(45);

	if (dice_chance(run.limits))
		add_limits(text);
	if (dice_chance(30))
		add_carriers(text, cell_carrier_count(cell));
	if (dice_chance(run.bearers)) {
		dice_add(text, " both bearer=%s",
			 bearers[PICK(0, 0, 0, 0, 0, 0, 1, 1, 1, 2, 3, 4)]);
		add_traits(text);
		return;
	}

	for (unsigned count = PICK(1, 1, 2); count; count--, uplink = !uplink) {
		do {
			add_demand(text, cell, uplink);
			add_traits(text);
		} while (dice_chance(run.many));
	}
}
