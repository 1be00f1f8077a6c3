/* One call, from its bytes to its answer.
 *
 * call_run decodes the request and gives it to the method's handler. The handler stages its
 * changes, leaves a reply or a refusal in the scratch, and only says how it came out. If it was
 * refused or has failed, all that it staged is undone for it, which makes every call atomic. The
 * answer is prepared at once, so that sending it cannot fail, but is held back until all that it
 * may show is on disk. */
#ifndef DAEMON_SERVICE_CALL_H
#define DAEMON_SERVICE_CALL_H

#include "daemon/rpc/rpc.h"
#include "daemon/service/clock.h"
#include "daemon/service/stage.h"
#include "proto/decode.h"

enum outcome {
	ANSWERED, /* With scratch.reply. */
	REFUSED,  /* With scratch.refusal. */
	FAILED,	  /* Memory ran out, or storage is failing. */
	PENDING,  /* A job or a stream holds the call. What was staged stays. */
	PASSED,	  /* Only from a part of a handler: nothing is wrong so far, and it may go on. */
};

enum method_flag {
	METHOD_STRICT = 1,     /* Unknown fields are refused. */
	METHOD_CHANGES = 2,    /* If a commit fails, so does the call; any other is run again. */
	METHOD_ON_STANDBY = 4, /* A daemon that is not active answers it too. */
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

/* Clears the scratch for a handler or a step, and returns the savepoint for call_finish. */
struct savepoint call_begin(struct service *service);

/* Answers the call, as soon as what the answer shows is on disk. */
void call_finish(const struct call *call, enum outcome outcome, const struct savepoint *savepoint);

/* Sends the answers that waited for a group. If it was not committed they are dropped: a call that
 * changes the state fails, and any other is run again. */
void call_send_answers(struct service *service, const struct group *group, bool committed);

/* Sends scratch.reply as the next message of a stream. False: out of memory. */
bool call_send(const struct call *call);

/* Answers UNAVAILABLE now, with the reason that applies. */
void call_fail(const struct call *call);

/* Why the streams of a service that is stopped or deposed end. */
const char *call_end_reason(const struct service *service);

/* What follows is for handlers. */

/* Packs a whole response. NULL, from a builder that ran out of memory, makes the call fail. */
enum outcome call_answer(struct service *service, const void *response);

enum outcome call_refuse(struct service *service, enum rule rule, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

enum outcome call_refuse_undecodable(struct service *service, const struct decode_error *error);

/* For what the radio returned, where it is not RADIO_OK. */
enum outcome call_radio_outcome(enum radio_result result);

/* Each returns NULL, with the refusal made, if there is none. A lease must also be alive. */
struct held_cell *call_find_cell(struct service *service, uint32_t id);
struct lease *call_find_lease(struct service *service, uint64_t id);

/* Sets the line that is logged, with the caller's name, once the call is committed. */
void call_audit(struct service *service, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

#endif
