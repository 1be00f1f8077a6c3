#include "tests/judge/model.h"

#include "radio/check/checker.h"
#include "tests/judge/expect.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* These borrow from the checker's private header. No other test includes it. */

static bool is_used_last(const struct cell_config *config, const struct check_slot *slot)
{
	const struct carrier_config *carrier = &config->carriers[slot->carrier];

	for (size_t i = 0; i < carrier->slot_count; i++)
		if (carrier->slots[i].slot == slot->number && carrier->slots[i].use)
			return carrier->slots[i].use == SLOT_USE_LAST;
	return slot->beacon || (slot->carrier && !slot->number);
}

struct model_slot model_slot(const struct cell_config *config, unsigned carrier, unsigned number)
{
	struct check_slot slot = check_describe_slot(config, carrier, number);

	return (struct model_slot){
		.carrier = carrier,
		.number = number,
		.uplink = slot.uplink,
		.beacon = slot.beacon,
		.pccpch = slot.pccpch,
		.last = is_used_last(config, &slot),
		.burst = slot.burst,
		.max_midambles = slot.max_midambles,
		.configured = slot.configured,
	};
}

bool model_is_uplink(const char *pattern, unsigned slot)
{
	return check_is_uplink(pattern, slot);
}

frame_mask model_frames(struct frame_pattern pattern)
{
	return check_frames(pattern);
}

/* The reference bearers. Each direction has a number of slots, and the codes in each of them. */
static const struct known_bearer {
	const char *name;
	struct demand uplink;
	struct demand downlink;
} bearers[] = {
#define PART(slots, entries, ...)                                                                  \
	{                                                                                          \
		.slot_count = (slots), .code_count = (entries), .codes = { __VA_ARGS__ }           \
	}
	{"amr12.2", PART(1, 1, {8, 1, 0}), PART(1, 1, {16, 2, 0})},
	{"64k", PART(1, 1, {2, 1, 0}), PART(1, 1, {16, 8, 0})},
	{"64/128k", PART(1, 1, {2, 1, 0}), PART(2, 1, {16, 8, 0})},
	{"64/384k", PART(1, 1, {2, 1, 0}), PART(3, 1, {16, 16, 0})},
	{"384k-ul", PART(4, 2, {2, 1, 0}, {8, 1, 0}), {0}},
};

static void add_demand(struct model *model, const struct demand *given)
{
	struct demand *demand = &model->demands[model->demand_count++];

	*demand = *given;
	demand->slot_count += !demand->slot_count;
	for (size_t i = 0; i < demand->code_count; i++)
		demand->codes[i].count += !demand->codes[i].count;
}

static void add_bearer_part(struct model *model, struct demand demand, const struct demand *part,
			    enum direction direction)
{
	if (!part->slot_count || (demand.direction && demand.direction != (int32_t)direction))
		return;

	demand.direction = direction;
	demand.slot_count = part->slot_count;
	demand.code_count = part->code_count;
	memcpy(demand.codes, part->codes, sizeof(demand.codes));
	add_demand(model, &demand);
}

static void add_bearer(struct model *model, const struct demand *demand)
{
	for (size_t i = 0; i < COUNT(bearers); i++) {
		struct demand up = *demand;

		if (strcasecmp(bearers[i].name, demand->bearer) != 0)
			continue;
		if (!demand->direction && bearers[i].downlink.slot_count) {
			up.beamforming = up.closed_loop_diversity = up.sole_occupant = false;
			up.scheme = up.scheme == SCHEME_COMMON ? SCHEME_UNSPECIFIED : up.scheme;
		}
		add_bearer_part(model, up, &bearers[i].uplink, DIRECTION_UPLINK);
		add_bearer_part(model, *demand, &bearers[i].downlink, DIRECTION_DOWNLINK);
	}
}

void model_start(struct model *model, const struct cell *cell, const struct request *request)
{
	static struct cell_config config;

	cell_get_config(cell, &config);
	model->cell = cell;
	model->config = &config;
	model->request = request;
	model->old = cell_find_link(cell, request->ue);
	model->demand_count = 0;

	for (size_t i = 0; i < request->demand_count; i++) {
		if (request->demands[i].bearer && *request->demands[i].bearer)
			add_bearer(model, &request->demands[i]);
		else
			add_demand(model, &request->demands[i]);
	}
}

static bool is_listed(const uint32_t *list, size_t count, unsigned value)
{
	for (size_t i = 0; i < count; i++)
		if (list[i] == value)
			return true;
	return !count;
}

static uint8_t clamp(uint32_t limit)
{
	return limit > UINT8_MAX ? UINT8_MAX : limit;
}

bool model_restart(struct model *model, unsigned carrier)
{
	const struct request *request = model->request;
	const struct capability_input *can = &request->capability;
	const struct link *kept = request->mode == ALLOCATE_REPLACE ? NULL : model->old;
	struct link *own = &model->own.link;

	*own = (struct link){
		.channels = model->own.channels, .ue = request->ue, .carrier = carrier};
	if (can->present)
		own->capability = (struct capability){
			clamp(can->max_downlink_slots), clamp(can->max_uplink_slots),
			clamp(can->max_downlink_codes), clamp(can->max_uplink_codes),
			clamp(can->min_downlink_sf),	clamp(can->min_uplink_sf)};
	else if (model->old)
		own->capability = model->old->capability;
	if (request->priority.present)
		own->priority =
			(struct priority){clamp(request->priority.level), request->priority.preempt,
					  request->priority.preemptable};
	else if (model->old)
		own->priority = model->old->priority;

	for (size_t i = 0; kept && i < kept->channel_count; i++)
		model_add(model, kept->channels[i]);
	return is_listed(request->carriers, request->carrier_count, carrier) &&
	       (!kept || (kept->carrier == carrier && request->mode != ALLOCATE_CREATE));
}

void model_add(struct model *model, struct channel channel)
{
	EXPECT(model->own.link.channel_count < RADIO_MAX_LINK_CHANNELS);
	model->own.channels[model->own.link.channel_count++] = channel;
}

enum scheme model_asked_scheme(const struct demand *demand)
{
	return demand->midamble && !demand->scheme ? SCHEME_UE_SPECIFIC
						   : (enum scheme)demand->scheme;
}

size_t model_codes_per_slot(const struct demand *demand)
{
	size_t count = 0;

	for (size_t i = 0; i < demand->code_count; i++)
		count += demand->codes[i].count;
	return count;
}

bool model_limits_slots(const struct model *model)
{
	const struct capability *can = &model->own.link.capability;

	return can->max_downlink_slots || can->max_uplink_slots;
}

bool model_may_use_slot(const struct model *model, const struct demand *demand, unsigned slot)
{
	const char *pattern = model->config->carriers[model->own.link.carrier].pattern;

	return model_is_uplink(pattern, slot) == (demand->direction == DIRECTION_UPLINK) &&
	       is_listed(demand->slots, demand->listed_slot_count, slot);
}

/* In a locked slot, a replace may keep a code for the frames in which the old link held it. */
bool model_is_locked_out(const struct model *model, const struct channel *channel)
{
	const struct locks *locks = cell_locks(model->cell);
	const struct link *old = model->request->mode == ALLOCATE_REPLACE ? model->old : NULL;
	unsigned carrier = model->own.link.carrier;
	frame_mask held = 0;

	if (!locks->cell && !(locks->carriers >> carrier & 1) &&
	    !(locks->slots[carrier] >> channel->slot & 1))
		return false;

	for (size_t i = 0; old && old->carrier == carrier && i < old->channel_count; i++)
		if (old->channels[i].slot == channel->slot &&
		    !memcmp(&old->channels[i].code, &channel->code, sizeof(struct code)))
			held |= model_frames(old->channels[i].frames);
	return model_frames(channel->frames) & ~held;
}

static const struct channel *find_in_slot(const struct link *link, unsigned slot)
{
	for (size_t i = 0; i < link->channel_count; i++)
		if (link->channels[i].slot == slot)
			return &link->channels[i];
	return NULL;
}

/* The scheme that the slot's channels already use, or none if it is empty. */
static enum scheme running_scheme(const struct model *model, const struct model_slot *slot)
{
	const struct carrier_config *carrier = &model->config->carriers[slot->carrier];
	const struct channel *channel = find_in_slot(&model->own.link, slot->number);

	for (size_t i = 0; i < carrier->common_channel_count; i++)
		if (carrier->common_channels[i].slot == slot->number)
			return slot->configured ? slot->configured : SCHEME_DEFAULT;

	for (size_t i = 0; !channel && i < cell_link_count(model->cell); i++) {
		const struct link *link = cell_link_at(model->cell, i);

		if (link != model->old && link->carrier == slot->carrier)
			channel = find_in_slot(link, slot->number);
	}
	return channel ? channel->scheme : SCHEME_UNSPECIFIED;
}

static bool is_sole_occupant(const struct demand *demand)
{
	bool always = !demand->frames.present || demand->frames.length == demand->frames.period;
	bool fills = demand->codes[0].sf == 1 || model_codes_per_slot(demand) == 16;

	if (demand->midamble_signalling)
		return false;
	return demand->sole_occupant ||
	       (demand->direction == DIRECTION_DOWNLINK && fills && always);
}

/* The order of the tests is that of the selection rule in docs/radio.md. */
static enum scheme select_scheme(const struct model *model, const struct demand *demand,
				 const struct model_slot *slot)
{
	enum scheme running = running_scheme(model, slot);

	if (slot->pccpch)
		return SCHEME_DEFAULT;
	if (demand->midamble_signalling)
		return SCHEME_UE_SPECIFIC;
	if (is_sole_occupant(demand))
		return SCHEME_COMMON;
	if (running)
		return running;
	if (slot->configured)
		return slot->configured;
	if (model_asked_scheme(demand))
		return model_asked_scheme(demand);
	if (slot->uplink || demand->closed_loop_diversity)
		return SCHEME_DEFAULT;
	return demand->beamforming ? SCHEME_UE_SPECIFIC : SCHEME_COMMON;
}

struct channel model_channel(const struct model *model, const struct demand *demand, unsigned slot,
			     struct code code)
{
	struct model_slot configured = model_slot(model->config, model->own.link.carrier, slot);
	const struct channel *before = find_in_slot(&model->own.link, slot);
	bool stays_sole =
		before && before->flags & CHANNEL_SOLE_OCCUPANT && !demand->midamble_signalling;
	struct channel channel = {
		.slot = slot,
		.code = code,
		.type = demand->type ? demand->type : CHANNEL_DPCH,
		.scheme = select_scheme(model, demand, &configured),
		.burst = demand->burst_type ? demand->burst_type : configured.burst,
		.tfci = demand->tfci,
		.power = (int16_t)lround(demand->power_offset_db * 10),
	};

	channel.flags |= demand->beamforming ? CHANNEL_BEAMFORMING : 0;
	channel.flags |= demand->closed_loop_diversity ? CHANNEL_CLOSED_LOOP : 0;
	channel.flags |= demand->midamble_signalling ? CHANNEL_SIGNALLING : 0;
	channel.flags |= stays_sole || is_sole_occupant(demand) ? CHANNEL_SOLE_OCCUPANT : 0;
	if (channel.scheme == SCHEME_UE_SPECIFIC)
		channel.midamble = demand->midamble;
	if (demand->frames.present)
		channel.frames = (struct frame_pattern){
			demand->frames.period, demand->frames.offset, demand->frames.length};
	return channel;
}

uint64_t model_broken(const struct cell *cell, const struct cell_config *config,
		      const struct link *link)
{
	static const struct link *links[RADIO_MAX_CELL_LINKS + 1];
	struct violation violation;
	bool placed = !link->channel_count;
	size_t count = 0;

	for (size_t i = 0; i < cell_link_count(cell); i++) {
		const struct link *other = cell_link_at(cell, i);

		if (!placed && other->ue >= link->ue) {
			links[count++] = link;
			placed = true;
		}
		if (other->ue != link->ue && other->carrier == link->carrier)
			links[count++] = other;
	}
	if (!placed)
		links[count++] = link;
	EXPECT(check_rules(config, links, count, &violation) != RADIO_NO_MEMORY);
	return violation.broken;
}
