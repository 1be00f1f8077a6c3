/* One call, from its bytes to its answer. A handler only says how it came out; if that is anything
 * but ANSWERED, all that it staged is undone for it. */
#ifndef SERVICE_CALL_H
#define SERVICE_CALL_H

#include "daemon/rpc/rpc.h"
#include "daemon/service/stage.h"
#include "proto/decode.h"

enum outcome {
	ANSWERED, /* With scratch.reply. */
	REFUSED,  /* With scratch.refusal. */
	FAILED,	  /* Memory ran out, or storage is failing. */
	PENDING,  /* A job or a stream holds the call. What was staged stays. */
};

enum method_flag {
	METHOD_STRICT = 1,  /* Unknown fields are refused. */
	METHOD_CHANGES = 2, /* If a commit fails, so does the call; any other is run again. */
};

struct call {
	struct service *service;
	struct rpc_call *rpc;
	const struct method *method;
	const uint8_t *bytes;
	size_t size;
};

/* `request` is in the scratch arena. */
typedef enum outcome call_handler(const struct call *call, void *request);

struct method {
	const char *path;
	call_handler *handler;
	const ProtobufCMessageDescriptor *request; /* NULL: the handler decodes the bytes. */
	unsigned flags;
	unsigned rpc_flags;
};

void call_run(const struct call *call);

/* Clears the scratch for a handler or a job's step. */
struct mark call_begin(struct service *service);

/* Answers the call, as soon as what the answer shows is on disk. */
void call_conclude(const struct call *call, enum outcome outcome, const struct mark *mark);

/* Answers the calls that waited for a commit. */
void call_release_waiters(struct service *service, const struct buffer *waiters, bool committed);

/* Sends scratch.reply as the next message of a stream. False: out of memory. */
bool call_send(const struct call *call);

/* Answers UNAVAILABLE now, with the reason that applies. */
void call_fail(const struct call *call);

enum outcome call_answer(struct service *service, const void *response);

enum outcome call_refuse(struct service *service, enum rule rule, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

enum outcome call_refuse_bytes(struct service *service, const struct decode_error *error);

/* For what the radio returned, where it is not RADIO_OK. */
enum outcome call_radio_outcome(enum radio_result result);

/* NULL, with the refusal made, if there is none. */
struct held_cell *call_find_cell(struct service *service, uint32_t id);

void call_audit(struct service *service, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

#endif
