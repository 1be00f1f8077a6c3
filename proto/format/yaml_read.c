/* The last step of reading YAML: from the tree to a message.
 *
 * The tree is walked together with the message's descriptor. A key names a field, and the field's
 * type decides how the value is read. A map's own keys are read before those that it merges with
 * "<<", and the first value for a field wins.
 *
 * Later checks want to name the line of a field. So each message is allocated with its lines behind
 * its struct, where yaml_message_has and yaml_message_line find them. */
#include "proto/format/yaml_message.h"

#include "proto/format/notation.h"
#include "proto/format/yaml_keys.h"
#include "proto/format/yaml_scalar.h"
#include "proto/format/yaml_tree.h"
#include "proto/reflect.h"
#include "util/text.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
	MAX_FIELDS = 64, /* The bits of `settled`. */
	QUOTE_SIZE = 64,
};

struct reader {
	const struct yaml_source *source;
	struct arena *arena;
	struct arena scratch;
};

/* A message that is being filled. */
struct target {
	void *message;
	struct yaml_nesting nesting;
	uint64_t settled; /* Bit n is set once field n has had a key. Merged keys skip it. */
};

/* An item of a list of scalars, which has no struct to keep its line behind. */
struct item_line {
	const struct item_line *previous;
	const ProtobufCFieldDescriptor *field;
	size_t index;
	uint32_t line;
};

struct lines {
	const struct item_line *items;
	uint32_t start; /* Of the message itself. */
	bool incomplete;
	uint32_t fields[]; /* 0 where the file gave none. */
};

static struct lines *lines_of(const void *message)
{
	return (void *)((char *)message + reflect_type(message)->sizeof_message);
}

/* Follows a fault in the target that has been reported, and returns whether reading goes on. */
static bool recover(const struct reader *reader, struct target *target)
{
	const struct report *report = reader->source->options.report;

	lines_of(target->message)->incomplete = true;
	return report && !report_is_full(report) && !reader->arena->failed;
}

static bool report_no_memory(const struct reader *reader, const struct yaml_item *item)
{
	return yaml_tree_report_no_memory(reader->source, reader->arena, item->line);
}

/* Allocates a message with its lines. `contents`, unless NULL, is a message to copy. */
static void *new_message(struct reader *reader, const ProtobufCMessageDescriptor *type,
			 const void *contents, unsigned line)
{
	size_t size =
		type->sizeof_message + sizeof(struct lines) + type->n_fields * sizeof(uint32_t);
	void *message = arena_array(reader->arena, 1, size);

	assert(type->n_fields <= MAX_FIELDS);
	if (!message)
		return NULL;
	if (contents)
		memcpy(message, contents, type->sizeof_message);
	else
		protobuf_c_message_init(type, message);
	lines_of(message)->start = line;
	return message;
}

static bool refuse_key(const struct reader *reader, const struct target *target,
		       const struct yaml_item *key)
{
	char quoted[QUOTE_SIZE];
	char advice[YAML_ADVICE_SIZE];

	if (key->kind != YAML_ITEM_SCALAR)
		return YAML_REFUSE(reader->source, key->line, "a key must be a name");
	yaml_keys_advise(reader->source->options.keys, &target->nesting, key->text, advice);
	return YAML_REFUSE(reader->source, key->line, "unknown key \"%s\"; %s",
			   text_escape(quoted, sizeof(quoted), key->text), advice);
}

static bool refuse_shape(const struct reader *reader, const char *subject, const char *wanted,
			 const struct yaml_item *item)
{
	static const char *const kinds[] = {
		[YAML_ITEM_NULL] = "nothing",
		[YAML_ITEM_LIST] = "a list",
		[YAML_ITEM_MAP] = "keys",
	};
	char quoted[QUOTE_SIZE];

	if (item->kind != YAML_ITEM_SCALAR)
		return YAML_REFUSE(reader->source, item->line, "%s: expected %s, but found %s",
				   subject, wanted, kinds[item->kind]);
	return YAML_REFUSE(reader->source, item->line, "%s: expected %s, but found \"%s\"%s",
			   subject, wanted, text_escape(quoted, sizeof(quoted), item->text),
			   strpbrk(item->text, ":=") ? "; a key needs a colon and a space after it"
						     : "");
}

static bool refuse_non_map(const struct reader *reader, const char *subject,
			   const ProtobufCMessageDescriptor *type, const struct yaml_item *item)
{
	char wanted[QUOTE_SIZE];

	snprintf(wanted, sizeof(wanted), "keys such as \"%s:\"",
		 type->n_fields ? type->fields[0].name : "");
	return refuse_shape(reader, subject, wanted, item);
}

static bool keep_item_line(struct reader *reader, struct target *target,
			   const ProtobufCFieldDescriptor *field, unsigned line)
{
	struct lines *lines = lines_of(target->message);
	struct item_line *item = arena_alloc(reader->arena, sizeof(*item));

	if (!item)
		return false;
	*item = (struct item_line){lines->items, field, reflect_count(target->message, field),
				   line};
	lines->items = item;
	return true;
}

static bool read_scalar(struct reader *reader, struct target *target,
			const ProtobufCFieldDescriptor *field, const struct yaml_item *item)
{
	char error[NOTATION_ERROR_SIZE];

	if (item->kind != YAML_ITEM_SCALAR)
		return refuse_shape(reader, field->name, "one value", item);

	if (reflect_is_repeated(field) && !keep_item_line(reader, target, field, item->line))
		return report_no_memory(reader, item);

	void *slot = reflect_add(reader->arena, target->message, field);
	if (!slot)
		return report_no_memory(reader, item);
	if (field->type == PROTOBUF_C_TYPE_STRING) {
		*(char **)slot = arena_strdup(reader->arena, item->text);
		return *(char **)slot || report_no_memory(reader, item);
	}
	if (field->type == PROTOBUF_C_TYPE_BYTES)
		return yaml_scalar_parse_bytes(item->text, reader->arena, slot, error) ||
		       YAML_REFUSE(reader->source, item->line, "%s: %s", field->name, error);
	if (yaml_scalar_parse(item->text, field, slot, error))
		return true;
	memset(slot, 0, reflect_value_size(field));
	return YAML_REFUSE(reader->source, item->line, "%s: %s", field->name, error);
}

static void *add_message(struct reader *reader, struct target *target,
			 const ProtobufCFieldDescriptor *field, const void *contents, unsigned line)
{
	void **slot = reflect_add(reader->arena, target->message, field);

	if (slot)
		*slot = new_message(reader, field->descriptor, contents, line);
	return slot ? *slot : NULL;
}

/* "16/5-8", which stands for several messages, or "8:2:4". */
static bool read_notation(struct reader *reader, struct target *target,
			  const ProtobufCFieldDescriptor *field, const struct yaml_item *item)
{
	char error[NOTATION_ERROR_SIZE];
	size_t count;

	arena_reset(&reader->scratch);
	void **parts = yaml_scalar_parse_messages(item->text, field->descriptor, &reader->scratch,
						  &count, error);
	if (!parts)
		return YAML_REFUSE(reader->source, item->line, "%s: %s", field->name, error);
	if (count > 1 && !reflect_is_repeated(field))
		return refuse_shape(reader, field->name, "one code", item);
	for (size_t i = 0; i < count; i++) {
		if (!add_message(reader, target, field, parts[i], item->line))
			return report_no_memory(reader, item);
	}
	return true;
}

static bool read_map(struct reader *reader, struct target *target, const struct yaml_item *map);

static bool read_value(struct reader *reader, struct target *target,
		       const ProtobufCFieldDescriptor *field, const struct yaml_item *item)
{
	if (field->type != PROTOBUF_C_TYPE_MESSAGE)
		return read_scalar(reader, target, field, item);
	if (item->kind == YAML_ITEM_SCALAR && yaml_scalar_has_notation(field->descriptor))
		return read_notation(reader, target, field, item);

	struct target inner = {
		.message = add_message(reader, target, field, NULL, item->line),
		.nesting = {field->descriptor, &target->nesting},
	};
	if (!inner.message)
		return report_no_memory(reader, item);
	if (item->kind == YAML_ITEM_MAP)
		return read_map(reader, &inner, item);
	refuse_non_map(reader, field->name, field->descriptor, item);
	return recover(reader, &inner);
}

/* For a key that has a parser of its own. */
static bool read_by_row(struct reader *reader, struct target *target,
			const ProtobufCFieldDescriptor *field, const struct yaml_key *row,
			const struct yaml_item *item)
{
	char error[NOTATION_ERROR_SIZE];

	assert(!reflect_is_repeated(field) && reflect_value_size(field) == sizeof(uint32_t));
	if (item->kind != YAML_ITEM_SCALAR)
		return refuse_shape(reader, row->name, "one value", item);
	return row->parse(item->text, reflect_add(reader->arena, target->message, field), error) ||
	       YAML_REFUSE(reader->source, item->line, "%s: %s", row->name, error);
}

/* Returns the field that keeps this one from being set, or NULL. That is the field itself if an
 * earlier document gave it, or the member of its oneof that is already set. */
static const ProtobufCFieldDescriptor *find_conflict(const void *message,
						     const ProtobufCFieldDescriptor *field)
{
	const ProtobufCMessageDescriptor *type = reflect_type(message);

	if (reflect_in_oneof(field))
		return protobuf_c_message_descriptor_get_field(type,
							       reflect_oneof_case(message, field));
	return !reflect_is_repeated(field) && lines_of(message)->fields[field - type->fields]
		       ? field
		       : NULL;
}

static bool read_field(struct reader *reader, struct target *target,
		       const ProtobufCFieldDescriptor *field, const struct yaml_item *key)
{
	const ProtobufCFieldDescriptor *fields = reflect_type(target->message)->fields;
	const ProtobufCFieldDescriptor *conflict = find_conflict(target->message, field);
	const struct yaml_item *value = key->next;
	const struct yaml_options *options = &reader->source->options;
	uint32_t *lines = lines_of(target->message)->fields;

	/* Whoever writes "null" means it, but a blank is a value that was never filled in. */
	if (value->kind == YAML_ITEM_NULL) {
		if (!*value->text && options->report)
			report_add(&options->report->warnings, reader->source->name, key->line, 0,
				   "%s is blank, so it takes its default", key->text);
		return true;
	}
	if (conflict == field)
		return YAML_REFUSE(reader->source, key->line,
				   "duplicate key \"%s\"; the first is on line %u", field->name,
				   lines[field - fields]);
	if (conflict)
		return YAML_REFUSE(reader->source, key->line,
				   "\"%s\" cannot be given with \"%s\", on line %u", field->name,
				   conflict->name, lines[conflict - fields]);

	const struct yaml_key *row = yaml_keys_find(options->keys, target->nesting.type, key->text);
	if (row && row->parse) {
		if (!read_by_row(reader, target, field, row, value))
			return false;
	} else if (value->kind != YAML_ITEM_LIST || !reflect_is_repeated(field)) {
		if (!read_value(reader, target, field, value))
			return false;
	} else {
		for (const struct yaml_item *item = value->children; item; item = item->next) {
			if (!read_value(reader, target, field, item) && !recover(reader, target))
				return false;
		}
	}
	lines[field - fields] = key->line;
	return true;
}

static bool is_merge_key(const struct yaml_item *key)
{
	return strcmp(key->text, "<<") == 0;
}

/* A top-level key that begins with "x-" is skipped. As in Compose files, it is a place to define
 * anchors. */
static bool is_extension_key(const struct target *target, const struct yaml_item *key)
{
	return !target->nesting.outer &&
	       (strncasecmp(key->text, "x-", 2) == 0 || strncasecmp(key->text, "x_", 2) == 0);
}

/* `first_keys` has the key that this map gave for each field so far. */
static bool read_key(struct reader *reader, struct target *target, const struct yaml_item *key,
		     const struct yaml_item *first_keys[MAX_FIELDS])
{
	const ProtobufCMessageDescriptor *type = target->nesting.type;
	const ProtobufCFieldDescriptor *field =
		yaml_keys_field(reader->source->options.keys, type, key->text);

	if (!field)
		return refuse_key(reader, target, key);

	size_t index = (size_t)(field - type->fields);
	const struct yaml_item *first = first_keys[index];
	if (first && !text_same_word(first->text, key->text))
		return YAML_REFUSE(reader->source, key->line,
				   "\"%s\" cannot be given with \"%s\", on line %u", key->text,
				   first->text, first->line);
	if (first)
		return YAML_REFUSE(reader->source, key->line,
				   "duplicate key \"%s\"; the first is on line %u",
				   text_same_word(key->text, field->name) ? field->name : key->text,
				   first->line);
	first_keys[index] = key;
	if (target->settled >> index & 1)
		return true;
	target->settled |= UINT64_C(1) << index;
	return read_field(reader, target, field, key);
}

/* Reads the maps of "<<: *a" or "<<: [*a, *b]", in order. `first` is the map's first such key. */
static bool read_merge(struct reader *reader, struct target *target, const struct yaml_item *key,
		       const struct yaml_item *first)
{
	bool several = key->next->kind == YAML_ITEM_LIST;

	/* Other YAML readers disagree on which of two merge keys wins. */
	if (key != first)
		return YAML_REFUSE(reader->source, key->line,
				   "duplicate key \"<<\"; the first is on line %u; write "
				   "<<: [*a, *b]",
				   first->line);
	for (const struct yaml_item *item = several ? key->next->children : key->next; item;
	     item = several ? item->next : NULL) {
		if (item->kind != YAML_ITEM_MAP)
			return refuse_shape(reader, "<<", "an alias of keys", item);
		if (!read_map(reader, target, item))
			return false;
	}
	return true;
}

/* Fills the target from a map: first from its own keys, and then from the maps that it merges. */
static bool read_map(struct reader *reader, struct target *target, const struct yaml_item *map)
{
	const struct yaml_item *first_keys[MAX_FIELDS] = {0};
	const struct yaml_item *first_merge = NULL;

	for (const struct yaml_item *key = map->children; key; key = key->next->next) {
		if (is_merge_key(key))
			first_merge = first_merge ? first_merge : key;
		else if (!is_extension_key(target, key) &&
			 !read_key(reader, target, key, first_keys) && !recover(reader, target))
			return false;
	}
	for (const struct yaml_item *key = first_merge; key; key = key->next->next) {
		if (is_merge_key(key) && !read_merge(reader, target, key, first_merge) &&
		    !recover(reader, target))
			return false;
	}
	return true;
}

/* Every document of the file is read into the same message. */
static void *read_documents(struct reader *reader, const ProtobufCMessageDescriptor *type,
			    const struct yaml_item *documents)
{
	void *message = new_message(reader, type, NULL, 1);
	bool sound = message != NULL;

	if (!sound)
		report_no_memory(reader, documents);
	for (const struct yaml_item *item = documents->children; sound && item; item = item->next) {
		struct target target = {.message = message, .nesting = {type, NULL}};

		if (item->kind == YAML_ITEM_MAP)
			sound = read_map(reader, &target, item);
		else if (item->kind != YAML_ITEM_NULL)
			sound = refuse_non_map(reader, "top level", type, item);
	}
	return sound ? message : NULL;
}

void *yaml_message_parse_with(struct arena *arena, const ProtobufCMessageDescriptor *type,
			      const char *name, const void *data, size_t size,
			      const struct yaml_options *options,
			      char error[YAML_MESSAGE_ERROR_SIZE])
{
	struct yaml_source source = {.name = name, .options = *options, .error = error};
	struct reader reader = {.source = &source, .arena = arena};
	struct arena tree = {.limit = YAML_MESSAGE_MAX_MEMORY};
	size_t callers_limit = arena->limit;
	struct yaml_item documents;
	void *message = NULL;

	if (!callers_limit)
		arena->limit = arena->total + YAML_MESSAGE_MAX_MEMORY;
	if (yaml_source_decode(&source, data, size) && yaml_tree_parse(&source, &tree, &documents))
		message = read_documents(&reader, type, &documents);
	arena->limit = callers_limit;
	arena_free(&reader.scratch);
	arena_free(&tree);
	buffer_free(&source.text);
	return message;
}

void *yaml_message_parse(struct arena *arena, const ProtobufCMessageDescriptor *type,
			 const char *name, const void *data, size_t size,
			 char error[YAML_MESSAGE_ERROR_SIZE])
{
	return yaml_message_parse_with(arena, type, name, data, size, &(struct yaml_options){0},
				       error);
}

void *yaml_message_load(struct arena *arena, const ProtobufCMessageDescriptor *type,
			const char *path, char error[YAML_MESSAGE_ERROR_SIZE])
{
	struct yaml_source source = {.name = path, .error = error};
	struct buffer bytes = {0};
	void *message = NULL;

	if (yaml_source_load(&source, path, &bytes))
		message = yaml_message_parse(arena, type, path, bytes.data, bytes.size, error);
	buffer_free(&bytes);
	return message;
}

bool yaml_message_is_incomplete(const void *message)
{
	return lines_of(message)->incomplete;
}

bool yaml_message_has(const void *message, const char *field)
{
	const ProtobufCMessageDescriptor *type = reflect_type(message);
	const ProtobufCFieldDescriptor *found = yaml_keys_field(NULL, type, field);

	return found && lines_of(message)->fields[found - type->fields];
}

/* Takes one name, with its subscript, off the front of the path, and goes on in that field's
 * message. Where the file or the path goes no deeper, it returns the last line that it knows. */
unsigned yaml_message_line(const void *message, const char *path)
{
	const ProtobufCMessageDescriptor *type = reflect_type(message);
	size_t length = strspn(path, "abcdefghijklmnopqrstuvwxyz0123456789_");
	char name[QUOTE_SIZE];

	snprintf(name, sizeof(name), "%.*s", (int)length, path);
	if (!yaml_message_has(message, name))
		return lines_of(message)->start;

	const ProtobufCFieldDescriptor *field = yaml_keys_field(NULL, type, name);
	bool subscript = path[length] == '[';
	size_t index = subscript ? strtoul(path + length + 1, NULL, 10) : 0;
	for (const struct item_line *item = lines_of(message)->items; subscript && item;
	     item = item->previous) {
		if (item->field == field && item->index == index)
			return item->line;
	}
	if (field->type != PROTOBUF_C_TYPE_MESSAGE || subscript != reflect_is_repeated(field) ||
	    index >= reflect_count(message, field))
		return lines_of(message)->fields[field - type->fields];

	const char *rest = path + length + strspn(path + length, "[0123456789]");
	return yaml_message_line(*(void *const *)reflect_value(message, field, index),
				 *rest == '.' ? rest + 1 : "");
}
