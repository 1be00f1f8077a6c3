/* Builds a tree from libyaml's events, and words its syntax errors for people.
 *
 * libyaml's own loader bounds neither nesting nor aliases, so a small file could exhaust the stack,
 * or expand to billions of values. Here an alias shares the children of its anchor, which costs no
 * memory. But each item records its height and its weight, which is the number of nodes that it
 * expands to, and an alias counts in full against the limits on both. Whoever walks the tree
 * afterwards therefore does bounded work. */
#include "proto/format/yaml_tree.h"

#include <search.h>
#include <string.h>
#include <yaml.h>

enum {
	/* A text weighs one more node for each so many bytes, since every alias of it is copied. */
	TEXT_BYTES_PER_NODE = 16
};

struct anchor {
	const char *name;
	const struct yaml_item *item;
};

struct builder {
	const struct yaml_source *source;
	struct arena *arena;
	yaml_parser_t parser;
	yaml_event_t event;
	void *anchors; /* For tsearch. */
	size_t weight; /* The total for the file so far. */
};

bool yaml_tree_report_no_memory(const struct yaml_source *source, const struct arena *arena,
				unsigned line)
{
	if (arena->limit && arena->total > arena->limit / 2)
		return YAML_REFUSE(source, line, "too large: it would take over %zu MiB of memory",
				   arena->limit >> 20);
	return YAML_REFUSE(source, 0, "out of memory");
}

static const char *advice_for(const char *problem)
{
	static const char *const advice[][2] = {
		{"mapping values are not allowed",
		 "check the indentation, and quote a value that holds \": \""},
		{"did not find expected key", "check the indentation"},
		{"did not find expected '-'", "check the indentation"},
		{"block sequence entries", "start the list on a new line"},
		{"could not find expected ':'", "a key needs a colon and a space after it"},
		{"did not find expected ','", "is a comma or a closing bracket missing?"},
		{"unexpected end of stream", "is a closing quote missing?"},
		{"cannot start any token", "quote the value"},
		{"unknown escape", "write \\\\ for a backslash, or use single quotes"},
		{"expected <document start>", "put a line of --- between documents"},
	};

	for (size_t i = 0; i < sizeof(advice) / sizeof(advice[0]); i++) {
		if (strstr(problem, advice[i][0]))
			return advice[i][1];
	}
	return "this is not YAML or JSON";
}

/* Looks for what comes with text pasted from a web page or a chat, and returns true if it has
 * reported something. libyaml may notice such a thing a line late, so the line before is searched
 * too. */
static bool report_pasted_text(const struct yaml_source *source, unsigned line)
{
	static const char *const marks[][2] = {
		{":\u00a0", "a no-break space after the colon; use an ordinary one"},
		{"-\u00a0", "a no-break space after the dash; use an ordinary one"},
		{"\u00a0\u00a0", "no-break spaces; indent with ordinary ones"},
		{"```", "a Markdown fence; remove it"},
		{"// ", "a comment starts with #, not //"},
	};

	for (unsigned suspect = line - 1; suspect <= line; suspect++) {
		for (size_t i = 0; i < sizeof(marks) / sizeof(marks[0]); i++) {
			if (yaml_source_line_holds(source, suspect, marks[i][0])) {
				yaml_source_complain(source, suspect, "%s", marks[i][1]);
				return true;
			}
		}
	}
	return false;
}

static bool refuse_syntax(const struct builder *builder)
{
	const yaml_parser_t *parser = &builder->parser;
	const struct yaml_source *source = builder->source;
	unsigned line = (unsigned)parser->problem_mark.line + 1;
	unsigned start = parser->context ? (unsigned)parser->context_mark.line + 1 : line;

	if (!parser->problem)
		return YAML_REFUSE(source, 0, "out of memory");
	if (parser->error == YAML_READER_ERROR)
		return YAML_REFUSE(source, yaml_source_line_at(source, parser->problem_offset),
				   "%s", parser->problem);
	if (parser->error == YAML_SCANNER_ERROR && !parser->flow_level &&
	    yaml_source_line_holds(source, line, "\t"))
		return YAML_REFUSE(source, line,
				   "a tab, which YAML does not allow here; use spaces");
	if (report_pasted_text(source, line))
		return false;
	/* The scanner notices a missing colon or quote only on a later line. */
	if (parser->error == YAML_SCANNER_ERROR || start == line)
		return YAML_REFUSE(source, start, "%s; %s", parser->problem,
				   advice_for(parser->problem));
	return YAML_REFUSE(source, line, "%s %s that starts on line %u; %s", parser->problem,
			   parser->context, start, advice_for(parser->problem));
}

static bool next_event(struct builder *builder)
{
	yaml_event_delete(&builder->event);
	return yaml_parser_parse(&builder->parser, &builder->event) || refuse_syntax(builder);
}

static int compare_anchors(const void *a, const void *b)
{
	return strcmp(((const struct anchor *)a)->name, ((const struct anchor *)b)->name);
}

/* A name that is used again stands for the later item. */
static bool add_anchor(struct builder *builder, const char *name, const struct yaml_item *item)
{
	struct anchor *anchor = arena_alloc(builder->arena, sizeof(*anchor));
	struct anchor **found = NULL;

	if (anchor) {
		anchor->name = name;
		found = tsearch(anchor, &builder->anchors, compare_anchors);
	}
	if (!found)
		return yaml_tree_report_no_memory(builder->source, builder->arena, item->line);
	(*found)->item = item;
	return true;
}

static bool add_weight(struct builder *builder, const struct yaml_item *item)
{
	builder->weight += item->weight;
	return builder->weight <= YAML_MESSAGE_MAX_NODES ||
	       YAML_REFUSE(builder->source, item->line,
			   "too large: more than %d keys and values, with aliases expanded",
			   YAML_MESSAGE_MAX_NODES);
}

static bool check_depth(struct builder *builder, const struct yaml_item *item, unsigned depth)
{
	return depth + item->height <= YAML_MESSAGE_MAX_DEPTH ||
	       YAML_REFUSE(builder->source, item->line, "nested more than %d deep",
			   YAML_MESSAGE_MAX_DEPTH);
}

static bool build_alias(struct builder *builder, struct yaml_item *item, unsigned depth)
{
	struct anchor wanted = {.name = (const char *)builder->event.data.alias.anchor};
	struct anchor **found = tfind(&wanted, &builder->anchors, compare_anchors);
	uint32_t line = item->line;

	if (!found)
		return YAML_REFUSE(builder->source, line,
				   "*%.60s has no complete anchor &%.60s before it", wanted.name,
				   wanted.name);
	*item = *(*found)->item;
	item->next = NULL;
	item->line = line;
	return check_depth(builder, item, depth) && add_weight(builder, item);
}

static bool spells_null(const char *text)
{
	return !*text || strcmp(text, "~") == 0 || strcmp(text, "null") == 0 ||
	       strcmp(text, "Null") == 0 || strcmp(text, "NULL") == 0;
}

static bool build_scalar(struct builder *builder, struct yaml_item *item)
{
	const yaml_event_t *event = &builder->event;
	const char *text = (const char *)event->data.scalar.value;
	const char *tag = (const char *)event->data.scalar.tag;

	if (strlen(text) != event->data.scalar.length)
		return YAML_REFUSE(builder->source, item->line, "a value cannot hold NUL");
	item->text = arena_strdup(builder->arena, text);
	if (!item->text)
		return yaml_tree_report_no_memory(builder->source, builder->arena, item->line);

	bool null = tag ? strcmp(tag, YAML_NULL_TAG) == 0
			: event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE && spells_null(text);
	item->kind = null ? YAML_ITEM_NULL : YAML_ITEM_SCALAR;
	item->weight += (uint32_t)(event->data.scalar.length / TEXT_BYTES_PER_NODE);
	return add_weight(builder, item);
}

static bool build_item(struct builder *builder, struct yaml_item **place, unsigned depth);

/* Reads items up to the end of a collection. The stream is read as a list of its documents. */
static bool build_children(struct builder *builder, struct yaml_item *item, unsigned depth)
{
	struct yaml_item **place = &item->children;

	while (next_event(builder)) {
		yaml_event_type_t type = builder->event.type;

		if (type == YAML_SEQUENCE_END_EVENT || type == YAML_MAPPING_END_EVENT ||
		    type == YAML_STREAM_END_EVENT)
			return true;
		if (type == YAML_STREAM_START_EVENT || type == YAML_DOCUMENT_START_EVENT ||
		    type == YAML_DOCUMENT_END_EVENT)
			continue;
		if (!build_item(builder, place, depth))
			return false;
		item->weight += (*place)->weight;
		if (item->height <= (*place)->height)
			item->height = (*place)->height + 1;
		place = &(*place)->next;
	}
	return false;
}

static bool build_collection(struct builder *builder, struct yaml_item *item, unsigned depth)
{
	item->kind =
		builder->event.type == YAML_MAPPING_START_EVENT ? YAML_ITEM_MAP : YAML_ITEM_LIST;
	item->height = 1;
	return check_depth(builder, item, depth) && add_weight(builder, item) &&
	       build_children(builder, item, depth + 1);
}

/* A field's type decides how its value is read, so the standard tags add nothing. Any other, such
 * as !include, asks for something that would not be done. */
static bool check_tag(const struct builder *builder, const char *tag, unsigned line)
{
	static const char *const plain[] = {
		"!",	      YAML_NULL_TAG, YAML_BOOL_TAG,
		YAML_STR_TAG, YAML_INT_TAG,  YAML_FLOAT_TAG,
		YAML_SEQ_TAG, YAML_MAP_TAG,  "tag:yaml.org,2002:merge",
	};

	for (size_t i = 0; tag && i < sizeof(plain) / sizeof(plain[0]); i++) {
		if (strcmp(tag, plain[i]) == 0)
			return true;
	}
	return !tag ||
	       YAML_REFUSE(builder->source, line,
			   "the tag %.60s is not supported; quote a value that starts with !", tag);
}

/* Builds the item that the current event begins, and links it in at `place`. Its anchor is
 * registered only when it is complete, so that no item can contain itself. */
static bool build_item(struct builder *builder, struct yaml_item **place, unsigned depth)
{
	const yaml_event_t *event = &builder->event;
	struct yaml_item *item = arena_alloc(builder->arena, sizeof(*item));
	unsigned line = (unsigned)event->start_mark.line + 1;

	if (!item)
		return yaml_tree_report_no_memory(builder->source, builder->arena, line);
	*item = (struct yaml_item){.text = "", .line = line, .weight = 1};
	*place = item;
	if (event->type == YAML_ALIAS_EVENT)
		return build_alias(builder, item, depth);

	/* In libyaml's union, the events of scalars, sequences and mappings all begin with the
	 * anchor and the tag. */
	const char *anchor = (const char *)event->data.scalar.anchor;
	if (!check_tag(builder, (const char *)event->data.scalar.tag, line))
		return false;
	if (anchor) {
		anchor = arena_strdup(builder->arena, anchor);
		if (!anchor)
			return yaml_tree_report_no_memory(builder->source, builder->arena, line);
	}

	bool built = event->type == YAML_SCALAR_EVENT ? build_scalar(builder, item)
						      : build_collection(builder, item, depth);
	return built && (!anchor || add_anchor(builder, anchor, item));
}

static void leave_to_arena(void *anchor)
{
	(void)anchor;
}

bool yaml_tree_parse(const struct yaml_source *source, struct arena *arena,
		     struct yaml_item *documents)
{
	struct builder builder = {.source = source, .arena = arena};

	if (!yaml_parser_initialize(&builder.parser))
		return YAML_REFUSE(source, 0, "out of memory");
	yaml_parser_set_encoding(&builder.parser, YAML_UTF8_ENCODING);
	yaml_parser_set_input_string(&builder.parser, source->text.data, source->text.size);
	*documents = (struct yaml_item){.text = "", .kind = YAML_ITEM_LIST};

	bool built = build_children(&builder, documents, 0);
	yaml_event_delete(&builder.event);
	yaml_parser_delete(&builder.parser);
	tdestroy(builder.anchors, leave_to_arena);
	return built;
}
