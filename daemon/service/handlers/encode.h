/* The RRC and NBAP encodings of a link, for the handlers of the requests that may ask for them.
 * Each function returns PASSED, REFUSED or FAILED, and what it gives is in the scratch arena. */
#ifndef DAEMON_SERVICE_HANDLERS_ENCODE_H
#define DAEMON_SERVICE_HANDLERS_ENCODE_H

#include "daemon/service/call.h"
#include "proto/convert/signalling.h"

/* Validates an Allocate's `signalling`. If it has none, `*wanted` is NULL. */
enum outcome encode_read_request(struct service *service, const Tddrm__V1__AllocateRequest *request,
				 const struct signalling_request **wanted);

/* The link need not be in the cell. If `wanted` is NULL, so is `*signalling`. */
enum outcome encode_link(struct service *service, const struct cell *cell, const struct link *link,
			 const struct signalling_request *wanted,
			 Tddrm__V1__LinkSignalling **signalling);

#endif
