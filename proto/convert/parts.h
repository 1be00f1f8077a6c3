/* What the convert_*.c files share in building messages.
 *
 * A builder stops at the first allocation that it cannot do without, and leaves any other NULL
 * where it is. The arena remembers, and convert_finish() keeps such a message from the caller. */
#ifndef PROTO_CONVERT_PARTS_H
#define PROTO_CONVERT_PARTS_H

#include "proto/convert/convert.h"

#define NEW_MESSAGE(arena, name) arena_message(arena, &tddrm__v1__##name##__descriptor)
#define NEW_MESSAGES(arena, name, count)                                                           \
	arena_messages(arena, &tddrm__v1__##name##__descriptor, count)

static inline void *convert_finish(const struct arena *arena, void *message)
{
	return arena->failed ? NULL : message;
}

/* NULL if the pattern is absent. */
Tddrm__V1__FramePattern *convert_write_frames(struct arena *arena, struct frames_input frames);

/* NULL if the capability is absent. */
Tddrm__V1__UeCapability *convert_write_capability(struct arena *arena,
						  const struct capability_input *capability);

#endif
