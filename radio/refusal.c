#include "radio/refusal.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void __attribute__((format(printf, 4, 0)))
fill(struct refusal *refusal, enum rule rule, bool invalid, const char *format, va_list arguments)
{
	refusal->rule = rule;
	refusal->invalid = invalid;
	refusal->search_bounded = false;
	refusal->shortage = SHORTAGE_UNSPECIFIED;
	refusal->direction = DIRECTION_UNSPECIFIED;
	refusal->slot_count = 0;
	refusal->field[0] = '\0';
	vsnprintf(refusal->message, sizeof(refusal->message), format, arguments);
}

bool refuse(struct refusal *refusal, enum rule rule, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	fill(refusal, rule, false, format, arguments);
	va_end(arguments);
	return false;
}

bool refuse_invalid(struct refusal *refusal, enum rule rule, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	fill(refusal, rule, true, format, arguments);
	va_end(arguments);
	return false;
}

bool refuse_field(struct refusal *refusal, enum rule rule, const char *field, const char *format,
		  ...)
{
	va_list arguments;

	va_start(arguments, format);
	fill(refusal, rule, true, format, arguments);
	va_end(arguments);
	if (*field)
		refusal_within(refusal, "%s", field);
	return false;
}

bool refusal_within(struct refusal *refusal, const char *format, ...)
{
	char part[REFUSAL_FIELD_SIZE];
	char inner[REFUSAL_FIELD_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(part, sizeof(part), format, arguments);
	va_end(arguments);
	memcpy(inner, refusal->field, strlen(refusal->field) + 1);

	refusal->field[0] = '\0';
	append_text(refusal->field, sizeof(refusal->field), "%s%s%s", part, *inner ? "." : "",
		    inner);
	return refusal_prefix(refusal, "%s%s", part, *inner ? "." : ": ");
}

void append_text(char *text, size_t size, const char *format, ...)
{
	size_t length = strlen(text);
	va_list arguments;

	va_start(arguments, format);
	length += vsnprintf(text + length, size - length, format, arguments);
	va_end(arguments);
	assert(length < size);
}

bool refusal_prefix(struct refusal *refusal, const char *format, ...)
{
	char rest[REFUSAL_MESSAGE_SIZE];
	va_list arguments;

	memcpy(rest, refusal->message, strlen(refusal->message) + 1);
	va_start(arguments, format);
	vsnprintf(refusal->message, sizeof(refusal->message), format, arguments);
	va_end(arguments);

	size_t length = strlen(refusal->message);

	snprintf(refusal->message + length, sizeof(refusal->message) - length, "%s", rest);
	return false;
}
