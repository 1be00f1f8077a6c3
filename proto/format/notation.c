/* Small hand-written parsers, which share one convention. `at` points into the text. A function
 * named take_* skips spaces and then, if it finds what it looks for, moves `at` past that and
 * returns true. A parser is a sequence of these that must leave `at` at the end. */
#include "proto/format/notation.h"

#include "util/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
	QUOTE_SIZE = 64
};

__attribute__((format(printf, 3, 4))) static void
set_error(char error[NOTATION_ERROR_SIZE], const char *text, const char *format, ...)
{
	char quoted[QUOTE_SIZE];
	int used = snprintf(error, NOTATION_ERROR_SIZE, "\"%s\" ",
			    text_escape(quoted, sizeof(quoted), text));
	va_list args;

	va_start(args, format);
	vsnprintf(error + used, NOTATION_ERROR_SIZE - (size_t)used, format, args);
	va_end(args);
}

#define REFUSE(...) (set_error(__VA_ARGS__), false)

static bool report_no_memory(char error[NOTATION_ERROR_SIZE])
{
	snprintf(error, NOTATION_ERROR_SIZE, "out of memory");
	return false;
}

/* Text pasted from a document brings no-break spaces. */
static void skip_spaces(const char **at)
{
	for (;;) {
		*at += strspn(*at, " \t\r\n");
		if (strncmp(*at, "\u00a0", 2) != 0)
			return;
		*at += 2;
	}
}

static bool take(const char **at, const char *word)
{
	skip_spaces(at);
	if (strncasecmp(*at, word, strlen(word)) != 0)
		return false;
	*at += strlen(word);
	return true;
}

/* Word processors turn a hyphen into an en dash or a minus sign. */
static bool take_dash(const char **at)
{
	return take(at, "-") || take(at, "\u2013") || take(at, "\u2212");
}

static bool at_end(const char **at)
{
	skip_spaces(at);
	return **at == '\0';
}

static size_t count_digits(const char *text)
{
	return strspn(text, "0123456789");
}

/* Takes decimal digits. If the number is above `max`, `at` stays before them, so that the caller
 * can tell that from finding none. */
static bool take_number(const char **at, uint64_t max, uint64_t *number)
{
	skip_spaces(at);

	size_t digits = count_digits(*at);
	uint64_t value = 0;
	for (size_t i = 0; i < digits; i++) {
		if (__builtin_mul_overflow(value, 10, &value) ||
		    __builtin_add_overflow(value, (*at)[i] - '0', &value))
			return false;
	}
	if (digits == 0 || value > max)
		return false;
	*at += digits;
	*number = value;
	return true;
}

static bool take_uint32(const char **at, uint32_t *number)
{
	uint64_t value;

	if (!take_number(at, UINT32_MAX, &value))
		return false;
	*number = (uint32_t)value;
	return true;
}

bool notation_parse_number(const char *text, uint64_t max, uint64_t *number,
			   char error[NOTATION_ERROR_SIZE])
{
	const char *at = text;

	take(&at, "+");
	if (take_number(&at, max, number)) {
		/* Spreadsheets and some JSON writers give 7 as 7.0 or 7.00. Three zeros are
		 * refused, because in much of Europe 7.000 is seven thousand. */
		(void)(take(&at, ".00") || take(&at, ".0"));
		if (at_end(&at))
			return true;
	} else if (count_digits(at)) {
		return REFUSE(error, text, "is too large; the most is %" PRIu64, max);
	} else if (take_dash(&at) && count_digits(at)) {
		return REFUSE(error, text, "is negative; the least is 0");
	}
	return REFUSE(error, text, "is not a whole number in decimal digits");
}

bool notation_parse_real(const char *text, double *number, char error[NOTATION_ERROR_SIZE])
{
	const char *at = text;
	bool negative = take_dash(&at);
	char *end;

	if (!negative)
		take(&at, "+");
	skip_spaces(&at);

	/* strtod alone would also take "inf", "nan", hexadecimal and a second sign. */
	const char *limit = at + (*at == '-' || *at == '+' ? 0 : strspn(at, "0123456789.eE+-"));
	double value = strtod(at, &end);
	if (end > at && end == limit && isfinite(value)) {
		take(&limit, "dB");
		if (at_end(&limit)) {
			*number = negative && value != 0 ? -value : value;
			return true;
		}
	}
	return REFUSE(error, text, "is not a number such as -3 or 1.5");
}

/* Returns a copy of an array with room for `more` items. */
static void *extend(struct arena *arena, const void *items, size_t count, size_t more, size_t size)
{
	void *larger = arena_array(arena, count + more, size);

	return larger && count ? memcpy(larger, items, count * size) : larger;
}

/* Reads a list such as "1,3,5-7". It runs twice: with no `out` to check the list and count its
 * numbers, and then to store them. */
static bool scan_numbers(const char *text, uint64_t max, uint64_t *out, size_t *count,
			 char error[NOTATION_ERROR_SIZE])
{
	const char *at = text;
	bool valid;

	*count = 0;
	do {
		uint64_t first = 0;

		valid = take_number(&at, max, &first);
		uint64_t last = first;
		valid = valid && (!take_dash(&at) || take_number(&at, max, &last));
		if (!valid && count_digits(at))
			return REFUSE(error, text, "has too large a number; the most is %" PRIu64,
				      max);
		if (!valid)
			break;

		uint64_t span = first < last ? last - first : first - last;
		if (span >= NOTATION_MAX_ITEMS - *count)
			return REFUSE(error, text, "has more than %d numbers", NOTATION_MAX_ITEMS);
		for (uint64_t i = 0; out && i <= span; i++)
			out[*count + i] = first < last ? first + i : first - i;
		*count += (size_t)span + 1;
	} while (take(&at, ","));
	return (valid && at_end(&at)) ||
	       REFUSE(error, text, "is not a list of numbers such as 4 or 1,3,5-7");
}

static bool append_numbers(const char *text, uint64_t max, struct arena *arena, uint64_t **numbers,
			   size_t *count, char error[NOTATION_ERROR_SIZE])
{
	size_t more;

	if (!scan_numbers(text, max, NULL, &more, error))
		return false;

	uint64_t *all = extend(arena, *numbers, *count, more, sizeof(*all));
	if (!all)
		return report_no_memory(error);
	scan_numbers(text, max, all + *count, &more, error);
	*numbers = all;
	*count += more;
	return true;
}

bool notation_parse_numbers64(const char *text, struct arena *arena, uint64_t **numbers,
			      size_t *count, char error[NOTATION_ERROR_SIZE])
{
	return append_numbers(text, UINT64_MAX, arena, numbers, count, error);
}

bool notation_parse_numbers(const char *text, struct arena *arena, uint32_t **numbers,
			    size_t *count, char error[NOTATION_ERROR_SIZE])
{
	uint64_t *wide = NULL;
	size_t more = 0;

	if (!append_numbers(text, UINT32_MAX, arena, &wide, &more, error))
		return false;

	uint32_t *all = extend(arena, *numbers, *count, more, sizeof(*all));
	if (!all)
		return report_no_memory(error);
	for (size_t i = 0; i < more; i++)
		all[(*count)++] = (uint32_t)wide[i];
	*numbers = all;
	return true;
}

/* One item of a list of codes: `count` codes of one SF. They are the consecutive ones from `index`
 * on, or any if `index` is 0. */
struct run {
	uint32_t sf;
	uint32_t count;
	uint32_t index;
};

struct runs {
	struct run items[NOTATION_MAX_CODES];
	size_t count;
};

static bool take_times(const char **at)
{
	return take(at, "x") || take(at, "*") || take(at, "\u00d7");
}

/* What follows "16/": "5" or "5-8". */
static bool take_indices(const char **at, struct run *run)
{
	if (!take_uint32(at, &run->index))
		return false;

	uint32_t last = run->index;
	if (take_dash(at) && !take_uint32(at, &last))
		return false;
	run->count = last - run->index + 1;
	return last >= run->index;
}

/* Takes one item: "16/5" or "16/5-8", and unless `named_only` also "SF8" or "2xSF16". The first
 * number is an SF or a count, which only what follows it can tell. Returns NULL, or what is
 * wrong. */
static const char *take_run(const char **at, bool named_only, struct run *run)
{
	const char *form = named_only ? "is not a code such as 16/5 (SF/index) or 16/5-8"
				      : "is not a code such as 16/5, 16/5-8, SF8 or 2xSF16";
	bool has_sf_prefix = take(at, "SF");

	*run = (struct run){.count = 1};
	if (!take_uint32(at, &run->sf))
		return form;
	if (take(at, "/")) {
		if (!take_indices(at, run))
			return form;
		return run->index ? NULL : "has index 0, but codes count from 1";
	}
	if (named_only)
		return form;
	if (has_sf_prefix)
		return NULL;

	run->count = run->sf;
	if (!take_times(at))
		return form;
	take(at, "SF");
	if (!take_uint32(at, &run->sf))
		return form;
	return run->count ? NULL : "asks for no codes";
}

static bool scan_runs(const char *text, bool named_only, struct runs *runs,
		      char error[NOTATION_ERROR_SIZE])
{
	const char *at = text;
	uint64_t codes = 0;

	runs->count = 0;
	do {
		struct run run;
		const char *fault = take_run(&at, named_only, &run);

		if (fault)
			return REFUSE(error, text, "%s", fault);
		codes += run.count;
		if (codes > NOTATION_MAX_CODES)
			return REFUSE(error, text, "has more than %d codes", NOTATION_MAX_CODES);
		runs->items[runs->count++] = run;
	} while (take(&at, ",") || take(&at, "+"));
	return at_end(&at) || REFUSE(error, text, "is not a list of codes such as 16/5,16/6");
}

bool notation_parse_codes(const char *text, struct arena *arena, Tddrm__V1__Code ***codes,
			  size_t *count, char error[NOTATION_ERROR_SIZE])
{
	struct runs runs;
	size_t more = 0;

	if (!scan_runs(text, true, &runs, error))
		return false;
	for (size_t i = 0; i < runs.count; i++)
		more += runs.items[i].count;

	Tddrm__V1__Code **all = extend(arena, *codes, *count, more, sizeof(*all));
	Tddrm__V1__Code *code = arena_array(arena, more, sizeof(*code));
	if (!all || !code)
		return report_no_memory(error);
	for (size_t i = 0; i < runs.count; i++) {
		for (uint32_t j = 0; j < runs.items[i].count; j++, code++) {
			tddrm__v1__code__init(code);
			code->sf = runs.items[i].sf;
			code->index = runs.items[i].index + j;
			all[(*count)++] = code;
		}
	}
	*codes = all;
	return true;
}

bool notation_parse_demands(const char *text, struct arena *arena, Tddrm__V1__CodeDemand ***demands,
			    size_t *count, char error[NOTATION_ERROR_SIZE])
{
	struct runs runs;

	if (!scan_runs(text, false, &runs, error))
		return false;

	Tddrm__V1__CodeDemand **all = extend(arena, *demands, *count, runs.count, sizeof(*all));
	Tddrm__V1__CodeDemand *demand = arena_array(arena, runs.count, sizeof(*demand));
	if (!all || !demand)
		return report_no_memory(error);
	for (size_t i = 0; i < runs.count; i++, demand++) {
		tddrm__v1__code_demand__init(demand);
		demand->sf = runs.items[i].sf;
		demand->count = runs.items[i].count;
		demand->index = runs.items[i].index;
		all[(*count)++] = demand;
	}
	*demands = all;
	return true;
}

bool notation_parse_frames(const char *text, Tddrm__V1__FramePattern *frames, bool *any_offset,
			   char error[NOTATION_ERROR_SIZE])
{
	const char *at = text;
	bool valid = take_uint32(&at, &frames->period);
	bool any = true;

	frames->offset = 0;
	frames->length = 1;
	if (valid && take(&at, ":")) {
		any = take(&at, "any");
		valid = (any || take_uint32(&at, &frames->offset)) &&
			(!take(&at, ":") || take_uint32(&at, &frames->length));
	}
	if (!valid || !at_end(&at) || (any && !any_offset))
		return REFUSE(error, text, "is not PERIOD:OFFSET:LENGTH, such as 8:2:4%s",
			      any_offset ? " or 2:any:1" : "");
	if (any_offset)
		*any_offset = any;
	return true;
}

struct notation_word notation_code(uint32_t sf, uint32_t index)
{
	struct notation_word word;

	snprintf(word.text, sizeof(word.text), "%" PRIu32 "/%" PRIu32, sf, index);
	return word;
}

struct notation_word notation_demand(const Tddrm__V1__CodeDemand *demand)
{
	struct notation_word word;

	if (demand->index && demand->count <= 1)
		return notation_code(demand->sf, demand->index);
	if (demand->index)
		snprintf(word.text, sizeof(word.text), "%" PRIu32 "/%" PRIu32 "-%" PRIu64,
			 demand->sf, demand->index, (uint64_t)demand->index + demand->count - 1);
	else if (demand->count <= 1)
		snprintf(word.text, sizeof(word.text), "SF%" PRIu32, demand->sf);
	else
		snprintf(word.text, sizeof(word.text), "%" PRIu32 "xSF%" PRIu32, demand->count,
			 demand->sf);
	return word;
}

struct notation_word notation_frames(const Tddrm__V1__FramePattern *frames)
{
	struct notation_word word = {"1:0:1"};

	if (frames)
		snprintf(word.text, sizeof(word.text), "%" PRIu32 ":%" PRIu32 ":%" PRIu32,
			 frames->period, frames->offset, frames->length);
	return word;
}

struct notation_word notation_real(double number)
{
	struct notation_word word;

	/* %g drops trailing zeros, and 17 digits tell any two doubles apart. */
	for (int digits = 15; digits <= 17; digits++) {
		snprintf(word.text, sizeof(word.text), "%.*g", digits, number);
		if (strtod(word.text, NULL) == number)
			break;
	}
	return word;
}

void notation_write_numbers(struct buffer *out, const uint32_t *numbers, size_t count)
{
	buffer_printf(out, "%s", ""); /* Even an empty list must leave a NUL. */
	for (size_t first = 0; first < count;) {
		size_t last = first;

		while (last + 1 < count && numbers[last + 1] == (uint64_t)numbers[last] + 1)
			last++;
		buffer_printf(out, "%s%" PRIu32, first ? "," : "", numbers[first]);
		if (last >= first + 2) {
			buffer_printf(out, "-%" PRIu32, numbers[last]);
			first = last;
		}
		first++;
	}
}
