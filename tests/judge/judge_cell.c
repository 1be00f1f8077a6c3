/* Judges the answers about a whole cell: its configuration, its locks, its capacity and repacking.
 */
#include "tests/judge/judge.h"

#include "radio/capacity.h"
#include "radio/decide.h"
#include "tddrm.pb-c.h"
#include "tests/judge/expect.h"
#include "tests/judge/model.h"
#include "util/arena.h"

#include <string.h>

enum {
	FIRST_SPARE_UE = 1000
};

const char *rule_name(enum rule rule)
{
	const ProtobufCEnumValue *value =
		protobuf_c_enum_descriptor_get_value(&tddrm__v1__rule__descriptor, rule);

	EXPECT(value);
	return value->name;
}

void expect_legal(const struct cell *cell)
{
	struct violation violation;
	enum radio_result result = check_cell(cell, &violation);

	EXPECT(result != RADIO_NO_MEMORY);
	if (result != RADIO_OK)
		fail_test("the checker found %s: %s", rule_name(violation.rule), violation.message);
}

enum radio_result judged_cell_new(const struct cell_config *config, struct cell **cell,
				  struct refusal *refusal)
{
	struct violation violation;
	enum radio_result result = cell_new(config, cell, refusal);
	bool legal = check_rules(config, NULL, 0, &violation) == RADIO_OK;

	if (result == RADIO_OK && !legal)
		fail_test("the cell was accepted, but: %s", violation.message);
	if (result != RADIO_OK && legal)
		fail_test("needless refusal: %s", refusal->message);

	if (result == RADIO_OK)
		expect_legal(*cell);
	else
		EXPECT(result == RADIO_REFUSED && refusal->invalid);
	return result;
}

/* The carrier of `to` that is on the same frequency, or else the same number. */
static unsigned same_carrier(const struct cell_config *from, const struct cell_config *to,
			     unsigned carrier)
{
	uint32_t uarfcn = from->carriers[carrier].uarfcn;

	for (unsigned other = 0; other < to->carrier_count; other++)
		if (uarfcn && to->carriers[other].uarfcn == uarfcn)
			return other;
	return carrier;
}

/* Whether the UE would have to be told something new to keep its link on that carrier of `to`. */
static bool needs_signalling(const struct cell_config *from, const struct cell_config *to,
			     const struct link *link, unsigned carrier)
{
	if (from->chip_rate != to->chip_rate || from->cell_parameter != to->cell_parameter ||
	    carrier >= to->carrier_count ||
	    from->carriers[link->carrier].uarfcn != to->carriers[carrier].uarfcn)
		return true;

	for (size_t i = 0; i < link->channel_count; i++) {
		struct model_slot was = model_slot(from, link->carrier, link->channels[i].slot);
		struct model_slot is = model_slot(to, carrier, link->channels[i].slot);

		if (was.uplink != is.uplink || was.max_midambles != is.max_midambles)
			return true;
	}
	return false;
}

bool judged_link_can_stay(const struct cell *from, const struct cell *to, const struct link *link,
			  struct refusal *why)
{
	static struct cell_config before, after;

	cell_get_config(from, &before);
	cell_get_config(to, &after);

	struct link renumbered = *link;
	renumbered.carrier = same_carrier(&before, &after, link->carrier);

	bool expected = !needs_signalling(&before, &after, link, renumbered.carrier) &&
			!model_broken(to, &after, &renumbered);
	bool kept = link_can_stay(from, to, link, why);

	if (kept != expected)
		fail_test("UE %u: %s", link->ue, kept ? "its link is wrongly kept" : why->message);
	return kept;
}

/* A copy of a cell to try changes on. The arena holds the links that are put into it. */
struct trial {
	struct cell *cell;
	struct arena links;
};

static struct trial trial_start(const struct cell *cell)
{
	struct trial trial = {.cell = cell_clone(cell)};

	EXPECT(trial.cell);
	return trial;
}

/* Decides, judges, applies and checks. Returns the UE's link, or NULL after a refusal. */
static const struct link *trial_allocate(struct trial *trial, const struct request *request,
					 struct refusal *refusal)
{
	static struct grant grant;

	if (!judged_decide_allocate(trial->cell, request, &grant, refusal))
		return NULL;

	size_t size = grant.link.channel_count * sizeof(struct channel);
	struct link *link = arena_alloc(&trial->links, sizeof(*link) + size);

	EXPECT(link);
	*link = grant.link;
	link->channels = memcpy(link + 1, grant.channels, size);
	EXPECT(cell_put_link(trial->cell, link));
	expect_legal(trial->cell);
	return link;
}

static void trial_end(struct trial *trial)
{
	cell_free(trial->cell);
	arena_free(&trial->links);
}

bool judged_decide_lock(const struct cell *cell, int32_t scope, uint32_t carrier, uint32_t slot,
			bool locked, struct locks *locks, struct refusal *refusal)
{
	static const struct locks none;

	if (!decide_lock(cell, scope, carrier, slot, locked, locks, refusal))
		return false;

	struct trial trial = trial_start(cell);

	cell_set_locks(trial.cell, locks);
	EXPECT(cell_has_locks(trial.cell) == (memcmp(locks, &none, sizeof(none)) != 0));
	trial_end(&trial);
	return true;
}

enum radio_result judged_capacity_count(const struct cell *cell, const struct request *request,
					uint32_t *links, struct refusal *refusal)
{
	static struct request next;
	static struct refusal last;
	enum radio_result result = capacity_count(cell, request, links, refusal);

	EXPECT(result != RADIO_NO_MEMORY);
	if (result != RADIO_OK || refusal->rule == RULE_LIMIT)
		return result;

	struct trial trial = trial_start(cell);

	next = *request;
	next.mode = ALLOCATE_CREATE;
	next.ue = FIRST_SPARE_UE;
	do {
		while (cell_find_link(trial.cell, next.ue))
			next.ue++;
	} while (trial_allocate(&trial, &next, &last));

	EXPECT(cell_link_count(trial.cell) == cell_link_count(cell) + *links);
	EXPECT(last.rule == refusal->rule);
	expect_explanation(cell, refusal);
	trial_end(&trial);
	return result;
}

/* Counts the channels of a link that equal this one in everything that a move must keep. */
static size_t count_alike(const struct cell *cell, const struct link *link,
			  const struct channel *like, enum direction direction)
{
	unsigned kept = CHANNEL_BEAMFORMING | CHANNEL_CLOSED_LOOP | CHANNEL_SIGNALLING;
	size_t count = 0;

	for (size_t i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];

		count += cell_slot_direction(cell, link->carrier, channel->slot) == direction &&
			 channel->code.sf == like->code.sf && channel->type == like->type &&
			 channel->burst == like->burst && channel->tfci == like->tfci &&
			 channel->power == like->power &&
			 !((channel->flags ^ like->flags) & kept) &&
			 model_frames(channel->frames) == model_frames(like->frames);
	}
	return count;
}

static void make_move(struct trial *trial, const struct repack_move *move, struct refusal *refusal)
{
	const struct cell *cell = trial->cell;
	const struct link *before = cell_find_link(cell, move->request.ue);
	const struct link *after = &move->after.link;

	EXPECT(before && before == move->before && move->request.mode == ALLOCATE_REPLACE);
	EXPECT(before->channel_count == after->channel_count && !same_link(before, after));
	EXPECT(!memcmp(&before->capability, &after->capability, sizeof(after->capability)));
	EXPECT(!memcmp(&before->priority, &after->priority, sizeof(after->priority)));
	for (size_t i = 0; i < before->channel_count; i++) {
		const struct channel *channel = &before->channels[i];
		enum direction direction =
			cell_slot_direction(cell, before->carrier, channel->slot);

		EXPECT(count_alike(cell, before, channel, direction) ==
		       count_alike(cell, after, channel, direction));
	}

	const struct link *granted = trial_allocate(trial, &move->request, refusal);

	EXPECT(granted && same_link(granted, after));
}

enum radio_result judged_repack_propose(const struct cell *cell, const struct request *request,
					uint32_t max_moves, struct repack *repack,
					struct refusal *refusal)
{
	static struct grant grant;
	static struct refusal unused;
	bool fits = decide_allocate(cell, request, &grant, &unused);
	enum radio_result result = repack_propose(cell, request, max_moves, repack, refusal);

	EXPECT(result != RADIO_NO_MEMORY);
	if (result == RADIO_REFUSED) {
		EXPECT(!fits || max_moves > REPACK_MAX_MOVES);
		expect_explanation(cell, refusal);
		return result;
	}

	struct trial trial = trial_start(cell);

	EXPECT(fits == !repack->move_count);
	EXPECT(repack->move_count <= (max_moves ? max_moves : REPACK_DEFAULT_MOVES));
	for (size_t i = 0; i < repack->move_count; i++) {
		EXPECT(repack->moves[i].request.ue != request->ue);
		for (size_t j = 0; j < i; j++)
			EXPECT(repack->moves[i].request.ue != repack->moves[j].request.ue);
		make_move(&trial, &repack->moves[i], &unused);
	}
	EXPECT(trial_allocate(&trial, request, &unused));
	trial_end(&trial);
	return result;
}
