/* Three jobs on text from users: decoding UTF-8, escaping what is unsafe to print, and comparing
 * words loosely enough to suggest the one that was meant. */
#include "util/text.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

enum {
	ESCAPE_SIZE = 8,
	LONGEST_WORD = 48,
};

static const char ellipsis[] = "...";

static bool is_continuation(char byte)
{
	return ((uint8_t)byte & 0xc0) == 0x80;
}

size_t text_decode(const char *text, size_t size, uint32_t *character)
{
	/* The lowest character that needs so many bytes. Anything less is an overlong form. */
	static const uint32_t lowest[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};

	if (size == 0)
		return 0;

	uint8_t lead = (uint8_t)text[0];
	if (lead < 0x80) {
		*character = lead;
		return 1;
	}

	size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
	if (lead < 0xc0 || lead > 0xf4 || length > size)
		return 0;

	uint32_t value = lead & (0x7fU >> length);
	for (size_t i = 1; i < length; i++) {
		if (!is_continuation(text[i]))
			return 0;
		value = value << 6 | ((uint8_t)text[i] & 0x3f);
	}
	if (value < lowest[length] || value > 0x10ffff || (value >= 0xd800 && value <= 0xdfff))
		return 0;
	*character = value;
	return length;
}

size_t text_utf8_prefix(const char *text, size_t size)
{
	size_t done = 0;

	while (done < size) {
		uint32_t character;
		size_t length = text_decode(text + done, size - done, &character);

		if (length == 0)
			break;
		done += length;
	}
	return done;
}

bool text_is_utf8(const char *text, size_t size)
{
	return text_utf8_prefix(text, size) == size;
}

bool text_is_ascii(const char *text)
{
	while (*text && (uint8_t)*text < 0x80)
		text++;
	return !*text;
}

bool text_is_control(uint32_t character)
{
	return character < 0x20 || (character >= 0x7f && character <= 0x9f) ||
	       character == 0x061c || character == 0x200e || character == 0x200f || /* Marks. */
	       (character >= 0x2028 && character <= 0x202e) || /* Separators, overrides. */
	       (character >= 0x2066 && character <= 0x2069);   /* Isolates. */
}

bool text_is_printable(const char *text)
{
	for (size_t size = strlen(text); size > 0;) {
		uint32_t character;
		size_t length = text_decode(text, size, &character);

		if (length == 0 || text_is_control(character))
			return false;
		text += length;
		size -= length;
	}
	return true;
}

/* Spells the first character safely, and returns how many bytes of `text` it took. */
static size_t escape_one(char out[ESCAPE_SIZE], const char *text, size_t size)
{
	uint32_t character;
	size_t length = text_decode(text, size, &character);

	if (length == 0) {
		snprintf(out, ESCAPE_SIZE, "\\x%02x", (uint8_t)text[0]);
		return 1;
	}
	if (!text_is_control(character)) {
		memcpy(out, text, length);
		out[length] = '\0';
	} else if (character == '\n' || character == '\r' || character == '\t') {
		snprintf(out, ESCAPE_SIZE, "\\%c",
			 character == '\n' ? 'n' : (character == '\r' ? 'r' : 't'));
	} else {
		snprintf(out, ESCAPE_SIZE, length == 1 ? "\\x%02x" : "\\u%04x", character);
	}
	return length;
}

const char *text_escape_bytes(char *out, size_t out_size, const char *text, size_t size)
{
	size_t used = 0;
	size_t cut = 0; /* The last boundary that leaves room for the ellipsis. */

	for (size_t done = 0; done < size;) {
		char piece[ESCAPE_SIZE];

		done += escape_one(piece, text + done, size - done);
		size_t length = strlen(piece);
		if (used + length >= out_size) {
			memcpy(out + cut, ellipsis, sizeof(ellipsis));
			return out;
		}
		memcpy(out + used, piece, length + 1);
		used += length;
		if (used + sizeof(ellipsis) <= out_size)
			cut = used;
	}
	out[used] = '\0';
	return out;
}

const char *text_escape(char *out, size_t out_size, const char *text)
{
	return text_escape_bytes(out, out_size, text, strlen(text));
}

void text_append_escaped(struct buffer *out, const char *text)
{
	size_t size = strlen(text);

	for (size_t done = 0; done < size;) {
		char piece[ESCAPE_SIZE];

		done += escape_one(piece, text + done, size - done);
		buffer_append(out, piece, strlen(piece));
	}
	buffer_printf(out, "%s", "");
}

void text_narrow(char *out, const char *text)
{
	for (size_t size = strlen(text), length; size > 0; text += length, size -= length) {
		uint32_t character = 0;

		length = text_decode(text, size, &character);
		if (character >= 0xff01 && character <= 0xff5e) {
			*out++ = (char)(character - 0xff01 + '!');
		} else if (character == 0xa0 || character == 0x202f || character == 0x3000) {
			*out++ = ' ';
		} else {
			length = 1;
			*out++ = *text;
		}
	}
	*out = '\0';
}

/* Steps over separators and returns the next byte in lower case; 0 at the end. */
static char next_letter(const char **word)
{
	while (**word == '_' || **word == '-' || **word == ' ')
		++*word;

	char letter = **word;
	if (letter)
		++*word;
	return (char)(letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter);
}

bool text_same_word(const char *a, const char *b)
{
	for (;;) {
		char letter = next_letter(&a);

		if (letter != next_letter(&b))
			return false;
		if (!letter)
			return true;
	}
}

static size_t normalise_word(char out[LONGEST_WORD + 1], const char *word)
{
	size_t length = 0;

	for (char letter; length < LONGEST_WORD && (letter = next_letter(&word));)
		out[length++] = letter;
	out[length] = '\0';
	return length;
}

/* The fewest insertions, deletions, changes and swaps of neighbours that turn one word into the
 * other (the "optimal string alignment" distance). cost[i][j] is that number for the first i
 * letters of `a` and the first j of `b`. */
static unsigned edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
	unsigned cost[LONGEST_WORD + 1][LONGEST_WORD + 1];

	for (size_t i = 0; i <= a_length; i++) {
		for (size_t j = 0; j <= b_length; j++) {
			if (i == 0 || j == 0) {
				cost[i][j] = (unsigned)(i + j);
				continue;
			}

			unsigned best = MIN(MIN(cost[i - 1][j], cost[i][j - 1]) + 1,
					    cost[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				best = MIN(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[a_length][b_length];
}

static bool starts_or_ends(const char *whole, size_t whole_length, const char *part, size_t length)
{
	return length >= 2 && length < whole_length &&
	       (memcmp(whole, part, length) == 0 ||
		memcmp(whole + whole_length - length, part, length) == 0);
}

bool text_guess_offer(struct text_guess *guess, const char *candidate)
{
	char typed[LONGEST_WORD + 1];
	char known[LONGEST_WORD + 1];
	size_t typed_length = normalise_word(typed, guess->word);
	size_t known_length = normalise_word(known, candidate);
	unsigned distance = edit_distance(typed, typed_length, known, known_length);

	if (typed_length == 0)
		return false;
	/* A typing mistake may be in a third of the letters, and in three at most. Beyond that, a
	 * candidate still counts if one word begins or ends the other, as with "rate" for
	 * "chip_rate". But it then ranks behind every typing mistake. */
	if (distance > (known_length + 2) / 3 || distance > 3) {
		if (!starts_or_ends(known, known_length, typed, typed_length) &&
		    !starts_or_ends(typed, typed_length, known, known_length))
			return false;
		distance += LONGEST_WORD;
	}
	if (guess->best && guess->distance <= distance)
		return false;
	guess->best = candidate;
	guess->distance = distance;
	return true;
}
