/* Requests, encoded by hand: the generator shares the machine with the server that it measures.
 * Each function writes at `out`, at most REQUEST_MAX_BYTES, and returns the end. */
#ifndef BENCH_REQUEST_H
#define BENCH_REQUEST_H

#include <stdint.h>

#include "tests/bench/model.h"

enum {
	REQUEST_MAX_BYTES = 128,
};

/* An AllocateRequest or a ReleaseRequest. */
uint8_t *request_tddrm(uint8_t *out, const struct move *move, uint64_t request_id);

/* The same as one of a BatchRequest's operations. */
uint8_t *request_tddrm_operation(uint8_t *out, const struct move *move, uint64_t request_id);

/* A general store gets one write for each move: the seat is the key, and the value is what a
 * scheduler would have to record about the call, or that the seat is free. */
uint8_t *request_etcd_put(uint8_t *out, const struct move *move);
uint8_t *request_redis_set(uint8_t *out, const struct move *move);

#endif
