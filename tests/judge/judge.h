/* The judge decides whether an answer of the radio was right, without being told what to expect.
 *
 * Each judged_NAME below calls the radio's function NAME and returns what that returns, but first
 * compares the answer with the model (model.h), the checker or the published tables, and calls
 * fail_test if they disagree. The radio's unit tests call these functions directly. In the judged
 * daemon (daemon.c) they take the place of the radio's, so that scenarios are judged too. */
#ifndef TESTS_JUDGE_JUDGE_H
#define TESTS_JUDGE_JUDGE_H

#include "radio/cell.h"
#include "radio/layer1.h"
#include "radio/preempt.h"
#include "radio/repack.h"
#include "radio/request.h"

/* The model cannot read a request that has a field out of range, so a refusal that says so is
 * normally taken on trust. Set this if every field is in range, and those are judged as well. */
extern bool judge_fields_in_range;

/* The radio must accept exactly the configurations that the checker accepts. */
enum radio_result judged_cell_new(const struct cell_config *config, struct cell **cell,
				  struct refusal *refusal);

/* A grant must be what was asked for. After a refusal, a brute-force search must find no legal
 * placement either. The caller runs the checker once the grant is in the cell. */
bool judged_decide_allocate(const struct cell *cell, const struct request *request,
			    struct grant *grant, struct refusal *refusal);

/* The victims must be pre-emptable, of lower priority and all needed, and no better set of them may
 * make room. After a refusal, none may. */
enum radio_result judged_preempt_decide(const struct cell *cell, const struct request *request,
					struct grant *grant, struct victims *victims,
					struct refusal *refusal);

/* A release must be refused exactly if what would remain breaks a rule, and by the lowest one. */
bool judged_decide_release(const struct cell *cell, const struct release *release,
			   struct grant *grant, uint32_t *released, struct refusal *refusal);

/* A cell with the new locks must say that it has locks exactly if it has any. */
bool judged_decide_lock(const struct cell *cell, int32_t scope, uint32_t carrier, uint32_t slot,
			bool locked, struct locks *locks, struct refusal *refusal);

/* A link must be kept exactly if it stays legal and its UE need not be told anything new. */
bool judged_link_can_stay(const struct cell *from, const struct cell *to, const struct link *link,
			  struct refusal *why);

/* Granting the request to one new UE after another must give the same count and the same rule. */
enum radio_result judged_capacity_count(const struct cell *cell, const struct request *request,
					uint32_t *links, struct refusal *refusal);

/* Each move must be granted in turn, must keep what its link carries, and must make the room. */
enum radio_result judged_repack_propose(const struct cell *cell, const struct request *request,
					uint32_t max_moves, struct repack *repack,
					struct refusal *refusal);

/* Midambles, powers, TFCI and TPC must agree with the published tables and the rules on power. */
bool judged_layer1_view(const struct cell *cell, const struct layer1_query *query,
			struct layer1_view *view, struct refusal *refusal);

/* Runs the checker, which must find nothing. */
void expect_legal(const struct cell *cell);

bool same_link(const struct link *a, const struct link *b);

/* As the API spells it, such as "RULE_GROUP_OWNER". */
const char *rule_name(enum rule rule);

#endif
