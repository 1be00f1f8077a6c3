/* Turns the events of a watch into the messages that an RNC would send, and adds them to the file
 * of client/ctl/pcap_file.h. What cannot be signalled gets a line on standard error. */
#ifndef CTL_RECORDING_H
#define CTL_RECORDING_H

#include "tddrm.pb-c.h"

void recording_add_event(const Tddrm__V1__Event *event);

/* Records the deletion of every link and forgets every cell, because a new snapshot follows. */
void recording_restart(void);

#endif
