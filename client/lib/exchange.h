/* One attempt at a call: its request going out, and its response coming in.
 *
 * Connections only fill this in and wake its owner through the loop. No callback of the user's ever
 * runs beneath them, which is what lets callbacks do anything. */
#ifndef LIB_EXCHANGE_H
#define LIB_EXCHANGE_H

#include <protobuf-c/protobuf-c.h>
#include <sys/queue.h>

#include "proto/framing.h"
#include "util/buffer.h"

enum exchange_state {
	EXCHANGE_IDLE,
	EXCHANGE_QUEUED, /* In a channel's queue. */
	EXCHANGE_OPEN,	 /* In a connection's list. */
	EXCHANGE_ENDED,
};

struct exchange {
	/* Set by the owner. */
	char *method;
	struct buffer request; /* With its prefix. */
	int64_t deadline;
	int64_t send_by; /* After this the request must not leave. */
	bool fail_fast;	 /* Ends when an attempt to connect fails. */
	bool urgent;	 /* Goes to the front of the queue. */
	bool repeatable; /* Little is lost by ending it, as its owner can try again. */
	struct event *wake;

	enum exchange_state state;
	TAILQ_ENTRY(exchange) link;
	struct connection *connection;
	int32_t stream;
	size_t offset;	      /* Of the request's next byte. */
	int64_t sent_at;      /* When its last byte left; 0: the daemon cannot have run it. */
	unsigned http_status; /* 0: no response has begun. */
	bool receiving;	      /* Data has come for it since its connection's last ping. */
	bool grpc;	      /* The response is gRPC, and not some proxy's error page. */
	struct buffer input;  /* Responses with their prefixes, as far as they have come. */

	bool answered;	     /* The status is the daemon's. */
	bool not_active;     /* It is a standby, and has not run the request. */
	bool connect_failed; /* It ended because there is no connection to be had. */
	enum rpc_status status;
	struct buffer message;
	struct buffer details;
};

TAILQ_HEAD(exchange_list, exchange);

/* Forgets the last attempt. */
void exchange_reset(struct exchange *exchange);

void exchange_free(struct exchange *exchange);

void exchange_add_header(struct exchange *exchange, const char *name, const uint8_t *value,
			 size_t size);

/* False: there is no memory for the data, or the response is far larger than any valid one. */
bool exchange_add_data(struct exchange *exchange, const uint8_t *data, size_t size);

/* The caller has taken it off its list. `cause` is used if the daemon gave no status. */
void exchange_end(struct exchange *exchange, const char *cause);

/* The same for a response that is complete. If that has no gRPC status, as a proxy's error page
 * has none, the status follows from that of HTTP. */
void exchange_end_response(struct exchange *exchange);

/* The whole response at `*offset` in `input`, with the offset moved past it, or NULL. */
const uint8_t *exchange_next_response(const struct exchange *exchange, size_t *offset,
				      size_t *size);

/* Drops the responses before `offset`. */
void exchange_consume(struct exchange *exchange, size_t offset);

/* What came with the status; never NULL. */
const char *exchange_message(const struct exchange *exchange);

/* The Refusal that came with the status, for tddrm_free, or NULL. */
ProtobufCMessage *exchange_refusal(const struct exchange *exchange,
				   const ProtobufCMessageDescriptor *type);

#endif
