#include "radio/simulate/simulated_cell.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "radio/repack.h"
#include "radio/rules/validate_request.h"
#include "radio/simulate/baseline.h"
#include "radio/simulate/bound.h"

enum {
	/* Every bearer takes at least two resource units of an uplink slot. */
	MAX_CALLS = RADIO_MAX_CELL_SLOTS * RADIO_SF16_CODES / 2,
	MAX_CALL_CHANNELS = 64, /* More than any bearer has. */
};

/* The UE of calls[n] is n + 1. */
struct call {
	struct link link;
	unsigned class_index;
	struct channel channels[MAX_CALL_CHANNELS];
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
};

static const struct request *request_for(struct simulated_cell *cell, unsigned class_index,
					 uint32_t ue)
{
	const struct simulate_class *given = &cell->options->classes[class_index];

	cell->request.ue = ue;
	cell->request.demand_count = 1;
	cell->request.demands[0] =
		(struct demand){.bearer = given->bearer->name, .beamforming = given->beamforming};
	return &cell->request;
}

struct simulated_cell *simulated_cell_new(const struct cell *cell,
					  const struct simulate_options *options)
{
	struct simulated_cell *made = calloc(1, sizeof(*made));

	if (!made)
		return NULL;
	made->options = options;
	if (options->policy == SIMULATE_FIRST_FIT || options->policy == SIMULATE_RANDOM) {
		/* The random policy has a seed of its own, so that it does not follow the traffic.
		 */
		made->baseline = options->policy == SIMULATE_RANDOM
					 ? random_baseline(~options->seed)
					 : first_fit_baseline();
		made->place_options.policy = &made->baseline.policy;
	}
	for (unsigned i = 0; i < MAX_CALLS; i++)
		made->order[i] = i;

	for (unsigned class_index = 0; class_index < options->class_count; class_index++) {
		bool valid = validate_request_alone(cell, request_for(made, class_index, 0),
						    &made->classes[class_index], &made->refusal);

		assert(valid); /* A bearer alone is valid in every cell. */
		(void)valid;
	}
	if (options->policy == SIMULATE_BOUND)
		made->bound = bound_new(cell, made->classes, options->class_count);
	else
		made->cell = cell_clone(cell);
	if (made->bound || made->cell)
		return made;
	free(made);
	return NULL;
}

void simulated_cell_free(struct simulated_cell *cell)
{
	bound_free(cell->bound);
	cell_free(cell->cell);
	free(cell);
}

static bool put_call(struct simulated_cell *cell, const struct link *link)
{
	struct call *call = &cell->calls[link->ue - 1];

	assert(link->channel_count <= MAX_CALL_CHANNELS);
	call->link = *link;
	call->link.channels = memcpy(call->channels, link->channels,
				     link->channel_count * sizeof(*link->channels));
	return cell_put_link(cell->cell, &call->link);
}

static enum radio_result repack_for(struct simulated_cell *cell, unsigned class_index, uint32_t ue)
{
	enum radio_result result = repack_propose(cell->cell, request_for(cell, class_index, ue), 0,
						  &cell->repack, &cell->refusal);

	/* A link that replaces one just removed needs no memory. */
	for (size_t i = 0; i < cell->repack.move_count; i++) {
		const struct link *after = &cell->repack.moves[i].after.link;

		cell_remove_link(cell->cell, after->ue);
		put_call(cell, after);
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

	assert(cell->call_count < MAX_CALLS);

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
