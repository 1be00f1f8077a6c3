#include "daemon/service/handlers/preemption.h"

#include "radio/decide.h"

#include <assert.h>
#include <string.h>

/* The words are added even if the end of the message has to make way for them. */
static void say_preemption_is_off(struct refusal *refusal)
{
	static const char words[] = "; pre-emption is off in the daemon's settings";
	size_t length = strnlen(refusal->message, sizeof(refusal->message) - sizeof(words));

	memcpy(refusal->message + length, words, sizeof(words));
}

enum radio_result preemption_decide(struct service *service, const struct cell *cell)
{
	struct scratch *scratch = &service->scratch;
	struct refusal *refusal = &scratch->radio_refusal;
	bool asked = scratch->request.priority.preempt;

	scratch->victims.count = 0;
	if (asked && !service->options.preemption_off)
		return preempt_decide(cell, &scratch->request, &scratch->grant, &scratch->victims,
				      refusal);
	if (decide_allocate(cell, &scratch->request, &scratch->grant, refusal))
		return RADIO_OK;
	if (asked && !refusal->invalid && refusal->rule != RULE_LINK_EXISTS)
		say_preemption_is_off(refusal);
	return RADIO_REFUSED;
}

void preemption_hide_victims(const struct scratch *scratch, struct cell *cell)
{
	for (size_t i = 0; i < scratch->victims.count; i++)
		cell_remove_link(cell, scratch->victims.links[i]->ue);
}

void preemption_restore_victims(const struct scratch *scratch, struct cell *cell)
{
	for (size_t left = scratch->victims.count; left; left--) {
		bool restored = cell_put_link(cell, scratch->victims.links[left - 1]);

		assert(restored);
		(void)restored;
	}
}

bool preemption_end_victims(struct service *service, struct held_cell *cell)
{
	const struct victims *victims = &service->scratch.victims;

	for (size_t i = 0; i < victims->count; i++) {
		if (!stage_link(service, cell, held_link_of(victims->links[i]), NULL,
				CAUSE(PREEMPTED)))
			return false;
	}
	return true;
}

bool preemption_list_victims(struct scratch *scratch, struct record_victims *victims)
{
	size_t count = scratch->victims.count;
	uint32_t *ues = count ? arena_array(&scratch->arena, count, sizeof(*ues)) : NULL;

	if (count && !ues)
		return false;
	for (size_t i = 0; i < count; i++)
		ues[i] = scratch->victims.links[i]->ue;
	*victims = (struct record_victims){count, ues};
	return true;
}
