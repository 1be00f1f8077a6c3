/* The command line. Whatever is wrong with it ends the program, as bad usage. */
#ifndef CTL_ARGS_H
#define CTL_ARGS_H

#include "client/ctl/command.h"

#include <protobuf-c/protobuf-c.h>
#include <stdint.h>

/* A flag as it was given, or an operand. */
struct arg {
	const struct flag *flag; /* NULL for an operand. */
	const char *label;	 /* For errors: "--slot", or "CELL". */
	const char *text;
};

struct args {
	const struct command *command; /* NULL if the line names none. */
	const char *group;	       /* Its first word, if the line got no further. */
	bool help;
	struct arg *flags; /* In the order given. */
	size_t flag_count;
	struct arg *operands;
	size_t operand_count;
};

/* Unless help or the version is asked for, a command has the right number of operands. */
void args_parse(struct args *args, int argc, char **argv);

/* The last use of a flag, or NULL. */
const struct arg *args_find(const struct args *args, const char *name);

/* The values of flags: false, NULL or the fallback if one was not given. */
bool args_has(const struct args *args, const char *name);
const char *args_text(const struct args *args, const char *name);
uint32_t args_u32(const struct args *args, const char *name, uint32_t fallback);

/* Reads a flag for a field in which 0 means "not given". A 0 on the command line is an error,
 * because a script's mistake would otherwise silently turn off a condition or a limit. */
uint64_t args_positive(const struct args *args, const char *name, uint64_t max);

/* Collects every use of a flag that takes a list such as "1,3,5-7". With a NULL name, args_list
 * reads the operands instead. */
void args_list(const struct args *args, const char *name, uint32_t **items, size_t *count);
void args_list64(const struct args *args, const char *name, uint64_t **items, size_t *count);

bool arg_is(const struct arg *arg, const char *name);
uint64_t arg_number(const struct arg *arg, uint64_t min, uint64_t max);
uint32_t arg_u32(const struct arg *arg);
uint32_t arg_ue(const struct arg *arg);				       /* Not 0. */
void arg_list(const struct arg *arg, uint32_t **items, size_t *count); /* It appends. */
double arg_real(const struct arg *arg);
int arg_enum(const struct arg *arg, const ProtobufCEnumDescriptor *type);

/* Which of the flag's choices was given, from 0. */
unsigned arg_choice(const struct arg *arg);

/* "500ms", "30s", "1.5m" or "2h"; a bare number is in seconds. Not 0. */
uint32_t arg_milliseconds(const struct arg *arg);

/* The parts of a value between separators, each with the value's label. */
struct arg *arg_split(const struct arg *arg, char separator, size_t *count);

_Noreturn void arg_fail(const struct arg *arg, const char *reason);

/* `; did you mean "best"?`, or nothing if `best` is NULL. */
const char *args_suggestion(const char *best);

#endif
