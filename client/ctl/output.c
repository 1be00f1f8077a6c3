#include "client/ctl/output.h"

#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "proto/format/json.h"
#include "util/text.h"

#include <assert.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Parameters of ECMA-48's SGR, by enum style. Red and yellow are kept for trouble. */
static const char *const renditions[] = {
	"0", "1", "2", "32", "33", "1;31", "36", "32", "35", "94", "1;36", "1;32", "1;35",
};

enum {
	UE_STYLES = sizeof(renditions) / sizeof(*renditions) - STYLE_FIRST_UE
};

static_assert(sizeof(renditions) / sizeof(*renditions) > STYLE_FIRST_UE,
	      "each style has a rendition, and UEs have one at least");

static bool stdout_has_colour, stderr_has_colour;
static bool as_json;

bool output_is_screen(FILE *stream)
{
	const char *terminal = getenv("TERM");

	return isatty(fileno(stream)) && !(terminal && strcmp(terminal, "dumb") == 0);
}

static bool has_colour(FILE *stream, enum colour_use use)
{
	const char *no_colour = getenv("NO_COLOR");

	if (use != COLOUR_AUTO)
		return use == COLOUR_ALWAYS;
	return output_is_screen(stream) && !(no_colour && *no_colour);
}

void output_set_colour(enum colour_use use)
{
	stdout_has_colour = has_colour(stdout, use);
	stderr_has_colour = has_colour(stderr, use);
}

void output_set_json(bool json)
{
	as_json = json;
}

bool output_is_json(void)
{
	return as_json;
}

const char *output_paint(FILE *stream, enum style style, const char *text)
{
	if (style == STYLE_PLAIN || !(stream == stderr ? stderr_has_colour : stdout_has_colour))
		return text;
	return memory_format("\033[%sm%s\033[0m", renditions[style], text);
}

enum style output_ue_style(uint32_t ue)
{
	return (enum style)(STYLE_FIRST_UE + ue % UE_STYLES);
}

char *output_safe(const char *text)
{
	struct buffer escaped = {0};

	text_append_escaped(&escaped, text);
	return memory_take_text(&escaped);
}

const char *output_count(uint64_t count, const char *noun)
{
	return memory_format("%" PRIu64 " %s%s", count, noun, count == 1 ? "" : "s");
}

static bool print_json(const void *message, enum json_layout layout)
{
	struct buffer text = {0};

	if (!as_json)
		return false;
	json_write_message(&text, message, layout);
	fputs(memory_take_text(&text), stdout);
	return true;
}

bool output_json(const void *message)
{
	return print_json(message, isatty(STDOUT_FILENO) ? JSON_LAYOUT_INDENTED : JSON_LAYOUT_LINE);
}

bool output_json_line(const void *message)
{
	return print_json(message, JSON_LAYOUT_LINE);
}

void output_wrapped(FILE *to, size_t column, size_t indent, const char *text)
{
	bool fresh = true; /* No word is on this line yet. */

	while (*text) {
		size_t length = strcspn(text, " \n");

		if (!fresh && column + 1 + length > OUTPUT_COLUMNS) {
			fputc('\n', to);
			column = 0;
			fresh = true;
		}
		size_t gap = !fresh ? 1 : column == 0 && length > 0 ? indent : 0;
		fprintf(to, "%*s%.*s", (int)gap, "", (int)length, text);
		column += gap + length;
		text += length;
		fresh = *text == '\n';
		if (fresh) {
			fputc('\n', to);
			column = 0;
		}
		if (*text)
			text++;
	}
	fputc('\n', to);
}

void output_note(const char *format, ...)
{
	va_list args;

	fflush(stdout);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
}

void output_flush(void)
{
	if (fflush(stdout) != 0 || ferror(stdout))
		fail_exit(EXIT_CODE_FAILURE);
}
