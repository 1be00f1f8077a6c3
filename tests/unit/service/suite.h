/* Tests of the service's data structures, each against a plain model. */
#ifndef TESTS_SERVICE_SUITE_H
#define TESTS_SERVICE_SUITE_H

#include <check.h>
#include <stdint.h>

/* From 0 to `bound` - 1, by the seed that main prints. */
uint32_t pick(uint32_t bound);

TCase *containers_case(void);
TCase *request_ids_case(void);
TCase *event_ring_case(void);
TCase *encoding_case(void);

#endif
