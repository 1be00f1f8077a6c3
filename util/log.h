/* The daemon's log: one line a message, on standard error. Any thread may write to it.
 *
 * A message needs no newline, and may quote a client's text: whatever could break the line or drive
 * a terminal is escaped, and a very long message is cut. Logging allocates nothing, keeps errno,
 * and does not wait for a reader: lines that find no room are dropped and counted. */
#ifndef UTIL_LOG_H
#define UTIL_LOG_H

#include <stdbool.h>
#include <stdint.h>

/* The values are syslog's priorities. */
enum log_level {
	LOG_LEVEL_ERROR = 3,   /* The daemon cannot do its job. */
	LOG_LEVEL_WARNING = 4, /* An operator should look. */
	LOG_LEVEL_NOTICE = 5,  /* Start, stop, and each administrative change. */
	LOG_LEVEL_INFO = 6,    /* Rare, ordinary events. The default. */
	LOG_LEVEL_DEBUG = 7,   /* Anything that a client can cause at will. */
};

/* Suits the lines to what standard error is: a priority for the journal, else a time and a level.
 * Logging works without this call. */
void log_open(void);

void log_set_level(enum log_level level);

bool log_enabled(enum log_level level);

/* Since the start. */
uint64_t log_dropped_lines(void);

void log_write(enum log_level level, const char *format, ...) __attribute__((format(printf, 2, 3)));

#define log_error(...) log_write(LOG_LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...) log_write(LOG_LEVEL_WARNING, __VA_ARGS__)
#define log_notice(...) log_write(LOG_LEVEL_NOTICE, __VA_ARGS__)
#define log_info(...) log_write(LOG_LEVEL_INFO, __VA_ARGS__)
#define log_debug(...) log_write(LOG_LEVEL_DEBUG, __VA_ARGS__)

#endif
