/* Packing responses piece by piece, so that stored bytes need not be decoded and a link need not
 * become a tree of messages first. Everything appends to `out`, whose `failed` tells of running
 * out of memory. Field numbers are those of proto/tddrm.proto. */
#ifndef SERVICE_PACK_H
#define SERVICE_PACK_H

#include "daemon/service/state.h"

/* The message's own fields, with nothing around them. NULL is a message that memory ran out for. */
void pack_fields(struct buffer *out, const void *message);

/* Written even if it is 0. */
void pack_number(struct buffer *out, unsigned field, uint64_t value);

void pack_bytes(struct buffer *out, unsigned field, const void *bytes, size_t size);

/* What is appended between these two is the field's contents. */
size_t pack_begin(struct buffer *out, unsigned field);
void pack_end(struct buffer *out, size_t begun);

void pack_message(struct buffer *out, unsigned field, const void *message);

/* A Link, for a link that is in the cell. */
void pack_link(struct buffer *out, unsigned field, const struct cell *cell,
	       const struct held_link *link);

/* The fields that CellSettings and CellSummary share: the configuration and the locks. */
void pack_cell(struct buffer *out, struct arena *arena, const struct held_cell *cell);

/* A LinkRef. */
void pack_link_ref(struct buffer *out, unsigned field, uint32_t cell, uint32_t ue);

#endif
