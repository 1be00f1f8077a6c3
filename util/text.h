/* Checks the text that users supply, and shows it safely. Nothing here depends on the locale. */
#ifndef UTIL_TEXT_H
#define UTIL_TEXT_H

#include "util/buffer.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Reads one character and returns its length in bytes; 0 if the bytes are not UTF-8, which excludes
 * overlong forms, surrogates and anything above U+10FFFF. */
size_t text_decode(const char *text, size_t size, uint32_t *character);

/* How many bytes at the start are UTF-8. */
size_t text_utf8_prefix(const char *text, size_t size);

bool text_is_utf8(const char *text, size_t size);
bool text_is_ascii(const char *text);

/* C0 (tab and newline too), DEL, C1, line and paragraph separators, and the characters that change
 * the direction of text. */
bool text_is_control(uint32_t character);

/* UTF-8 with no control character: safe on a terminal and in a line of a log. */
bool text_is_printable(const char *text);

/* Copies text, with controls and bytes that are not UTF-8 spelt as \n, \x1b or \u202e. Printable
 * text is unchanged, so escaping twice does no harm. What does not fit ends in "...". `out_size` is
 * at least 4. Returns `out`. */
const char *text_escape(char *out, size_t out_size, const char *text);

/* The same, for bytes that may hold NUL or not end in one. */
const char *text_escape_bytes(char *out, size_t out_size, const char *text, size_t size);

/* The same with no limit of length. Keeps a NUL after the text, as buffer_printf does. */
void text_append_escaped(struct buffer *out, const char *text);

/* Copies text with full-width forms, which Chinese keyboards give, as the ASCII that they stand
 * for, and with no-break and ideographic spaces as plain ones. It never grows, and `out` may be
 * `text`. */
void text_narrow(char *out, const char *text);

static inline bool text_starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

/* Equal but for ASCII letter case and the separators '_', '-' and ' ': chip_rate, Chip-Rate and
 * chipRate are one word. */
bool text_same_word(const char *a, const char *b);

/* The search for what a mistyped word was meant to be. Set `word`, zero the rest, offer each
 * candidate, and read `best`: NULL if none is near. */
struct text_guess {
	const char *word;
	const char *best;
	unsigned distance;
};

/* True if the candidate is the best so far. It is not copied. */
bool text_guess_offer(struct text_guess *guess, const char *candidate);

#endif
