/* Cell plans: ApplyCellsRequest as a file. tddrm-plan(5) describes the format. */
#ifndef PROTO_FORMAT_PLAN_H
#define PROTO_FORMAT_PLAN_H

#include "proto/format/yaml_message.h"
#include "tddrm.pb-c.h"
#include "util/arena.h"
#include "util/buffer.h"

#include <stdbool.h>
#include <stddef.h>

enum {
	PLAN_ERROR_SIZE = YAML_MESSAGE_ERROR_SIZE
};

struct plan {
	/* Its flags are false: a file cannot ask for force or prune. The caller may set them. */
	Tddrm__V1__ApplyCellsRequest *request;
	const char *name; /* Of the file, made printable; "<stdin>" for "-". */
	struct arena arena;
};

enum plan_format {
	PLAN_YAML,
	PLAN_JSON,
};

/* Reads a file, or standard input for "-". Every cell has an id of its own and the plan is within
 * the API's limits; the radio's rules are not checked. A file with no `cells` key is refused, and
 * "cells: []" is a plan of no cells. On failure there is nothing to free, and `error` has one
 * printable line: "plan.yaml:12: ...". */
bool plan_read(struct plan *plan, const char *path, char error[PLAN_ERROR_SIZE]);

/* The same from memory. */
bool plan_parse(struct plan *plan, const char *name, const void *data, size_t size,
		char error[PLAN_ERROR_SIZE]);

struct plan_options {
	const char *encoding; /* These two are as in struct yaml_options. */
	bool has_encoding_flag;
	/* Its cells need no ids, and the encoding is used only if the file is not in UTF-8. */
	bool is_template;
};

/* As plan_read, but every fault of the file goes into the report, as do the warnings on how it is
 * written. It returns true, faults or not, if there are cells for plan_find_faults to look at. */
bool plan_read_reporting(struct plan *plan, const char *path, const struct plan_options *options,
			 struct report *report);

/* The same from memory, with no options. */
bool plan_parse_reporting(struct plan *plan, const char *name, const void *data, size_t size,
			  struct report *report);

/* Adds all that the radio's rules refuse in the cells. It returns false if memory runs out. */
bool plan_find_faults(const struct plan *plan, struct report *report);

/* Adds what is legal, but surely not meant, in a plan that has no faults. Likewise. */
bool plan_find_warnings(const struct plan *plan, struct report *report);

/* Advice to add to a refusal of this pattern, which begins with "; ". */
const char *plan_pattern_advice(const Tddrm__V1__Cell *cell, const char *pattern);

/* The line of a field of request->cells[index], by a path such as "carriers[0].slots[2].scheme";
 * or of as much of the path as the file gave. With "", the cell's first line. */
unsigned plan_line(const struct plan *plan, size_t index, const char *path);

void plan_free(struct plan *plan);

/* Appends a plan that reads back as these cells. Check `out->failed`. Use this for JSON too: unlike
 * json_write_message, it keeps an id of 0. */
void plan_write(struct buffer *out, Tddrm__V1__Cell *const *cells, size_t count,
		enum plan_format format);

/* The keys that a plan adds to the API's fields. */
extern const struct yaml_key plan_keys[];

/* The keys that a plan has even when they are 0 or empty, where a reader would miss them. This is
 * the `always` of proto/format/yaml_message.h. */
extern const char *const plan_always_written[];

#endif
