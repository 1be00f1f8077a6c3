/* Reads the values of flags and operands. */
#include "client/ctl/args.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "proto/format/notation.h"
#include "util/text.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

void arg_fail(const struct arg *arg, const char *reason)
{
	if (memory_arena()->failed)
		fail_no_memory();
	fail_usage("%s: %s", arg->label, reason);
}

bool arg_is(const struct arg *arg, const char *name)
{
	return strcmp(arg->flag->name, name) == 0;
}

uint64_t arg_number(const struct arg *arg, uint64_t min, uint64_t max)
{
	char error[NOTATION_ERROR_SIZE];
	uint64_t number;

	if (!notation_parse_number(arg->text, max, &number, error))
		arg_fail(arg, error);
	if (number < min)
		arg_fail(arg, memory_format("must be at least %" PRIu64, min));
	return number;
}

uint32_t arg_u32(const struct arg *arg)
{
	return (uint32_t)arg_number(arg, 0, UINT32_MAX);
}

uint32_t arg_ue(const struct arg *arg)
{
	return (uint32_t)arg_number(arg, 1, UINT32_MAX);
}

void arg_list(const struct arg *arg, uint32_t **items, size_t *count)
{
	char error[NOTATION_ERROR_SIZE];

	if (!notation_parse_numbers(arg->text, memory_arena(), items, count, error))
		arg_fail(arg, error);
}

double arg_real(const struct arg *arg)
{
	char error[NOTATION_ERROR_SIZE];
	double number;

	if (!notation_parse_real(arg->text, &number, error))
		arg_fail(arg, error);
	return number;
}

int arg_enum(const struct arg *arg, const ProtobufCEnumDescriptor *type)
{
	char error[NOTATION_ERROR_SIZE];
	int value;

	if (!notation_parse_enum(arg->text, type, &value, error))
		arg_fail(arg, error);
	return value;
}

struct arg *arg_split(const struct arg *arg, char separator, size_t *count)
{
	struct arg *parts = memory_array(strlen(arg->text) + 1, sizeof(*parts));
	char *next = memory_format("%s", arg->text);

	for (*count = 0; next; ++*count) {
		parts[*count] = *arg;
		parts[*count].text = strsep(&next, (char[]){separator, '\0'});
	}
	return parts;
}

unsigned arg_choice(const struct arg *arg)
{
	size_t count;
	const struct arg *choices = arg_split(&(struct arg){.text = arg->flag->value}, '|', &count);

	for (unsigned i = 0; i < count; i++)
		if (text_same_word(arg->text, choices[i].text))
			return i;
	arg_fail(arg, memory_format("\"%s\" is not one of %s", arg->text, arg->flag->value));
}

uint32_t arg_milliseconds(const struct arg *arg)
{
	static const struct {
		const char *name;
		double milliseconds;
	} units[] = {{"ms", 1}, {"", 1e3}, {"s", 1e3}, {"m", 60e3}, {"min", 60e3}, {"h", 3600e3}};
	int digits = (int)strspn(arg->text, "0123456789.");
	char error[NOTATION_ERROR_SIZE];
	double number;

	for (size_t i = 0; i < sizeof(units) / sizeof(*units); i++) {
		if (!text_same_word(arg->text + digits, units[i].name) ||
		    !notation_parse_real(memory_format("%.*s", digits, arg->text), &number, error))
			continue;
		number = round(number * units[i].milliseconds);
		if (number < 1 || number > 1000 * 3600e3)
			arg_fail(arg, "must be from 1ms to 1000h");
		return (uint32_t)number;
	}
	arg_fail(arg, memory_format("\"%s\" is not a time such as 500ms, 30s or 2m", arg->text));
}

const struct arg *args_find(const struct args *args, const char *name)
{
	for (size_t i = args->flag_count; i-- > 0;)
		if (arg_is(&args->flags[i], name))
			return &args->flags[i];
	return NULL;
}

bool args_has(const struct args *args, const char *name)
{
	return args_find(args, name) != NULL;
}

const char *args_text(const struct args *args, const char *name)
{
	const struct arg *arg = args_find(args, name);

	return arg ? arg->text : NULL;
}

uint32_t args_u32(const struct args *args, const char *name, uint32_t fallback)
{
	const struct arg *arg = args_find(args, name);

	return arg ? arg_u32(arg) : fallback;
}

uint64_t args_positive(const struct args *args, const char *name, uint64_t max)
{
	const struct arg *arg = args_find(args, name);

	return arg ? arg_number(arg, 1, max) : 0;
}

void args_list(const struct args *args, const char *name, uint32_t **items, size_t *count)
{
	for (size_t i = 0; i < (name ? args->flag_count : args->operand_count); i++) {
		const struct arg *arg = name ? &args->flags[i] : &args->operands[i];

		if (!name || arg_is(arg, name))
			arg_list(arg, items, count);
	}
}

void args_list64(const struct args *args, const char *name, uint64_t **items, size_t *count)
{
	char error[NOTATION_ERROR_SIZE];

	for (const struct arg *arg = args->flags; arg < args->flags + args->flag_count; arg++)
		if (arg_is(arg, name) &&
		    !notation_parse_numbers64(arg->text, memory_arena(), items, count, error))
			arg_fail(arg, error);
}
