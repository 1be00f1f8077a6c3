/* The file of --pcap, of which a command has at most one. It is written a whole record at a time,
 * with no buffer, so it is valid whenever the program ends. A failure ends the program. */
#ifndef CTL_PCAP_FILE_H
#define CTL_PCAP_FILE_H

#include "client/ctl/args.h"
#include "signalling/pcap.h"

/* Reads --pcap, and returns whether it was given. The file is not touched yet. */
bool pcap_file_configure(const struct args *args);

/* Whether the pcap goes to standard output, where nothing else may then be printed. */
bool pcap_file_is_stdout(void);

/* Opens the file, and leaves its contents alone. For a named pipe, this waits for a reader. If
 * `reader_may_leave`, a pipe that is closed later ends the program with success. */
void pcap_file_open(bool reader_may_leave);

/* Replaces the file's contents with a pcap's header, unless that has been done. */
void pcap_file_begin(void);

/* Adds a message, with the present time. */
void pcap_file_add(enum pcap_protocol protocol, const uint8_t *message, size_t size);

void pcap_file_close(void);

#endif
