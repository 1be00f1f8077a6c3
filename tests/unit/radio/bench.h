/* One cell under test, driven by the lines of a script (see scripts/README). Whatever a line
 * expects, each decision is also judged by the model, and each new state by the checker. */
#ifndef TESTS_RADIO_BENCH_H
#define TESTS_RADIO_BENCH_H

#include "radio/cell.h"
#include "radio/request.h"
#include "util/buffer.h"

struct bench {
	struct cell *cell;	/* It owns its links. */
	struct refusal refusal; /* The last one. */
	struct buffer outcome;	/* Of the last line. */
	struct buffer script;	/* The lines since the cell was made. */
	const char *origin;	/* A file and line or a seed, for failures; may be NULL. */
	bool in_range;		/* Judge INVALID_FIELD too: no request has a field out of range. */
};

extern struct bench bench;

/* Runs one command, and returns its outcome. */
const char *bench_run(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Whether an outcome is as expected. `*` stands for any text, and with no ':' in `expected`, what
 * follows the outcome's first is ignored. */
bool bench_matches(const char *outcome, const char *expected);

/* Fails the test unless the last outcome matches. */
void bench_expect(const char *expected);

void bench_close(void);

/* The rest is for the commands. */

void bench_say(const char *format, ...) __attribute__((format(printf, 1, 2)));
void bench_say_refusal(void);
const char *bench_rule_name(enum rule rule);

/* Valid until the next call. Without the cell that it is in, only UE-specific midambles show. */
const char *bench_describe(const struct cell *cell, const struct link *link);

bool bench_same_link(const struct link *a, const struct link *b);

/* Puts a copy of the link in the cell, or with no channels removes it. */
void bench_put(struct cell *cell, const struct link *link);

void bench_free_cell(struct cell *cell);
void bench_check(void);

/* Decides, judges and applies. Returns the link, or NULL with `bench.refusal` set. */
const struct link *bench_allocate(const struct request *request);

/* commands.c and commands_view.c: each takes what follows its name on the line. */
void command_allocate(char *text);
void command_capacity(char *text);
void command_cell(char *text);
void command_check(char *text);
void command_fill(char *text);
void command_layer1(char *text);
void command_link(char *text);
void command_lock(char *text);
void command_rate(char *text);
void command_reconfigure(char *text);
void command_release(char *text);
void command_repack(char *text);
void command_slot(char *text);
void command_unlock(char *text);
void command_usage(char *text);

#endif
