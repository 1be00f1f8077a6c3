/* The octets of a classic pcap file that Wireshark opens with no settings. Its link type is 252,
 * "exported PDU", in which each record names the dissector of its message. A file is the header,
 * and then any number of records. */
#ifndef SIGNALLING_PCAP_H
#define SIGNALLING_PCAP_H

#include "signalling/signalling.h"

enum {
	PCAP_HEADER_SIZE = 24,
	PCAP_MAX_RECORD_OVERHEAD = 36,
	PCAP_MAX_RECORD_SIZE = PCAP_MAX_RECORD_OVERHEAD + NBAP_MAX_OCTETS, /* For our messages. */
};

enum pcap_protocol {
	PCAP_RRC_DL_DCCH,
	PCAP_NBAP,
};

void pcap_write_header(uint8_t out[PCAP_HEADER_SIZE]);

/* Writes one whole message, with its time in microseconds since 1970, and returns the record's
 * size. It returns 0, and writes nothing, if `capacity` is too small or the message is longer than
 * NBAP_MAX_OCTETS. */
size_t pcap_write_record(uint8_t *out, size_t capacity, enum pcap_protocol protocol,
			 uint64_t time_us, const uint8_t *message, size_t size);

#endif
