/* One value of a field, to and from the text of a YAML scalar. */
#ifndef PROTO_FORMAT_YAML_SCALAR_H
#define PROTO_FORMAT_YAML_SCALAR_H

#include "proto/format/notation.h"

/* For any field but a string, bytes or a message. `slot` is where the value goes. */
bool yaml_scalar_parse(const char *text, const ProtobufCFieldDescriptor *field, void *slot,
		       char error[NOTATION_ERROR_SIZE]);

/* For bytes, which are "hex:00a1ff", or base64 as in JSON. They are put in the arena. */
bool yaml_scalar_parse_bytes(const char *text, struct arena *arena, ProtobufCBinaryData *slot,
			     char error[NOTATION_ERROR_SIZE]);

/* Whether proto/format/notation.h has a form for such messages. */
bool yaml_scalar_has_notation(const ProtobufCMessageDescriptor *type);

/* For such a type: one message or more, in the arena; or NULL. */
void **yaml_scalar_parse_messages(const char *text, const ProtobufCMessageDescriptor *type,
				  struct arena *arena, size_t *count,
				  char error[NOTATION_ERROR_SIZE]);

/* For any field but a message. Bytes have no form here, and set `out->failed`. */
void yaml_scalar_write(struct buffer *out, const ProtobufCFieldDescriptor *field,
		       const void *value);

#endif
