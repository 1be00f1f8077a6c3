/* The RRC and NBAP encodings of a link, for the handlers of the requests that may ask for them.
 * Each function returns PASSED, REFUSED or FAILED. */
#ifndef DAEMON_SERVICE_HANDLERS_ENCODE_H
#define DAEMON_SERVICE_HANDLERS_ENCODE_H

#include "daemon/service/call.h"
#include "proto/convert/signalling.h"

/* As convert_signalling. */
enum outcome encode_read_request(struct service *service,
				 const Tddrm__V1__SignallingRequest *message,
				 struct signalling_request *wanted);

/* The link need not be in the cell. `*signalling` lasts until the next link is encoded. */
enum outcome encode_link(struct service *service, const struct cell *cell, const struct link *link,
			 const struct signalling_request *wanted,
			 Tddrm__V1__LinkSignalling **signalling);

#endif
