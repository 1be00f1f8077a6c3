/* The encodings that editors and spreadsheets save text in. */
#ifndef PROTO_FORMAT_ENCODING_H
#define PROTO_FORMAT_ENCODING_H

#include "util/buffer.h"

/* Whether iconv has an encoding of this name. */
bool encoding_exists(const char *name);

/* The encoding that the start of a file proves: "UTF-8" after its byte-order mark, or a form of
 * UTF-16 or UTF-32, such as "UTF-16LE". Otherwise NULL. */
const char *encoding_from_start(const uint8_t *data, size_t size);

/* Appends the data as UTF-8, with a NUL after it that `out->size` does not count. What cannot be
 * decoded becomes bytes that are not UTF-8, so that the reader can say where it is. On failure
 * errno is set. */
bool encoding_convert(struct buffer *out, const char *name, const uint8_t *data, size_t size);

/* Short text in GBK can be valid UTF-8 by chance. If this UTF-8 seems to be such text, the function
 * returns the first run of characters that make no sense, and sets `*length`. Otherwise NULL. */
const char *encoding_find_disguised_gbk(const char *text, size_t size, size_t *length);

/* Whether the bytes are everyday Chinese in GB18030, and unlike text in the other code pages. */
bool encoding_is_plainly_chinese(const uint8_t *data, size_t size);

#endif
