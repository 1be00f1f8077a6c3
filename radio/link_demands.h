/* A link as the request that would grant it again. Private to the radio. */
#ifndef RADIO_LINK_DEMANDS_H
#define RADIO_LINK_DEMANDS_H

#include "radio/cell.h"
#include "radio/request.h"

/* Whether one request can name all of it. The functions below take only such links, and what
 * a loose request grants is one again. */
bool link_is_movable(const struct link *link);

/* A replace that gives exactly this link. */
void move_request_exact(const struct cell *cell, const struct link *link, struct request *request);

/* A replace that gives as much, in the same frames and burst types, but anywhere. */
void move_request_loose(const struct cell *cell, const struct link *link, struct request *request);

#endif
