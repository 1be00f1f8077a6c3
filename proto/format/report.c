#include "proto/format/report.h"

#include "util/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
	NAME_SIZE = 400
};

void report_format(char message[REPORT_MESSAGE_SIZE], const char *name, unsigned line,
		   const char *cause)
{
	char short_name[NAME_SIZE];
	char whole[2 * REPORT_MESSAGE_SIZE];

	text_escape(short_name, sizeof(short_name), strcmp(name, "-") == 0 ? "<stdin>" : name);
	if (line)
		snprintf(whole, sizeof(whole), "%s:%u: %s", short_name, line, cause);
	else
		snprintf(whole, sizeof(whole), "%s: %s", short_name, cause);
	text_escape(message, REPORT_MESSAGE_SIZE, whole);
}

void report_add(struct diagnostics *list, const char *name, unsigned line, int rule,
		const char *format, ...)
{
	struct diagnostic added = {.line = line, .rule = rule};
	char cause[REPORT_MESSAGE_SIZE];
	size_t at = 0;
	va_list args;

	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	report_format(added.message, name, line, cause);

	for (; at < list->count && list->items[at].line <= line; at++) {
		if (list->items[at].line == line &&
		    strcmp(list->items[at].message, added.message) == 0)
			return;
	}
	if (list->count == REPORT_MAX_ITEMS) {
		list->omitted++;
		return;
	}
	memmove(&list->items[at + 1], &list->items[at], (list->count++ - at) * sizeof(added));
	list->items[at] = added;
}
