#include "tests/fuzz/fake_clock.h"

#include "util/clock.h"

#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* The writer's thread reads it too. */
static _Atomic uint64_t now_ms = 1000000;

void fake_clock_advance(uint64_t milliseconds)
{
	now_ms += milliseconds;
}

/* This replaces the C library's function, since the linker's --wrap would not reach libevent's
 * timers. libFuzzer times its runs by the time of day, which stays real. */
int clock_gettime(clockid_t clock, struct timespec *now)
{
	uint64_t ms = now_ms;

	/* libFuzzer reads this several times in each run, and timespec_get needs no system call. */
	if (clock == CLOCK_REALTIME)
		return timespec_get(now, TIME_UTC) ? 0 : -1;
	if (clock != CLOCK_MONOTONIC && clock != CLOCK_MONOTONIC_COARSE)
		return (int)syscall(SYS_clock_gettime, clock, now);
	*now = (struct timespec){(time_t)(ms / 1000), (long)(ms % 1000 * NS_PER_MS)};
	return 0;
}
