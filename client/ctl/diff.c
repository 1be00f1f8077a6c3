#include "client/ctl/diff.h"

#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "proto/format/plan.h"

#include <string.h>

struct text {
	const char **lines;
	size_t count;
};

struct edit {
	char sign; /* '-', '+' or ' '. */
	bool shown;
	const char *line;
};

/* The cell's YAML, but with each carrier under its number: they often look alike, and the reader
 * must see which one changes. */
static struct text cell_lines(const Tddrm__V1__Cell *cell)
{
	static const char item[] = "  - ";
	struct buffer yaml = {0};
	unsigned carrier = 0;

	plan_write_cell(&yaml, cell);

	size_t size = yaml.size;
	char *rest = memory_take_text(&yaml);
	struct text text = {memory_array(size, sizeof(*text.lines)), 0};
	for (const char *line; *(line = strsep(&rest, "\n")) && rest;) {
		if (strncmp(line, item, strlen(item)) == 0) {
			text.lines[text.count++] = memory_format("carrier %u:", carrier++);
			line = memory_format("  %s", line + strlen(item));
		} else if (line[0] == ' ') {
			line += 2;
		}
		if (strcmp(line, "carriers:") != 0)
			text.lines[text.count++] = line;
	}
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

			if (strcmp(a.lines[i], b.lines[j]) == 0)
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

		if (i < a.count && j < b.count && strcmp(a.lines[i], b.lines[j]) == 0) {
			edits[count++] = (struct edit){' ', false, a.lines[i++]};
			j++;
		} else if (j == b.count || (i < a.count && here[width] >= here[1])) {
			edits[count++] = (struct edit){'-', true, a.lines[i++]};
		} else {
			edits[count++] = (struct edit){'+', true, b.lines[j++]};
		}
	}
	return count;
}

static size_t depth_of(const char *line)
{
	return strspn(line, " ");
}

static void show_parents(struct edit *edits, size_t position)
{
	size_t depth = depth_of(edits[position].line);

	while (position-- > 0 && depth > 0) {
		if (depth_of(edits[position].line) < depth) {
			depth = depth_of(edits[position].line);
			edits[position].shown = true;
		}
	}
}

void diff_print(const Tddrm__V1__Cell *before, const Tddrm__V1__Cell *after)
{
	struct text a = cell_lines(before), b = cell_lines(after);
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
