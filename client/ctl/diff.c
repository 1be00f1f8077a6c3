#include "client/ctl/diff.h"

#include "client/ctl/args.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"

#include <string.h>

struct text {
	const struct arg *lines;
	size_t count;
};

struct edit {
	char sign; /* '-', '+' or ' '. */
	bool shown;
	const char *line;
};

static struct text split_lines(const char *whole)
{
	struct text text;

	text.lines = arg_split(&(struct arg){.text = whole}, '\n', &text.count);
	text.count -= !*text.lines[text.count - 1].text;
	return text;
}

/* Entry i * (b.count + 1) + j is the most lines that a from i on and b from j on have in common. */
static uint16_t *common_lengths(struct text a, struct text b)
{
	size_t width = b.count + 1;
	uint16_t *lengths = memory_array((a.count + 1) * width, sizeof(*lengths));

	for (size_t i = a.count; i-- > 0;) {
		for (size_t j = b.count; j-- > 0;) {
			uint16_t *here = &lengths[i * width + j];

			if (strcmp(a.lines[i].text, b.lines[j].text) == 0)
				*here = here[width + 1] + 1;
			else
				*here = here[width] > here[1] ? here[width] : here[1];
		}
	}
	return lengths;
}

static size_t list_edits(struct text a, struct text b, struct edit *edits)
{
	const uint16_t *lengths = common_lengths(a, b);
	size_t width = b.count + 1, count = 0;

	for (size_t i = 0, j = 0; i < a.count || j < b.count;) {
		const uint16_t *here = &lengths[i * width + j];

		if (i < a.count && j < b.count && strcmp(a.lines[i].text, b.lines[j].text) == 0) {
			edits[count++] = (struct edit){' ', false, a.lines[i++].text};
			j++;
		} else if (j == b.count || (i < a.count && here[width] >= here[1])) {
			edits[count++] = (struct edit){'-', true, a.lines[i++].text};
		} else {
			edits[count++] = (struct edit){'+', true, b.lines[j++].text};
		}
	}
	return count;
}

static size_t depth_of(const char *line)
{
	return strspn(line, " ");
}

/* Shows what the line at `position` is nested in. Earlier items of a list of blocks are shown by
 * their first line too, so that a reader can count which carrier it is. */
static void show_parents(struct edit *edits, size_t position)
{
	size_t depth = depth_of(edits[position].line);
	bool among_items = false;

	while (position-- > 0 && depth > 0) {
		const char *line = edits[position].line;
		size_t indent = depth_of(line);

		if (indent < depth) {
			depth = indent;
			among_items = line[indent] == '-';
			edits[position].shown = true;
		} else if (indent == depth && among_items) {
			edits[position].shown = true;
		}
	}
}

void diff_print(const char *before, const char *after)
{
	struct text a = split_lines(before), b = split_lines(after);
	struct edit *edits = memory_array(a.count + b.count, sizeof(*edits));
	size_t count = list_edits(a, b, edits);

	for (size_t i = 0; i < count; i++)
		if (edits[i].sign != ' ')
			show_parents(edits, i);
	for (const struct edit *edit = edits; edit < edits + count; edit++) {
		enum style style = edit->sign == '+'   ? STYLE_GOOD
				   : edit->sign == '-' ? STYLE_BAD
						       : STYLE_DIM;

		if (edit->shown)
			puts(output_paint(
				stdout, style,
				memory_format("%c     %s", edit->sign, output_safe(edit->line))));
	}
}
