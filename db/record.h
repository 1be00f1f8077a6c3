/* What the store's rows hold: a run of records.
 *
 * A record is a type byte and then its fixed fields, in the order of its struct; numbers are
 * base-128 varints. Each gives the whole new value of one cell, link or lease, or says that it is
 * gone, so replaying an entry that the tables already hold does no harm.
 *
 * The fixed fields are released, and never change. Any record can gain tagged fields instead. If it
 * has some, its type byte has RECORD_TAGGED set, and they follow the fixed ones, up to a tag of 0.
 * Each is a tag, a count and that many numbers, so a reader can pass over one that it does not
 * know. It does so only if the tag is even. An odd tag must be understood, as must a type: a daemon
 * that meets one that it does not know leaves the database to a newer version.
 *
 * Give a new field an even tag only if an older daemon may both ignore it and lose it, since
 * compaction writes back only what the daemon knows. A value that older daemons would take for
 * damage, such as a new type of channel in a link, needs an odd tag beside it. */
#ifndef DB_RECORD_H
#define DB_RECORD_H

#include "radio/cell.h"
#include "util/buffer.h"

enum record_type {
	RECORD_TOTALS = 1,
	RECORD_CELL = 2,
	RECORD_CELL_GONE = 3,
	RECORD_LINK = 4,
	RECORD_LINK_GONE = 5,
	RECORD_LEASE = 6,
	RECORD_LEASE_GONE = 7,
	RECORD_REQUEST = 8,

	/* A large plan writes its cells ahead, over many entries, so that the commit which applies
	 * it is small. In `./run bench stalls` that takes the longest wait from 16 ms to 11 ms.
	 * They take effect only at RECORD_PLAN_APPLIED, and RECORD_PLAN_BEGUN drops those of an
	 * earlier plan that never got so far. Those two have no fields. */
	RECORD_PLAN_BEGUN = 9,
	RECORD_PLANNED_CELL = 10, /* It has the fields of RECORD_CELL. */
	RECORD_PLAN_APPLIED = 11,
};

/* A tag is never used again, even for another type of record. */
enum record_tag {
	TAG_END = 0,
	TAG_PRIORITY = 1, /* Of a link: the level, and the flags `preempt` and `preemptable`. */
	TAG_VICTIMS = 3,  /* Of a request: the UEs that it pre-empted. */
};

enum {
	RECORD_TAGGED = 0x40,
	RECORD_TOTALS_BYTES = 64, /* The most that a record of totals takes. */
};

/* Ends each journal entry. Loading compares the counts with what it found, to notice a lost row. */
struct record_totals {
	uint64_t revision;
	uint64_t clock;
	uint64_t last_lease;
	uint64_t cells;
	uint64_t links;
	uint64_t leases;
};

struct record_cell {
	uint32_t id;
	struct locks locks;
	size_t config_size;
	const uint8_t *config; /* A packed tddrm.v1.Cell. */
};

/* A link's lifetime as the client gave it. Each frame number is kept plus 1, and 0 means that it
 * was absent. */
struct lifetime {
	uint32_t duration_frames;
	uint16_t start_frame;
	uint16_t current_frame;
};

struct record_link {
	uint32_t cell;
	uint64_t revision;
	uint64_t lease;
	uint64_t ends; /* On the service's clock. If 0, it has no end and no stored lifetime. */
	struct lifetime lifetime;
	struct link link;
};

struct record_link_gone {
	uint32_t cell;
	uint32_t ue;
};

struct record_lease {
	uint64_t id;
	uint32_t ttl_ms;
	uint64_t grace; /* When its grace period ends, or 0 if it has been renewed. */
	uint8_t ending; /* The Cause for which its links are being released, or 0. */
	size_t name_size;
	const uint8_t *name;
};

/* A request id that took effect, and what a repeat must be told. */
struct record_request {
	uint64_t id;
	uint64_t fingerprint;
	uint64_t revision; /* Of the link that it left, or 0 if it left none. */
	uint32_t cell;
	uint32_t ue;
	uint32_t released;
	uint32_t clock; /* When it took effect: the low bits of the service's clock. */
};

/* The UEs whose links a request pre-empted, in its own cell. */
struct record_victims {
	size_t count;
	const uint32_t *ues;
};

struct record {
	enum record_type type;
	union {
		struct record_totals totals;
		struct record_cell cell;
		uint32_t cell_gone;
		struct record_link link;
		struct record_link_gone link_gone;
		struct record_lease lease;
		uint64_t lease_gone;
		struct {
			struct record_request request;
			struct record_victims victims;
		};
	};
};

void record_write(struct buffer *out, const struct record *record);

struct record_reader {
	const uint8_t *next;
	size_t left;
	bool failed; /* The bytes are not records that this version can use. */

	/* If that is because a newer version wrote them, one of these is not 0. */
	unsigned unknown_type;
	uint32_t unknown_tag;

	struct channel channels[RADIO_MAX_LINK_CHANNELS];
	uint32_t victims[RADIO_MAX_CELL_LINKS];
};

/* Returns false at the end of the bytes, or with `failed` set if they are not a record. The record
 * points into the bytes and the reader until the next call. Each value fits its field; whether it
 * makes sense is the caller's to judge. */
bool record_read(struct record_reader *reader, struct record *record);

#endif
