/* Turns tddrmd into the judged daemon, which the scenarios in tests/scenario/radio/ run against.
 *
 * It is linked from the shipped daemon's own objects. The linker's --wrap option (see local.am)
 * sends their calls of the radio through the judge, which aborts the daemon on a wrong answer. */
#include "tests/judge/expect.h"
#include "tests/judge/judge.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void fail_test(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	fputs("the judge objects: ", stderr);
	vfprintf(stderr, format, arguments);
	fputc('\n', stderr);
	va_end(arguments);
	abort();
}

/* The linker also redirects the calls that the judge and the radio make themselves. While this is
 * set, they go straight to the radio. Only the event loop's thread calls the radio. */
static bool judging;

/* The line in the log lets a test see that the daemon's calls really do come here. */
#define WRAP(type, name, parameters, arguments)                                                    \
	type real_##name parameters __asm__("__real_" #name);                                      \
	type wrapped_##name parameters __asm__("__wrap_" #name);                                   \
	type wrapped_##name parameters                                                             \
	{                                                                                          \
		if (judging)                                                                       \
			return real_##name arguments;                                              \
		judging = true;                                                                    \
		type result = judged_##name arguments;                                             \
		judging = false;                                                                   \
		fputs("judged " #name "\n", stderr);                                               \
		return result;                                                                     \
	}

/* clang-format off */
WRAP(enum radio_result, cell_new,
     (const struct cell_config *config, struct cell **cell, struct refusal *refusal),
     (config, cell, refusal))

WRAP(bool, decide_allocate,
     (const struct cell *cell, const struct request *request, struct grant *grant,
      struct refusal *refusal),
     (cell, request, grant, refusal))

WRAP(enum radio_result, preempt_decide,
     (const struct cell *cell, const struct request *request, struct grant *grant,
      struct victims *victims, struct refusal *refusal),
     (cell, request, grant, victims, refusal))

WRAP(bool, decide_release,
     (const struct cell *cell, const struct release *release, struct grant *grant,
      uint32_t *released, struct refusal *refusal),
     (cell, release, grant, released, refusal))

WRAP(bool, decide_lock,
     (const struct cell *cell, int32_t scope, uint32_t carrier, uint32_t slot, bool locked,
      struct locks *locks, struct refusal *refusal),
     (cell, scope, carrier, slot, locked, locks, refusal))

WRAP(bool, link_can_stay,
     (const struct cell *from, const struct cell *to, const struct link *link, struct refusal *why),
     (from, to, link, why))

WRAP(enum radio_result, capacity_count,
     (const struct cell *cell, const struct request *request, uint32_t *links,
      struct refusal *refusal),
     (cell, request, links, refusal))

WRAP(enum radio_result, repack_propose,
     (const struct cell *cell, const struct request *request, uint32_t max_moves,
      struct repack *repack, struct refusal *refusal),
     (cell, request, max_moves, repack, refusal))

WRAP(bool, layer1_view,
     (const struct cell *cell, const struct layer1_query *query, struct layer1_view *view,
      struct refusal *refusal),
     (cell, query, view, refusal))
/* clang-format on */
