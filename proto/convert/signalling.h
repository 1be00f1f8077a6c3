/* Between the API's messages and the RRC and NBAP encoders. The daemon and tddrmctl both encode
 * through these. Link $(LIBSIGNALLING) after $(LIBCONVERT).
 *
 * What they give lives in the arena. A refusal's path starts at the field of the request, which is
 * `signalling` for a link, and `parameters` or `hsdpa_parameters` for a cell. */
#ifndef PROTO_CONVERT_SIGNALLING_H
#define PROTO_CONVERT_SIGNALLING_H

#include "proto/convert/convert.h"
#include "signalling/signalling.h"

struct signalling_request {
	bool rrc;
	bool nbap_setup;
	bool nbap_deletion;
	struct link_parameters parameters;
};

/* Refuses a request that would be invalid for any link, as NULL is. The result borrows from the
 * message. */
enum radio_result convert_signalling(struct arena *arena,
				     const Tddrm__V1__SignallingRequest *message,
				     struct signalling_request *request, struct refusal *refusal);

/* This judges nothing. NULL asks for every default. */
struct cell_parameters convert_cell_parameters(const Tddrm__V1__CellParameters *message);

/* This judges nothing either. The result borrows from the message. */
struct hsdpa_parameters convert_hsdpa_parameters(const Tddrm__V1__HsdpaParameters *message);

/* The link need not be in the cell. A deletion reads only its `ue`, so for a link that is gone give
 * `&(struct link){.ue = ue}`. It takes about 100 KiB of stack. */
enum radio_result message_link_signalling(struct arena *arena, const struct cell *cell,
					  const struct link *link,
					  const struct signalling_request *request,
					  Tddrm__V1__LinkSignalling **message,
					  struct refusal *refusal);

/* It takes about 170 KiB of stack. */
enum radio_result message_cell_signalling(struct arena *arena, const struct cell *cell,
					  const Tddrm__V1__EncodeCellRequest *request,
					  Tddrm__V1__EncodeCellResponse **message,
					  struct refusal *refusal);

#endif
