/* Base64 with the standard alphabet (RFC 4648 4). OpenSSL's own neither writes nor reads it without
 * padding, which gRPC's headers need. */
#ifndef UTIL_BASE64_H
#define UTIL_BASE64_H

#include "util/buffer.h"

enum base64_padding {
	BASE64_UNPADDED, /* As in gRPC's headers that end in -bin. */
	BASE64_PADDED,	 /* As in JSON. */
};

/* Appends the text, with no NUL. `out->failed` tells of running out of memory. */
void base64_encode(struct buffer *out, const uint8_t *data, size_t size,
		   enum base64_padding padding);

/* Appends the bytes of a text that may be padded or not. False, with nothing appended, if the text
 * is malformed or memory ran out. */
bool base64_decode(struct buffer *out, const uint8_t *text, size_t size);

#endif
