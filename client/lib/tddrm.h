/* libtddrm: the C client of tddrmd. Build with `pkg-config --cflags --libs tddrm`.
 *
 *	Tddrm__V1__Demand voice = TDDRM__V1__DEMAND__INIT, *demands[] = {&voice};
 *	Tddrm__V1__AllocateRequest request = TDDRM__V1__ALLOCATE_REQUEST__INIT;
 *	Tddrm__V1__AllocateResponse *granted;
 *	struct tddrm *client;
 *
 *	voice.bearer = "amr12.2";
 *	request.cell = 1, request.ue = 7, request.demands = demands, request.n_demands = 1;
 *	struct tddrm_error *error = tddrm_open(NULL, &client);
 *	if (!error)
 *		error = tddrm_allocate(client, &request, &granted, 0);
 *
 * It needs C11 or C++11. Messages are the protobuf-c structs of tddrm.proto, which says what each
 * field means. A request is only read, and only until the function that takes it returns.
 *
 * A client belongs to one thread at a time. A forked child may close its copy, and do nothing else
 * with it. Clients share nothing. The library never prints, exits, starts a thread or raises
 * SIGPIPE.
 *
 * Retries. A call waits for a connection until its deadline; attempts to connect are at most a
 * second apart. A request that may have reached the daemon is sent again only if that is safe:
 *   - what changes nothing (dry runs too), RenewLease and RevokeLease;
 *   - Allocate, Release and Batch, whose operations get a random request_id if they have none, for
 *     20 s from the first attempt, while the daemon is sure to remember the id. A batch that is not
 *     atomic and names a link twice is the exception, as a repeat could reorder it.
 * CreateLease and AdminService's changes are never sent twice. A connection that stops answering
 * pings counts as broken once the daemon has answered on a new one.
 *
 * Standby groups. Given the address of each daemon of a group, the client finds the active one, and
 * follows it through a failover with its retries, leases and watches. A request that a standby has
 * turned away was not carried out, so it is always sent on. A standby answers only GetStatus.
 *
 * Compatibility. A program keeps working with every later libtddrm.so.1. The message structs grow
 * from release to release, so their code is linked into the program (libtddrm-messages.a), and the
 * shared library learns their layout from the descriptors that the inline functions below pass. */
#ifndef TDDRM_H
#define TDDRM_H

#include <stddef.h>
#include <stdint.h>

#include "tddrm.pb-c.h"

#ifdef __cplusplus
extern "C" {
#endif

struct event_base;
struct tddrm;	   /* A client. */
struct tddrm_call; /* An asynchronous call, a stream or a kept lease. */

/* Of the library in use, such as "1.0.0". */
const char *tddrm_version(void);

/* ---- Errors ---- */

enum tddrm_error_kind {
	/* The daemon, or a proxy before it, said no. Nothing changed. */
	TDDRM_REFUSED = 1,
	/* There was no daemon, or no answer to a request that changes nothing. Nothing changed. */
	TDDRM_UNREACHABLE = 2,
	/* The change may have been made, wholly, or not at all. Read the state to learn which. */
	TDDRM_OUTCOME_UNKNOWN = 3,
	/* A bad option or argument, or no memory. Nothing changed. */
	TDDRM_LOCAL_ERROR = 4,
};

/* gRPC's status codes. */
enum tddrm_status {
	TDDRM_STATUS_OK = 0,
	TDDRM_STATUS_CANCELLED = 1,
	TDDRM_STATUS_UNKNOWN = 2,
	TDDRM_STATUS_INVALID_ARGUMENT = 3,
	TDDRM_STATUS_DEADLINE_EXCEEDED = 4,
	TDDRM_STATUS_NOT_FOUND = 5,
	TDDRM_STATUS_ALREADY_EXISTS = 6,
	TDDRM_STATUS_PERMISSION_DENIED = 7,
	TDDRM_STATUS_RESOURCE_EXHAUSTED = 8,
	TDDRM_STATUS_FAILED_PRECONDITION = 9,
	TDDRM_STATUS_ABORTED = 10,
	TDDRM_STATUS_OUT_OF_RANGE = 11,
	TDDRM_STATUS_UNIMPLEMENTED = 12,
	TDDRM_STATUS_INTERNAL = 13,
	TDDRM_STATUS_UNAVAILABLE = 14,
	TDDRM_STATUS_DATA_LOSS = 15,
	TDDRM_STATUS_UNAUTHENTICATED = 16,
};

/* Only the library makes these, so later releases may add fields at the end. */
struct tddrm_error {
	enum tddrm_error_kind kind;
	enum tddrm_status status;
	/* For people; never NULL. It may quote the peer, so escape it for a terminal. */
	const char *message;
	/* The daemon's reason, or NULL where it named no rule (PERMISSION_DENIED, say). */
	const Tddrm__V1__Refusal *refusal;
};

/* Frees an error that a function returned. NULL is ignored. */
void tddrm_error_free(struct tddrm_error *error);

/* Such as "NOT_FOUND". */
const char *tddrm_status_name(enum tddrm_status status);

/* ---- Clients ---- */

enum tddrm_flag {
	/* Calls fail as soon as an attempt to connect does, or the daemon answers UNAVAILABLE,
	 * instead of waiting for better times. Watches that have begun, and kept leases, still
	 * wait. With several addresses, calls fail only if no daemon can be reached. */
	TDDRM_FAIL_FAST = 1,
};

/* Clear the struct, then set what you need: zero is always the default. Strings are copied. */
struct tddrm_options {
	/* For asynchronous calls. It must outlive the client. Blocking calls need none.
	 * An open connection keeps event_base_dispatch running, so break the loop to end it. */
	struct event_base *base;

	/* One of these at most. With neither: $TDDRM_SOCKET, else the first to answer of the user's
	 * socket and the system's, which the client then keeps to. */
	const char *socket; /* The path of a Unix socket. */

	/* HOST:PORT, over TCP, or up to 8 of them with commas between, for a standby group. Looking
	 * a name up blocks; an IP address does not. */
	const char *address;

	/* PEM files. Setting any of these four turns TLS on, which needs `address`. */
	const char *tls_ca; /* Who may sign the daemon's certificate. NULL: the system's CAs. */
	const char *tls_certificate; /* The client's chain. */
	const char *tls_key;	     /* NULL: in the certificate's file. */
	const char *tls_server_name; /* What the daemon's certificate must name. NULL: HOST. */

	uint32_t timeout_ms; /* Of calls that pass 0, retries included. 0: 10,000. */
	uint32_t flags;	     /* Of enum tddrm_flag. */
};

#define TDDRM_NO_TIMEOUT UINT32_MAX

/* Use tddrm_open. */
struct tddrm_error *tddrm_open_sized(const struct tddrm_options *options, size_t options_size,
				     const ProtobufCMessageDescriptor *refusal_type,
				     struct tddrm **client);

/* Makes a client, which connects when it is first used. `options` may be NULL. Returns NULL, or an
 * error with *client set to NULL. */
static inline struct tddrm_error *tddrm_open(const struct tddrm_options *options,
					     struct tddrm **client)
{
	return tddrm_open_sized(options, sizeof(*options), &tddrm__v1__refusal__descriptor, client);
}

/* Cancels every call, as tddrm_cancel does, and frees the client. NULL is ignored. In a forked
 * child it first calls event_reinit on the client's base, and leaves the parent's client working.
 */
void tddrm_close(struct tddrm *client);

/* ---- Calls ----
 *
 * Each unary RPC has two functions, declared by the list at the end of this file. For Allocate:
 *
 *	struct tddrm_error *tddrm_allocate(struct tddrm *client,
 *		const Tddrm__V1__AllocateRequest *request, Tddrm__V1__AllocateResponse **response,
 *		uint32_t timeout_ms);
 *
 * blocks. It returns NULL and a response for tddrm_free, or an error for tddrm_error_free with
 * *response set to NULL. `response` may be NULL. It has a connection of its own and runs no
 * callback, so it may be used anywhere; a loop that uses it stands still meanwhile.
 *
 *	struct tddrm_call *tddrm_allocate_async(struct tddrm *client,
 *		const Tddrm__V1__AllocateRequest *request, uint32_t timeout_ms,
 *		tddrm_callback *callback, void *context);
 *
 * returns at once. Any number of calls may be under way. They are sent in order, but a retry can
 * change that: wait for the answer, or use a batch, where one change depends on another.
 *
 * Every function that returns a call returns NULL, and never calls back, if the client has no base
 * or the request is malformed (errno is EINVAL), or if memory ran out (ENOMEM). Callbacks run only
 * from the base's loop. They may start and cancel calls, and close the client. What they are passed
 * lasts until they return. A call's handle is valid until its last callback returns, or it is
 * cancelled. */

/* Runs once, with either the RPC's response or an error. */
typedef void tddrm_callback(void *context, const void *response, const struct tddrm_error *error);

/* Frees the response of a blocking call. NULL is ignored. */
void tddrm_free(void *response);

/* Ends a call: its callback will not run again. A change already sent may still be made. NULL is
 * ignored. */
void tddrm_cancel(struct tddrm_call *call);

/* The same for any unary method, such as "/tddrm.v1.SchedulerService/Allocate". A method that the
 * library does not know is never sent twice. The callback of any unary call may be NULL. */
struct tddrm_error *tddrm_invoke(struct tddrm *client, const char *method,
				 const ProtobufCMessage *request,
				 const ProtobufCMessageDescriptor *response_type,
				 ProtobufCMessage **response, uint32_t timeout_ms);
struct tddrm_call *tddrm_invoke_async(struct tddrm *client, const char *method,
				      const ProtobufCMessage *request,
				      const ProtobufCMessageDescriptor *response_type,
				      uint32_t timeout_ms, tddrm_callback *callback, void *context);

/* ---- Leases ---- */

/* Renews a lease now and then three times in each time to live, through outages, until the call is
 * cancelled; that does not revoke the lease. The callback runs only if the daemon says that the
 * lease is lost, once, with the error: the lease's links are then gone, or going. A client that is
 * cut off from the daemon hears that late, so a scheduler that is on air should use the next
 * function instead. The loop must keep running. */
struct tddrm_call *tddrm_keep_lease(struct tddrm *client, uint64_t lease, tddrm_callback *on_lost,
				    void *context);

/* Ignore a notice that you do not know. */
enum tddrm_lease_notice {
	/* The daemon has renewed the lease, which cannot expire before the next notice. */
	TDDRM_LEASE_HELD = 1,
	/* Renewals have gone unanswered, as `error` says. The lease may expire in a tenth of its
	 * time to live, and its codes be granted again, so stop using them. If the daemon was only
	 * down or frozen, TDDRM_LEASE_HELD follows, and the lease has kept its links. */
	TDDRM_LEASE_IN_DOUBT = 2,
	/* The daemon says in `error` that the lease has ended. This is the last callback. */
	TDDRM_LEASE_LOST = 3,
};

typedef void tddrm_lease_callback(void *context, enum tddrm_lease_notice notice,
				  const struct tddrm_error *error);

/* Renews a lease in the same way, and calls back whenever its standing changes. Until the first
 * notice, the lease is in doubt. */
struct tddrm_call *tddrm_keep_lease_with_notices(struct tddrm *client, uint64_t lease,
						 tddrm_lease_callback *callback, void *context);

/* ---- Streams ---- */

/* Ignore a notice that you do not know. */
enum tddrm_watch_notice {
	/* A snapshot begins: forget all that earlier events said. */
	TDDRM_WATCH_SNAPSHOT = 1,
	/* `response` has the next events, none missing and none repeated. */
	TDDRM_WATCH_EVENTS = 2,
	/* `error` broke the stream. The library resumes it, or else begins a new snapshot; either
	 * way a response with `synced` says when the events are current again. */
	TDDRM_WATCH_INTERRUPTED = 3,
	/* `error` ended the watch for good. This is the last callback. */
	TDDRM_WATCH_ENDED = 4,
};

typedef void tddrm_watch_callback(void *context, enum tddrm_watch_notice notice,
				  const Tddrm__V1__WatchResponse *response,
				  const struct tddrm_error *error);

/* Use tddrm_watch. */
struct tddrm_call *tddrm_watch_typed(struct tddrm *client, const ProtobufCMessage *request,
				     const ProtobufCMessageDescriptor *response_type,
				     tddrm_watch_callback *callback, void *context);

/* Watches until it is cancelled or refused. It has no deadline. */
static inline struct tddrm_call *tddrm_watch(struct tddrm *client,
					     const Tddrm__V1__WatchRequest *request,
					     tddrm_watch_callback *callback, void *context)
{
	return tddrm_watch_typed(client, &request->base, &tddrm__v1__watch_response__descriptor,
				 callback, context);
}

/* Any method whose response is a stream. The callback runs for each response, and a last time with
 * none: then `error` is NULL if the stream was complete. Nothing is retried after the first
 * response. The timeout is for the whole stream. */
struct tddrm_call *tddrm_invoke_stream(struct tddrm *client, const char *method,
				       const ProtobufCMessage *request,
				       const ProtobufCMessageDescriptor *response_type,
				       uint32_t timeout_ms, tddrm_callback *callback,
				       void *context);

/* Such a stream of Tddrm__V1__BackupResponse. */
static inline struct tddrm_call *tddrm_backup(struct tddrm *client,
					      const Tddrm__V1__BackupRequest *request,
					      uint32_t timeout_ms, tddrm_callback *callback,
					      void *context)
{
	return tddrm_invoke_stream(client, "/tddrm.v1.AdminService/Backup", &request->base,
				   &tddrm__v1__backup_response__descriptor, timeout_ms, callback,
				   context);
}

/* ---- The unary RPCs: tddrm_NAME and tddrm_NAME_async for each ---- */

#define TDDRM_RPC(service, Method, name)                                                           \
	static inline struct tddrm_error *tddrm_##name(                                            \
		struct tddrm *client, const Tddrm__V1__##Method##Request *request,                 \
		Tddrm__V1__##Method##Response **response, uint32_t timeout_ms)                     \
	{                                                                                          \
		ProtobufCMessage *message = NULL;                                                  \
		struct tddrm_error *error =                                                        \
			tddrm_invoke(client, "/tddrm.v1." #service "/" #Method, &request->base,    \
				     &tddrm__v1__##name##_response__descriptor,                    \
				     response ? &message : NULL, timeout_ms);                      \
		if (response)                                                                      \
			*response = (Tddrm__V1__##Method##Response *)message;                      \
		return error;                                                                      \
	}                                                                                          \
	static inline struct tddrm_call *tddrm_##name##_async(                                     \
		struct tddrm *client, const Tddrm__V1__##Method##Request *request,                 \
		uint32_t timeout_ms, tddrm_callback *callback, void *context)                      \
	{                                                                                          \
		return tddrm_invoke_async(                                                         \
			client, "/tddrm.v1." #service "/" #Method, &request->base,                 \
			&tddrm__v1__##name##_response__descriptor, timeout_ms, callback, context); \
	}

TDDRM_RPC(SchedulerService, Allocate, allocate)
TDDRM_RPC(SchedulerService, Release, release)
TDDRM_RPC(SchedulerService, Batch, batch)
TDDRM_RPC(SchedulerService, ListLinks, list_links)
TDDRM_RPC(SchedulerService, GetCell, get_cell)
TDDRM_RPC(SchedulerService, GetMidamble, get_midamble)
TDDRM_RPC(SchedulerService, ListCells, list_cells)
TDDRM_RPC(SchedulerService, GetCapacity, get_capacity)
TDDRM_RPC(SchedulerService, GetLayer1View, get_layer1_view)
TDDRM_RPC(SchedulerService, ProposeRepack, propose_repack)
TDDRM_RPC(SchedulerService, EncodeLink, encode_link)
TDDRM_RPC(SchedulerService, EncodeCell, encode_cell)
TDDRM_RPC(SchedulerService, CreateLease, create_lease)
TDDRM_RPC(SchedulerService, RenewLease, renew_lease)
TDDRM_RPC(SchedulerService, RevokeLease, revoke_lease)
TDDRM_RPC(SchedulerService, ListLeases, list_leases)
TDDRM_RPC(SchedulerService, GetStatus, get_status)
TDDRM_RPC(AdminService, ApplyCells, apply_cells)
TDDRM_RPC(AdminService, DeleteCells, delete_cells)
TDDRM_RPC(AdminService, SetLock, set_lock)
TDDRM_RPC(AdminService, SetLocks, set_locks)
TDDRM_RPC(AdminService, ForceRelease, force_release)
TDDRM_RPC(AdminService, Verify, verify)

#undef TDDRM_RPC

#ifdef __cplusplus
}
#endif

#endif
