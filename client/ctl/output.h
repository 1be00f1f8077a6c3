/* How things are printed: as JSON or as text, with colour or without. Strings that are returned
 * belong to client/ctl/memory.h. */
#ifndef CTL_OUTPUT_H
#define CTL_OUTPUT_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum {
	OUTPUT_COLUMNS = 80
};

/* In the order of the choices of --color, which main.c casts to this. */
enum colour_use {
	COLOUR_AUTO, /* On a terminal, unless NO_COLOR is set or TERM is "dumb". */
	COLOUR_ALWAYS,
	COLOUR_NEVER,
};

enum style {
	STYLE_PLAIN,
	STYLE_BOLD,
	STYLE_DIM,
	STYLE_GOOD,
	STYLE_WARNING,
	STYLE_BAD,
	STYLE_FIRST_UE, /* This and those after it tell UEs apart. */
};

void output_set_colour(enum colour_use use);
void output_set_json(bool json);
bool output_is_json(void);

/* Whether the stream is a terminal that can move its cursor. */
bool output_is_screen(FILE *stream);

/* The text in this style, if the stream has colour. Any stream but stderr counts as stdout. */
const char *output_paint(FILE *stream, enum style style, const char *text);

enum style output_ue_style(uint32_t ue);

/* Anyone's text, with what a terminal would obey spelt out. */
char *output_safe(const char *text);

/* "1 link", "2 links". */
const char *output_count(uint64_t count, const char *noun);

/* Prints the message and returns true, if --json was given. It is indented on a terminal. */
bool output_json(const void *message);

/* The same on one line always, for streams. */
bool output_json_line(const void *message);

/* Prints words, and a newline, within OUTPUT_COLUMNS. The cursor is at `column`; later lines begin
 * at `indent`. A newline in the text is kept. */
void output_wrapped(FILE *to, size_t column, size_t indent, const char *text);

/* Prints a line on standard error, after all that has been printed on standard output. */
void output_note(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Shows what has been printed, and ends the program if that cannot be done. */
void output_flush(void);

#endif
