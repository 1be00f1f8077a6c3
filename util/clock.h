/* Clocks for measuring intervals. Neither is affected when the time of day is set. */
#ifndef UTIL_CLOCK_H
#define UTIL_CLOCK_H

#include <stdint.h>
#include <sys/time.h>

#define NS_PER_US UINT64_C(1000)
#define NS_PER_MS UINT64_C(1000000)
#define NS_PER_SECOND UINT64_C(1000000000)

/* CLOCK_MONOTONIC, which stands still while the machine is suspended. */
uint64_t monotonic_ns(void);

static inline uint64_t monotonic_us(void)
{
	return monotonic_ns() / NS_PER_US;
}

static inline uint64_t monotonic_ms(void)
{
	return monotonic_ns() / NS_PER_MS;
}

/* CLOCK_BOOTTIME, which counts a suspend too. A client needs that, because the daemon may be on
 * another machine, where leases and request ids went on ageing. */
uint64_t boottime_ms(void);

/* An interval as libevent takes it, rounded up so that a timer does not fire early. */
static inline struct timeval timeval_from_ns(uint64_t nanoseconds)
{
	uint64_t microseconds = (nanoseconds + NS_PER_US - 1) / NS_PER_US;

	return (struct timeval){(time_t)(microseconds / 1000000),
				(suseconds_t)(microseconds % 1000000)};
}

#endif
