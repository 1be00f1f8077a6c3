/* A slow and plain model of placement, to judge the radio's decisions by. It asks the checker what
 * is legal, and knows by itself only how a demand turns into channels. */
#ifndef TESTS_RADIO_MODEL_H
#define TESTS_RADIO_MODEL_H

#include "radio/check.h"
#include "radio/request.h"

#define RULE_BIT(rule) (UINT64_C(1) << (rule))

/* A request on its way to a grant. */
struct model {
	const struct cell *cell;
	const struct cell_config *config;
	const struct request *request;
	const struct link *old; /* May be NULL. */
	size_t demand_count;	/* With bearers spelt out, and no count left at 0. */
	struct demand demands[2 * RADIO_MAX_DEMANDS];
	struct grant own; /* The UE's link so far. */
};

/* The request's fields must be in range. */
void model_start(struct model *model, const struct cell *cell, const struct request *request);

/* Takes the link back to what it is before any demand. False: it cannot be on that carrier. */
bool model_restart(struct model *model, unsigned carrier);

void model_add(struct model *model, struct channel channel);

/* The channel that a demand gets on a code, under the scheme that selection gives beside the link
 * so far, which may not be the one that it asks for. */
struct channel model_channel(const struct model *model, const struct demand *demand, unsigned slot,
			     struct code code);

enum scheme model_asked_scheme(const struct demand *demand);
size_t model_codes_per_slot(const struct demand *demand);
bool model_limits_slots(const struct model *model);
bool model_may_use_slot(const struct model *model, const struct demand *demand, unsigned slot);
bool model_is_locked_out(const struct model *model, const struct channel *channel);

/* The rules that a cell would break with this link in the place of its UE's. */
uint64_t model_broken(const struct cell *cell, const struct cell_config *config,
		      const struct link *link);

/* search.c. Whether a demand fits one slot beside the link so far, which is left as it was. */
bool search_slot(struct model *model, const struct demand *demand, unsigned slot);

/* Whether the request can be granted on a carrier; if so, `own` is a way. No way is missed while
 * there is at most one demand in each direction. */
bool search_carrier(struct model *model, unsigned carrier);

/* judge.c. Each fails the test unless the decision was right for the cell as it stands. */
void judge_grant(const struct cell *cell, const struct request *request, const struct link *link);
void judge_refusal(const struct cell *cell, const struct request *request,
		   const struct refusal *refusal);

/* `link` is what remains, or NULL after a refusal. */
void judge_release(const struct cell *cell, const struct release *release, const struct link *link,
		   const struct refusal *refusal);

/* judge_layer1.c. Holds the layer 1 view of a slot in a frame against the published tables. */
void judge_layer1(const struct cell *cell, unsigned carrier, unsigned slot, unsigned frame);

#endif
