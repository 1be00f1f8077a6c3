/* How the functions of the process report a failure: they write a line for the operator into their
 * caller's buffer, and return false. */
#ifndef DAEMON_ERROR_H
#define DAEMON_ERROR_H

#include <stdbool.h>
#include <stdio.h>

enum {
	ERROR_SIZE = 1024,
};

/* Takes printf's arguments. Its value is false, so that `return error_set(...)` reports and
 * fails. */
#define error_set(error, ...) (snprintf(error, ERROR_SIZE, __VA_ARGS__), false)

#endif
