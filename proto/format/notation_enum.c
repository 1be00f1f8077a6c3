/* The short names of enum values, which are derived from those in the .proto. The type's name is
 * dropped from the front, and the rest goes into lower case with dashes: RULE_GROUP_OWNER is
 * "group-owner". An underscore between digits is a decimal point, and the unit is optional:
 * CHIP_RATE_1_28_MCPS is "1.28". */
#include "proto/format/notation.h"

#include "util/text.h"

#include <stdio.h>
#include <string.h>

enum {
	QUOTE_SIZE = 64
};

static const struct {
	const char *word;
	const char *name;
} synonyms[] = {
	{"dl", "DIRECTION_DOWNLINK"},
	{"ul", "DIRECTION_UPLINK"},
	{"lcr", "CHIP_RATE_1_28_MCPS"},
	{"hcr", "CHIP_RATE_3_84_MCPS"},
	{"auto", "MIDAMBLE_SCHEME_UNSPECIFIED"},
};

static bool is_digit(char letter)
{
	return letter >= '0' && letter <= '9';
}

/* Skips the type's name, such as ChipRate, if the value's name begins with it, as
 * CHIP_RATE_1_28_MCPS does. Setting bit 0x20 puts an ASCII letter into lower case, and leaves a
 * digit as it is. */
static const char *without_prefix(const ProtobufCEnumDescriptor *type, const char *name)
{
	const char *at = name;

	for (const char *letter = type->short_name; *letter; letter++, at++) {
		at += *at == '_';
		if ((*at | 0x20) != (*letter | 0x20))
			return name;
	}
	return *at == '_' ? at + 1 : name;
}

static struct notation_word spell(const ProtobufCEnumDescriptor *type, const char *name,
				  bool with_unit)
{
	struct notation_word word = {{0}};
	const char *rest = without_prefix(type, name);

	for (size_t i = 0; rest[i] && i + 1 < sizeof(word.text); i++) {
		if (!with_unit && strcmp(rest + i, "_MCPS") == 0)
			break;
		if (rest[i] != '_')
			word.text[i] = (char)(rest[i] | 0x20);
		else
			word.text[i] =
				i && is_digit(rest[i - 1]) && is_digit(rest[i + 1]) ? '.' : '-';
	}
	return word;
}

struct notation_word notation_enum(const ProtobufCEnumDescriptor *type, int value)
{
	const ProtobufCEnumValue *known = protobuf_c_enum_descriptor_get_value(type, value);
	struct notation_word word;

	if (known)
		return spell(type, known->name, false);
	snprintf(word.text, sizeof(word.text), "%d", value);
	return word;
}

static bool names_value(const char *text, const ProtobufCEnumDescriptor *type, const char *name)
{
	if (text_same_word(text, spell(type, name, false).text) ||
	    text_same_word(text, spell(type, name, true).text) || text_same_word(text, name) ||
	    text_same_word(text, without_prefix(type, name)))
		return true;
	for (size_t i = 0; i < sizeof(synonyms) / sizeof(synonyms[0]); i++) {
		if (strcmp(name, synonyms[i].name) == 0 && text_same_word(text, synonyms[i].word))
			return true;
	}
	return false;
}

/* Lists the choices, and suggests the nearest. The guess does not copy its candidates, so it is
 * pointed to `likely`, which outlives the loop. A number gets no suggestion, since 7.68 is not a
 * slip for 1.28. */
static void explain(const char *text, bool is_number, const ProtobufCEnumDescriptor *type,
		    char error[NOTATION_ERROR_SIZE])
{
	struct text_guess guess = {.word = text};
	struct notation_word likely = {{0}};
	char choices[NOTATION_ERROR_SIZE / 2] = "";
	char quoted[QUOTE_SIZE];

	for (unsigned i = 0; i < type->n_values; i++) {
		struct notation_word word = spell(type, type->values[i].name, false);
		size_t used = strlen(choices);

		if (strcmp(word.text, "unspecified") == 0)
			continue;
		if (!is_number && text_guess_offer(&guess, word.text))
			likely = word;
		guess.best = guess.best ? likely.text : NULL;
		snprintf(choices + used, sizeof(choices) - used, "%s%s", used ? ", " : "",
			 word.text);
	}
	snprintf(error, NOTATION_ERROR_SIZE, "\"%s\" is not one of %s%s%s%s",
		 text_escape(quoted, sizeof(quoted), text), choices,
		 guess.best ? "; did you mean \"" : "", likely.text, guess.best ? "\"?" : "");
}

bool notation_parse_enum(const char *text, const ProtobufCEnumDescriptor *type, int *value,
			 char error[NOTATION_ERROR_SIZE])
{
	struct notation_word tidy;
	double number;

	snprintf(tidy.text, sizeof(tidy.text), "%s", text);
	text_narrow(tidy.text, tidy.text);

	/* A spreadsheet may write the chip rate 1.28 as 1.280 or 1.28E+00. */
	bool is_number = is_digit(*text) && notation_parse_real(text, &number, error);
	if (is_number)
		tidy = notation_real(number);

	const char *word = is_number || strlen(text) < sizeof(tidy.text) ? tidy.text : text;
	for (unsigned i = 0; i < type->n_values; i++) {
		if (names_value(word, type, type->values[i].name)) {
			*value = type->values[i].value;
			return true;
		}
	}
	explain(text, is_number, type, error);
	return false;
}
