/* The first two steps of reading YAML: bytes to text, and text to a tree of bounded size. */
#ifndef PROTO_FORMAT_YAML_TREE_H
#define PROTO_FORMAT_YAML_TREE_H

#include "proto/format/yaml_message.h"

#include <stdint.h>

/* A file, and where to say what is wrong with it. */
struct yaml_source {
	const char *name;
	struct yaml_options options;
	char *error;	    /* Of YAML_MESSAGE_ERROR_SIZE. */
	struct buffer text; /* UTF-8, with a NUL after it and none inside. */
};

enum yaml_item_kind {
	YAML_ITEM_NULL,
	YAML_ITEM_SCALAR,
	YAML_ITEM_LIST,
	YAML_ITEM_MAP, /* Its children are key, value, key, value. */
};

/* An alias is a copy of its anchor's item that shares the children. */
struct yaml_item {
	struct yaml_item *next;
	struct yaml_item *children;
	const char *text; /* Never NULL. */
	uint32_t line;
	uint32_t weight; /* How many nodes it expands to, itself included. */
	uint16_t height; /* How deep its collections nest: 0 for a scalar. */
	uint16_t kind;	 /* An enum yaml_item_kind. */
};

/* "<stdin>" for "-". */
const char *yaml_source_name(const struct yaml_source *source);

/* Sets the error to "name:line: ..."; without the line if that is 0. A report gets it too. */
void yaml_source_complain(const struct yaml_source *source, unsigned line, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

#define YAML_REFUSE(...) (yaml_source_complain(__VA_ARGS__), false)

/* Appends the bytes of a file, or of standard input for "-", stopping soon after the limit. */
bool yaml_source_load(const struct yaml_source *source, const char *path, struct buffer *bytes);

/* Fills `text`, which the caller frees, from UTF-8, UTF-16, UTF-32 or the options' encoding. */
bool yaml_source_decode(struct yaml_source *source, const uint8_t *data, size_t size);

/* The line, from 1, of a byte of the text. */
unsigned yaml_source_line_at(const struct yaml_source *source, size_t offset);

/* Whether that line of the text contains `part`. */
bool yaml_source_line_holds(const struct yaml_source *source, unsigned line, const char *part);

/* Makes `documents` the list of the file's documents, whose items live in the arena. */
bool yaml_tree_parse(const struct yaml_source *source, struct arena *arena,
		     struct yaml_item *documents);

/* Says why the arena failed. Returns false. */
bool yaml_tree_report_no_memory(const struct yaml_source *source, const struct arena *arena,
				unsigned line);

#endif
