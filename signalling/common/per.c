#include "signalling/common/per.h"

#include <string.h>

enum {
	MAX_SHORT_LENGTH = 127,
	LONG_LENGTH_FLAG = 0x80,
};

bool per_finish(struct per *per, struct encoding *encoding)
{
	size_t bits = 8 * per->size + per->pending_bits;

	per_align(per);
	*encoding = (struct encoding){per->octets, per->size, bits};
	return !per->too_long;
}

static unsigned octets_for(uint32_t number)
{
	return number ? (per_width(number) + 7) / 8 : 1;
}

/* A range of up to 65,536 takes a fixed number of octets. With a larger one, the number takes as
 * few as it can, and their count goes first. */
void per_aligned_number(struct per *per, uint32_t number, uint32_t largest)
{
	unsigned most_octets = octets_for(largest);
	unsigned octets = most_octets;

	if (most_octets > 2) {
		octets = octets_for(number);
		per_bits(per, octets - 1, per_width(most_octets - 1));
	}
	per_align(per);
	per_bits(per, number, 8 * octets);
}

void per_append(struct per *per, const struct encoding *encoding)
{
	size_t whole = encoding->bits / 8;
	unsigned rest = encoding->bits % 8;

	if (whole > per->capacity - per->size) {
		per->too_long = true;
		return;
	}
	if (per->pending_bits == 0) {
		memcpy(per->octets + per->size, encoding->octets, whole);
		per->size += whole;
	} else {
		for (size_t i = 0; i < whole; i++)
			per_bits(per, encoding->octets[i], 8);
	}
	if (rest)
		per_bits(per, encoding->octets[whole] >> (8 - rest), rest);
}

/* The length comes first, and is not known yet. One octet is kept for it, which is nearly always
 * enough. If it needs two, the value is moved up. */
size_t per_begin_open_type(struct per *per)
{
	assert(per->variant == PER_ALIGNED);
	per_align(per);
	per_bits(per, 0, 8);
	return per->size;
}

void per_end_open_type(struct per *per, size_t start)
{
	per_align(per);

	uint8_t *value = per->octets + start;
	size_t length = per->size - start;

	if (length > MAX_SHORT_LENGTH)
		per_bits(per, 0, 8);
	per->too_long |= length > PER_MAX_OPEN_TYPE;
	if (per->too_long)
		return;
	assert(length > 0);
	if (length <= MAX_SHORT_LENGTH) {
		value[-1] = length;
		return;
	}
	memmove(value + 1, value, length);
	value[-1] = LONG_LENGTH_FLAG | length >> 8;
	value[0] = length & 0xff;
}
