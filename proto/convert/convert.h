/* Between the API's messages, as protobuf-c's structs, and the radio's structs. A convert_ function
 * reads a message, and a message_ function builds one. A Link is never built as a struct: see
 * proto/convert/pack_link.h. */
#ifndef PROTO_CONVERT_CONVERT_H
#define PROTO_CONVERT_CONVERT_H

#include "radio/cell.h"
#include "radio/layer1.h"
#include "radio/lookup.h"
#include "radio/repack.h"
#include "radio/request.h"
#include "radio/view.h"
#include "tddrm.pb-c.h"
#include "util/arena.h"

/* From messages. These accept any message and judge nothing. A list is copied as far as its array
 * goes, but keeps the client's count, so that the radio can refuse whatever is out of range and
 * name the field. The structs need not be initialised, and borrow the messages' strings. Nothing is
 * allocated. */

void convert_allocate(const Tddrm__V1__AllocateRequest *message, struct request *request);
void convert_capacity(const Tddrm__V1__GetCapacityRequest *message, struct request *request);
void convert_release(const Tddrm__V1__ReleaseRequest *message, struct release *release);
struct layer1_query convert_layer1_query(const Tddrm__V1__GetLayer1ViewRequest *message);

/* As decide_lock. A request without a lock means the whole cell. */
bool convert_lock(const struct cell *cell, const Tddrm__V1__SetLockRequest *message,
		  struct locks *locks, struct refusal *refusal);

/* Refuses a name, of a cell or a lease, that is too long, not UTF-8 or has a control character. */
bool convert_check_name(const char *name, struct refusal *refusal);

/* Checks the name, and goes on as cell_new, which allocates the cell. Takes 130 KiB of stack. */
enum radio_result convert_cell(const Tddrm__V1__Cell *message, struct cell **cell,
			       struct refusal *refusal);

/* These two read what a daemon has granted. They return false for a value that the structs cannot
 * hold, and leave the rest to link_fits_cell. The link's capability is left out. */
bool convert_channel(const Tddrm__V1__Channel *message, struct channel *channel);
bool convert_link(const Tddrm__V1__Link *message, struct grant *grant);

/* To messages. They live in the arena and point into nothing else. When memory runs out the result
 * is NULL or false, with `arena->failed` set. */

/* A channel of a link that is in the cell, or with UE 0 one of the cell's own. */
Tddrm__V1__Channel *message_channel(struct arena *arena, const struct cell *cell, uint32_t ue,
				    unsigned carrier, const struct channel *channel,
				    unsigned midamble);

Tddrm__V1__Code *message_code(struct arena *arena, struct code code);

/* The configuration as it was given. Takes 130 KiB of stack. */
Tddrm__V1__Cell *message_cell(struct arena *arena, const struct cell *cell);

/* The cell's lock first, then each carrier's, followed by its slots'. */
bool message_locks(struct arena *arena, const struct locks *locks, Tddrm__V1__Lock ***messages,
		   size_t *count);

Tddrm__V1__Usage *message_usage(struct arena *arena, const struct cell *cell);

Tddrm__V1__SlotMidambles *message_slot_midambles(struct arena *arena, unsigned carrier,
						 unsigned slot,
						 const struct common_midambles *common);

/* The configuration, slots, locks and usage. The caller sets `revision`. */
Tddrm__V1__GetCellResponse *message_cell_state(struct arena *arena, const struct cell *cell);

/* The caller sets `operation` and `links`. */
Tddrm__V1__Refusal *message_refusal(struct arena *arena, const struct refusal *refusal);

/* `view` is what layer1_view gave for that carrier of the cell. */
Tddrm__V1__GetLayer1ViewResponse *message_layer1_view(struct arena *arena, const struct cell *cell,
						      unsigned carrier,
						      const struct layer1_view *view);

Tddrm__V1__GetMidambleResponse *message_midamble_chips(struct arena *arena,
						       const struct midamble_chips *chips);

/* The inverse of convert_allocate, for a request that the radio has accepted or made. */
Tddrm__V1__AllocateRequest *message_allocate(struct arena *arena, uint32_t cell,
					     const struct request *request);

#endif
