#include "radio/rules/explain.h"

#include "radio/cell/internal.h"

enum {
	CODES_TEXT_SIZE = 128, /* The longest names sixteen SF16 codes, in each of several slots. */
};

const struct carrier_reasons *furthest_carrier(const struct cell_reasons *reasons)
{
	const struct carrier_reasons *furthest = &reasons->carriers[0];

	for (unsigned i = 1; i < reasons->count; i++)
		if (reasons->carriers[i].demand > furthest->demand)
			furthest = &reasons->carriers[i];
	return furthest;
}

/* A slot that would fit by itself is given the reason why the slots did not fit together. */
static const struct reason *reason_in(const struct carrier_reasons *carrier, unsigned slot)
{
	return carrier->in[slot].kind == FITS ? &carrier->together : &carrier->in[slot];
}

/* Whether the carrier's plan leaves the demand too few slots, however empty they are. */
static bool lacks_slots(const struct valid_demand *demand, const struct carrier_reasons *carrier)
{
	unsigned open = 0;

	for (uint32_t slots = carrier->slots; slots;)
		open += carrier->in[take_lowest_bit(&slots)].kind != IS_CLOSED;
	return open < demand->slot_count;
}

/* Only slots that fit, or that lack nothing but room, are counted. If those have enough free codes
 * between them, the carrier is fragmented, and otherwise it is full. If no slot lacked room, other
 * rules are what refused the demand. */
static enum shortage carrier_shortage(const struct valid_demand *demand,
				      const struct carrier_reasons *carrier)
{
	unsigned free_units = 0;
	unsigned usable_slots = 0;
	bool any_lacks_room = false;

	if (lacks_slots(demand, carrier))
		return SHORTAGE_UNSPECIFIED;
	for (uint32_t slots = carrier->slots; slots;) {
		const struct reason *reason = &carrier->in[take_lowest_bit(&slots)];
		bool lacks_room = reason_info[reason->kind].shortage != SHORTAGE_UNSPECIFIED;

		any_lacks_room |= lacks_room;
		if (lacks_room || reason->kind == FITS) {
			free_units += reason->free_units;
			usable_slots++;
		}
	}
	if (!any_lacks_room)
		return SHORTAGE_UNSPECIFIED;
	if (usable_slots >= demand->slot_count && free_units >= demand->units * demand->slot_count)
		return SHORTAGE_FRAGMENTED;
	return SHORTAGE_FULL;
}

/* One fragmented carrier makes the cell fragmented, since repacking that carrier might help. */
enum shortage find_shortage(const struct valid_request *request, const struct cell_reasons *reasons)
{
	unsigned demand = furthest_carrier(reasons)->demand;
	enum shortage shortage = SHORTAGE_UNSPECIFIED;

	for (unsigned i = 0; i < reasons->count && !reasons->search_bounded; i++) {
		if (reasons->carriers[i].demand != demand)
			continue;

		enum shortage here =
			carrier_shortage(&request->demands[demand], &reasons->carriers[i]);

		if (here == SHORTAGE_FRAGMENTED)
			return here;
		if (here == SHORTAGE_FULL)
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

bool explain_reason(const struct reason_subject *subject, const struct reason *reason,
		    struct refusal *refusal)
{
	char text[REFUSAL_SLOT_MESSAGE_SIZE];

	reason_write(subject, reason, text);
	return refuse(refusal, reason_info[reason->kind].rule, "%s", text);
}

/* A demand that names its codes and one slot left no choice, so it is told the rule that it breaks.
 * With several carriers, "the slot has the other direction" is the least helpful thing to be told,
 * so another carrier's reason is taken if there is one. */
static void refuse_exact_demand(const struct cell *cell, const struct valid_request *request,
				const struct cell_reasons *reasons, struct refusal *refusal)
{
	const struct carrier_reasons *chosen = furthest_carrier(reasons);
	unsigned slot = lowest_bit(chosen->slots);

	for (unsigned i = 0; i < reasons->count; i++)
		if (chosen->in[slot].kind == WRONG_DIRECTION &&
		    reasons->carriers[i].demand == chosen->demand)
			chosen = &reasons->carriers[i];

	struct reason_subject subject = {cell, &request->demands[chosen->demand], request->ue,
					 chosen->carrier, slot};

	explain_reason(&subject, reason_in(chosen, slot), refusal);
	refusal->invalid = refusal->rule == RULE_INVALID_FIELD;
	explain_where(cell, chosen->carrier, slot, refusal);
}

/* Whether locks are all there is to tell: every candidate slot is locked, and none got past
 * rule_locked. A slot that an earlier rule refused counts, as long as it is locked too. A closed
 * slot would be of no use anyway, so it need not be locked. */
static bool all_slots_are_locked(const struct cell *cell, const struct cell_reasons *reasons)
{
	bool any = false;

	for (unsigned i = 0; i < reasons->count; i++) {
		const struct carrier_reasons *carrier = &reasons->carriers[i];

		for (uint32_t slots = carrier->slots; slots;) {
			unsigned slot = take_lowest_bit(&slots);
			enum reason_kind kind = carrier->in[slot].kind;

			if (kind == IS_CLOSED)
				continue;
			if (!cell_slot_is_locked(cell, carrier->carrier, slot) || kind == FITS ||
			    reason_is_later(kind, IS_LOCKED))
				return false;
			any = true;
		}
	}
	return any;
}

/* As engineers write them: "16/5 + 2xSF16 in each of 3 slots". */
static void write_codes(const struct valid_demand *demand, char text[CODES_TEXT_SIZE])
{
	*text = '\0';
	for (code_set named = demand->named; named;) {
		struct code code = node_code(take_lowest_bit(&named));

		append_text(text, CODES_TEXT_SIZE, "%s%u/%u", *text ? "," : "", code.sf,
			    code.index);
	}
	for (unsigned level = 0; level < TREE_LEVELS; level++)
		if (demand->unnamed[level])
			append_text(text, CODES_TEXT_SIZE, "%s%uxSF%u", *text ? " + " : "",
				    demand->unnamed[level], bit(level));
	if (demand->slot_count > 1)
		append_text(text, CODES_TEXT_SIZE, " in each of %u slots", demand->slot_count);
}

/* NO_CAPACITY: the demand left a choice, and no choice works. Each slot's reason goes with it. */
static void refuse_no_capacity(const struct cell *cell, const struct valid_request *request,
			       const struct cell_reasons *reasons, struct refusal *refusal)
{
	const struct carrier_reasons *furthest = furthest_carrier(reasons);
	const struct valid_demand *demand = &request->demands[furthest->demand];
	enum shortage shortage = find_shortage(request, reasons);
	const char *why = "no slot allows it";
	char codes[CODES_TEXT_SIZE];

	if (reasons->search_bounded)
		why = "the search stopped at its limit, so try fewer demands at once";
	else if (shortage == SHORTAGE_FULL)
		why = "full";
	else if (shortage == SHORTAGE_FRAGMENTED)
		why = "fragmented; enough is free, but not in a shape that it can use";
	else if (!demand->listed_count && lacks_slots(demand, furthest))
		why = demand->direction == DIRECTION_UPLINK ? "too few uplink slots"
							    : "too few downlink slots";
	write_codes(demand, codes);
	refuse(refusal, RULE_NO_CAPACITY, "cell %u has no room for %s in the %s (demands[%u]): %s",
	       cell->id, codes, direction_name(demand->direction), demand->position, why);
	refusal->shortage = shortage;

	for (unsigned i = 0; i < reasons->count; i++) {
		const struct carrier_reasons *carrier = &reasons->carriers[i];

		for (uint32_t slots = carrier->slots; slots;) {
			struct reason_subject subject = {cell, &request->demands[carrier->demand],
							 request->ue, carrier->carrier,
							 take_lowest_bit(&slots)};
			const struct reason *reason = reason_in(carrier, subject.slot);
			struct slot_refusal *told = &refusal->slots[refusal->slot_count++];

			told->carrier = subject.carrier;
			told->slot = subject.slot;
			told->rule = reason_info[reason->kind].rule;
			told->shortage = reason_info[reason->kind].shortage;
			reason_write(&subject, reason, told->message);
		}
	}
}

bool explain_refusal(const struct cell *cell, const struct valid_request *request,
		     const struct cell_reasons *reasons, struct refusal *refusal)
{
	const struct valid_demand *demand = &request->demands[furthest_carrier(reasons)->demand];

	if (!demand->choosable && demand->listed_count == 1)
		refuse_exact_demand(cell, request, reasons, refusal);
	else if (!all_slots_are_locked(cell, reasons))
		refuse_no_capacity(cell, request, reasons, refusal);
	else if (cell->locks.cell)
		refuse(refusal, RULE_LOCKED, "cell %u is locked", cell->id);
	else
		refuse(refusal, RULE_LOCKED,
		       "cell %u: every %s slot that demands[%u] could use is locked", cell->id,
		       direction_name(demand->direction), demand->position);
	refusal->direction = demand->direction;
	refusal->search_bounded = reasons->search_bounded;
	return false;
}
