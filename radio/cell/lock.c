/* Locks, with which an operator keeps new grants out of a cell, a carrier or a slot. */
#include <string.h>

#include "radio/cell/internal.h"
#include "radio/input.h"

const struct locks *cell_locks(const struct cell *cell)
{
	return &cell->locks;
}

bool cell_has_locks(const struct cell *cell)
{
	static const struct locks none;

	return memcmp(&cell->locks, &none, sizeof(none)) != 0;
}

void cell_set_locks(struct cell *cell, const struct locks *locks)
{
	struct locks kept = {
		.cell = locks->cell & 1,
		.carriers = locks->carriers & (bit(cell->carrier_count) - 1),
	};

	for (unsigned carrier = 0; carrier < cell->carrier_count; carrier++)
		kept.slots[carrier] = locks->slots[carrier] & (bit(cell->slot_count) - 1);
	cell->locks = kept;
}

static void set_bit(uint16_t *mask, unsigned position, bool value)
{
	*mask = (*mask & ~bit(position)) | (uint32_t)value << position;
}

void cell_inherit_locks(struct cell *to, const struct cell *from)
{
	struct locks locks = {.cell = from->locks.cell};

	for (unsigned carrier = 0; carrier < from->carrier_count; carrier++) {
		int number = carrier_new_number(from, to, carrier);

		if (number < 0)
			continue;
		set_bit(&locks.carriers, number, from->locks.carriers & bit(carrier));
		locks.slots[number] = from->locks.slots[carrier];
	}
	cell_set_locks(to, &locks);
}

bool decide_lock(const struct cell *cell, int32_t scope, uint32_t carrier, uint32_t slot,
		 bool locked, struct locks *locks, struct refusal *refusal)
{
	if (!validate_enum("scope", scope, LOCK_SCOPE_SLOT, refusal) ||
	    !cell_validate_slot(cell, carrier, slot, refusal))
		return refusal_within(refusal, "lock");
	if (slot != 0 && scope != LOCK_SCOPE_SLOT)
		return refuse_field(refusal, RULE_INVALID_FIELD, "lock.slot",
				    "is given, but the scope is not a slot");
	if (carrier != 0 && scope != LOCK_SCOPE_SLOT && scope != LOCK_SCOPE_CARRIER)
		return refuse_field(refusal, RULE_INVALID_FIELD, "lock.carrier",
				    "is given, but the scope is the whole cell");

	*locks = cell->locks;
	if (scope == LOCK_SCOPE_SLOT)
		set_bit(&locks->slots[carrier], slot, locked);
	else if (scope == LOCK_SCOPE_CARRIER)
		set_bit(&locks->carriers, carrier, locked);
	else
		locks->cell = locked;
	return true;
}
