/* A refusal as a message. */
#include "proto/convert/build.h"

Tddrm__V1__Refusal *message_refusal(struct arena *arena, const struct refusal *refusal)
{
	Tddrm__V1__Refusal *message = NEW_MESSAGE(arena, refusal);
	Tddrm__V1__SlotRefusal **slots = NEW_MESSAGES(arena, slot_refusal, refusal->slot_count);

	if (!message || !slots)
		return NULL;

	for (size_t i = 0; i < refusal->slot_count; i++) {
		const struct slot_refusal *slot = &refusal->slots[i];

		slots[i]->carrier = slot->carrier;
		slots[i]->slot = slot->slot;
		slots[i]->rule = (Tddrm__V1__Rule)slot->rule;
		slots[i]->message = arena_strdup(arena, slot->message);
		slots[i]->shortage = (Tddrm__V1__Shortage)slot->shortage;
	}
	message->rule = (Tddrm__V1__Rule)refusal->rule;
	message->message = arena_strdup(arena, refusal->message);
	message->n_slots = refusal->slot_count;
	message->slots = slots;
	message->shortage = (Tddrm__V1__Shortage)refusal->shortage;
	message->direction = (Tddrm__V1__Direction)refusal->direction;
	message->search_bounded = refusal->search_bounded;
	return build_result(arena, message);
}
