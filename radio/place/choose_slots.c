#include "radio/place/choose_slots.h"

/* The fields of a score, most weighty first. Each has room for the sum over a whole link. */
enum {
	SCORE_MOVED = 48, /* Codes that a replace would not keep. */
	SCORE_RANK = 35,  /* In the caller's list of slots. */
	SCORE_BEACON = 26,
};

enum {
	WORK_FLOOR = 1,
	WORK_FIT = 8,
	WORK_FIT_FRAMES = 4, /* For each timeline that it reads. */
	WORK_PICK = 2,	     /* For each code. */
};

static unsigned next_need(const struct needs *needs, unsigned position)
{
	unsigned next = position + 1;

	while (next < needs->count &&
	       needs->list[next].direction != needs->list[position].direction)
		next++;
	return next;
}

void ranking_start(struct ranking *ranking, const struct draft *draft, unsigned position)
{
	const struct need *need = &draft->needs->list[position];
	unsigned max_slots = draft->limits.slots;

	ranking->need = need;
	ranking->position = position;
	ranking->next = next_need(draft->needs, position);
	ranking->slots = need->acceptable;
	if (!need->listed_count)
		ranking->slots = cell_slots_towards(draft->cell, draft->carrier, need->direction);
	ranking->together = (struct verdict){FITS, 0, 0, 0};
	ranking->ask = (struct ask){
		.need = need,
		.max_codes = draft->limits.codes,
		.slots_spent = max_slots ? draft->slot_tally.above[max_slots - 1] : 0,
	};
	ranking->judged = 0;
}

/* One request may name its codes in any order, so a demand may lean on a later one. */
void ask_look_ahead(struct ask *ask, struct draft *draft, unsigned first, unsigned slot)
{
	const struct needs *needs = draft->needs;
	code_set named = 0;

	ask->promised = 0;
	ask->wanted_midambles = 0;
	ask->more_signalled = false;
	for (unsigned i = first; i < needs->count; i = next_need(needs, i)) {
		const struct need *need = &needs->list[i];

		if (!(need->acceptable & bit(slot)))
			continue;
		named |= need->named;
		ask->wanted_midambles |= bit(need->model.midamble);
		ask->more_signalled |= (need->model.flags & CHANNEL_SIGNALLING) != 0;
		if (draft->thorough || (need->model.flags & CHANNEL_SIGNALLING))
			ask->promised |= need->choices;
	}
	ask->promised |= named;
	ask->wanted = codes_leaves(named);
	draft->options->work += (needs->count - first) / 4;
}

bool ranking_room(struct ranking *ranking, struct draft *draft, unsigned slot, struct room *room,
		  struct verdict *verdict)
{
	struct site site = {
		.slot = &draft->slots[slot],
		.own = holdings_in(&draft->own, slot),
		.former = holdings_in(&draft->former, slot),
		.locked = cell_slot_is_locked(draft->cell, draft->carrier, slot),
	};
	unsigned timelines =
		(site.slot->irregular != 0) + (site.own != NULL) + (site.former != NULL);

	draft->options->work += WORK_FIT + WORK_FIT_FRAMES * timelines;
	if (ranking->next < draft->needs->count)
		ask_look_ahead(&ranking->ask, draft, ranking->next, slot);
	return fit_room(&site, &ranking->ask, room, verdict);
}

static uint64_t slot_score(const struct draft *draft, const struct need *need, unsigned slot)
{
	bool beacon = (draft->slots[slot].flags & SLOT_BEACON) &&
		      draft->options->policy.kind == POLICY_PACK;

	return (uint64_t)need->ranks[slot] << SCORE_RANK | (uint64_t)beacon << SCORE_BEACON;
}

/* A replace would best have just the codes that it had, and failing that as many as it can. */
static uint64_t moved_score(const struct draft *draft, const struct room *room, code_set codes)
{
	if (!draft->former.slots)
		return 0;
	return (uint64_t)(2 * count_bits(codes & ~room->kept) + (codes != room->kept))
	       << SCORE_MOVED;
}

/* What no placement in the slot can beat, from a glance at it. */
static uint64_t score_floor(const struct draft *draft, const struct need *need, unsigned number)
{
	const struct slot *slot = &draft->slots[number];
	uint64_t score = slot_score(draft, need, number);

	if (count_bits(slot->held | slot->reserved) + need->size > RADIO_MAX_SF)
		return UINT64_MAX;
	if (slot->irregular || (draft->own.slots & bit(number)) ||
	    draft->options->policy.kind != POLICY_PACK)
		return score;
	return score | cost_floor(slot, need);
}

/* Among equals, the lowest slot is first. */
static bool comes_before(uint64_t score, unsigned slot, const struct option *other)
{
	return score < other->score || (score == other->score && slot < other->slot);
}

static void insert(struct ranking *ranking, const struct option *option)
{
	unsigned at = ranking->count++;

	for (; at > 0 && comes_before(option->score, option->slot, &ranking->options[at - 1]); at--)
		ranking->options[at] = ranking->options[at - 1];
	ranking->options[at] = *option;
}

/* Whether the codes or midambles that other needs have, or could have, in a slot may be why this
 * one does not fit. Without frame patterns, too few leaves are too few whichever are taken. */
static bool is_in_doubt(const struct draft *draft, unsigned slot, enum cause cause)
{
	if (cause == IS_LOCKED)
		return holdings_in(&draft->former, slot);
	if (cause == SLOT_FULL)
		return draft->patterned;
	return cause >= OTHER_CODE_SET;
}

/* Of the verdicts at different offsets, the one that says most is the one that got furthest. */
static void note_verdict(struct ranking *ranking, unsigned slot, const struct verdict *verdict)
{
	struct verdict *noted = &ranking->verdicts[slot];

	if (!(ranking->judged & bit(slot)) || verdict->cause == FITS ||
	    (noted->cause != FITS && verdict->cause > noted->cause))
		*noted = *verdict;
	ranking->judged |= bit(slot);
}

static void rank_slot(struct ranking *ranking, struct draft *draft, unsigned slot)
{
	struct option option = {.slot = slot};
	struct verdict verdict;
	struct room room;
	unsigned cost;

	if (ranking_room(ranking, draft, slot, &room, &verdict)) {
		draft->options->work += WORK_PICK * ranking->need->code_count;
		if (pick_best(&room, &ranking->ask, &draft->options->policy, &option.pick, &cost,
			      &verdict)) {
			option.score = moved_score(draft, &room, option.pick.codes) |
				       slot_score(draft, ranking->need, slot) | cost;
			insert(ranking, &option);
		} else if (ranking->need->choices &&
			   cell_slot_is_locked(draft->cell, draft->carrier, slot)) {
			/* It could choose only among the codes that it had. */
			verdict.cause = IS_LOCKED;
		}
	}
	if (draft->several && is_in_doubt(draft, slot, verdict.cause))
		draft->doubts |= bit(slot);
	note_verdict(ranking, slot, &verdict);
}

/* Takes the slots in the order of their floors, and stops when none that is left can be among the
 * best. A usual request so has the rules tested in just the slots that it gets. */
static void rank_best_slots(struct ranking *ranking, struct draft *draft)
{
	const struct need *need = ranking->need;
	uint64_t floors[RADIO_MAX_SLOTS];

	for (uint32_t slots = ranking->slots; slots;) {
		unsigned slot = take_lowest_bit(&slots);

		floors[slot] = score_floor(draft, need, slot);
		draft->options->work += WORK_FLOOR;
	}
	for (uint32_t left = ranking->slots; left;) {
		uint32_t others = left;
		unsigned slot = take_lowest_bit(&others);

		while (others) {
			unsigned other = take_lowest_bit(&others);

			slot = floors[other] < floors[slot] ? other : slot;
		}
		if (ranking->count >= need->slot_count &&
		    !comes_before(floors[slot], slot, &ranking->options[need->slot_count - 1]))
			return;
		rank_slot(ranking, draft, slot);
		left &= ~bit(slot);
	}
}

bool ranking_at(struct ranking *ranking, struct draft *draft, unsigned offset)
{
	struct frame_pattern frames = ranking->need->model.frames;

	frames.offset = offset;
	ranking->offset = offset;
	ranking->ask.frames = frames_mask(frames);
	ranking->count = 0;

	/* Only a later need, or a limit on the UE's slots, can call for any but the best. */
	if (draft->several || draft->limits.slots)
		for (uint32_t slots = ranking->slots; slots;)
			rank_slot(ranking, draft, take_lowest_bit(&slots));
	else
		rank_best_slots(ranking, draft);
	return ranking->count >= ranking->need->slot_count;
}
