/* The radio rules, as the allocator applies them. rules.c has one function for each, named rule_
 * and the rule's name in the API: GROUP_OWNER is rule_group_owner. The two rules that are about a
 * cell's plan are beside its validation: rule_frame_structure in validate_cell.c, and
 * rule_common_channel in validate_common_channels.c. The checker states all the rules again, in
 * radio/check.
 *
 * A demand's named codes are those that the client gave by number. Its unnamed codes are given only
 * by their SF, and placement chooses them. The ordering rules are PRIMARY_FIRST and
 * SECONDARY_ORDER.
 *
 * A set of codes is a bit mask over the nodes of the code tree (standard/code_tree.h). A code
 * group's codes of one SF are neighbouring nodes with the primary first, so shifting a set by one
 * bit gives the codes just before or after those in it. */
#ifndef RADIO_RULES_RULES_H
#define RADIO_RULES_RULES_H

#include "radio/cell/holding.h"
#include "radio/rules/reason.h"

/* What the later demands of the same request may yet bring to a slot. */
struct later_demands {
	code_set
		promised; /* Codes that they may add, which count as held for the ordering rules. */
	sf16_set named_sf16;	/* Under the codes that they name. */
	midamble_set midambles; /* That they name. */
	bool signalled; /* One is a signalled PDSCH, and may complete the shared set of codes. */
};

/* One slot as a candidate for one demand. The caller fills in the first part and leaves the rest 0.
 * Each rule then refuses the candidate, or narrows the codes and midambles left to choose from. */
struct candidate {
	const struct valid_demand *demand;
	frame_mask frames;		/* The demand's, at the offset that is being tried. */
	const struct slot *slot;	/* Without the UE's channels. */
	const struct holding *own;	/* What the UE has there already, or NULL. */
	const struct holding *replaced; /* What the link that it replaces had there, or NULL. */
	bool locked;
	struct ue_limits limits;
	const struct frame_counts *ue_slots; /* How many slots the UE has, if that is limited. */
	struct later_demands later;

	/* What other owners have in any of the demand's frames. */
	sf16_set others_sf16;
	midamble_set others_midambles;

	/* The SF16 codes that are in use, by the UE too: in any of the demand's frames, and in any
	 * frame at all. The second set also has those that the beacon reserves. */
	sf16_set taken;
	sf16_set ever_taken;

	/* The codes that the UE has in every one of the demand's frames, and those that the
	 * replaced link had. */
	code_set held;
	code_set held_before;

	/* What the rules leave. */
	enum scheme scheme;
	unsigned exclusive;	/* The CHANNEL_EXCLUSIVE_FLAGS that the new channels must have. */
	code_set secondaries;	/* None unless the scheme is the default. */
	code_set open;		/* For the unnamed codes. The ordering rules are still to be met. */
	midamble_set midambles; /* NO_MIDAMBLE_SET unless the scheme is UE-specific. */
	struct reason reason;
};

/* Applies every rule that can be tested before the unnamed codes are chosen. If it returns false,
 * candidate->reason says why. */
bool apply_rules(struct candidate *candidate);

/* The lowest rule that a demand breaks even in an empty slot that is set up as it asks, or
 * RULE_NONE. Such a demand can never be granted. */
enum rule apply_rules_alone(const struct valid_demand *demand);

/* For a candidate that passed, but whose open codes cannot be made into the demand's. It sets the
 * reason to full or fragmented, and returns false. */
bool refuse_for_shape(struct candidate *candidate);

/* Applies the rules about all that an owner has in a slot, which a release or a later demand can
 * break: the order of codes in a group, and the one set of codes of a shared PDSCH. `others` is the
 * slot without that owner. Promised codes count as held. */
bool holding_obeys_rules(const struct slot *others, const struct holding *holding,
			 code_set promised, struct reason *reason);

/* The rules that validation also applies, to a demand or to a cell's plan. Each returns whether it
 * holds. */
bool rule_spreading_factor(enum direction direction, unsigned sf, bool only_code);
bool rule_tx_diversity(const struct valid_demand *demand);
bool rule_one_carrier(const struct valid_request *request);
bool rule_slot_direction(struct candidate *candidate);
bool rule_burst_type(struct candidate *candidate);
bool rule_ue_capability(struct ue_limits limits, struct ue_limits use, struct reason *reason);
bool rule_pccpch_slot(struct candidate *candidate);
bool rule_common_midamble(struct candidate *candidate);
bool rule_beacon_reserved(struct candidate *candidate);
bool rule_code_in_use(struct candidate *candidate);
bool rule_no_default_midamble(struct candidate *candidate);
bool rule_group_owner(struct candidate *candidate);

void reserve_for_beacon(struct slot *slot, bool transmit_diversity);

/* The two ordering rules. Each returns what an owner of `codes` must also hold, and lacks. */
code_set rule_primary_first(code_set secondaries, code_set codes, code_set held);
code_set rule_secondary_order(code_set secondaries, code_set codes, code_set held);

/* The codes that an owner can add next without breaking those two: any that is not a secondary, and
 * each secondary whose predecessor it holds. */
static inline code_set codes_next_in_order(code_set secondaries, code_set held)
{
	return ~secondaries | held << 1;
}

#endif
