/* What the files of this folder share for building messages in an arena.
 *
 * A builder returns early if it cannot allocate what it is about to write to. Any other allocation
 * that fails just leaves a NULL in the message. The arena remembers the failure, and build_result
 * then keeps the incomplete message from the caller. */
#ifndef PROTO_CONVERT_BUILD_H
#define PROTO_CONVERT_BUILD_H

#include "proto/convert/convert.h"

#define NEW_MESSAGE(arena, name) arena_message(arena, &tddrm__v1__##name##__descriptor)
#define NEW_MESSAGES(arena, name, count)                                                           \
	arena_messages(arena, &tddrm__v1__##name##__descriptor, count)

static inline void *build_result(const struct arena *arena, void *message)
{
	return arena->failed ? NULL : message;
}

/* NULL if the pattern is absent. */
Tddrm__V1__FramePattern *build_frames(struct arena *arena, struct frames_input frames);

#endif
