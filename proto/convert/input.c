/* Messages to the radio's structs. */
#include "proto/convert/convert.h"

#include "proto/bounds.h"
#include "radio/input.h"
#include "util/text.h"

#include <string.h>

/* The radio's enums have the API's numbers, so values are cast. The last of each is checked. */
#define SAME(ours, theirs) _Static_assert((int)(ours) == (int)TDDRM__V1__##theirs, #ours)
SAME(CHIP_RATE_3_84, CHIP_RATE__CHIP_RATE_3_84_MCPS);
SAME(DIRECTION_UPLINK, DIRECTION__DIRECTION_UPLINK);
SAME(SCHEME_UE_SPECIFIC, MIDAMBLE_SCHEME__MIDAMBLE_SCHEME_UE_SPECIFIC);
SAME(BEACON_PROFILE_SINGLE_MIDAMBLE, BEACON_PROFILE__BEACON_PROFILE_SINGLE_MIDAMBLE);
SAME(CHANNEL_LAST_TYPE, CHANNEL_TYPE__CHANNEL_TYPE_PLCCH);
SAME(SLOT_USE_CLOSED, SLOT_USE__SLOT_USE_CLOSED);
SAME(TFCI_EVERY_SLOT, TFCI_USE__TFCI_USE_EVERY_SLOT);
SAME(ALLOCATE_REPLACE, ALLOCATE_MODE__ALLOCATE_MODE_REPLACE);
SAME(LOCK_SCOPE_SLOT, LOCK_SCOPE__LOCK_SCOPE_SLOT);
SAME(CODE_STATE_STRANDED, CODE_STATE__CODE_STATE_STRANDED);
SAME(SHORTAGE_FRAGMENTED, SHORTAGE__SHORTAGE_FRAGMENTED);
SAME(RULE_NOT_SIGNALLABLE, RULE__RULE_NOT_SIGNALLABLE);
SAME(RULE_NO_CAPACITY, RULE__RULE_NO_CAPACITY);

/* Whether item i of a client's list is there, and has a place in `array`. */
#define FITS(i, count, array) ((i) < (count) && (i) < sizeof(array) / sizeof((array)[0]))

static struct frames_input read_frames(const Tddrm__V1__FramePattern *frames)
{
	if (!frames)
		return (struct frames_input){0};
	return (struct frames_input){true, frames->period, frames->offset, frames->length};
}

static struct code_input read_code(const Tddrm__V1__Code *code)
{
	return code ? (struct code_input){code->sf, code->index} : (struct code_input){0};
}

static struct capability_input read_capability(const Tddrm__V1__UeCapability *capability)
{
	if (!capability)
		return (struct capability_input){0};
	return (struct capability_input){
		.present = true,
		.max_downlink_slots = capability->max_downlink_slots,
		.max_uplink_slots = capability->max_uplink_slots,
		.max_downlink_codes = capability->max_downlink_codes,
		.max_uplink_codes = capability->max_uplink_codes,
		.min_downlink_sf = capability->min_downlink_sf,
		.min_uplink_sf = capability->min_uplink_sf,
	};
}

static struct priority_input read_priority(const Tddrm__V1__Priority *priority)
{
	if (!priority)
		return (struct priority_input){0};
	return (struct priority_input){true, priority->level, priority->preempt,
				       priority->preemptable};
}

static void read_demand(const Tddrm__V1__Demand *message, struct demand *demand)
{
	demand->direction = message->direction;
	demand->type = message->type;
	demand->scheme = message->scheme;
	demand->tfci = message->tfci;
	demand->slot_count = message->slot_count;
	demand->midamble = message->midamble;
	demand->burst_type = message->burst_type;
	demand->beamforming = message->beamforming;
	demand->closed_loop_diversity = message->closed_loop_diversity;
	demand->sole_occupant = message->sole_occupant;
	demand->midamble_signalling = message->midamble_signalling;
	demand->any_offset = message->any_offset;
	demand->frames = read_frames(message->frames);
	demand->power_offset_db = message->power_offset_db;
	demand->bearer = message->bearer;
	demand->code_count = message->n_codes;
	demand->listed_slot_count = message->n_slots;

	for (size_t i = 0; FITS(i, message->n_codes, demand->codes); i++) {
		const Tddrm__V1__CodeDemand *code = message->codes[i];

		demand->codes[i] = (struct code_demand){code->sf, code->count, code->index};
	}
	for (size_t i = 0; FITS(i, message->n_slots, demand->slots); i++)
		demand->slots[i] = message->slots[i];
}

void convert_allocate(const Tddrm__V1__AllocateRequest *message, struct request *request)
{
	request->ue = message->ue;
	request->mode = message->mode;
	request->capability = read_capability(message->capability);
	request->priority = read_priority(message->priority);
	request->carrier_count = message->n_carriers;
	request->demand_count = message->n_demands;

	for (size_t i = 0; FITS(i, message->n_carriers, request->carriers); i++)
		request->carriers[i] = message->carriers[i];
	for (size_t i = 0; FITS(i, message->n_demands, request->demands); i++)
		read_demand(message->demands[i], &request->demands[i]);
}

void convert_capacity(const Tddrm__V1__GetCapacityRequest *message, struct request *request)
{
	Tddrm__V1__AllocateRequest each = TDDRM__V1__ALLOCATE_REQUEST__INIT;

	each.n_demands = message->n_demands;
	each.demands = message->demands;
	each.n_carriers = message->n_carriers;
	each.carriers = message->carriers;
	each.capability = message->capability;
	convert_allocate(&each, request);
}

void convert_release(const Tddrm__V1__ReleaseRequest *message, struct release *release)
{
	release->ue = message->ue;
	release->code_count = message->n_codes;

	for (size_t i = 0; FITS(i, message->n_codes, release->codes); i++) {
		release->codes[i].slot = message->codes[i]->slot;
		release->codes[i].code = read_code(message->codes[i]->code);
	}
}

struct layer1_query convert_layer1_query(const Tddrm__V1__GetLayer1ViewRequest *message)
{
	return (struct layer1_query){
		.carrier = message->carrier,
		.slot = message->slot,
		.frame = message->frame,
		.pdsch_ue = message->pdsch_ue,
	};
}

bool convert_lock(const struct cell *cell, const Tddrm__V1__SetLockRequest *message,
		  struct locks *locks, struct refusal *refusal)
{
	static const Tddrm__V1__Lock whole_cell = TDDRM__V1__LOCK__INIT;
	const Tddrm__V1__Lock *lock = message->lock ? message->lock : &whole_cell;

	return decide_lock(cell, lock->scope, lock->carrier, lock->slot, message->locked, locks,
			   refusal);
}

bool convert_check_name(const char *name, struct refusal *refusal)
{
	size_t size = strlen(name);

	if (size > LIMIT_NAME_BYTES)
		return refuse_field(refusal, RULE_INVALID_FIELD, "name",
				    "%zu bytes are more than the limit of %d", size,
				    LIMIT_NAME_BYTES);
	if (!text_is_utf8(name, size))
		return refuse_field(refusal, RULE_INVALID_FIELD, "name", "is not valid UTF-8");
	if (!text_is_printable(name))
		return refuse_field(refusal, RULE_INVALID_FIELD, "name", "has a control character");
	return true;
}

static void read_common_channel(const Tddrm__V1__CommonChannel *message,
				struct common_channel_config *channel)
{
	channel->type = message->type;
	channel->slot = message->slot;
	channel->frames = read_frames(message->frames);
	channel->power_offset_db = message->power_offset_db;
	channel->code_count = message->n_codes;

	for (size_t i = 0; FITS(i, message->n_codes, channel->codes); i++)
		channel->codes[i] = read_code(message->codes[i]);
}

static void read_carrier(const Tddrm__V1__Carrier *message, struct carrier_config *carrier)
{
	carrier->uarfcn = message->uarfcn;
	carrier->pattern = message->pattern;
	carrier->scheme = message->scheme;
	carrier->slot_count = message->n_slots;
	carrier->common_channel_count = message->n_common_channels;

	for (size_t i = 0; FITS(i, message->n_slots, carrier->slots); i++) {
		const Tddrm__V1__SlotConfig *slot = message->slots[i];

		carrier->slots[i] = (struct slot_config){
			.slot = slot->slot,
			.burst_type = slot->burst_type,
			.max_midambles = slot->max_midambles,
			.scheme = slot->scheme,
			.use = slot->use,
		};
	}
	for (size_t i = 0; FITS(i, message->n_common_channels, carrier->common_channels); i++)
		read_common_channel(message->common_channels[i], &carrier->common_channels[i]);
}

enum radio_result convert_cell(const Tddrm__V1__Cell *message, struct cell **cell,
			       struct refusal *refusal)
{
	struct cell_config config;

	if (!convert_check_name(message->name, refusal)) {
		refusal_prefix(refusal, "cell %u: ", message->id);
		return RADIO_REFUSED;
	}

	config.id = message->id;
	config.name = message->name;
	config.chip_rate = message->chip_rate;
	config.cell_parameter = message->cell_parameter;
	config.max_midambles = message->max_midambles;
	config.sch_case = message->sch_case;
	config.sch_slot = message->sch_slot;
	config.beacon_profile = message->beacon_profile;
	config.beacon_diversity = message->beacon_diversity;
	config.scheme = message->scheme;
	config.carrier_count = message->n_carriers;

	for (size_t i = 0; FITS(i, message->n_carriers, config.carriers); i++)
		read_carrier(message->carriers[i], &config.carriers[i]);
	return cell_new(&config, cell, refusal);
}

bool convert_channel(const Tddrm__V1__Channel *message, struct channel *channel)
{
	struct code_input code = read_code(message->code);
	struct frames_input frames = read_frames(message->frames);
	struct refusal ignored;

	if (!validate_code(code, &ignored) || !validate_frames(&frames, &ignored) ||
	    !validate_power(message->power_offset_db, &ignored) ||
	    message->slot >= RADIO_MAX_SLOTS || (unsigned)message->type > CHANNEL_LAST_TYPE ||
	    (unsigned)message->scheme > SCHEME_UE_SPECIFIC ||
	    message->midamble > RADIO_MAX_MIDAMBLES || message->burst_type > BURST_TYPE_3 ||
	    (unsigned)message->tfci > TFCI_EVERY_SLOT)
		return false;

	*channel = (struct channel){
		.slot = message->slot,
		.code = code_from_input(code),
		.type = message->type,
		.scheme = message->scheme,
		.burst = message->burst_type,
		.flags = (message->beamforming ? CHANNEL_BEAMFORMING : 0) |
			 (message->closed_loop_diversity ? CHANNEL_CLOSED_LOOP : 0) |
			 (message->sole_occupant ? CHANNEL_SOLE_OCCUPANT : 0) |
			 (message->midamble_signalling ? CHANNEL_SIGNALLING : 0),
		.frames = frames_from_input(&frames),
		.tfci = message->tfci,
		.power = power_from_decibels(message->power_offset_db),
	};

	/* A message gives the midamble in every scheme, but only this one decides it. */
	if (channel->scheme == SCHEME_UE_SPECIFIC)
		channel->midamble = message->midamble;
	return true;
}

bool convert_link(const Tddrm__V1__Link *message, struct grant *grant)
{
	uint32_t carrier = message->n_channels ? message->channels[0]->carrier : 0;
	struct priority_input priority = read_priority(message->priority);

	if (message->n_channels > RADIO_MAX_LINK_CHANNELS || carrier >= RADIO_MAX_CARRIERS ||
	    priority.level > RADIO_LOWEST_PRIORITY)
		return false;
	for (size_t i = 0; i < message->n_channels; i++)
		if (message->channels[i]->carrier != carrier ||
		    !convert_channel(message->channels[i], &grant->channels[i]))
			return false;

	grant->work = 0;
	grant->link = (struct link){
		.channels = grant->channels,
		.ue = message->ue,
		.channel_count = message->n_channels,
		.carrier = carrier,
		.priority = {priority.level, priority.preempt, priority.preemptable},
	};
	return true;
}
