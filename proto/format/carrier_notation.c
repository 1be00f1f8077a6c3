#include "proto/format/carrier_notation.h"

#include "util/text.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
	QUOTE_SIZE = 64,
	TRAFFIC_SLOTS = LOW_CHIP_RATE_SLOTS - 1, /* TS1 to TS6, which a ratio divides. */
};

bool notation_is_tdd_band(double mhz)
{
	/* The bands a to f of TS 25.102, 5.2. */
	static const unsigned bands[][2] = {
		{1900, 1920}, {2010, 2025}, {1850, 1910}, {1930, 1990},
		{1910, 1930}, {2570, 2620}, {2300, 2400}, {1880, 1920},
	};

	for (size_t i = 0; i < sizeof(bands) / sizeof(bands[0]); i++) {
		if (mhz >= bands[i][0] && mhz <= bands[i][1])
			return true;
	}
	return false;
}

/* A number that "MHz" may follow. */
static bool parse_frequency(const char *text, double *mhz)
{
	char error[NOTATION_ERROR_SIZE];
	char number[QUOTE_SIZE];
	size_t length = strlen(text);

	if (length >= 3 && strcasecmp(text + length - 3, "MHz") == 0)
		length -= 3;
	snprintf(number, sizeof(number), "%.*s", (int)length, text);
	return length < sizeof(number) && !strpbrk(number, "bB") &&
	       notation_parse_real(number, mhz, error) && *mhz >= 0;
}

bool notation_parse_mhz(const char *text, uint32_t *uarfcn, char error[NOTATION_ERROR_SIZE])
{
	const double tolerance = 0.001; /* A spreadsheet's floats give 2017.6 as 2017.599976. */
	char quoted[QUOTE_SIZE];
	double mhz;

	text_escape(quoted, sizeof(quoted), text);
	if (!parse_frequency(text, &mhz)) {
		snprintf(error, NOTATION_ERROR_SIZE, "\"%s\" is not a frequency such as 2017.6",
			 quoted);
		return false;
	}

	double exact = mhz * UARFCNS_PER_MHZ;
	if (exact < 1 || exact > MAX_UARFCN) {
		snprintf(error, NOTATION_ERROR_SIZE, "\"%s\" is not in 0.2..%g MHz%s", quoted,
			 (double)MAX_UARFCN / UARFCNS_PER_MHZ,
			 notation_is_tdd_band(mhz / UARFCNS_PER_MHZ) ? "; it seems to be a UARFCN"
								     : "");
		return false;
	}

	uint32_t below = (uint32_t)(exact + tolerance);
	if (exact - below > tolerance) {
		snprintf(
			error, NOTATION_ERROR_SIZE,
			"\"%s\" is not a multiple of 0.2 MHz; it is between UARFCN %u (%g MHz) and "
			"%u (%g MHz)",
			quoted, below, (double)below / UARFCNS_PER_MHZ, below + 1,
			(double)(below + 1) / UARFCNS_PER_MHZ);
		return false;
	}
	*uarfcn = below;
	return true;
}

bool notation_parse_uarfcn(const char *text, uint32_t *uarfcn, char error[NOTATION_ERROR_SIZE])
{
	char quoted[QUOTE_SIZE];
	uint64_t whole;
	double number;
	uint32_t meant;

	if (strpbrk(text, ".zZ") && parse_frequency(text, &number) &&
	    notation_is_tdd_band(number)) {
		if (notation_parse_mhz(text, &meant, error))
			snprintf(error, NOTATION_ERROR_SIZE,
				 "\"%s\" is a frequency in MHz, which is UARFCN %u",
				 text_escape(quoted, sizeof(quoted), text), meant);
		return false;
	}
	if (notation_parse_number(text, UINT32_MAX, &whole, error)) {
		*uarfcn = (uint32_t)whole;
		return true;
	}
	if (parse_frequency(text, &number) && notation_is_tdd_band(number / UARFCNS_PER_MHZ))
		snprintf(error, NOTATION_ERROR_SIZE,
			 "\"%s\" is not a whole number in decimal digits; the nearest UARFCN is %u",
			 text_escape(quoted, sizeof(quoted), text), (unsigned)(number + 0.5));
	return false;
}

/* Copies the text in capitals and without spaces, which never makes it longer. */
static void squeeze(char *to, const char *text)
{
	for (text_narrow(to, text), text = to; *text; text++) {
		if (*text != ' ')
			*to++ = (char)(*text >= 'a' && *text <= 'z' ? *text - 'a' + 'A' : *text);
	}
	*to = '\0';
}

/* In a form, 'u' and 'd' stand for the numbers of uplink and downlink slots. */
static bool has_form(const char *text, const char *form, size_t *uplink)
{
	size_t total = 0;

	for (; *form; form++, text++) {
		if (*form != 'u' && *form != 'd') {
			if (*text != *form)
				return false;
			continue;
		}
		if (*text < '0' || *text > '9')
			return false;
		total += (size_t)(*text - '0');
		if (*form == 'u')
			*uplink = (size_t)(*text - '0');
	}
	return !*text && total == TRAFFIC_SLOTS;
}

static bool count_uplink_slots(const char *text, size_t *uplink)
{
	/* Those of the second row are what a spreadsheet makes of 2:4, which it takes for a time.
	 */
	static const char *const forms[] = {
		/* clang-format off */
		"u:d", "uUdD", "uU:dD", "uULdDL", "uUL:dDL", "uUL/dDL", "u上d下",
		"u:0d", "0u:0d", "u:0d:00", "0u:0d:00", "u:0dAM", "u:0d:00AM", "0u:0d:00AM",
		"dDuU", "dD:uU", "dDLuUL", "dDL:uUL", "dDL/uUL", "d下u上",
		/* clang-format on */
	};

	for (size_t i = 0; i < sizeof(forms) / sizeof(forms[0]); i++) {
		if (has_form(text, forms[i], uplink))
			return true;
	}

	/* "(D)" is TS0. So is "DS", with the special slots that follow it; in that style the last D
	 * is often left out, which keeps the pattern to seven letters. */
	bool special = strncmp(text, "DS", 2) == 0;
	if (!special && strncmp(text, "(D)", 3) != 0)
		return false;
	text += special ? 2 : 3;
	*uplink = strspn(text, "U");

	size_t slots = *uplink + strspn(text + *uplink, "D");
	return !text[slots] && (slots == TRAFFIC_SLOTS || (special && slots == TRAFFIC_SLOTS - 1));
}

bool notation_parse_slot_ratio(const char *text, char pattern[LOW_CHIP_RATE_SLOTS + 1])
{
	char squeezed[QUOTE_SIZE];
	size_t uplink = 0;

	if (strlen(text) >= sizeof(squeezed))
		return false;
	squeeze(squeezed, text);
	if (!count_uplink_slots(squeezed, &uplink))
		return false;
	for (size_t slot = 0; slot < LOW_CHIP_RATE_SLOTS; slot++)
		pattern[slot] = slot >= 1 && slot <= uplink ? 'U' : 'D';
	pattern[LOW_CHIP_RATE_SLOTS] = '\0';
	return true;
}

char *notation_tidy_pattern(const char *text, struct arena *arena)
{
	char of_ratio[LOW_CHIP_RATE_SLOTS + 1];
	char *pattern =
		arena_strdup(arena, notation_parse_slot_ratio(text, of_ratio) ? of_ratio : text);

	if (pattern)
		squeeze(pattern, pattern);
	return pattern;
}
