/* A request of the radio as an AllocateRequest, which is how a move of a link is proposed. */
#include "proto/convert/build.h"

#include <string.h>

static uint32_t *copy_numbers(struct arena *arena, const uint32_t *numbers, size_t count)
{
	uint32_t *copy = arena_array(arena, count, sizeof(*copy));

	return copy ? memcpy(copy, numbers, count * sizeof(*copy)) : NULL;
}

static Tddrm__V1__UeCapability *write_capability(struct arena *arena,
						 const struct capability_input *capability)
{
	Tddrm__V1__UeCapability *message =
		capability->present ? NEW_MESSAGE(arena, ue_capability) : NULL;

	if (!message)
		return NULL;
	message->max_downlink_slots = capability->max_downlink_slots;
	message->max_uplink_slots = capability->max_uplink_slots;
	message->max_downlink_codes = capability->max_downlink_codes;
	message->max_uplink_codes = capability->max_uplink_codes;
	message->min_downlink_sf = capability->min_downlink_sf;
	message->min_uplink_sf = capability->min_uplink_sf;
	return message;
}

static void write_demand(struct arena *arena, const struct demand *demand,
			 Tddrm__V1__Demand *message)
{
	message->direction = (Tddrm__V1__Direction)demand->direction;
	message->type = (Tddrm__V1__ChannelType)demand->type;
	message->scheme = (Tddrm__V1__MidambleScheme)demand->scheme;
	message->tfci = (Tddrm__V1__TfciUse)demand->tfci;
	message->slot_count = demand->slot_count;
	message->midamble = demand->midamble;
	message->burst_type = demand->burst_type;
	message->beamforming = demand->beamforming;
	message->closed_loop_diversity = demand->closed_loop_diversity;
	message->sole_occupant = demand->sole_occupant;
	message->midamble_signalling = demand->midamble_signalling;
	message->any_offset = demand->any_offset;
	message->frames = build_frames(arena, demand->frames);
	message->power_offset_db = demand->power_offset_db;
	if (demand->bearer && *demand->bearer)
		message->bearer = arena_strdup(arena, demand->bearer);
	message->n_slots = demand->listed_slot_count;
	message->slots = copy_numbers(arena, demand->slots, demand->listed_slot_count);
	message->n_codes = demand->code_count;
	message->codes = NEW_MESSAGES(arena, code_demand, demand->code_count);

	for (size_t i = 0; message->codes && i < message->n_codes; i++) {
		message->codes[i]->sf = demand->codes[i].sf;
		message->codes[i]->count = demand->codes[i].count;
		message->codes[i]->index = demand->codes[i].index;
	}
}

Tddrm__V1__AllocateRequest *message_allocate(struct arena *arena, uint32_t cell,
					     const struct request *request)
{
	Tddrm__V1__AllocateRequest *message = NEW_MESSAGE(arena, allocate_request);

	if (!message)
		return NULL;

	message->cell = cell;
	message->ue = request->ue;
	message->mode = (Tddrm__V1__AllocateMode)request->mode;
	message->capability = write_capability(arena, &request->capability);
	message->n_carriers = request->carrier_count;
	message->carriers = copy_numbers(arena, request->carriers, request->carrier_count);
	message->n_demands = request->demand_count;
	message->demands = NEW_MESSAGES(arena, demand, request->demand_count);

	for (size_t i = 0; message->demands && i < message->n_demands; i++)
		write_demand(arena, &request->demands[i], message->demands[i]);
	return build_result(arena, message);
}
