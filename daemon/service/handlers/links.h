/* Allocate and Release, as a call of their own or as an operation of a batch. */
#ifndef DAEMON_SERVICE_HANDLERS_LINKS_H
#define DAEMON_SERVICE_HANDLERS_LINKS_H

#include "daemon/service/call.h"

/* On ANSWERED, each has appended the fields of its response to scratch.reply. The last
 * `*tail_size` bytes of an Allocate's are the fields that follow its link. */
enum outcome links_allocate(struct service *service, const Tddrm__V1__AllocateRequest *request,
			    size_t *tail_size);
enum outcome links_release(struct service *service, const Tddrm__V1__ReleaseRequest *request,
			   uint32_t *released);

/* The other fields of those responses. `link` is in the cell; that of a release may be NULL. */
void links_pack_allocated(struct buffer *out, const struct held_cell *cell,
			  const struct held_link *link);
void links_pack_released(struct buffer *out, const struct held_cell *cell,
			 const struct held_link *link, uint32_t released);

/* Refuses an `if_revision` that is not 0, unless there is a link and it is at that revision. */
bool links_check_revision(struct refusal *refusal, uint32_t cell, uint32_t ue,
			  const struct held_link *link, uint64_t if_revision);

/* Makes the service's own checks of a request that the radio has decided. `old` is the UE's link,
 * or NULL, and `radio` is the radio's refusal, or NULL if it would grant the request. On false,
 * scratch.refusal has whichever refusal the API puts first. */
bool links_check_allocate(struct service *service, const Tddrm__V1__AllocateRequest *request,
			  const struct held_link *old, const struct refusal *radio);

#endif
