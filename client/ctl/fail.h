/* The ways in which tddrmctl ends. Each failure is told on standard error and, with --json, as a
 * Failure on standard output. Messages are escaped here, so they may quote anyone's text. */
#ifndef CTL_FAIL_H
#define CTL_FAIL_H

#include "client/ctl/args.h"
#include "client/lib/tddrm.h"
#include "radio/refusal.h"

enum exit_code {
	EXIT_CODE_OK = 0,
	EXIT_CODE_FAILURE = 1,
	EXIT_CODE_USAGE = 2,
	EXIT_CODE_REFUSED = 3,
	EXIT_CODE_UNREACHABLE = 4,
};

/* Sets the last line of any later failure but bad usage: what to try next. NULL: none. */
void fail_set_hint(const char *hint);

/* What takes its place if the daemon cannot be reached. */
void fail_set_unreachable_hint(const char *hint);

/* Names the command whose --help a usage error points to. */
void fail_set_command(const char *name);

/* Lets a refusal on standard error speak of these flags, and not of the request's fields. */
void fail_set_arguments(const struct args *args);

_Noreturn void fail_with(enum exit_code code, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
#define fail(...) fail_with(EXIT_CODE_FAILURE, __VA_ARGS__)
#define fail_usage(...) fail_with(EXIT_CODE_USAGE, __VA_ARGS__)

_Noreturn void fail_no_memory(void);

/* A refusal by libtddrm or the daemon, by the radio code in this program, and by a command. */
_Noreturn void fail_call(const struct tddrm_error *error);
_Noreturn void fail_radio(const struct refusal *refusal);
_Noreturn void fail_refused(Tddrm__V1__Rule rule, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Ends the program. If standard output could not be written, success becomes failure. */
_Noreturn void fail_exit(enum exit_code code);

#endif
