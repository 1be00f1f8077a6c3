/* A writer of ASN.1's packed encoding rules (ITU-T X.691), unaligned for RRC and aligned for NBAP.
 * It has only the constructs that our messages use.
 *
 * Values must be in range: input is validated before it is written. Running out of room is not an
 * error until per_finish, and nothing is written past the buffer.
 *
 * The small functions are inline so that the compiler works out each constant range's width. */
#ifndef SIGNALLING_COMMON_PER_H
#define SIGNALLING_COMMON_PER_H

#include <assert.h>

#include "signalling/signalling.h"

enum {
	PER_MAX_OPEN_TYPE = 16383, /* In octets. A longer value would have to be fragmented. */
};

enum per_variant {
	PER_UNALIGNED,
	PER_ALIGNED,
};

struct per {
	enum per_variant variant;
	uint8_t *octets;
	size_t capacity;
	size_t size;	       /* The whole octets so far. */
	uint64_t pending;      /* Its lowest bits are those that follow them. */
	unsigned pending_bits; /* Fewer than 8. */
	bool too_long;
};

static inline struct per per_start(enum per_variant variant, uint8_t *octets, size_t capacity)
{
	return (struct per){.variant = variant, .octets = octets, .capacity = capacity};
}

/* Pads the last octet with zeros. False: the buffer or an open type was too small. */
bool per_finish(struct per *per, struct encoding *encoding);

/* Up to 32 bits, with the most significant first. */
static inline void per_bits(struct per *per, uint32_t value, unsigned count)
{
	assert(count <= 32 && (uint64_t)value >> count == 0);

	uint64_t pending = per->pending << count | value;
	unsigned bits = per->pending_bits + count;

	for (; bits >= 8; bits -= 8) {
		if (per->size < per->capacity)
			per->octets[per->size++] = pending >> (bits - 8);
		else
			per->too_long = true;
	}
	per->pending = pending;
	per->pending_bits = bits;
}

static inline void per_align(struct per *per)
{
	per_bits(per, 0, -per->pending_bits % 8);
}

/* The bits that it takes to write a number: 0 for 0, and otherwise 1 + floor(log2). */
static inline unsigned per_width(uint32_t number)
{
	return number ? 32 - __builtin_clz(number) : 0;
}

/* An integer of the aligned variant, less its lower bound, where the range has 256 or more. */
void per_aligned_number(struct per *per, uint32_t number, uint32_t largest);

/* INTEGER (least..most). The size of a SEQUENCE OF is written in the same way. */
static inline void per_integer(struct per *per, int64_t value, int32_t least, int32_t most)
{
	assert(value >= least && value <= most);

	uint32_t largest = most - least;

	if (largest >= 255 && per->variant == PER_ALIGNED)
		per_aligned_number(per, value - least, largest);
	else
		per_bits(per, value - least, per_width(largest));
}

static inline void per_boolean(struct per *per, bool value)
{
	per_bits(per, value, 1);
}

/* One of the `count` values of an ENUMERATED, from 0. */
static inline void per_enumerated(struct per *per, unsigned index, int32_t count)
{
	per_integer(per, index, 0, count - 1);
}

/* One of the `count` alternatives of a CHOICE, from 0. Its value follows. */
static inline void per_choice(struct per *per, unsigned index, int32_t count)
{
	per_enumerated(per, index, count);
}

/* A SEQUENCE begins with a bit for each OPTIONAL or DEFAULT field. The first function writes one
 * such bit. The others write those of `count` fields in a row that we always send, or never. */
static inline void per_present(struct per *per, bool present)
{
	per_bits(per, present, 1);
}

static inline void per_all_present(struct per *per, unsigned count)
{
	per_bits(per, (1U << count) - 1, count);
}

static inline void per_absent(struct per *per, unsigned count)
{
	per_bits(per, 0, count);
}

/* A type that has "..." begins with a bit that says whether the value uses an extension. */
static inline void per_no_extension(struct per *per)
{
	per_bits(per, 0, 1);
}

/* Copies what was encoded by itself. In the aligned variant, that must begin an open type. */
void per_append(struct per *per, const struct encoding *encoding);

/* What is written between these two, in the aligned variant, becomes the value of an open type. It
 * must not be empty. Give the second what the first returned. They may nest. */
size_t per_begin_open_type(struct per *per);
void per_end_open_type(struct per *per, size_t start);

#endif
