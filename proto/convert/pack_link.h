/* The encoder of a Link, and of the messages that are little more than links.
 *
 * Nearly every reply to a scheduler holds a Link, so it is written straight from the radio's
 * structs. Building protobuf-c's structs and packing those costs the daemon 10% more CPU time for a
 * unary call, and 20% more for an operation in a batch. (These are medians of 12 alternating rounds
 * of the loads of `./run bench unary batch`, on 3,000 cells and two cores.) The bytes are the same
 * either way, which tests/unit/service/encoding.c checks. */
#ifndef PROTO_CONVERT_PACK_LINK_H
#define PROTO_CONVERT_PACK_LINK_H

#include "proto/convert/convert.h"
#include "proto/convert/pack.h"

/* The fields of a Link that the radio knows nothing of. All zero leaves them out. */
struct link_metadata {
	uint64_t revision;
	uint64_t lease;
	Tddrm__V1__Lifetime lifetime; /* It is read only if it has a duration. */
	uint64_t ends_at_ms;
};

/* The link must be in the cell, since its midambles depend on the other links. For a dry run, put
 * it in and take it out again. */
void pack_link(struct buffer *out, unsigned field, const struct cell *cell, const struct link *link,
	       const struct link_metadata *metadata);

void pack_link_ref(struct buffer *out, unsigned field, uint32_t cell, uint32_t ue);

/* The fields of a ProposeRepackResponse, for the cell as it stands. `metadata[i]` is that of the
 * link that move i moves. Operation i of the batch makes that move, provided that the link is still
 * at its revision, and the last operation is `allocate`. */
void pack_repack(struct buffer *out, struct arena *arena, const struct cell *cell,
		 const struct repack *repack, const struct link_metadata *metadata,
		 const Tddrm__V1__AllocateRequest *allocate);

#endif
