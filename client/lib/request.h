/* Turns the caller's message into the bytes to send, and decides whether they may be sent twice. */
#ifndef LIB_REQUEST_H
#define LIB_REQUEST_H

#include <protobuf-c/protobuf-c.h>

#include "util/buffer.h"

#define SCHEDULER_METHOD(name) "/tddrm.v1.SchedulerService/" name
#define ADMIN_METHOD(name) "/tddrm.v1.AdminService/" name

enum request_safety {
	REQUEST_ONCE,	    /* A repeat could do harm. */
	REQUEST_IDENTIFIED, /* Harmless while the daemon remembers its ids. */
	REQUEST_IDEMPOTENT, /* A change that may be repeated at any time. */
	REQUEST_READS,	    /* It changes nothing. */
};

/* Replaces `out` with the framed request, with request ids where they were lacking. Returns 0, or
 * an errno: EINVAL for a malformed message. */
int request_prepare(const char *method, const ProtobufCMessage *message, struct buffer *out,
		    enum request_safety *safety);

/* Replaces `out` with the framed message as it is. False: out of memory. */
bool request_frame(const ProtobufCMessage *message, struct buffer *out);

#endif
