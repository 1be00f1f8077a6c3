/* A function of the process that fails says why in its caller's buffer, as a line for an operator.
 */
#ifndef DAEMON_ERROR_H
#define DAEMON_ERROR_H

#include <stdbool.h>
#include <stdio.h>

enum {
	ERROR_SIZE = 1024,
};

/* Takes printf's arguments, and is false. */
#define error_set(error, ...) (snprintf(error, ERROR_SIZE, __VA_ARGS__), false)

#endif
