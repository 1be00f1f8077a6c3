#include "signalling/pcap.h"

#include <assert.h>
#include <string.h>

#define MAGIC_MICROSECONDS UINT32_C(0xa1b2c3d4)

enum {
	VERSION_2_4 = 2 << 16 | 4,
	SNAPSHOT_LENGTH = 65535,
	LINKTYPE_WIRESHARK_UPPER_PDU = 252,
	RECORD_HEADER_SIZE = 16,
	TAG_SIZE = 4, /* A tag's number, and the length of its value. */
	TAG_END_OF_OPTIONS = 0,
	TAG_DISSECTOR_NAME = 12,
	MICROSECONDS = 1000000,
};

/* Each name is padded with zeros to a multiple of four octets. */
static const struct dissector {
	char name[12];
	unsigned size;
} dissectors[] = {
	[PCAP_RRC_DL_DCCH] = {"rrc.dl.dcch", 12},
	[PCAP_NBAP] = {"nbap", 4},
};

/* The tags must be big-endian. The headers may be either, and their magic number tells which. */
static uint8_t *put_word(uint8_t *out, uint32_t word)
{
	for (int shift = 24; shift >= 0; shift -= 8)
		*out++ = word >> shift;
	return out;
}

void pcap_write_header(uint8_t out[PCAP_HEADER_SIZE])
{
	out = put_word(out, MAGIC_MICROSECONDS);
	out = put_word(out, VERSION_2_4);
	out = put_word(out, 0); /* The times are in UTC. */
	out = put_word(out, 0); /* Their accuracy is not given. */
	out = put_word(out, SNAPSHOT_LENGTH);
	put_word(out, LINKTYPE_WIRESHARK_UPPER_PDU);
}

size_t pcap_write_record(uint8_t *out, size_t capacity, enum pcap_protocol protocol,
			 uint64_t time_us, const uint8_t *message, size_t size)
{
	assert(protocol == PCAP_RRC_DL_DCCH || protocol == PCAP_NBAP);

	const struct dissector *dissector = &dissectors[protocol];
	size_t captured = TAG_SIZE + dissector->size + TAG_SIZE + size;

	if (size > NBAP_MAX_OCTETS || RECORD_HEADER_SIZE + captured > capacity)
		return 0;
	out = put_word(out, time_us / MICROSECONDS);
	out = put_word(out, time_us % MICROSECONDS);
	out = put_word(out, captured);
	out = put_word(out, captured); /* The original length is the same, as nothing is cut. */
	out = put_word(out, TAG_DISSECTOR_NAME << 16 | dissector->size);
	memcpy(out, dissector->name, dissector->size);
	out = put_word(out + dissector->size, TAG_END_OF_OPTIONS << 16);
	if (size)
		memcpy(out, message, size);
	return RECORD_HEADER_SIZE + captured;
}
