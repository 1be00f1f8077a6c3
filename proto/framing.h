/* What gRPC adds to HTTP/2, for both ends: statuses, the message prefix and the header values. */
#ifndef PROTO_FRAMING_H
#define PROTO_FRAMING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "util/buffer.h"

enum rpc_status {
	RPC_OK,
	RPC_CANCELLED,
	RPC_UNKNOWN,
	RPC_INVALID_ARGUMENT,
	RPC_DEADLINE_EXCEEDED,
	RPC_NOT_FOUND,
	RPC_ALREADY_EXISTS,
	RPC_PERMISSION_DENIED,
	RPC_RESOURCE_EXHAUSTED,
	RPC_FAILED_PRECONDITION,
	RPC_ABORTED,
	RPC_OUT_OF_RANGE,
	RPC_UNIMPLEMENTED,
	RPC_INTERNAL,
	RPC_UNAVAILABLE,
	RPC_DATA_LOSS,
	RPC_UNAUTHENTICATED,
};

enum {
	RPC_STATUS_COUNT = RPC_UNAUTHENTICATED + 1,
	FRAMING_PREFIX_BYTES = 5,
	FRAMING_TIMEOUT_SIZE = 10, /* Eight digits, a unit and a NUL. */
};

/* "NOT_FOUND"; "UNKNOWN" for a number that is no status. */
const char *framing_status_name(int status);

/* The value of grpc-status. Anything but a known number is RPC_UNKNOWN. */
enum rpc_status framing_parse_status(const uint8_t *text, size_t size);

/* Each message follows a prefix: a flag byte (1: compressed), then its size, big-endian. */
static inline void framing_put_prefix(uint8_t *prefix, uint32_t size)
{
	prefix[0] = 0;
	prefix[1] = (uint8_t)(size >> 24);
	prefix[2] = (uint8_t)(size >> 16);
	prefix[3] = (uint8_t)(size >> 8);
	prefix[4] = (uint8_t)size;
}

static inline uint32_t framing_message_size(const uint8_t *prefix)
{
	return (uint32_t)prefix[1] << 24 | (uint32_t)prefix[2] << 16 | (uint32_t)prefix[3] << 8 |
	       prefix[4];
}

/* The value of grpc-timeout, in nanoseconds; what overflows is UINT64_MAX. False: malformed. */
bool framing_parse_timeout(const uint8_t *text, size_t size, uint64_t *nanoseconds);

/* Rounds up to what eight digits can say. Returns the length. */
size_t framing_format_timeout(uint64_t nanoseconds, char text[FRAMING_TIMEOUT_SIZE]);

/* The rest append to `out`, whose `failed` tells of running out of memory. */

/* For grpc-message. Appends at most `limit` bytes, and cuts only between UTF-8 characters.
 * Returns how many bytes of `text` that took. */
size_t framing_percent_encode(struct buffer *out, const char *text, size_t limit);

/* A broken escape is kept as it is. Leaves a NUL after the text, which `size` does not count. */
void framing_percent_decode(struct buffer *out, const uint8_t *text, size_t size);

/* A packed message and its type, as in google.protobuf.Any. */
struct rpc_detail {
	const char *type_url; /* "type.googleapis.com/" and the message's full name. */
	const uint8_t *data;
	size_t size;
};

/* A google.rpc.Status with one detail: grpc-status-details-bin, before base64. */
void framing_pack_status(struct buffer *out, enum rpc_status status, const char *message,
			 const struct rpc_detail *detail);

/* Finds in a packed google.rpc.Status the first detail of `detail->type_url`, and points `data` and
 * `size` into `packed`. False: there is none, the bytes are malformed, or out of memory. */
bool framing_find_detail(const uint8_t *packed, size_t size, struct rpc_detail *detail);

#endif
