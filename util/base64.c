/* A byte has eight bits and a digit six. Both directions shift what they read into `bits`, and
 * write whenever `count`, the number of bits not yet written, is enough. */
#include "util/base64.h"

#include <string.h>

static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

void base64_encode(struct buffer *out, const uint8_t *data, size_t size,
		   enum base64_padding padding)
{
	uint8_t *to = buffer_reserve(out, size / 3 * 4 + 4);
	uint32_t bits = 0;
	unsigned count = 0;

	if (!to)
		return;
	for (size_t i = 0; i < size; i++) {
		bits = bits << 8 | data[i];
		for (count += 8; count >= 6; count -= 6)
			*to++ = digits[bits >> (count - 6) & 63];
	}
	if (count)
		*to++ = digits[bits << (6 - count) & 63];
	for (size_t i = size; padding == BASE64_PADDED && i % 3 != 0; i++)
		*to++ = '=';
	out->size = (size_t)(to - out->data);
}

bool base64_decode(struct buffer *out, const uint8_t *text, size_t size)
{
	uint32_t bits = 0;
	unsigned count = 0;

	for (int padding = 0; padding < 2 && size > 0 && text[size - 1] == '='; padding++)
		size--;

	/* A last group of one digit would not make a byte. */
	uint8_t *to = size % 4 == 1 ? NULL : buffer_reserve(out, size);
	if (!to)
		return false;
	for (size_t i = 0; i < size; i++) {
		const char *digit = memchr(digits, text[i], sizeof(digits) - 1);

		if (!digit)
			return false;
		bits = bits << 6 | (uint32_t)(digit - digits);
		count += 6;
		if (count >= 8) {
			count -= 8;
			*to++ = (uint8_t)(bits >> count);
		}
	}
	out->size = (size_t)(to - out->data);
	return true;
}
