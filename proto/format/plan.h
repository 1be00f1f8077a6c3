/* Cell plans: ApplyCellsRequest as a file. tddrm-plan(5) describes the format. */
#ifndef PROTO_FORMAT_PLAN_H
#define PROTO_FORMAT_PLAN_H

#include "tddrm.pb-c.h"
#include "util/arena.h"
#include "util/buffer.h"

#include <stdbool.h>
#include <stddef.h>

enum {
	PLAN_ERROR_SIZE = 1024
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

/* The line of a field of request->cells[index], by a path such as "carriers[0].slots[2].scheme";
 * or of as much of the path as the file gave. With "", the cell's first line. */
unsigned plan_line(const struct plan *plan, size_t index, const char *path);

void plan_free(struct plan *plan);

/* Appends a plan that reads back as these cells. Check `out->failed`. Use this for JSON too: unlike
 * json_write_message, it keeps an id of 0. */
void plan_write(struct buffer *out, Tddrm__V1__Cell *const *cells, size_t count,
		enum plan_format format);

/* The keys that a plan has even when they are 0 or empty, where a reader would miss them. This is
 * the `always` of proto/format/yaml_message.h. */
extern const char *const plan_always_written[];

#endif
