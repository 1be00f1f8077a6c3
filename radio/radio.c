#include "radio/radio.h"

/* The first period is repeated until it fills the cycle, and the whole is rotated by the offset. */
frame_mask frames_mask(struct frame_pattern pattern)
{
	if (pattern.length == pattern.period)
		return EVERY_FRAME;

	frame_mask mask = (UINT64_C(1) << pattern.length) - 1;

	for (unsigned width = pattern.period; width < RADIO_FRAME_CYCLE; width *= 2)
		mask |= mask << width;
	return mask << pattern.offset | mask >> (-(unsigned)pattern.offset % RADIO_FRAME_CYCLE);
}

const char *direction_name(enum direction direction)
{
	static const char *const names[] = {"unspecified", "downlink", "uplink"};

	return names[direction];
}

const char *scheme_name(enum scheme scheme)
{
	static const char *const names[] = {"unspecified", "default", "common", "UE-specific"};

	return names[scheme];
}
