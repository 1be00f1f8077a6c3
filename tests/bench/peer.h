/* One connection to a server on a Unix socket, speaking gRPC or Redis's RESP. Output is gathered
 * until peer_flush, so that many calls share a write. Any failure of the transport is fatal. */
#ifndef BENCH_PEER_H
#define BENCH_PEER_H

#include <poll.h>
#include <sys/queue.h>

#include "proto/decode.h"
#include "proto/framing.h"
#include "util/buffer.h"

struct peer_call {
	const char *path;      /* The gRPC method. It outlives the connection. */
	struct buffer request; /* Started by peer_call_begin. */
	unsigned commands;     /* RESP: how many the request holds. */
	bool keep_reply;       /* If not, it is dropped unread. */

	void (*on_end)(struct peer_call *call);
	struct buffer reply; /* With gRPC's prefixes. */
	int status;	     /* gRPC's; -1 if none came. */
	char message[200];

	size_t sent;
	STAILQ_ENTRY(peer_call) queued;
};

struct peer *peer_connect(const char *socket_path, bool resp);
void peer_close(struct peer *peer);

/* Empties the request, and returns where at most `size` bytes of it go. */
uint8_t *peer_call_begin(struct peer_call *call, size_t size);

/* Queues the request, which ends at `end`. Not from within a callback. */
void peer_call_submit(struct peer *peer, struct peer_call *call, const uint8_t *end);

/* The fields of the first message in `reply`; none, with `next` NULL, until it is whole. */
struct wire_reader peer_call_reader(const struct peer_call *call);

void peer_call_free(struct peer_call *call);

/* Writes what it can, and says what to wait for. */
struct pollfd peer_flush(struct peer *peer);

/* Reads what has come, and runs the calls' callbacks. */
void peer_receive(struct peer *peer);

/* Waits for one of the connections. A negative timeout waits for as long as a live server could
 * need, and it is fatal if that passes. */
void peer_wait(struct pollfd *fds, unsigned count, int64_t timeout_ns);

#endif
