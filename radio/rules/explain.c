#include "radio/rules/explain.h"

#include <stdio.h>
#include <string.h>

#include "radio/rules/reason.h"

enum {
	NEED_TEXT_SIZE = 128,
};

const struct carrier_failure *failure_furthest(const struct failure *failure)
{
	const struct carrier_failure *furthest = &failure->carriers[0];

	for (unsigned i = 1; i < failure->count; i++)
		if (failure->carriers[i].need > furthest->need)
			furthest = &failure->carriers[i];
	return furthest;
}

/* A slot that fits by itself may be no good with the others. */
static const struct verdict *verdict_of(const struct carrier_failure *failure, unsigned slot)
{
	const struct verdict *verdict = &failure->verdicts[slot];

	return verdict->cause == FITS ? &failure->together : verdict;
}

/* Fragmented: the slots that only room is against have enough between them. */
static enum shortage carrier_shortage(const struct need *need,
				      const struct carrier_failure *failure)
{
	unsigned spare = 0;
	unsigned open = 0;
	bool short_of_room = false;

	if (count_bits(failure->slots) < need->slot_count)
		return SHORTAGE_FULL;
	for (uint32_t slots = failure->slots; slots;) {
		const struct verdict *verdict = &failure->verdicts[take_lowest_bit(&slots)];
		bool lacking = cause_shortage(verdict->cause) != SHORTAGE_UNSPECIFIED;

		short_of_room |= lacking;
		if (lacking || verdict->cause == FITS) {
			spare += verdict->spare;
			open++;
		}
	}
	if (!short_of_room)
		return SHORTAGE_UNSPECIFIED;
	return open >= need->slot_count && spare >= need->size * need->slot_count
		       ? SHORTAGE_FRAGMENTED
		       : SHORTAGE_FULL;
}

enum shortage failure_shortage(const struct needs *needs, const struct failure *failure)
{
	unsigned need = failure_furthest(failure)->need;
	enum shortage shortage = SHORTAGE_UNSPECIFIED;

	for (unsigned i = 0; i < failure->count && !failure->bounded; i++) {
		if (failure->carriers[i].need != need)
			continue;

		enum shortage here = carrier_shortage(&needs->list[need], &failure->carriers[i]);

		if (here > shortage)
			shortage = here;
	}
	return shortage;
}

bool explain_where(const struct cell *cell, unsigned carrier, unsigned slot,
		   struct refusal *refusal)
{
	if (cell->carrier_count > 1)
		return refusal_prefix(refusal, "cell %u carrier %u slot %u: ", cell->id, carrier,
				      slot);
	return refusal_prefix(refusal, "cell %u slot %u: ", cell->id, slot);
}

bool explain_holding(const struct verdict *verdict, struct refusal *refusal)
{
	char text[REFUSAL_SLOT_MESSAGE_SIZE];

	reason_write_holding(verdict, text);
	return refuse(refusal, cause_rule(verdict->cause), "%s", text);
}

static void explain_slot(const struct cell *cell, const struct needs *needs,
			 const struct carrier_failure *failure, unsigned slot,
			 struct slot_refusal *reason)
{
	const struct verdict *verdict = verdict_of(failure, slot);
	struct reason_subject subject = {cell, &needs->list[failure->need], needs->ue,
					 failure->carrier, slot};

	reason->carrier = failure->carrier;
	reason->slot = slot;
	reason->rule = verdict->cause == FITS ? RULE_NO_CAPACITY : cause_rule(verdict->cause);
	reason->shortage = cause_shortage(verdict->cause);
	reason_write(&subject, verdict, reason->message);
}

/* As engineers write them: "16/5 + 2xSF16 in each of 3 slots". */
static void write_need(const struct need *need, char text[NEED_TEXT_SIZE])
{
	const char *separator = "";
	int length = 0;

	for (code_set named = need->named; named; separator = " + ") {
		struct code code = node_code(take_lowest_bit(&named));

		length += snprintf(text + length, NEED_TEXT_SIZE - length, "%s%u/%u",
				   *separator ? "," : "", code.sf, code.index);
	}
	for (unsigned level = 0; level < TREE_LEVELS; level++)
		if (need->unnamed[level]) {
			length += snprintf(text + length, NEED_TEXT_SIZE - length, "%s%uxSF%u",
					   separator, need->unnamed[level], bit(level));
			separator = " + ";
		}
	if (need->slot_count > 1)
		snprintf(text + length, NEED_TEXT_SIZE - length, " in each of %u slots",
			 need->slot_count);
}

static const char *shortage_text(const struct need *need, const struct failure *failure,
				 enum shortage shortage)
{
	static const char *const texts[] = {
		"no slot allows it",
		"full",
		"fragmented; enough is free, but not in a shape that it can use",
	};

	if (failure->bounded)
		return "the search stopped at its limit, so try fewer demands at once";
	if (count_bits(failure_furthest(failure)->slots) < need->slot_count)
		return "the carrier has too few slots in that direction";
	return texts[shortage];
}

static void refuse_no_capacity(const struct cell *cell, const struct needs *needs,
			       const struct failure *failure, struct refusal *refusal)
{
	const struct need *need = &needs->list[failure_furthest(failure)->need];
	enum shortage shortage = failure_shortage(needs, failure);
	char text[NEED_TEXT_SIZE];

	write_need(need, text);
	refuse(refusal, RULE_NO_CAPACITY, "cell %u has no room for %s in the %s (demands[%u]): %s",
	       cell->id, text, direction_name(need->direction), need->demand,
	       shortage_text(need, failure, shortage));
	refusal->shortage = shortage;
	for (unsigned i = 0; i < failure->count; i++)
		for (uint32_t slots = failure->carriers[i].slots; slots;)
			explain_slot(cell, needs, &failure->carriers[i], take_lowest_bit(&slots),
				     &refusal->slots[refusal->slot_count++]);
}

/* A rule that comes before the lock's may be the one that a locked slot gave. */
static bool all_are_locked(const struct cell *cell, const struct failure *failure)
{
	for (unsigned i = 0; i < failure->count; i++) {
		const struct carrier_failure *here = &failure->carriers[i];

		for (uint32_t slots = here->slots; slots;) {
			unsigned slot = take_lowest_bit(&slots);
			enum cause cause = here->verdicts[slot].cause;

			if (!cell_slot_is_locked(cell, here->carrier, slot) || cause == FITS ||
			    cause > IS_LOCKED)
				return false;
		}
	}
	return true;
}

/* With several carriers, one on which the slot has the other direction says least. */
static void refuse_pinned(const struct cell *cell, const struct needs *needs,
			  const struct failure *failure, struct refusal *refusal)
{
	const struct carrier_failure *chosen = failure_furthest(failure);
	unsigned slot = lowest_bit(chosen->slots);
	struct slot_refusal reason;

	for (unsigned i = 0; i < failure->count; i++)
		if (chosen->verdicts[slot].cause == WRONG_DIRECTION &&
		    failure->carriers[i].need == chosen->need)
			chosen = &failure->carriers[i];
	explain_slot(cell, needs, chosen, slot, &reason);
	refuse(refusal, reason.rule, "%s", reason.message);
	refusal->invalid = reason.rule == RULE_INVALID_FIELD;
	explain_where(cell, chosen->carrier, slot, refusal);
}

bool explain_failure(const struct cell *cell, const struct needs *needs,
		     const struct failure *failure, struct refusal *refusal)
{
	const struct need *need = &needs->list[failure_furthest(failure)->need];

	if (need_is_pinned(need))
		refuse_pinned(cell, needs, failure, refusal);
	else if (!all_are_locked(cell, failure))
		refuse_no_capacity(cell, needs, failure, refusal);
	else if (cell->locks.cell)
		refuse(refusal, RULE_LOCKED, "cell %u is locked", cell->id);
	else
		refuse(refusal, RULE_LOCKED,
		       "cell %u: every %s slot that demands[%u] could use is locked", cell->id,
		       direction_name(need->direction), need->demand);
	refusal->direction = need->direction;
	refusal->search_bounded = failure->bounded;
	return false;
}
