/* An Allocate's victims: the links that it ends to make room. Each is in the request's own cell. */
#ifndef DAEMON_SERVICE_HANDLERS_PREEMPTION_H
#define DAEMON_SERVICE_HANDLERS_PREEMPTION_H

#include "daemon/service/call.h"

/* Decides scratch.request. It fills in scratch.grant and scratch.victims, or else
 * scratch.radio_refusal. There are victims only if the request may pre-empt. */
enum radio_result preemption_decide(struct service *service, const struct cell *cell);

/* These take scratch.victims out of the cell, so that it can be read as it would be without them,
 * and put them back. Nothing may be staged in between. */
void preemption_hide_victims(const struct scratch *scratch, struct cell *cell);
void preemption_restore_victims(const struct scratch *scratch, struct cell *cell);

/* Stages the release of scratch.victims. False as in daemon/service/stage.h. */
bool preemption_end_victims(struct service *service, struct held_cell *cell);

/* The UEs of scratch.victims, in the scratch arena. False: out of memory. */
bool preemption_list_victims(struct scratch *scratch, struct record_victims *victims);

#endif
