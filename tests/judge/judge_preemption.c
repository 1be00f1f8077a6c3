/* Judges pre-emption by trying other sets of victims. Whether a request fits without a set is asked
 * of decide_allocate, which judge_links.c judges in turn where it matters most. */
#include "tests/judge/judge.h"

#include "radio/decide.h"
#include "tests/judge/expect.h"
#include "tests/judge/model.h"

#include <string.h>

enum {
	MAX_LINKS_FOR_ALL_SETS = 12,	  /* On one carrier. */
	ENOUGH_WORK = 2 * RADIO_MAX_WORK, /* A search that did less has not reached its limit. */
};

static struct grant other_grant;
static struct refusal other_refusal;

static bool may_end(const struct request *request, const struct link *link)
{
	return request->priority.present && request->priority.preempt &&
	       link->priority.preemptable && link->priority.level > request->priority.level &&
	       link->ue != request->ue;
}

static bool fits_without(const struct cell *cell, const struct request *request,
			 const struct victims *ended, bool judged)
{
	struct cell *copy = cell_clone(cell);

	EXPECT(copy);
	for (size_t i = 0; i < ended->count; i++)
		EXPECT(cell_remove_link(copy, ended->links[i]->ue) == ended->links[i]);

	bool fits = (judged ? judged_decide_allocate : decide_allocate)(copy, request, &other_grant,
									&other_refusal);

	if (fits && judged) {
		EXPECT(cell_put_link(copy, &other_grant.link));
		expect_legal(copy);
	}
	cell_free(copy);
	return fits;
}

/* Whether `a` has fewer links at the highest priority at which the two differ. */
static bool is_better(const struct victims *a, const struct victims *b)
{
	for (unsigned level = 1; level <= 14; level++) {
		int more = 0;

		for (size_t i = 0; i < a->count; i++)
			more += a->links[i]->priority.level == level;
		for (size_t i = 0; i < b->count; i++)
			more -= b->links[i]->priority.level == level;
		if (more)
			return more < 0;
	}
	return false;
}

/* The links on a carrier that the request may end, from this priority down. */
static void list_preemptable(const struct cell *cell, const struct request *request,
			     unsigned carrier, unsigned level, struct victims *list)
{
	list->count = 0;
	for (size_t i = 0; i < cell_link_count(cell); i++) {
		const struct link *link = cell_link_at(cell, i);

		if (may_end(request, link) && link->carrier == carrier &&
		    link->priority.level >= level)
			list->links[list->count++] = link;
	}
}

/* No set that is better than `chosen` may make room. If that is NULL, no set at all may. */
static void expect_no_better_set(const struct cell *cell, const struct request *request,
				 const struct victims *chosen, unsigned level)
{
	static struct victims all, some;

	for (unsigned carrier = 0; carrier < cell_carrier_count(cell); carrier++) {
		list_preemptable(cell, request, carrier, level, &all);
		if (!chosen && all.count && fits_without(cell, request, &all, true))
			fail_test("ending %zu links of carrier %u would do", all.count, carrier);
		if (all.count > MAX_LINKS_FOR_ALL_SETS / (chosen ? 1 : 2))
			continue;
		for (unsigned set = 1; set >> all.count == 0; set++) {
			some.count = 0;
			for (size_t i = 0; i < all.count; i++)
				if (set >> i & 1)
					some.links[some.count++] = all.links[i];
			if ((!chosen || is_better(&some, chosen)) &&
			    fits_without(cell, request, &some, false))
				fail_test("ending %zu links from UE %u on would be better",
					  some.count, some.links[0]->ue);
		}
	}
}

static bool promises_the_best_set(const struct cell *cell, const struct request *request)
{
	static struct model model;

	model_start(&model, cell, request);
	for (size_t i = 0; i < model.demand_count; i++) {
		const struct demand *demand = &model.demands[i];

		if ((demand->any_offset && demand->slot_count > 1) || i > 1 ||
		    (i == 1 && demand->direction == model.demands[0].direction))
			return false;
	}
	return true;
}

enum radio_result judged_preempt_decide(const struct cell *cell, const struct request *request,
					struct grant *grant, struct victims *victims,
					struct refusal *refusal)
{
	static struct victims others;
	enum radio_result result = preempt_decide(cell, request, grant, victims, refusal);
	unsigned highest = RADIO_LOWEST_PRIORITY;

	EXPECT(result != RADIO_NO_MEMORY);
	others.count = 0;
	EXPECT(fits_without(cell, request, &others, true) ==
	       (result == RADIO_OK && !victims->count));
	if (result == RADIO_REFUSED) {
		EXPECT(refusal->rule == other_refusal.rule);
		expect_explanation(cell, refusal);
		if (!refusal->search_bounded && !refusal->invalid && refusal->rule != RULE_LIMIT)
			expect_no_better_set(cell, request, NULL, 1);
		return result;
	}
	if (victims->count)
		EXPECT(fits_without(cell, request, victims, true));
	EXPECT(same_link(&grant->link, &other_grant.link));

	for (size_t i = 0; i < victims->count; i++) {
		const struct link *victim = victims->links[i];

		EXPECT(may_end(request, victim) && (!i || victim->ue > victims->links[i - 1]->ue));
		highest = victim->priority.level < highest ? victim->priority.level : highest;
		others = *victims;
		others.links[i] = others.links[--others.count];
		if (fits_without(cell, request, &others, true))
			fail_test("UE %u is a needless victim", victim->ue);
	}
	if (!victims->count)
		return result;

	/* The links of lower priority than the most important victim must not have been enough. */
	expect_no_better_set(cell, request, NULL, highest + 1);
	if (promises_the_best_set(cell, request) && grant->work < ENOUGH_WORK)
		expect_no_better_set(cell, request, victims, highest);
	return result;
}
