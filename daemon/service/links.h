/* Allocate and Release, as a call of their own or as an operation of a batch. */
#ifndef SERVICE_LINKS_H
#define SERVICE_LINKS_H

#include "daemon/service/call.h"

/* On ANSWERED, each has appended the fields of its response to `out`. */
enum outcome links_allocate(struct service *service, const Tddrm__V1__AllocateRequest *request,
			    struct buffer *out);
enum outcome links_release(struct service *service, const Tddrm__V1__ReleaseRequest *request,
			   struct buffer *out, uint32_t *released);

/* The fields of those responses. `link` is in the cell; that of a release may be NULL. */
void links_pack_allocated(struct buffer *out, const struct held_cell *cell,
			  const struct held_link *link);
void links_pack_released(struct buffer *out, const struct held_cell *cell,
			 const struct held_link *link, uint32_t released);

/* Every test of an AllocateRequest that is not the radio's. `decided` is false if the radio has
 * refused it, and then so does this, by whichever rule comes first. `from` may be NULL. */
bool links_may_allocate(struct service *service, const Tddrm__V1__AllocateRequest *request,
			const struct held_link *from, bool decided);

#endif
