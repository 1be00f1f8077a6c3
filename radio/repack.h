/* Making room for a request by moving other links. */
#ifndef RADIO_REPACK_H
#define RADIO_REPACK_H

#include "radio/cell.h"
#include "radio/request.h"

enum {
	REPACK_DEFAULT_MOVES = 8,
	REPACK_MAX_MOVES = 16,
};

struct repack_move {
	const struct link *before; /* The cell's. */
	struct request request;	   /* A replace that names its carrier, slots and codes. */
	struct grant after;
};

/* About 400 KiB, of which little is touched: take it from the heap, and do not clear it. */
struct repack {
	size_t move_count;
	struct repack_move moves[REPACK_MAX_MOVES];
};

/* Looks, with bounded work, for the fewest moves after which the request is granted. Each move is
 * granted once those before it are made, and no link moves twice. A moved link keeps all but its
 * carrier, slots, codes, scheme and midambles. max_moves 0: the default.
 * RADIO_OK with no moves: the request fits as things stand.
 * RADIO_REFUSED: the request's own refusal, with search_bounded if moves might yet exist. */
enum radio_result repack_propose(const struct cell *cell, const struct request *request,
				 uint32_t max_moves, struct repack *repack,
				 struct refusal *refusal);

#endif
