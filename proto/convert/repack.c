/* The requests that the radio proposes, as messages. */
#include "proto/convert/parts.h"

#include <string.h>

static uint32_t *copy_numbers(struct arena *arena, const uint32_t *numbers, size_t count)
{
	uint32_t *copy = arena_array(arena, count, sizeof(*copy));

	return copy ? memcpy(copy, numbers, count * sizeof(*copy)) : NULL;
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
	message->frames = convert_write_frames(arena, demand->frames);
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
	message->capability = convert_write_capability(arena, &request->capability);
	message->n_carriers = request->carrier_count;
	message->carriers = copy_numbers(arena, request->carriers, request->carrier_count);
	message->n_demands = request->demand_count;
	message->demands = NEW_MESSAGES(arena, demand, request->demand_count);

	for (size_t i = 0; message->demands && i < message->n_demands; i++)
		write_demand(arena, &request->demands[i], message->demands[i]);
	return convert_finish(arena, message);
}

/* Makes the moves in a copy of the cell, so that each `after` has the midambles that the reply to
 * its operation will have. */
static bool write_moves(struct arena *arena, const struct cell *cell, const struct repack *repack,
			Tddrm__V1__LinkMove **moves)
{
	struct cell *copy = cell_clone(cell);
	bool ok = copy != NULL;

	for (size_t i = 0; ok && i < repack->move_count; i++) {
		const struct repack_move *move = &repack->moves[i];

		moves[i]->before = message_link(arena, cell, move->before);
		ok = cell_put_link(copy, &move->after.link);
		if (ok)
			moves[i]->after = message_link(arena, copy, &move->after.link);
	}
	cell_free(copy);
	return ok;
}

Tddrm__V1__ProposeRepackResponse *message_repack(struct arena *arena, const struct cell *cell,
						 const struct repack *repack,
						 Tddrm__V1__AllocateRequest *allocate)
{
	size_t count = repack->move_count;
	Tddrm__V1__ProposeRepackResponse *message = NEW_MESSAGE(arena, propose_repack_response);
	Tddrm__V1__BatchRequest *batch = NEW_MESSAGE(arena, batch_request);
	Tddrm__V1__Operation **operations = NEW_MESSAGES(arena, operation, count + 1);
	Tddrm__V1__LinkMove **moves = NEW_MESSAGES(arena, link_move, count);

	if (!message || !batch || !operations || !moves ||
	    !write_moves(arena, cell, repack, moves)) {
		arena->failed = true;
		return NULL;
	}

	for (size_t i = 0; i <= count; i++) {
		operations[i]->kind_case = TDDRM__V1__OPERATION__KIND_ALLOCATE;
		operations[i]->allocate = i < count ? message_allocate(arena, cell_id(cell),
								       &repack->moves[i].request)
						    : allocate;
	}
	batch->atomic = true;
	batch->n_operations = count + 1;
	batch->operations = operations;
	message->n_moves = count;
	message->moves = moves;
	message->batch = batch;
	return convert_finish(arena, message);
}
