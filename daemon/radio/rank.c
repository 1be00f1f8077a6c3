#include "daemon/radio/rank.h"

/* The fields of a score, most weighty first. Each has room for the sum over a whole link. */
enum {
	SCORE_MOVED = 48, /* Codes that a replace would not keep. */
	SCORE_RANK = 35,  /* In the caller's list of slots. */
	SCORE_BEACON = 26,
};

enum {
	WORK_FIT = 4,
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
	for (unsigned slot = 0; slot < RADIO_MAX_SLOTS; slot++)
		ranking->verdicts[slot] = (struct verdict){CAUSES, 0, 0, 0};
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

/* A replace would best have just the codes that it had, and failing that as many as it can. */
static uint64_t score_of(const struct draft *draft, const struct need *need,
			 const struct room *room, const struct option *option, unsigned cost)
{
	code_set codes = option->pick.codes;
	uint64_t score = cost | (uint64_t)need->ranks[option->slot] << SCORE_RANK;

	if (draft->former.slots)
		score |= (uint64_t)(2 * count_bits(codes & ~room->kept) + (codes != room->kept))
			 << SCORE_MOVED;
	if ((room->slot->flags & SLOT_BEACON) && draft->options->policy.kind == POLICY_PACK)
		score |= UINT64_C(1) << SCORE_BEACON;
	return score;
}

static void insert(struct ranking *ranking, const struct option *option)
{
	unsigned at = ranking->count++;

	for (; at > 0 && ranking->options[at - 1].score > option->score; at--)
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
static void note_verdict(struct verdict *noted, const struct verdict *verdict)
{
	if (noted->cause == CAUSES || verdict->cause == FITS ||
	    (noted->cause != FITS && verdict->cause > noted->cause))
		*noted = *verdict;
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
			option.score = score_of(draft, ranking->need, &room, &option, cost);
			insert(ranking, &option);
		} else if (cell_slot_is_locked(draft->cell, draft->carrier, slot)) {
			verdict.cause = IS_LOCKED;
		}
	}
	if (draft->several && is_in_doubt(draft, slot, verdict.cause))
		draft->doubts |= bit(slot);
	note_verdict(&ranking->verdicts[slot], &verdict);
}

bool ranking_at(struct ranking *ranking, struct draft *draft, unsigned offset)
{
	struct frame_pattern frames = ranking->need->model.frames;

	frames.offset = offset;
	ranking->offset = offset;
	ranking->ask.frames = frames_mask(frames);
	ranking->count = 0;
	for (uint32_t slots = ranking->slots; slots;)
		rank_slot(ranking, draft, take_lowest_bit(&slots));
	return ranking->count >= ranking->need->slot_count;
}
