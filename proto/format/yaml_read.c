/* The last step of reading YAML: from the tree to a message.
 *
 * The tree is walked together with the message's descriptor. A key names a field, and the field's
 * type decides how the value is read. A map's own keys are read before those that it merges with
 * "<<", and the first value for a field wins.
 *
 * Later checks want to name the line of a field. So each message is allocated with an array of line
 * numbers behind its struct: one for each field, 0 where the file gave none, and then the line of
 * the message itself. yaml_message_has and yaml_message_line read that array. */
#include "proto/format/yaml_message.h"

#include "proto/format/notation.h"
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
	ADVICE_SIZE = 512,
};

struct reader {
	const struct yaml_source *source;
	struct arena *arena;
	struct arena scratch;
};

/* A message that is being filled. */
struct target {
	void *message;
	const struct target *outer; /* The message that it is nested in, or NULL. */
	uint64_t settled; /* Bit n is set once field n has had a key. Merged keys skip it. */
};

static uint32_t *lines_of(const void *message)
{
	return (void *)((char *)message + reflect_type(message)->sizeof_message);
}

static bool report_no_memory(const struct reader *reader, const struct yaml_item *item)
{
	return yaml_tree_report_no_memory(reader->source, reader->arena, item->line);
}

/* Allocates a message with its array of lines. `contents`, unless NULL, is a message to copy. */
static void *new_message(struct reader *reader, const ProtobufCMessageDescriptor *type,
			 const void *contents, unsigned line)
{
	size_t size = type->sizeof_message + (type->n_fields + 1) * sizeof(uint32_t);
	void *message = arena_array(reader->arena, 1, size);

	assert(type->n_fields <= MAX_FIELDS);
	if (!message)
		return NULL;
	if (contents)
		memcpy(message, contents, type->sizeof_message);
	else
		protobuf_c_message_init(type, message);
	lines_of(message)[type->n_fields] = line;
	return message;
}

static const ProtobufCFieldDescriptor *find_field(const ProtobufCMessageDescriptor *type,
						  const char *key)
{
	for (unsigned i = 0; i < type->n_fields; i++) {
		if (text_same_word(key, type->fields[i].name))
			return &type->fields[i];
	}
	return NULL;
}

/* Looks up to `depth` levels below `type` for a message that has this key, and returns the field
 * that holds that message. */
static const ProtobufCFieldDescriptor *find_parent_field(const ProtobufCMessageDescriptor *type,
							 const char *key, unsigned depth)
{
	for (unsigned i = 0; depth > 0 && i < type->n_fields; i++) {
		const ProtobufCFieldDescriptor *field = &type->fields[i];

		if (field->type != PROTOBUF_C_TYPE_MESSAGE)
			continue;
		if (find_field(field->descriptor, key))
			return field;

		const ProtobufCFieldDescriptor *deeper =
			find_parent_field(field->descriptor, key, depth - 1);
		if (deeper)
			return deeper;
	}
	return NULL;
}

static bool belongs_further_out(const struct target *target, const char *key)
{
	for (target = target->outer; target; target = target->outer) {
		if (find_field(reflect_type(target->message), key))
			return true;
	}
	return false;
}

/* Guesses what is wrong with an unknown key, trying the likeliest mistakes first. */
static void advise_on_key(const struct target *target, const char *key, char advice[ADVICE_SIZE])
{
	const ProtobufCMessageDescriptor *type = reflect_type(target->message);
	const ProtobufCFieldDescriptor *parent = find_parent_field(type, key, 3);
	struct text_guess guess = {.word = key};
	char keys[ADVICE_SIZE] = "";

	for (unsigned i = 0; i < type->n_fields; i++) {
		size_t used = strlen(keys);

		text_guess_offer(&guess, type->fields[i].name);
		snprintf(keys + used, sizeof(keys) - used, "%s%s", i ? ", " : "",
			 type->fields[i].name);
	}
	if (strstr(key, "\u00a0") || strstr(key, "\u3000") || strstr(key, "\u200b"))
		snprintf(advice, ADVICE_SIZE, "it holds a no-break or other unusual space");
	else if (strpbrk(key, ":="))
		snprintf(advice, ADVICE_SIZE, "a key needs a colon and a space after it");
	else if (guess.best && guess.distance <= 1)
		snprintf(advice, ADVICE_SIZE, "did you mean \"%s\"?", guess.best);
	else if (parent)
		snprintf(advice, ADVICE_SIZE, "it belongs under \"%s\"", parent->name);
	else if (belongs_further_out(target, key))
		snprintf(advice, ADVICE_SIZE, "it belongs further out: check the indentation");
	else
		snprintf(advice, ADVICE_SIZE,
			 guess.best ? "did you mean \"%s\"?" : "known here: %s",
			 guess.best ? guess.best : keys);
}

static bool refuse_key(const struct reader *reader, const struct target *target,
		       const struct yaml_item *key)
{
	char quoted[QUOTE_SIZE];
	char advice[ADVICE_SIZE];

	if (key->kind != YAML_ITEM_SCALAR)
		return YAML_REFUSE(reader->source, key->line, "a key must be a name");
	advise_on_key(target, key->text, advice);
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

static bool read_scalar(struct reader *reader, struct target *target,
			const ProtobufCFieldDescriptor *field, const struct yaml_item *item)
{
	char error[NOTATION_ERROR_SIZE];

	if (item->kind != YAML_ITEM_SCALAR)
		return refuse_shape(reader, field->name, "one value", item);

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
	return yaml_scalar_parse(item->text, field, slot, error) ||
	       YAML_REFUSE(reader->source, item->line, "%s: %s", field->name, error);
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
	if (item->kind != YAML_ITEM_MAP)
		return refuse_non_map(reader, field->name, field->descriptor, item);

	struct target inner = {add_message(reader, target, field, NULL, item->line), target, 0};
	return inner.message ? read_map(reader, &inner, item) : report_no_memory(reader, item);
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
	return !reflect_is_repeated(field) && lines_of(message)[field - type->fields] ? field
										      : NULL;
}

static bool read_field(struct reader *reader, struct target *target,
		       const ProtobufCFieldDescriptor *field, const struct yaml_item *key)
{
	const ProtobufCFieldDescriptor *fields = reflect_type(target->message)->fields;
	const ProtobufCFieldDescriptor *conflict = find_conflict(target->message, field);
	const struct yaml_item *value = key->next;
	uint32_t *lines = lines_of(target->message);

	if (value->kind == YAML_ITEM_NULL)
		return true;
	if (conflict == field)
		return YAML_REFUSE(reader->source, key->line,
				   "duplicate key \"%s\"; the first is on line %u", field->name,
				   lines[field - fields]);
	if (conflict)
		return YAML_REFUSE(reader->source, key->line,
				   "\"%s\" cannot be given with \"%s\", on line %u", field->name,
				   conflict->name, lines[conflict - fields]);
	lines[field - fields] = key->line;
	if (value->kind != YAML_ITEM_LIST || !reflect_is_repeated(field))
		return read_value(reader, target, field, value);
	for (const struct yaml_item *item = value->children; item; item = item->next) {
		if (!read_value(reader, target, field, item))
			return false;
	}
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
	return !target->outer &&
	       (strncasecmp(key->text, "x-", 2) == 0 || strncasecmp(key->text, "x_", 2) == 0);
}

/* Fills the target from a map: first from its own keys, and then from the maps that it merges with
 * "<<: *a" or "<<: [*a, *b]", in order. */
static bool read_map(struct reader *reader, struct target *target, const struct yaml_item *map)
{
	const ProtobufCMessageDescriptor *type = reflect_type(target->message);
	uint32_t first_lines[MAX_FIELDS] = {0};
	unsigned merge_line = 0;

	for (const struct yaml_item *key = map->children; key; key = key->next->next) {
		if (is_merge_key(key) || is_extension_key(target, key))
			continue;

		const ProtobufCFieldDescriptor *field = find_field(type, key->text);
		if (!field)
			return refuse_key(reader, target, key);

		size_t index = (size_t)(field - type->fields);
		if (first_lines[index])
			return YAML_REFUSE(reader->source, key->line,
					   "duplicate key \"%s\"; the first is on line %u",
					   field->name, first_lines[index]);
		first_lines[index] = key->line;
		if (!(target->settled >> index & 1) && !read_field(reader, target, field, key))
			return false;
		target->settled |= UINT64_C(1) << index;
	}

	for (const struct yaml_item *key = map->children; key; key = key->next->next) {
		if (!is_merge_key(key))
			continue;
		/* Other YAML readers disagree on which of two merge keys wins. */
		if (merge_line)
			return YAML_REFUSE(reader->source, key->line,
					   "duplicate key \"<<\"; the first is on line %u; write "
					   "<<: [*a, *b]",
					   merge_line);
		merge_line = key->line;

		bool several = key->next->kind == YAML_ITEM_LIST;
		for (const struct yaml_item *item = several ? key->next->children : key->next; item;
		     item = several ? item->next : NULL) {
			if (item->kind != YAML_ITEM_MAP)
				return refuse_shape(reader, "<<", "an alias of keys", item);
			if (!read_map(reader, target, item))
				return false;
		}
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
		struct target target = {.message = message};

		if (item->kind == YAML_ITEM_MAP)
			sound = read_map(reader, &target, item);
		else if (item->kind != YAML_ITEM_NULL)
			sound = refuse_non_map(reader, "top level", type, item);
	}
	return sound ? message : NULL;
}

void *yaml_message_parse(struct arena *arena, const ProtobufCMessageDescriptor *type,
			 const char *name, const void *data, size_t size,
			 char error[YAML_MESSAGE_ERROR_SIZE])
{
	struct yaml_source source = {.name = name, .error = error};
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

bool yaml_message_has(const void *message, const char *field)
{
	const ProtobufCMessageDescriptor *type = reflect_type(message);
	const ProtobufCFieldDescriptor *found = find_field(type, field);

	return found && lines_of(message)[found - type->fields];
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
		return lines_of(message)[type->n_fields];

	const ProtobufCFieldDescriptor *field = find_field(type, name);
	bool subscript = path[length] == '[';
	size_t index = subscript ? strtoul(path + length + 1, NULL, 10) : 0;
	if (field->type != PROTOBUF_C_TYPE_MESSAGE || subscript != reflect_is_repeated(field) ||
	    index >= reflect_count(message, field))
		return lines_of(message)[field - type->fields];

	const char *rest = path + length + strspn(path + length, "[0123456789]");
	return yaml_message_line(*(void *const *)reflect_value(message, field, index),
				 *rest == '.' ? rest + 1 : "");
}
