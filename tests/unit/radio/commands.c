/* The commands of a script that decide something. */
#include "tests/unit/radio/bench.h"

#include "radio/capacity.h"
#include "radio/check_state.h"
#include "radio/decide.h"
#include "radio/repack.h"
#include "tests/unit/radio/model.h"
#include "tests/unit/radio/suite.h"
#include "tests/unit/radio/words.h"

#include <string.h>

enum {
	FIRST_SPARE_UE = 1000
};

static struct cell_config config;
static struct request request;
static struct grant grant;

/* The radio must take just the configurations that the checker does. NULL: it was refused. */
static struct cell *make_cell(char *text)
{
	struct violation violation;
	struct cell *cell;

	words_cell(text, &config);

	enum radio_result result = cell_new(&config, &cell, &bench.refusal);
	enum radio_result verdict = check_rules(&config, NULL, 0, &violation);

	if (result == RADIO_OK && verdict != RADIO_OK)
		give_up("the cell was taken, but: %s", violation.message);
	if (result == RADIO_OK)
		return cell;
	if (verdict == RADIO_OK)
		give_up("needless refusal: %s", bench.refusal.message);
	EXPECT(result == RADIO_REFUSED && bench.refusal.invalid);
	bench_say_refusal();
	return NULL;
}

void command_cell(char *text)
{
	bench_free_cell(bench.cell);
	bench.cell = make_cell(text);
	if (!bench.cell)
		return;
	bench_check();
	bench_say("ok");
}

/* Whether a link's UE would have to be told something new. */
static bool is_told_anew(const struct cell *from, const struct link *link)
{
	static struct cell_config old;

	cell_get_config(from, &old);
	if (old.chip_rate != config.chip_rate || old.cell_parameter != config.cell_parameter ||
	    link->carrier >= config.carrier_count ||
	    old.carriers[link->carrier].uarfcn != config.carriers[link->carrier].uarfcn)
		return true;

	for (size_t i = 0; i < link->channel_count; i++) {
		unsigned slot = link->channels[i].slot;
		struct check_slot was = check_describe_slot(&old, link->carrier, slot);
		struct check_slot is = check_describe_slot(&config, link->carrier, slot);

		if (was.uplink != is.uplink || was.max_midambles != is.max_midambles)
			return true;
	}
	return false;
}

void command_reconfigure(char *text)
{
	struct cell *from = bench.cell;
	struct cell *to = make_cell(text);

	if (!to)
		return;

	bench_say("%s", cell_same_config(from, to) ? "unchanged" : "changed");
	for (size_t i = 0; i < cell_link_count(from); i++) {
		const struct link *link = cell_link_at(from, i);
		bool may = !is_told_anew(from, link) && !model_broken(to, &config, link);
		bool does = link_survives(from, to, link, &bench.refusal);

		if (may != does)
			give_up("UE %u %s", link->ue, does ? "survives" : bench.refusal.message);
		if (does)
			bench_put(to, link);
		else
			bench_say(", %u %s", link->ue, bench_rule_name(bench.refusal.rule));
	}
	cell_set_locks(to, cell_locks(from));
	bench_free_cell(from);
	bench.cell = to;
	bench_check();
}

static void read_request(char *text, uint32_t ue)
{
	words_request(text, &request);
	request.ue = ue;
}

void command_allocate(char *text)
{
	uint32_t ue = words_number(&text);

	read_request(text, ue);

	const struct link *link = bench_allocate(&request);

	if (link)
		bench_say("granted: %s", bench_describe(bench.cell, link));
	else
		bench_say_refusal();
}

void command_release(char *text)
{
	static struct release release;
	uint32_t released;

	release.ue = words_number(&text);
	words_release(text, &release);

	const struct link *old = cell_find_link(bench.cell, release.ue);

	if (!decide_release(bench.cell, &release, &grant, &released, &bench.refusal)) {
		if (bench.in_range || !bench.refusal.invalid)
			judge_release(bench.cell, &release, NULL, &bench.refusal);
		bench_say_refusal();
		return;
	}
	judge_release(bench.cell, &release, &grant.link, NULL);
	EXPECT(released + grant.link.channel_count == (old ? old->channel_count : 0));
	if (old)
		bench_put(bench.cell, &grant.link);
	bench_check();
	bench_say("released %u", released);
}

static void set_lock(char *text, bool locked)
{
	int32_t scope = (int32_t)words_number(&text);
	uint32_t carrier = words_number(&text);
	uint32_t slot = words_number(&text);
	struct locks locks;

	if (!decide_lock(bench.cell, scope, carrier, slot, locked, &locks, &bench.refusal)) {
		bench_say_refusal();
		return;
	}
	bench_say("%s",
		  memcmp(&locks, cell_locks(bench.cell), sizeof(locks)) ? "changed" : "unchanged");
	cell_set_locks(bench.cell, &locks);
	bench_say(", %s", cell_has_locks(bench.cell) ? "some locks" : "no locks");
}

void command_lock(char *text)
{
	set_lock(text, true);
}

void command_unlock(char *text)
{
	set_lock(text, false);
}

/* Grants the request to one new UE after another, and leaves its `ue` at the one refused. */
static uint32_t fill(void)
{
	uint32_t count = 0;

	for (request.ue = FIRST_SPARE_UE; cell_find_link(bench.cell, request.ue);)
		request.ue++;
	for (request.mode = ALLOCATE_CREATE; bench_allocate(&request); request.ue++)
		count++;
	return count;
}

void command_fill(char *text)
{
	read_request(text, 0);
	bench_say("%u, then ", fill());
	bench_say_refusal();
}

void command_capacity(char *text)
{
	uint32_t links;

	read_request(text, 0);

	enum radio_result result = capacity_count(bench.cell, &request, &links, &bench.refusal);
	enum rule rule = bench.refusal.rule;

	EXPECT(result != RADIO_NO_MEMORY);
	if (result == RADIO_OK)
		bench_say("%u, then ", links);
	bench_say_refusal();
	if (result != RADIO_OK || rule == RULE_LIMIT)
		return;

	EXPECT(fill() == links && bench.refusal.rule == rule);
	while (links--)
		bench_put(bench.cell, &(struct link){.ue = --request.ue});
}

/* How many of a link's channels are like this one in all that a move must keep. */
static size_t count_alike(const struct link *link, const struct channel *model, unsigned direction)
{
	unsigned kept = CHANNEL_BEAMFORMING | CHANNEL_CLOSED_LOOP | CHANNEL_SIGNALLING;
	size_t count = 0;

	for (size_t i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];

		count += cell_slot_direction(bench.cell, link->carrier, channel->slot) ==
				 direction &&
			 channel->code.sf == model->code.sf && channel->type == model->type &&
			 channel->burst == model->burst && channel->tfci == model->tfci &&
			 channel->power == model->power &&
			 !((channel->flags ^ model->flags) & kept) &&
			 check_frames(channel->frames) == check_frames(model->frames);
	}
	return count;
}

static void make_move(const struct repack_move *move)
{
	const struct link *before = cell_find_link(bench.cell, move->request.ue);
	const struct link *after = &move->after.link;

	EXPECT(before && before == move->before && move->request.mode == ALLOCATE_REPLACE);
	EXPECT(before->channel_count == after->channel_count && !bench_same_link(before, after));
	EXPECT(!memcmp(&before->capability, &after->capability, sizeof(after->capability)));
	for (size_t i = 0; i < before->channel_count; i++) {
		const struct channel *channel = &before->channels[i];
		unsigned direction =
			cell_slot_direction(bench.cell, before->carrier, channel->slot);

		EXPECT(count_alike(before, channel, direction) ==
		       count_alike(after, channel, direction));
	}

	const struct link *granted = bench_allocate(&move->request);

	EXPECT(granted && bench_same_link(granted, after));
}

void command_repack(char *text)
{
	static struct repack repack;
	uint32_t most = words_number(&text);
	uint32_t ue = words_number(&text);

	read_request(text, ue);

	bool fits = decide_allocate(bench.cell, &request, &grant, &bench.refusal);
	enum radio_result result =
		repack_propose(bench.cell, &request, most, &repack, &bench.refusal);

	EXPECT(result != RADIO_NO_MEMORY);
	if (result == RADIO_REFUSED) {
		EXPECT(!fits || most > REPACK_MAX_MOVES);
		bench_say_refusal();
		return;
	}

	EXPECT(fits == !repack.move_count);
	EXPECT(repack.move_count <= (most ? most : REPACK_DEFAULT_MOVES));
	for (size_t i = 0; i < repack.move_count; i++) {
		EXPECT(repack.moves[i].request.ue != ue);
		for (size_t j = 0; j < i; j++)
			EXPECT(repack.moves[i].request.ue != repack.moves[j].request.ue);
		make_move(&repack.moves[i]);
	}
	EXPECT(bench_allocate(&request));
	bench_say("moved %zu", repack.move_count);
}
