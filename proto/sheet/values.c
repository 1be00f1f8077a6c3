/* One field of a table, as people type it and as spreadsheets write it. */
#include "proto/sheet/internal.h"

#include "proto/format/carrier_notation.h"
#include "util/text.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"
#define SPACES " \t\r\n"

static bool refuse_value(char error[NOTATION_ERROR_SIZE], const char *text, const char *cause)
{
	char quoted[SHEET_QUOTE_SIZE];

	snprintf(error, NOTATION_ERROR_SIZE, "\"%s\" %s", text_escape(quoted, sizeof(quoted), text),
		 cause);
	return false;
}

static char *trim(char *text)
{
	size_t length = strlen(text);

	while (length > 0 && strchr(SPACES, text[length - 1]))
		text[--length] = '\0';
	return text + strspn(text, SPACES);
}

/* To keep a spreadsheet from changing a value, tools write it as '2:4 or as ="2:4". */
char *sheet_tidy(char *field)
{
	text_narrow(field, field);
	field = trim(field);

	size_t length = strlen(field);
	if (length >= 3 && strncmp(field, "=\"", 2) == 0 && field[length - 1] == '"') {
		field[length - 1] = '\0';
		return trim(field + 2);
	}
	return field + (*field == '\'');
}

static bool is_one_of(const char *text, const char *const *words)
{
	for (; *words; words++) {
		if (strcasecmp(text, *words) == 0)
			return true;
	}
	return false;
}

/* "#N/A" is not here, because it is a lookup that failed. */
bool sheet_is_blank(const char *text)
{
	static const char *const placeholders[] = {
		"", "-", "--", "\u2013", "\u2014", "/", "n/a", "na", "null", "none", "无", NULL,
	};

	return is_one_of(text, placeholders);
}

/* Drops the marks of thousands from "10,021" or "10 021", and the decimals from "12,0". What could
 * be either, such as "12,000", is left to be refused. So is "7.101", which may be an RNC and a
 * cell. */
static const char *without_marks(char digits[SHEET_QUOTE_SIZE], const char *text)
{
	size_t length = strspn(text, DIGITS);
	const char *rest = text + length;

	if (length == 0 || strlen(text) >= SHEET_QUOTE_SIZE || strcmp(rest, ",000") == 0)
		return text;
	memcpy(digits, text, length);
	if (length <= 3 && (*rest == ',' || *rest == ' ')) {
		for (char mark = *rest; *rest == mark && strspn(rest + 1, DIGITS) == 3; rest += 4) {
			memcpy(digits + length, rest + 1, 3);
			length += 3;
		}
	}
	digits[length] = '\0';
	return !*rest || strcmp(rest, ",0") == 0 || strcmp(rest, ",00") == 0 ? digits : text;
}

bool sheet_parse_whole(const char *text, uint32_t max, uint32_t *number,
		       char error[NOTATION_ERROR_SIZE])
{
	char digits[SHEET_QUOTE_SIZE];
	uint64_t wide;

	if (notation_parse_number(without_marks(digits, text), max, &wide, error)) {
		*number = (uint32_t)wide;
		return true;
	}
	if (strcasestr(text, "E+"))
		return refuse_value(error, text,
				    "may have lost digits; give the column a format without an "
				    "exponent, and save it again");
	return false;
}

bool sheet_parse_chip_rate(char *text, uint32_t *chip_rate, char error[NOTATION_ERROR_SIZE])
{
	char *comma = strchr(text, ',');
	int value = 0;

	if (comma)
		*comma = '.';

	bool sound = notation_parse_enum(text, &tddrm__v1__chip_rate__descriptor, &value, error);
	*chip_rate = (uint32_t)value;
	return sound;
}

/* Tools disagree on whether the primary is 0 or 1, so a number is refused. */
bool sheet_parse_carrier_type(const char *text, enum carrier_type *type,
			      char error[NOTATION_ERROR_SIZE])
{
	static const char *const primary[] = {
		"primary", "master", "main",   "standalone", "yes", "true",
		"主",	   "主载波", "主载频", "主频点",     "是",  NULL,
	};
	static const char *const secondary[] = {
		"secondary", "slave", "no", "false", "辅", "辅载波", "辅载频", "辅频点", "否", NULL,
	};

	*type = is_one_of(text, primary)     ? CARRIER_TYPE_PRIMARY
		: is_one_of(text, secondary) ? CARRIER_TYPE_SECONDARY
					     : CARRIER_TYPE_UNKNOWN;
	return *type != CARRIER_TYPE_UNKNOWN ||
	       refuse_value(error, text, "is neither primary (master) nor secondary (slave)");
}

/* Rewrites a frequency with a decimal point and no mark of thousands. No frequency is below 1,000
 * in either unit, so the first mark in "2.017,6" or "10,088" can only be of thousands. */
static void standardise(char number[SHEET_QUOTE_SIZE], const char *text)
{
	size_t lead = strspn(text, DIGITS);
	bool has_thousands = (lead == 1 || lead == 2) && text[lead] && strchr(".,' ", text[lead]) &&
			     strspn(text + lead + 1, DIGITS) == 3 && !strpbrk(text, "eE");

	snprintf(number, SHEET_QUOTE_SIZE, "%.*s%s", (int)lead, text, text + lead + has_thousands);

	char *comma = strchr(number, ',');
	if (comma)
		*comma = '.';
}

/* The bands in MHz and their UARFCNs are far apart, so a number that is in a band shows its unit.
 */
bool sheet_parse_frequency(const char *text, enum sheet_role role, uint32_t *uarfcn,
			   char error[NOTATION_ERROR_SIZE])
{
	char number[SHEET_QUOTE_SIZE];
	double value;

	if (strlen(text) >= sizeof(number))
		return refuse_value(error, text, "is not a frequency");
	standardise(number, text);
	if (strcasestr(number, "MHz"))
		return notation_parse_mhz(number, uarfcn, error);
	if (!notation_parse_real(number, &value, error) || value < 0 || strpbrk(number, "bB"))
		return refuse_value(error, text, "is neither a UARFCN nor a frequency in MHz");

	bool is_mhz = notation_is_tdd_band(value);
	if (value == 0) {
		*uarfcn = 0;
		return true;
	}
	if (role == ROLE_FREQUENCY_MHZ || (is_mhz && role != ROLE_UARFCN))
		return notation_parse_mhz(number, uarfcn, error);
	if (is_mhz) {
		if (notation_parse_mhz(number, uarfcn, error))
			snprintf(error, NOTATION_ERROR_SIZE,
				 "%g is a frequency in MHz, which is UARFCN %u; if the whole "
				 "column is "
				 "in MHz, give --column frequency_mhz=HEADER",
				 value, *uarfcn);
		return false;
	}
	if (role != ROLE_UARFCN && !notation_is_tdd_band(value / UARFCNS_PER_MHZ))
		return refuse_value(
			error, text,
			"is in no TDD band, either as a UARFCN or in MHz; if it is right, "
			"write it in MHz with that unit");
	if (value > UINT16_MAX)
		return refuse_value(error, text, "is too large for a UARFCN");
	return notation_parse_uarfcn(value == (uint32_t)value ? notation_real(value).text : number,
				     uarfcn, error);
}

/* A comma or a space parts two frequencies only before four digits or more, since it may also be a
 * decimal comma or a mark of thousands. */
char *sheet_next_frequency(char **list)
{
	char *item = *list;

	*list = NULL;
	for (char *at = item; *at && !*list; at++) {
		size_t mark = text_starts_with(at, "、") ? strlen("、") : 0;

		if (strchr(";/|\n", *at) ||
		    (strchr(", ", *at) && strspn(at + 1 + strspn(at + 1, " "), DIGITS) >= 4))
			mark = 1;
		if (mark) {
			*at = '\0';
			*list = at + mark;
		}
	}
	return trim(item);
}

/* A spreadsheet runs a field that begins with one of these, and shows it as text after an
 * apostrophe. Apostrophes that the name has there already count for nothing, so that exactly one
 * can be taken off again. */
static bool formula_follows(const char *at)
{
	static const char *const starts[] = {"=",  "+",	 "-",  "@",  "\t",
					     "\r", "＝", "＋", "－", "＠"};

	at += strspn(at, "'\" ");
	for (size_t i = 0; i < sizeof(starts) / sizeof(starts[0]); i++) {
		if (text_starts_with(at, starts[i]))
			return true;
	}
	return false;
}

/* A spreadsheet that expects another separator would also begin a field within the name. */
#define FIELD_STARTERS ";,"

void sheet_protect_name(struct buffer *out, const char *name)
{
	for (const char *at = name; *at; at++) {
		bool at_start = at == name || strchr(FIELD_STARTERS, at[-1]);

		buffer_append(out, "'", at_start && formula_follows(at));
		buffer_append(out, at, 1);
	}
}

void sheet_unprotect_name(char *name)
{
	char *to = name;
	bool at_start = true;

	for (const char *at = name; *at; at++) {
		if (!at_start || *at != '\'' || !formula_follows(at))
			*to++ = *at;
		at_start = strchr(FIELD_STARTERS, *at) != NULL;
	}
	*to = '\0';
}
