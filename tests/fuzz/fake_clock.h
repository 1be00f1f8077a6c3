/* In a program that uses this, the monotonic clock stands still until it is advanced. */
#ifndef FUZZ_FAKE_CLOCK_H
#define FUZZ_FAKE_CLOCK_H

#include <stdint.h>

void fake_clock_advance(uint64_t milliseconds);

#endif
