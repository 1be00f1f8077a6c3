/* A slow and plain model of placement, by which the judge knows what the radio should have done.
 * It shares no code with the allocator. It knows how a demand turns into channels and which scheme
 * a slot gets, and asks the checker whether the result is legal. */
#ifndef TESTS_JUDGE_MODEL_H
#define TESTS_JUDGE_MODEL_H

#include "radio/check.h"
#include "radio/request.h"

#define RULE_BIT(rule) (UINT64_C(1) << (rule))

/* What the configuration says about one slot. */
struct model_slot {
	unsigned carrier;
	unsigned number;
	bool uplink;
	bool beacon;
	bool pccpch;
	bool last; /* It is to be used only if no other slot will do. */
	unsigned burst;
	unsigned max_midambles;
	enum scheme configured;
};

struct model_slot model_slot(const struct cell_config *config, unsigned carrier, unsigned number);
bool model_is_uplink(const char *pattern, unsigned slot);
frame_mask model_frames(struct frame_pattern pattern);

/* One request, and the link that has been built for it so far. */
struct model {
	const struct cell *cell;
	const struct cell_config *config;
	const struct request *request;
	const struct link *old; /* May be NULL. */
	size_t demand_count;	/* Bearers are expanded, and counts of 0 are made 1. */
	struct demand demands[2 * RADIO_MAX_DEMANDS];
	struct grant own; /* The UE's link so far. */
};

/* The request's fields must be in range. */
void model_start(struct model *model, const struct cell *cell, const struct request *request);

/* Resets the link to what it holds before the first demand is placed. Returns false if the request
 * may not use that carrier. */
bool model_restart(struct model *model, unsigned carrier);

void model_add(struct model *model, struct channel channel);

/* The channel that a demand would get on a code. Its scheme is the one that the slot would run,
 * given the link so far, which may differ from the one that the demand asks for. */
struct channel model_channel(const struct model *model, const struct demand *demand, unsigned slot,
			     struct code code);

enum scheme model_asked_scheme(const struct demand *demand);
size_t model_codes_per_slot(const struct demand *demand);
bool model_limits_slots(const struct model *model);
bool model_may_use_slot(const struct model *model, const struct demand *demand, unsigned slot);
bool model_is_locked_out(const struct model *model, const struct channel *channel);

/* The rules, as RULE_BITs, that the cell would break if this link replaced its UE's present one. */
uint64_t model_broken(const struct cell *cell, const struct cell_config *config,
		      const struct link *link);

/* brute_force.c. Whether a demand fits one slot beside the link so far, which is left as it was. */
bool brute_force_slot(struct model *model, const struct demand *demand, unsigned slot);

/* Whether the request can be granted on a carrier; if so, `own` holds one legal link. The search is
 * exhaustive as long as the request has at most one demand in each direction. */
bool brute_force_carrier(struct model *model, unsigned carrier);

/* judge_links.c. Fails the test unless the refusal's rules, slots and messages are well formed. */
void expect_explanation(const struct cell *cell, const struct refusal *refusal);

#endif
