/* All that is wrong with a file, gathered so that it can be told at once. */
#ifndef PROTO_FORMAT_REPORT_H
#define PROTO_FORMAT_REPORT_H

#include <stdbool.h>
#include <stddef.h>

enum {
	REPORT_MAX_ITEMS = 100,
	REPORT_MESSAGE_SIZE = 1024,
};

struct diagnostic {
	unsigned line; /* From 1, or 0 for the whole file. In a table it is the row. */
	int rule;      /* The API's Rule, if the radio refused; otherwise 0. */
	char message[REPORT_MESSAGE_SIZE]; /* One printable line: "plan.yaml:12: ...". */
};

/* The first that were found, in the order of their lines. */
struct diagnostics {
	size_t count;
	size_t omitted; /* How many more were found. */
	struct diagnostic items[REPORT_MAX_ITEMS];
};

/* About 200 KiB. All zero is an empty report. */
struct report {
	struct diagnostics faults;
	struct diagnostics warnings;
};

/* Writes "name:line: cause" as one printable line; without the line if that is 0. */
void report_format(char message[REPORT_MESSAGE_SIZE], const char *name, unsigned line,
		   const char *cause);

/* Adds such a line, unless the list has it already, as happens with each alias of an anchor. */
void report_add(struct diagnostics *list, const char *name, unsigned line, int rule,
		const char *format, ...) __attribute__((format(printf, 5, 6)));

/* Whether it is of no use to look for more faults. */
static inline bool report_is_full(const struct report *report)
{
	return report->faults.omitted > 0;
}

#endif
