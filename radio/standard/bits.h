/* Small sets as bit masks. The radio keeps sets of codes, midambles, slots and frames this way, and
 * walks over one like this:
 *
 *	for (uint32_t rest = slots; rest;)
 *		use(take_lowest_bit(&rest));
 */
#ifndef RADIO_STANDARD_BITS_H
#define RADIO_STANDARD_BITS_H

#include "radio/radio.h"

static inline uint32_t bit(unsigned position)
{
	return UINT32_C(1) << position;
}

/* The mask must not be empty. */
static inline unsigned lowest_bit(uint32_t mask)
{
	return __builtin_ctz(mask);
}

static inline unsigned take_lowest_bit(uint32_t *mask)
{
	unsigned position = lowest_bit(*mask);

	*mask &= *mask - 1;
	return position;
}

/* __builtin_popcount would be a library call unless the build names a processor. */
static inline unsigned count_bits(uint32_t mask)
{
	mask -= mask >> 1 & 0x55555555;
	mask = (mask & 0x33333333) + (mask >> 2 & 0x33333333);
	return ((mask + (mask >> 4)) & 0x0f0f0f0f) * 0x01010101 >> 24;
}

static inline unsigned count_frames(frame_mask frames)
{
	return count_bits(frames) + count_bits(frames >> 32);
}

static inline bool is_power_of_two(uint32_t value, uint32_t most)
{
	return value >= 1 && value <= most && !(value & (value - 1));
}

#endif
