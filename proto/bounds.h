/* The limits of the API. docs/reliability.md lists them for users. */
#ifndef PROTO_BOUNDS_H
#define PROTO_BOUNDS_H

enum {
	LIMIT_MESSAGE_BYTES = 1 << 20,
	LIMIT_PLAN_BYTES = 16 << 20,	   /* AdminService's requests. */
	LIMIT_STOCK_REPLY_BYTES = 4 << 20, /* What a gRPC client accepts by default. */
	LIMIT_BATCH_OPERATIONS = 1024,
	LIMIT_CELLS = 100000,
	LIMIT_NAME_BYTES = 128,
	LIMIT_FILTER_ITEMS = 10000,
	LIMIT_PAGE_DEFAULT = 256,
	LIMIT_PAGE_ITEMS = 1000,
	LIMIT_PAGE_BYTES = 1 << 20,
	LIMIT_NAMED_LINKS = 1000,
	LIMIT_LEASES = 10000,
	LIMIT_WATCHERS = 256,

	/* The daemon remembers a request id for the first of these; libtddrm retries within the
	 * second, which leaves a retry time to arrive. */
	REQUEST_WINDOW_MS = 30000,
	REQUEST_RETRY_MS = 20000,
};

/* The types of the details that a status may carry. */
#define REFUSAL_TYPE_URL "type.googleapis.com/tddrm.v1.Refusal"
#define NOT_ACTIVE_TYPE_URL "type.googleapis.com/tddrm.v1.NotActive"

#endif
