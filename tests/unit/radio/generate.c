#include "tests/unit/radio/generate.h"

#include "tests/judge/expect.h"

#include <string.h>

/* One of the arguments. Repeating a value makes it more likely. */
#define PICK(...) pick((const unsigned[]){__VA_ARGS__}, COUNT(((const unsigned[]){__VA_ARGS__})))

/* Adds an item to a list, and gives its address. */
#define APPEND(array, count) (EXPECT((count) < COUNT(array)), &(array)[(count)++])

static uint64_t state;

/* The mix of traffic on the present cell. Each cell has a few features in most of its requests and
 * the others seldom, so that UEs with the same rare feature meet in one slot. */
static struct {
	bool high_chip_rate; /* The cell runs at 3.84 Mcps. */
	unsigned periods;    /* Frame patterns use this many periods, from 2 upwards. */
	unsigned hspa;	     /* How often, in per cent, a carrier gets one more such channel. */
	unsigned busy_slots; /* A mask of the slots that requests prefer to list. */

	/* How often a request or a demand has each feature, in per cent. */
	unsigned bearer, listed_slots, named_codes, frames, beamforming, closed_loop, sole_occupant;
	unsigned signalling, scheme, capability, another_demand, priority;
} mix;

void random_seed(uint64_t seed)
{
	state = seed * UINT64_C(0x9e3779b97f4a7c15);
}

/* It takes the high bits of Knuth's MMIX generator. */
unsigned random_below(unsigned limit)
{
	state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
	return (state >> 32) * limit >> 32;
}

bool random_chance(unsigned percent)
{
	return random_below(100) < percent;
}

static unsigned pick(const unsigned *values, size_t count)
{
	return values[random_below(count)];
}

/* Returns the value with this probability, and otherwise 0, which leaves a field unset. It draws a
 * number even at 0 or 100 per cent, and to remove such a call changes what every seed means. */
static unsigned maybe(unsigned percent, unsigned value)
{
	return random_chance(percent) ? value : 0;
}

static struct frames_input random_frames(bool any_offset)
{
	unsigned period = random_chance(3) ? 1 : 2U << random_below(mix.periods);
	unsigned offset = any_offset ? 0 : random_below(period);
	unsigned length = random_chance(50) ? (period + 1) / 2 : 1 + random_below(period);

	return (struct frames_input){true, period, offset, length};
}

static unsigned random_max_midambles(unsigned burst)
{
	if (!mix.high_chip_rate)
		return 2 + 2 * random_below(8);
	return burst == 2 ? PICK(3, 6) : PICK(4, 8, 16);
}

static unsigned random_burst(bool uplink)
{
	return 1 + random_below(uplink ? 3 : 2);
}

static void add_slot_config(struct carrier_config *carrier, unsigned number)
{
	bool uplink = carrier->pattern[number] == 'U';
	struct slot_config slot = {.slot = number};

	slot.burst_type =
		maybe(100, mix.high_chip_rate && random_chance(50) ? random_burst(uplink) : 0);
	slot.max_midambles = maybe(60, random_max_midambles(slot.burst_type));
	slot.scheme = maybe(50, uplink ? PICK(SCHEME_DEFAULT, SCHEME_UE_SPECIFIC)
				       : PICK(SCHEME_DEFAULT, SCHEME_DEFAULT, SCHEME_COMMON,
					      SCHEME_UE_SPECIFIC));
	slot.use = maybe(30, PICK(SLOT_USE_NORMAL, SLOT_USE_LAST, SLOT_USE_CLOSED));

	/* A list that is longer than its array keeps its count, as a client's would. */
	if (carrier->slot_count < COUNT(carrier->slots))
		carrier->slots[carrier->slot_count] = slot;
	carrier->slot_count++;
}

static void add_common_channel(struct carrier_config *carrier)
{
	struct common_channel_config *channel =
		APPEND(carrier->common_channels, carrier->common_channel_count);
	unsigned slot = random_below(strlen(carrier->pattern));
	unsigned prach_sf = mix.high_chip_rate ? PICK(8, 16) : PICK(4, 8, 16);
	struct code_input first = {16, PICK(1, 1, 2, 5, 9, 13)};

	*channel = (struct common_channel_config){.slot = slot, .code_count = 1};
	if (carrier->pattern[slot] == 'U') {
		channel->type = CHANNEL_PRACH;
		first.sf = prach_sf;
		first.index = 1 + random_below(mix.high_chip_rate ? 8 : prach_sf);
	} else if (random_chance(20)) {
		channel->type = CHANNEL_FPACH;
		first.index = 1 + random_below(16);
	} else if (random_chance(30)) {
		channel->type = CHANNEL_PICH;
		channel->code_count = 2;
		first.index = 1 + 2 * random_below(8);
	} else {
		channel->type = CHANNEL_SCCPCH;
		channel->code_count = PICK(1, 1, 2, 3);
	}
	for (size_t i = 0; i < channel->code_count; i++)
		channel->codes[i] = (struct code_input){first.sf, first.index + i};
	if (random_chance(30))
		channel->frames = random_frames(false);
	channel->power_offset_db = maybe(15, random_below(6));
}

/* Adds a run of SF16 codes in a slot of the direction. The run mostly begins a code group. */
static struct common_channel_config *add_run(struct carrier_config *carrier, enum channel_type type,
					     char direction, unsigned count)
{
	struct common_channel_config *channel =
		APPEND(carrier->common_channels, carrier->common_channel_count);
	unsigned slots = strlen(carrier->pattern);
	unsigned slot = random_below(slots);
	unsigned first = random_below(17 - count) & PICK(~0U, ~1U, ~1U, ~3U, ~7U);

	for (unsigned tries = 0; tries < slots && carrier->pattern[slot] != direction; tries++)
		slot = (slot + 1) % slots;
	*channel = (struct common_channel_config){.type = type, .slot = slot, .code_count = count};
	for (unsigned i = 0; i < count; i++)
		channel->codes[i] = (struct code_input){16, 1 + first + i};
	if (random_chance(2))
		channel->frames = random_frames(false);
	return channel;
}

static void add_hspa_channel(struct carrier_config *carrier)
{
	unsigned pair = mix.high_chip_rate == random_chance(97) ? 1 : 2;

	if (random_chance(40)) {
		add_run(carrier, CHANNEL_HS_PDSCH, 'D', PICK(1, 2, 4, 4, 8, 8, 10, 12, 16, 16));
	} else if (random_chance(40)) {
		add_run(carrier, CHANNEL_HS_SCCH, 'D', pair);
		if (random_chance(97))
			add_run(carrier, CHANNEL_HS_SICH, 'U', 1);
	} else if (random_chance(40)) {
		struct common_channel_config *pool =
			add_run(carrier, CHANNEL_E_PUCH, 'U', PICK(1, 1, 1, 4, 16));
		unsigned sf = mix.high_chip_rate ? PICK(1, 1, 1, 2) : PICK(1, 2, 2, 4, 8);

		if (pool->code_count == 1)
			pool->codes[0] = (struct code_input){sf, 1 + random_below(sf)};
	} else if (random_chance(50)) {
		add_run(carrier, PICK(CHANNEL_E_AGCH, CHANNEL_MICH), 'D', pair);
	} else {
		add_run(carrier, PICK(CHANNEL_E_HICH, CHANNEL_E_HICH, CHANNEL_PLCCH), 'D', 1);
	}
}

static void add_carrier(struct cell_config *config)
{
	static char patterns[RADIO_MAX_CARRIERS][RADIO_MAX_SLOTS + 1];
	char *pattern = patterns[config->carrier_count];
	struct carrier_config *carrier = APPEND(config->carriers, config->carrier_count);
	unsigned slots = mix.high_chip_rate ? 15 : 7;

	if (mix.high_chip_rate) {
		unsigned uplink_share = PICK(10, 30, 50, 80);

		/* The slots of the SCH, k and k+8, stay downlink. */
		for (unsigned slot = 0; slot < slots; slot++)
			pattern[slot] =
				random_chance(uplink_share) && slot % 8 != config->sch_slot % 8
					? 'U'
					: 'D';
	} else {
		unsigned last_uplink = 1 + random_below(6);

		for (unsigned slot = 0; slot < slots; slot++)
			pattern[slot] = slot >= 1 && slot <= last_uplink ? 'U' : 'D';
	}
	pattern[slots] = '\0';

	memset(carrier, 0, offsetof(struct carrier_config, common_channels));
	carrier->pattern = pattern;
	carrier->uarfcn = maybe(85, 10046 + 8 * config->carrier_count);
	for (unsigned slot = 0; slot < slots; slot++)
		if (random_chance(30))
			add_slot_config(carrier, slot);
	while (random_chance(45))
		add_common_channel(carrier);
	while (random_chance(mix.hspa) && carrier->common_channel_count < 16)
		add_hspa_channel(carrier);
	carrier->scheme = maybe(10, 1 + random_below(3));
}

static void choose_mix(void)
{
	mix.periods = PICK(1, 1, 2, 2, 3, 6);
	mix.busy_slots = random_below(1U << 15);
	mix.busy_slots &= random_below(1U << 15);
	mix.hspa = PICK(0, 60, 80, 80);
	mix.priority = PICK(0, 30, 90);
	mix.bearer = PICK(2, 10, 80);
	mix.listed_slots = PICK(10, 60, 95);
	mix.named_codes = PICK(5, 30, 70);
	mix.frames = PICK(0, 20, 85);
	mix.beamforming = PICK(3, 25, 90);
	mix.closed_loop = PICK(2, 2, 30);
	mix.sole_occupant = PICK(2, 2, 25);
	mix.signalling = PICK(1, 1, 1, 50);
	mix.scheme = PICK(5, 50);
	mix.capability = PICK(2, 40);
	mix.another_demand = PICK(3, 3, 30);
}

void generate_cell(struct cell_config *config)
{
	memset(config, 0, offsetof(struct cell_config, carriers));
	config->id = 7;
	config->name = "";
	mix.high_chip_rate = random_chance(45);
	config->chip_rate = mix.high_chip_rate ? CHIP_RATE_3_84 : CHIP_RATE_1_28;
	if (mix.high_chip_rate) {
		config->sch_case = PICK(0, 1, 2, 2, 2);
		config->sch_slot = random_below(config->sch_case == 2 ? 7 : 15);
	}

	unsigned carriers = mix.high_chip_rate || random_chance(60) ? 1 : PICK(2, 2, 2, 3, 3, 12);

	choose_mix();
	if (config->sch_case == 2) /* The second beacon slot has rules of its own. */
		mix.busy_slots |= 1U << (config->sch_slot + 8);
	config->max_midambles = maybe(85, random_max_midambles(1));
	config->beacon_profile = maybe(70, 1 + random_below(3));
	config->beacon_diversity = random_chance(40);
	config->scheme =
		maybe(20, PICK(SCHEME_DEFAULT, SCHEME_DEFAULT, SCHEME_COMMON, SCHEME_UE_SPECIFIC));
	while (carriers--)
		add_carrier(config);
}

/* Swaps the last carrier with another, and then may remove what has become the last. */
static void reorder_carriers(struct cell_config *config)
{
	static struct carrier_config moved;
	size_t last = config->carrier_count - 1;
	size_t other = random_below(last);

	moved = config->carriers[other];
	config->carriers[other] = config->carriers[last];
	config->carriers[last] = moved;
	config->carrier_count -= random_chance(30);
}

void generate_cell_change(struct cell_config *config)
{
	struct carrier_config *last = &config->carriers[config->carrier_count - 1];

	if (config->carrier_count > 1 && random_chance(40))
		reorder_carriers(config);
	else if (random_chance(mix.hspa / 2))
		add_hspa_channel(last);
	else if (last->common_channel_count && random_chance(20))
		last->common_channel_count--;
	else if (random_chance(10))
		last->scheme = maybe(75, 1 + random_below(3));
	else if (random_chance(40))
		add_common_channel(last);
	else if (random_chance(50))
		add_slot_config(last, random_below(strlen(last->pattern)));
	else if (random_chance(30))
		config->max_midambles = maybe(100, random_max_midambles(1));
	else if (random_chance(30))
		config->sch_slot = maybe(100, random_below(mix.high_chip_rate ? 7 : 1));
	else if (random_chance(70))
		config->beacon_profile = maybe(100, 1 + random_below(3));
	else
		config->beacon_diversity = maybe(100, true);
}

static void add_codes(struct demand *demand, unsigned sf, unsigned count)
{
	struct code_demand codes = {.sf = sf, .count = count < sf ? count : sf};

	if (random_chance(mix.named_codes))
		codes.index = 1 + random_below(sf - codes.count + 1);
	*APPEND(demand->codes, demand->code_count) = codes;
}

/* Lists a few slots of the demand's direction. The first half of the tries take only busy ones. */
static void list_slots(struct demand *demand, const struct cell *cell)
{
	unsigned carrier = random_below(cell_carrier_count(cell));
	unsigned wanted = PICK(1, 1, 1, 2, 3, 5);
	unsigned listed = 0;

	for (unsigned tries = 0; tries < 60 && demand->listed_slot_count < wanted; tries++) {
		unsigned slot = random_below(cell_slot_count(cell));

		if (listed >> slot & 1 || (tries < 30 && !(mix.busy_slots >> slot & 1)) ||
		    (int32_t)cell_slot_direction(cell, carrier, slot) != demand->direction)
			continue;
		*APPEND(demand->slots, demand->listed_slot_count) = slot;
		listed |= 1U << slot;
	}
}

static void fill_downlink(struct demand *demand)
{
	if (random_chance(mix.signalling)) {
		unsigned count = PICK(1, 2, 2, 3);

		add_codes(demand, PICK(1, 16, 16, 16), count);
		demand->type = CHANNEL_PDSCH;
		demand->midamble_signalling = true;
	} else if (random_chance(6)) {
		add_codes(demand, 1, 1);
	} else {
		add_codes(demand, 16, PICK(1, 1, 1, 1, 2, 2, 2, 2, 3, 4, 5, 8, 11, 16));
		if (random_chance(15))
			add_codes(demand, 16, PICK(1, 2));
		demand->type = maybe(5, CHANNEL_PDSCH);
	}
	demand->closed_loop_diversity = random_chance(mix.closed_loop);
	demand->sole_occupant = random_chance(mix.sole_occupant);
	demand->scheme = maybe(mix.scheme, PICK(SCHEME_DEFAULT, SCHEME_DEFAULT, SCHEME_DEFAULT,
						SCHEME_COMMON, SCHEME_UE_SPECIFIC));
}

static void fill_uplink(struct demand *demand)
{
	unsigned count = PICK(1, 1, 1, 2);

	add_codes(demand, PICK(1, 2, 4, 4, 8, 8, 8, 16, 16, 16), count);
	if (random_chance(20))
		add_codes(demand, PICK(2, 4, 8, 16), 1);
	demand->type = maybe(5, CHANNEL_PUSCH);
	demand->scheme = maybe(mix.scheme, PICK(SCHEME_DEFAULT, SCHEME_UE_SPECIFIC));
}

/* The options that suit a bearer as well as a demand for codes. */
static void fill_options(struct demand *demand)
{
	demand->beamforming = random_chance(mix.beamforming);
	if (random_chance(mix.frames)) {
		demand->any_offset = random_chance(40);
		demand->frames = random_frames(demand->any_offset);
	}
	demand->tfci = maybe(30, 1 + random_below(3));
	if (random_chance(30)) /* From -60 to 30 dB, in tenths. */
		demand->power_offset_db = ((int)random_below(901) - 600) / 10.0;
}

static void add_demand(struct request *request, const struct cell *cell, bool uplink)
{
	struct demand *demand = APPEND(request->demands, request->demand_count);

	*demand = (struct demand){.direction = uplink ? DIRECTION_UPLINK : DIRECTION_DOWNLINK};
	(uplink ? fill_uplink : fill_downlink)(demand);
	if (random_chance(mix.listed_slots))
		list_slots(demand, cell);

	unsigned most_slots = demand->listed_slot_count ? demand->listed_slot_count : 3;

	demand->slot_count = maybe(25, 1 + random_below(most_slots));
	demand->midamble = maybe(4, 1 + random_below(PICK(4, 16)));
	demand->burst_type = maybe(mix.high_chip_rate ? 8 : 0, random_burst(uplink));
	fill_options(demand);
}

static void add_bearer(struct request *request)
{
	static const char *const bearers[] = {"amr12.2", "64k", "64/128k", "64/384k", "384k-ul"};
	struct demand *demand = APPEND(request->demands, request->demand_count);

	*demand = (struct demand){.bearer = bearers[PICK(0, 0, 0, 0, 0, 0, 1, 1, 1, 2, 3, 4)]};
	demand->scheme = maybe(mix.scheme / 2, PICK(SCHEME_DEFAULT, SCHEME_DEFAULT, SCHEME_COMMON,
						    SCHEME_UE_SPECIFIC));
	fill_options(demand);
}

static void fill_capability(struct capability_input *capability)
{
	capability->present = true;
	capability->max_downlink_slots = maybe(50, PICK(1, 2, 2, 3));
	capability->max_uplink_slots = maybe(50, PICK(1, 1, 2));
	capability->max_downlink_codes = maybe(30, PICK(2, 4, 8, 16));
	capability->max_uplink_codes = maybe(30, PICK(1, 2));
	capability->min_downlink_sf = maybe(20, PICK(1, 16));
	capability->min_uplink_sf = maybe(20, PICK(1, 2, 4, 8));
}

/* Lists some of the cell's `count` carriers, going up or down from a random one. */
static void list_carriers(struct request *request, unsigned count)
{
	unsigned first = random_below(count);
	unsigned step = random_chance(50) ? 1 : count - 1;

	for (unsigned i = 0; i == 0 || (i < count && random_chance(60)); i++)
		*APPEND(request->carriers, request->carrier_count) = (first + i * step) % count;
}

void generate_request(struct request *request, const struct cell *cell)
{
	bool uplink = random_chance(45);

	memset(request, 0, offsetof(struct request, demands));
	if (random_chance(mix.capability))
		fill_capability(&request->capability);
	if (random_chance(mix.priority))
		request->priority = (struct priority_input){true, PICK(1, 2, 7, 7, 13, 14, 14),
							    random_chance(60), random_chance(80)};
	if (random_chance(30))
		list_carriers(request, cell_carrier_count(cell));
	if (random_chance(mix.bearer)) {
		add_bearer(request);
		return;
	}

	for (unsigned directions = PICK(1, 1, 2); directions; directions--, uplink = !uplink) {
		do
			add_demand(request, cell, uplink);
		while (random_chance(mix.another_demand));
	}
}
