#include "radio/simulate/simulated_cell.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "radio/repack.h"
#include "radio/rules/explain.h"
#include "radio/rules/validate_request.h"
#include "radio/simulate/baseline.h"
#include "radio/simulate/bound.h"

enum {
	MAX_CALLS = RADIO_MAX_CELL_LINKS,
};

/* The UE of calls[n] is n + 1. */
struct call {
	struct link link;
	unsigned class_index;
};

struct simulated_cell {
	const struct simulate_options *options;
	struct cell *cell;
	struct bound *bound; /* With that policy, which puts no links in the cell. */
	struct baseline baseline;
	struct place_options place_options;
	struct valid_request classes[SIMULATE_MAX_CLASSES];
	unsigned call_count;
	uint16_t order[MAX_CALLS]; /* Indexes into `calls`: those in use, then the free. */
	double ends[MAX_CALLS];	   /* When each of those in use ends, in that order. */
	struct call calls[MAX_CALLS];
	struct request request;
	struct refusal refusal;
	struct grant grant;
	struct repack repack;
	struct channel *channels; /* Each call has room for the most that any class has. */
	size_t most_channels;
};

static const struct request *request_for(struct simulated_cell *cell, unsigned class_index,
					 uint32_t ue)
{
	const struct simulate_class *given = &cell->options->classes[class_index];

	cell->request.ue = ue;
	cell->request.demand_count = given->demand_count;
	for (size_t i = 0; i < given->demand_count && i < RADIO_MAX_DEMANDS; i++)
		cell->request.demands[i] = given->demands[i];
	return &cell->request;
}

static enum radio_result set_up(struct simulated_cell *made, const struct cell *cell,
				struct refusal *refusal)
{
	const struct simulate_options *options = made->options;

	for (unsigned i = 0; i < options->class_count; i++) {
		if (!validate_request_alone(cell, request_for(made, i, 0), &made->classes[i],
					    refusal)) {
			refusal_prefix(refusal, "bearer %s: ", options->classes[i].name);
			return RADIO_REFUSED;
		}
		if (made->classes[i].channel_count > made->most_channels)
			made->most_channels = made->classes[i].channel_count;
	}
	for (unsigned i = 0; i < MAX_CALLS; i++)
		made->order[i] = i;
	if (options->policy == SIMULATE_BOUND) {
		made->bound = bound_new(cell, made->classes, options->class_count);
		return made->bound ? RADIO_OK : RADIO_NO_MEMORY;
	}

	/* The random policy has a seed of its own, so that it does not follow the traffic. */
	made->baseline = options->policy == SIMULATE_RANDOM ? random_baseline(~options->seed)
							    : first_fit_baseline();
	if (options->policy == SIMULATE_FIRST_FIT || options->policy == SIMULATE_RANDOM)
		made->place_options.policy = &made->baseline.policy;
	assert(made->most_channels > 0);
	made->channels = calloc(MAX_CALLS * made->most_channels, sizeof(*made->channels));
	made->cell = cell_clone(cell);
	return made->channels && made->cell ? RADIO_OK : RADIO_NO_MEMORY;
}

enum radio_result simulated_cell_new(const struct cell *cell,
				     const struct simulate_options *options,
				     struct simulated_cell **made, struct refusal *refusal)
{
	*made = calloc(1, sizeof(**made));
	if (!*made)
		return RADIO_NO_MEMORY;
	(*made)->options = options;

	enum radio_result result = set_up(*made, cell, refusal);

	if (result != RADIO_OK)
		simulated_cell_free(*made);
	return result;
}

void simulated_cell_free(struct simulated_cell *cell)
{
	bound_free(cell->bound);
	cell_free(cell->cell);
	free(cell->channels);
	free(cell);
}

bool simulated_cell_is_estimate(const struct simulated_cell *cell)
{
	return cell->bound && bound_is_estimate(cell->bound);
}

static bool put_call(struct simulated_cell *cell, const struct link *link)
{
	struct call *call = &cell->calls[link->ue - 1];

	assert(link->channel_count <= cell->most_channels);
	call->link = *link;
	call->link.channels = memcpy(&cell->channels[(link->ue - 1) * cell->most_channels],
				     link->channels, link->channel_count * sizeof(*link->channels));
	return cell_put_link(cell->cell, &call->link);
}

static enum simulate_cause blocking_cause(const struct valid_request *request,
					  const struct cell_reasons *reasons)
{
	bool uplink =
		request->demands[furthest_carrier(reasons)->demand].direction == DIRECTION_UPLINK;

	switch (find_shortage(request, reasons)) {
	case SHORTAGE_FULL:
		return uplink ? SIMULATE_UPLINK_FULL : SIMULATE_DOWNLINK_FULL;
	case SHORTAGE_FRAGMENTED:
		return uplink ? SIMULATE_UPLINK_FRAGMENTED : SIMULATE_DOWNLINK_FRAGMENTED;
	default:
		return SIMULATE_OTHER_RULE;
	}
}

static enum radio_result repack_for(struct simulated_cell *cell, unsigned class_index, uint32_t ue)
{
	enum radio_result result = repack_propose(cell->cell, request_for(cell, class_index, ue), 0,
						  &cell->repack, &cell->refusal);

	for (size_t i = 0; i < cell->repack.move_count; i++) {
		const struct link *after = &cell->repack.moves[i].after.link;

		cell_remove_link(cell->cell, after->ue);
		if (!put_call(cell, after))
			return RADIO_NO_MEMORY;
	}
	return result;
}

/* A repack that succeeds has made room, so the loop goes round at most twice. */
static enum radio_result place_call(struct simulated_cell *cell, unsigned class_index, uint32_t ue,
				    struct admission *admission)
{
	struct valid_request *request = &cell->classes[class_index];
	struct cell_reasons reasons;

	request->ue = ue;
	while (!place_request(cell->cell, request, &cell->place_options, &cell->grant, &reasons)) {
		enum radio_result result = RADIO_REFUSED;

		admission->cause = blocking_cause(request, &reasons);
		if (cell->options->policy == SIMULATE_REPACK)
			result = repack_for(cell, class_index, ue);
		if (result != RADIO_OK)
			return result;
		admission->moves = cell->repack.move_count;
	}
	return put_call(cell, &cell->grant.link) ? RADIO_OK : RADIO_NO_MEMORY;
}

static void end_call(struct simulated_cell *cell, unsigned position)
{
	uint16_t ended = cell->order[position];

	if (cell->bound)
		bound_release(cell->bound, cell->calls[ended].class_index);
	else
		cell_remove_link(cell->cell, ended + 1);
	cell->call_count--;
	cell->ends[position] = cell->ends[cell->call_count];
	cell->order[position] = cell->order[cell->call_count];
	cell->order[cell->call_count] = ended;
}

enum radio_result simulated_cell_offer(struct simulated_cell *cell, unsigned class_index,
				       double now, double end, struct admission *admission)
{
	for (unsigned position = cell->call_count; position-- > 0;)
		if (cell->ends[position] <= now)
			end_call(cell, position);
	admission->moves = 0;
	if (cell->call_count == MAX_CALLS) {
		admission->cause = SIMULATE_OTHER_RULE;
		return RADIO_REFUSED;
	}

	unsigned unused = cell->order[cell->call_count];
	enum radio_result result =
		cell->bound ? bound_admit(cell->bound, class_index, &admission->cause)
			    : place_call(cell, class_index, unused + 1, admission);

	if (result == RADIO_OK) {
		cell->calls[unused].class_index = class_index;
		cell->ends[cell->call_count++] = end;
	}
	return result;
}
