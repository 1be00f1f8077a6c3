/* The brute-force search for a legal placement: it tries every slot, offset, midamble and set of
 * codes, and asks the checker about each. */
#include "tests/judge/model.h"

#include "radio/lookup.h"
#include "tests/judge/expect.h"

#include <string.h>

/* A breach of these rules may go away when more codes are added. */
#define ORDER_RULES (RULE_BIT(RULE_PRIMARY_FIRST) | RULE_BIT(RULE_SECONDARY_ORDER))

/* A breach of these may go away with other codes. */
#define CODE_RULES                                                                                 \
	(ORDER_RULES | RULE_BIT(RULE_BEACON_RESERVED) | RULE_BIT(RULE_CODE_IN_USE) |               \
	 RULE_BIT(RULE_NO_DEFAULT_MIDAMBLE) | RULE_BIT(RULE_GROUP_OWNER) | RULE_BIT(RULE_LOCKED))

/* A breach of these may go away with another midamble. */
#define MIDAMBLE_RULES                                                                             \
	(RULE_BIT(RULE_INVALID_FIELD) | RULE_BIT(RULE_BEACON_RESERVED) |                           \
	 RULE_BIT(RULE_MIDAMBLE_IN_USE))

enum {
	/* Demands of one direction compete, and the search does not backtrack between them. It
	 * tries this many times instead, starting from different slots and offsets. */
	ATTEMPTS = 6,
};

/* A copy of the cell that has only the channels of one slot, which is far quicker to check. If the
 * slot is on a secondary carrier, that becomes carrier 1, after an empty primary. The UEs are
 * numbered anew, and the requesting UE's link comes last, so that codes can be pushed onto it. */
static struct {
	struct cell_config config;
	size_t count;
	const struct link *pointers[RADIO_MAX_CELL_LINKS + 1];
	struct link links[RADIO_MAX_CELL_LINKS + 1];
	struct channel
		channels[RADIO_FRAME_CYCLE * RADIO_MAX_SLOT_CODES * (RADIO_MAX_MIDAMBLES + 1)];
	struct channel *end;
} isolated;

/* The search in one slot. Codes are numbered 1/1, 2/1, 2/2, ... and a mask has a bit for each. */
struct slot_search {
	struct model *model;
	struct channel channel; /* What is placed, but for its code. */
	uint64_t pending;	/* Rules that only the whole set of codes can meet. */
	uint64_t fatal;		/* Rules found broken that no other codes would fix. */
	uint32_t named;
	uint32_t usable;
	unsigned unnamed[RADIO_MAX_SF + 1]; /* How many more are wanted, by SF. */
};

struct placement {
	size_t count;
	struct channel channels[RADIO_MAX_SLOT_CODES];
};

static struct code code_at(unsigned node)
{
	unsigned sf = 1U << (31 - __builtin_clz(node + 1));

	return (struct code){sf, node + 2 - sf};
}

static uint32_t nodes_of_sf(unsigned sf)
{
	return ((1U << sf) - 1) << (sf - 1);
}

static uint64_t broken_now(const struct model *model)
{
	return model_broken(model->cell, model->config, &model->own.link);
}

/* An HS-SCCH and its HS-SICH are in different slots, and neither is legal without the other. */
static bool is_paired(const struct common_channel_config *channel)
{
	return channel->type == CHANNEL_HS_SCCH || channel->type == CHANNEL_HS_SICH;
}

static void isolate_config(const struct cell_config *config, unsigned carrier, unsigned slot)
{
	const struct carrier_config *from = &config->carriers[carrier];
	struct carrier_config *to = &isolated.config.carriers[carrier != 0];

	memcpy(&isolated.config, config, offsetof(struct cell_config, carriers));
	isolated.config.carrier_count = carrier ? 2 : 1;
	memset(isolated.config.carriers, 0, offsetof(struct carrier_config, common_channels));
	isolated.config.carriers[0].pattern = from->pattern;
	memcpy(to, from, offsetof(struct carrier_config, common_channels));
	to->common_channel_count = 0;
	for (size_t i = 0; i < from->common_channel_count; i++)
		if (from->common_channels[i].slot == slot || is_paired(&from->common_channels[i]))
			to->common_channels[to->common_channel_count++] = from->common_channels[i];
}

static struct link *isolate_link(const struct link *link, unsigned slot)
{
	struct link *part = &isolated.links[isolated.count];

	*part = (struct link){isolated.end,	  isolated.count + 1, 0,
			      link->carrier != 0, link->capability,   link->priority};
	for (size_t i = 0; i < link->channel_count; i++)
		if (link->channels[i].slot == slot)
			isolated.end[part->channel_count++] = link->channels[i];
	isolated.end += part->channel_count;
	isolated.pointers[isolated.count] = part;
	return part;
}

static void isolate(const struct model *model, unsigned slot)
{
	const struct link *own = &model->own.link;

	isolate_config(model->config, own->carrier, slot);
	isolated.count = 0;
	isolated.end = isolated.channels;
	for (size_t i = 0; i < cell_link_count(model->cell); i++) {
		const struct link *link = cell_link_at(model->cell, i);

		if (link->ue != own->ue && link->carrier == own->carrier)
			isolated.count += isolate_link(link, slot)->channel_count != 0;
	}
	isolate_link(own, slot);
}

static uint64_t broken_in_slot(void)
{
	struct violation violation;

	EXPECT(check_rules(&isolated.config, isolated.pointers, isolated.count + 1, &violation) !=
	       RADIO_NO_MEMORY);
	return violation.broken;
}

/* Adds a code to the UE's link, and returns what that breaks. */
static uint64_t push_code(struct slot_search *search, unsigned node)
{
	search->channel.code = code_at(node);
	*isolated.end++ = search->channel;
	isolated.links[isolated.count].channel_count++;

	uint64_t broken = broken_in_slot() & ~search->pending;

	search->fatal |= broken & ~CODE_RULES;
	return broken |
	       (model_is_locked_out(search->model, &search->channel) ? RULE_BIT(RULE_LOCKED) : 0);
}

static void pop_code(void)
{
	isolated.end--;
	isolated.links[isolated.count].channel_count--;
}

static bool has_enough(const struct slot_search *search, uint32_t left)
{
	for (unsigned sf = 1; sf <= RADIO_MAX_SF; sf *= 2)
		if ((unsigned)__builtin_popcount(left & ~search->named & nodes_of_sf(sf)) <
		    search->unnamed[sf])
			return false;
	return true;
}

/* Tries each code of `left` first with and then without it. Codes come in rising order, so if a set
 * obeys the ordering rules then so does every prefix of it, and a branch can end at the first rule
 * that it breaks. */
static bool choose_codes(struct slot_search *search, uint32_t left)
{
	if (search->fatal || !has_enough(search, left))
		return false;
	if (!left)
		return !broken_in_slot();

	unsigned node = __builtin_ctz(left);
	unsigned *wanted = &search->unnamed[code_at(node).sf];
	bool named = search->named >> node & 1;

	left &= left - 1;
	if (named || *wanted) {
		*wanted -= !named;
		if (!push_code(search, node) && choose_codes(search, left))
			return true;
		pop_code();
		*wanted += !named;
	}
	return !named && choose_codes(search, left);
}

/* Tries each code alone, to fill in `usable`. Returns false if they all break one same rule that
 * another midamble might satisfy. */
static bool find_usable(struct slot_search *search)
{
	uint64_t always = MIDAMBLE_RULES;

	search->usable = 0;
	search->fatal = 0;
	for (unsigned node = 0; node < LOOKUP_TREE_CODES && !search->fatal; node++) {
		if (!(search->named >> node & 1) && !search->unnamed[code_at(node).sf])
			continue;

		uint64_t broken = push_code(search, node);

		pop_code();
		always &= broken;
		if (!(broken & ~ORDER_RULES))
			search->usable |= 1U << node;
	}
	return !always;
}

/* Fills in `named` and `unnamed`. Returns false if the demand names a code twice. */
static bool list_wanted(struct slot_search *search, const struct demand *demand)
{
	for (size_t i = 0; i < demand->code_count; i++) {
		const struct code_demand *codes = &demand->codes[i];

		if (!codes->index) {
			search->unnamed[codes->sf] += codes->count;
			continue;
		}

		uint32_t nodes = ((1U << codes->count) - 1) << (codes->sf + codes->index - 2);

		if (nodes & search->named)
			return false;
		search->named |= nodes;
	}
	return true;
}

static bool find_in_slot(struct model *model, const struct demand *demand, unsigned slot,
			 struct placement *found)
{
	enum scheme asked = model_asked_scheme(demand);
	struct slot_search search = {
		.model = model,
		.channel = model_channel(model, demand, slot, (struct code){0}),
		.pending = demand->midamble_signalling ? RULE_BIT(RULE_PDSCH_SIGNALLING) : 0,
	};
	bool picks = search.channel.scheme == SCHEME_UE_SPECIFIC && !demand->midamble;

	if (!model_may_use_slot(model, demand, slot) || (asked && asked != search.channel.scheme) ||
	    (demand->midamble && asked != SCHEME_UE_SPECIFIC) || !list_wanted(&search, demand))
		return false;

	isolate(model, slot);
	search.channel.midamble += picks;
	while (!find_usable(&search) && picks && search.channel.midamble < RADIO_MAX_MIDAMBLES)
		search.channel.midamble++;
	if (search.named & ~search.usable || !choose_codes(&search, search.usable))
		return false;

	found->count = model_codes_per_slot(demand);
	memcpy(found->channels, isolated.end - found->count, found->count * sizeof(*isolated.end));
	return true;
}

bool brute_force_slot(struct model *model, const struct demand *demand, unsigned slot)
{
	struct placement unused;

	return find_in_slot(model, demand, slot, &unused);
}

/* Chooses `wanted` of the placements, each of which is legal by itself. They can conflict only
 * through the UE's limit on the slots in a frame. */
static bool choose_slots(struct model *model, const struct placement *options, size_t count,
			 size_t wanted)
{
	size_t start = model->own.link.channel_count;

	if (!wanted || count < wanted)
		return !wanted;

	for (size_t i = 0; i < options->count; i++)
		model_add(model, options->channels[i]);
	if (!broken_now(model) && choose_slots(model, options + 1, count - 1, wanted - 1))
		return true;
	model->own.link.channel_count = start;
	return choose_slots(model, options + 1, count - 1, wanted);
}

static bool place_demand(struct model *model, struct demand demand, unsigned attempt)
{
	unsigned slots = cell_slot_count(model->cell);
	unsigned offsets = demand.any_offset && demand.frames.present ? demand.frames.period : 1;
	size_t enough = model_limits_slots(model) ? slots : demand.slot_count;

	for (unsigned offset = 0; offset < offsets; offset++) {
		struct placement options[RADIO_MAX_SLOTS];
		size_t count = 0;

		if (demand.any_offset)
			demand.frames.offset = (offset + attempt) % offsets;
		for (unsigned i = 0; i < slots && count < enough; i++)
			count += find_in_slot(model, &demand, (i + attempt) % slots,
					      &options[count]);
		if (choose_slots(model, options, count, demand.slot_count))
			return true;
	}
	return false;
}

static bool is_first_of_its_direction(const struct model *model, size_t position)
{
	for (size_t i = 0; i < position; i++)
		if (model->demands[i].direction == model->demands[position].direction)
			return false;
	return true;
}

bool brute_force_carrier(struct model *model, unsigned carrier)
{
	for (unsigned attempt = 0; attempt < ATTEMPTS && model_restart(model, carrier); attempt++) {
		size_t placed = 0;

		while (placed < model->demand_count &&
		       place_demand(model, model->demands[placed], attempt * (placed + 1)))
			placed++;
		if (placed == model->demand_count)
			return true;
		if (is_first_of_its_direction(model, placed))
			break;
	}
	return false;
}
