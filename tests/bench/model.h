/* Voice calls arriving and leaving at random, and what the server must hold as a result.
 *
 * A cell has one seat for each call that it can carry. The seats live in a mapped file, so that one
 * run goes on where the last one stopped and a later run can verify the server against them. */
#ifndef BENCH_MODEL_H
#define BENCH_MODEL_H

#include <stdbool.h>
#include <stdint.h>

enum {
	MODEL_SEATS = 23, /* Voice calls in a 1.28 Mcps cell with pattern DUUUDDD. */
	MODEL_PERCENT_FULL = 70,
};

struct model {
	uint32_t cells; /* Their ids count from 1. */
	uint32_t *seats;
	uint64_t random;
};

struct move {
	uint32_t seat;
	uint32_t cell;
	uint32_t ue;
	bool arrives;
};

/* Creates the file if need be. Exits on failure, as everything in this program does. */
void model_open(struct model *model, const char *path, uint32_t cells, uint64_t seed);

/* Picks the next arrival or departure, on a seat that has none under way. */
struct move model_pick(struct model *model, bool arrivals_only);

/* Ends a move. One that was refused leaves its seat as it was. */
void model_settle(struct model *model, const struct move *move, bool done);

uint64_t model_links(const struct model *model);

/* Whether the server may hold this link. A run that was cut short leaves moves under way, which
 * may have been made or not: this settles them by the links that the server has, and then
 * model_settle_unseen settles the rest. */
bool model_admits(struct model *model, uint32_t cell, uint32_t ue);
void model_settle_unseen(struct model *model);

#endif
