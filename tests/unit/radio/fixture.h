/* The cell that a test works on. Every decision made here is judged (tests/judge/judge.h), and the
 * checker runs after every change.
 *
 * Cells and requests are written as the API's messages in YAML, as in a plan or in the file of
 * `tddrmctl batch`, without the outer braces. A cell's id is 7. */
#ifndef TESTS_UNIT_RADIO_FIXTURE_H
#define TESTS_UNIT_RADIO_FIXTURE_H

#include "tests/judge/expect.h"
#include "tests/judge/judge.h"
#include "util/arena.h"

#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

/* A cell with the usual 1.28 Mcps pattern, one with a single uplink slot, and the first with a
 * PRACH on 8/8 of TS1, which is the cell of the published capacities. */
#define PLAIN_CELL "chip_rate: 1.28, carriers: {pattern: DUUUDDD}"
#define ONE_UPLINK_CELL "chip_rate: 1.28, carriers: {pattern: DUDDDDD}"
#define PRACH_CELL                                                                                 \
	"chip_rate: 1.28, max_midambles: 8,"                                                       \
	" carriers: {pattern: DUUUDDD, common_channels: {type: prach, slot: 1, codes: 8/8}}"

struct fixture {
	struct cell *cell;	/* It owns its links. */
	struct refusal refusal; /* The latest one. */
	size_t victim_count;	/* Of the latest grant. */
	size_t renumbered;	/* All the links so far whose carrier has got a new number. */
	struct arena arena;	/* It holds the parsed messages until the test ends. */
	const char *context;	/* If set, a failure's message begins with it. */
	void (*on_failure)(void);
};

extern struct fixture fixture;

void fixture_close(void);

/* Parses a whole YAML document, braces included. */
void *parse_message(const ProtobufCMessageDescriptor *type, const char *text);

/* Neither judges the values, and a test may change the result. It lasts until the next call. */
struct cell_config *parse_cell(const char *format, ...) PRINTF_LIKE(1);
struct request *parse_request(const char *format, ...) PRINTF_LIKE(1);

/* Each replaces the cell with an empty one. The first returns false if the configuration is
 * refused, and the second fails the test. */
bool try_cell(const struct cell_config *config);
void use_cell(const char *format, ...) PRINTF_LIKE(1);

/* Each decides a request and applies the grant, ending any links that it pre-empts, and returns the
 * UE's link. After a refusal the first returns NULL, and the second fails the test. */
const struct link *try_allocate(const struct request *request);
const struct link *allocate(const char *format, ...) PRINTF_LIKE(1);

bool try_release(const struct release *release);

/* Proposes moves, makes them and grants the request. Returns the number of moves, or -1 if there
 * is no proposal. */
int try_repack(const struct request *request, uint32_t max_moves);

/* Replaces the cell with `to`, which is empty, and moves the locks and the links that can stay. */
void reconfigure(struct cell *to);

/* Puts a copy of a link into a cell, with no decision and no check. */
void put_link(struct cell *cell, const struct link *link);

/* The call that returned `accepted` must have been refused by this rule, because of the cell's
 * state, and not for reaching the limit of its search. */
void expect_refused(bool accepted, enum rule rule);

/* The same for input that is invalid in any state. The message must contain the text. */
#define ANY_RULE RULE_NONE
void expect_invalid(bool accepted, enum rule rule, const char *text);

#endif
