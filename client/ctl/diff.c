/* Shows how two configurations of a cell differ, as diff(1) would.
 *
 * Each message is flattened into entries, one for each field and each item of a list, spelt as in a
 * plan. The longest common subsequence of the two lists is what stayed. The rest is printed with -
 * or +, under the entries that it is nested in:
 *
 *         carrier 1:
 *           slots:
 *   -         - {slot: 4, scheme: common}
 *   +         - {slot: 4, scheme: default} */
#include "client/ctl/diff.h"

#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "proto/format/plan.h"
#include "proto/format/yaml_message.h"
#include "proto/reflect.h"

#include <string.h>

struct entry {
	const char *text;
	int depth;
	char sign; /* '-', '+' or ' '. */
	bool shown;
};

static void add_entry(struct buffer *entries, int depth, const char *text)
{
	buffer_append(entries, &(struct entry){.text = text, .depth = depth}, sizeof(struct entry));
	if (entries->failed)
		fail_no_memory();
}

/* Appends the entries of a cell or a carrier. Carriers often look alike, so unlike in a plan each
 * goes under its number. */
static void flatten(struct buffer *entries, const void *message, int depth)
{
	const ProtobufCMessageDescriptor *type = reflect_type(message);
	size_t size_before = entries->size;

	for (const ProtobufCFieldDescriptor *field = type->fields;
	     field < type->fields + type->n_fields; field++) {
		struct buffer text = {0};

		if (field->type != PROTOBUF_C_TYPE_MESSAGE || !reflect_is_repeated(field)) {
			yaml_message_write_field(&text, message, field, plan_always_written);

			const char *line = memory_take_text(&text);
			if (*line)
				add_entry(entries, depth, line);
			continue;
		}
		for (size_t i = 0; i < reflect_count(message, field); i++) {
			const void *item = *(void *const *)reflect_value(message, field, i);

			if (field->descriptor == &tddrm__v1__carrier__descriptor) {
				add_entry(entries, depth, memory_format("carrier %zu:", i));
				flatten(entries, item, depth + 1);
				continue;
			}
			if (i == 0)
				add_entry(entries, depth, memory_format("%s:", field->name));
			buffer_printf(&text, "- ");
			yaml_message_write_inline(&text, item, plan_always_written);
			add_entry(entries, depth + 1, memory_take_text(&text));
		}
	}
	if (entries->size == size_before)
		add_entry(entries, depth, "{}");
}

static bool same_entry(const struct entry *a, const struct entry *b)
{
	return a->depth == b->depth && strcmp(a->text, b->text) == 0;
}

/* Merges two lists of entries into `merged`, each with its sign, and returns how many that
 * makes. */
static size_t merge(const struct buffer *before, const struct buffer *after, struct entry *merged)
{
	const struct entry *a = (const void *)before->data, *b = (const void *)after->data;
	size_t a_count = before->size / sizeof(*a), b_count = after->size / sizeof(*b);
	size_t width = b_count + 1, count = 0;

	/* common[i * width + j] is the length of the longest common subsequence of a[i...] and
	 * b[j...]. So here[1] is that length without b[j], and here[width] without a[i]. */
	uint16_t *common = memory_array((a_count + 1) * width, sizeof(*common));
	for (size_t i = a_count; i-- > 0;) {
		for (size_t j = b_count; j-- > 0;) {
			uint16_t *here = &common[i * width + j];

			if (same_entry(&a[i], &b[j]))
				*here = here[width + 1] + 1;
			else
				*here = here[width] > here[1] ? here[width] : here[1];
		}
	}

	for (size_t i = 0, j = 0; i < a_count || j < b_count; count++) {
		const uint16_t *here = &common[i * width + j];

		if (i < a_count && j < b_count && same_entry(&a[i], &b[j])) {
			merged[count] = (struct entry){a[i].text, a[i].depth, ' ', false};
			i++, j++;
		} else if (j == b_count || (i < a_count && here[width] >= here[1])) {
			merged[count] = (struct entry){a[i].text, a[i].depth, '-', true};
			i++;
		} else {
			merged[count] = (struct entry){b[j].text, b[j].depth, '+', true};
			j++;
		}
	}
	return count;
}

void diff_print(const Tddrm__V1__Cell *before, const Tddrm__V1__Cell *after)
{
	struct buffer a = {0}, b = {0};

	flatten(&a, before, 0);
	flatten(&b, after, 0);

	struct entry *entries = memory_array(a.size + b.size, 1);
	size_t count = merge(&a, &b, entries);
	buffer_free(&a);
	buffer_free(&b);

	/* Going back from a change, each entry that is shallower than any so far is a parent. */
	for (size_t i = 0; i < count; i++) {
		int depth = entries[i].sign == ' ' ? 0 : entries[i].depth;

		for (size_t above = i; depth > 0 && above-- > 0;) {
			if (entries[above].depth < depth) {
				depth = entries[above].depth;
				entries[above].shown = true;
			}
		}
	}
	for (const struct entry *entry = entries; entry < entries + count; entry++) {
		enum style style = entry->sign == '+'	? STYLE_GOOD
				   : entry->sign == '-' ? STYLE_BAD
							: STYLE_DIM;

		if (entry->shown)
			puts(output_paint(stdout, style,
					  memory_format("%c     %*s%s", entry->sign,
							2 * entry->depth, "",
							output_safe(entry->text))));
	}
}
