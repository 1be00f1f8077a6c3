#include "radio/simulate/simulated_cell.h"

#include <stdlib.h>
#include <string.h>

#include "radio/repack.h"
#include "radio/simulate/bound.h"

enum {
	/* A call has at least two leaves of an uplink slot. */
	MAX_CALLS = RADIO_MAX_CELL_SLOTS * RADIO_MAX_SF / 2,
	MAX_CALL_CHANNELS = 64, /* More than any bearer has. */
};

/* The UE of calls[n] is n + 1. */
struct call {
	struct link link;
	unsigned kind;
	struct channel channels[MAX_CALL_CHANNELS];
};

struct simulated_cell {
	const struct simulate_options *options;
	struct cell *cell;
	struct bound *bound; /* With that policy, which puts no links in the cell. */
	struct search_options search;
	struct needs kinds[SIMULATE_MAX_CLASSES];
	unsigned call_count;
	uint16_t order[MAX_CALLS]; /* Places in `calls`: those in use, then the free. */
	double ends[MAX_CALLS];	   /* Of those in use, in that order. */
	struct call calls[MAX_CALLS];
	struct request request;
	struct refusal refusal;
	struct grant grant;
	struct repack repack;
};

static const struct request *request_for(struct simulated_cell *cell, unsigned kind, uint32_t ue)
{
	const struct simulate_class *given = &cell->options->classes[kind];

	cell->request.ue = ue;
	cell->request.demand_count = 1;
	cell->request.demands[0] =
		(struct demand){.bearer = given->bearer->name, .beamforming = given->beamforming};
	return &cell->request;
}

struct simulated_cell *simulated_cell_new(const struct cell *cell,
					  const struct simulate_options *options)
{
	static const enum policy_kind policies[SIMULATE_POLICIES] = {
		[SIMULATE_FIRST_FIT] = POLICY_FIRST_FIT,
		[SIMULATE_RANDOM] = POLICY_RANDOM,
	};
	struct simulated_cell *made = calloc(1, sizeof(*made));

	if (!made)
		return NULL;
	made->options = options;
	made->search.policy = (struct policy){policies[options->policy], ~options->seed};
	for (unsigned i = 0; i < MAX_CALLS; i++)
		made->order[i] = i;

	/* A bearer alone is valid in every cell. */
	for (unsigned kind = 0; kind < options->class_count; kind++)
		needs_from_request(cell, request_for(made, kind, 0), &made->kinds[kind],
				   &made->refusal);
	if (options->policy == SIMULATE_BOUND)
		made->bound = bound_new(cell, made->kinds, options->class_count);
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

static bool put(struct simulated_cell *cell, const struct link *link)
{
	struct call *call = &cell->calls[link->ue - 1];

	call->link = *link;
	call->link.channels = memcpy(call->channels, link->channels,
				     link->channel_count * sizeof(*link->channels));
	return cell_put_link(cell->cell, &call->link);
}

static enum radio_result repack_for(struct simulated_cell *cell, unsigned kind, uint32_t ue)
{
	enum radio_result result = repack_propose(cell->cell, request_for(cell, kind, ue), 0,
						  &cell->repack, &cell->refusal);

	/* A link that takes the place of one just removed needs no memory. */
	for (size_t i = 0; i < cell->repack.move_count; i++) {
		const struct link *after = &cell->repack.moves[i].after.link;

		cell_remove_link(cell->cell, after->ue);
		put(cell, after);
	}
	return result;
}

static enum radio_result place(struct simulated_cell *cell, unsigned kind, uint32_t ue,
			       struct admission *admission)
{
	struct needs *needs = &cell->kinds[kind];
	struct failure failure;

	needs->ue = ue;
	while (!search_place(cell->cell, needs, &cell->search, &cell->grant, &failure)) {
		enum radio_result result = RADIO_REFUSED;

		admission->cause = simulate_cause_of(needs, &failure);
		if (cell->options->policy == SIMULATE_REPACK)
			result = repack_for(cell, kind, ue);
		if (result != RADIO_OK)
			return result;
		admission->moves = cell->repack.move_count;
	}
	return put(cell, &cell->grant.link) ? RADIO_OK : RADIO_NO_MEMORY;
}

static void end_call(struct simulated_cell *cell, unsigned position)
{
	uint16_t ended = cell->order[position];

	if (cell->bound)
		bound_release(cell->bound, cell->calls[ended].kind);
	else
		cell_remove_link(cell->cell, ended + 1);
	cell->call_count--;
	cell->ends[position] = cell->ends[cell->call_count];
	cell->order[position] = cell->order[cell->call_count];
	cell->order[cell->call_count] = ended;
}

enum radio_result simulated_cell_offer(struct simulated_cell *cell, unsigned kind, double now,
				       double end, struct admission *admission)
{
	for (unsigned position = cell->call_count; position-- > 0;)
		if (cell->ends[position] <= now)
			end_call(cell, position);
	admission->moves = 0;

	unsigned unused = cell->order[cell->call_count];
	enum radio_result result = cell->bound ? bound_admit(cell->bound, kind, &admission->cause)
					       : place(cell, kind, unused + 1, admission);

	if (result == RADIO_OK) {
		cell->calls[unused].kind = kind;
		cell->ends[cell->call_count++] = end;
	}
	return result;
}
