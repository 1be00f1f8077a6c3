/* The types of TS 25.433 that more than one file uses. A function whose name has capitals writes
 * the type of that name, and comments name the fields as the ASN.1 does. */
#ifndef SIGNALLING_NBAP_NBAP_H
#define SIGNALLING_NBAP_NBAP_H

#include "signalling/common/values.h"

/* pdu.c: the PDU and its containers. */

enum criticality {
	REJECT,
	IGNORE,
	NOTIFY,
};

enum dd_mode {
	DD_MODE_TDD,
	DD_MODE_FDD,
	DD_MODE_COMMON,
};

enum message_discriminator {
	DISCRIMINATOR_COMMON,
	DISCRIMINATOR_DEDICATED,
};

struct procedure {
	unsigned code;
	enum dd_mode dd_mode;
	enum message_discriminator discriminator;
};

/* The message is written between these two. Give the second what the first returned. */
size_t nbap_begin_pdu(struct per *per, struct nbap_pdu *pdu, const struct procedure *procedure,
		      int64_t transaction_id);
bool nbap_end_pdu(struct per *per, struct nbap_pdu *pdu, size_t start, struct refusal *refusal);

/* Each is followed by `count` fields: the first by NBAP_IEs, and the second by NBAP_EXTENSIONs. */
void nbap_ProtocolIE_Container(struct per *per, unsigned count);
void nbap_ProtocolExtensionContainer(struct per *per, unsigned count);

/* These write a field as far as its value, and return the start of that open type. */
size_t nbap_ProtocolIE_Field(struct per *per, unsigned id, enum criticality criticality);
size_t nbap_ProtocolIE_Single_Container(struct per *per, unsigned id, enum criticality criticality);
size_t nbap_ProtocolExtensionField(struct per *per, unsigned id, enum criticality criticality);

/* These write a whole field. The last argument is a call that writes its value. Fields must be in
 * the order of the ASN.1, and have the criticality that it gives them. */
#define NBAP_IE(...) NBAP_FIELD(nbap_ProtocolIE_Field, __VA_ARGS__)
#define NBAP_SINGLE_IE(...) NBAP_FIELD(nbap_ProtocolIE_Single_Container, __VA_ARGS__)
#define NBAP_EXTENSION(...) NBAP_FIELD(nbap_ProtocolExtensionField, __VA_ARGS__)

#define NBAP_FIELD(begin, per, id, criticality, write_value)                                       \
	do {                                                                                       \
		size_t value_start = begin(per, id, criticality);                                  \
                                                                                                   \
		write_value;                                                                       \
		per_end_open_type(per, value_start);                                               \
	} while (0)

/* The ids of the IEs that more than one message has. */
enum {
	ID_C_ID = 25,
	ID_CONFIGURATION_GENERATION_ID = 43,
	ID_CRNC_COMMUNICATION_CONTEXT_ID = 44,
	ID_UARFCN_FOR_NT = 280,
};

/* The most items in a list of slots, in either direction. */
enum {
	MAX_TIMESLOTS = 15,
	MAX_TIMESLOTS_LCR = 6,
};

/* Begins the usual SEQUENCE, which has "..." and whose only OPTIONAL field is iE-Extensions. */
static inline void nbap_plain_sequence(struct per *per)
{
	per_no_extension(per);
	per_absent(per, 1);
}

/* An ENUMERATED or a CHOICE that has "..." after its `count` alternatives. */
static inline void nbap_extensible(struct per *per, unsigned index, int32_t count)
{
	per_no_extension(per);
	per_enumerated(per, index, count);
}

/* An INTEGER (least..most, ...). */
static inline void nbap_extensible_integer(struct per *per, int64_t value, int32_t least,
					   int32_t most)
{
	per_no_extension(per);
	per_integer(per, value, least, most);
}

/* The simple types. */

static inline void nbap_CRNC_CommunicationContextID(struct per *per, int64_t id)
{
	per_integer(per, id, 0, 1048575);
}

static inline void nbap_C_ID(struct per *per, int64_t id)
{
	per_integer(per, id, 0, 65535);
}

static inline void nbap_ConfigurationGenerationID(struct per *per, int64_t id)
{
	per_integer(per, id, 0, 255);
}

static inline void nbap_RL_ID(struct per *per, int64_t id)
{
	per_integer(per, id, 0, 31);
}

static inline void nbap_CCTrCH_ID(struct per *per, int64_t id)
{
	per_integer(per, id, 0, NBAP_MAX_CCTRCHS - 1);
}

static inline void nbap_UARFCN(struct per *per, unsigned uarfcn)
{
	nbap_extensible_integer(per, uarfcn, 0, MAX_UARFCN);
}

static inline void nbap_DL_Power(struct per *per, int64_t power)
{
	per_integer(per, power, -350, 150);
}

static inline void nbap_MaximumTransmissionPower(struct per *per, int64_t power)
{
	per_integer(per, power, 0, 500);
}

static inline void nbap_TimeSlot(struct per *per, unsigned slot)
{
	per_integer(per, slot, 0, 14);
}

static inline void nbap_TimeSlotLCR(struct per *per, unsigned slot)
{
	per_integer(per, slot, 0, 6);
}

static inline void nbap_RepetitionPeriod(struct per *per, unsigned period)
{
	nbap_extensible(per, log2_of(period), REPETITION_PERIODS);
}

static inline void nbap_RepetitionLength(struct per *per, unsigned length)
{
	per_integer(per, length, 1, 63);
}

/* As with most of NBAP's flags, the value that means yes comes first. */
static inline void nbap_TSTD_Indicator(struct per *per, bool active)
{
	per_enumerated(per, !active, 2);
}

static inline void nbap_TDD_ChannelisationCode(struct per *per, struct code code)
{
	nbap_extensible(per, code_number(code), CHANNELISATION_CODES);
}

/* midamble.c. */
void nbap_MidambleShiftAndBurstType(struct per *per, struct midamble_values midamble);
void nbap_MidambleShiftLCR(struct per *per, struct midamble_values midamble);

/* dpch_information.c: a CCTrCH's frames, slots and codes, for each direction and chip rate. */
void nbap_UL_DPCH_InformationItem_RL_SetupRqstTDD(struct per *per,
						  const struct signalled_link *signalled,
						  const struct signalled_cctrch *item);
void nbap_DL_DPCH_InformationItem_RL_SetupRqstTDD(struct per *per,
						  const struct signalled_link *signalled,
						  const struct signalled_cctrch *item);
void nbap_UL_DPCH_LCR_Information_RL_SetupRqstTDD(struct per *per,
						  const struct signalled_link *signalled,
						  const struct signalled_cctrch *item);
void nbap_DL_DPCH_LCR_Information_RL_SetupRqstTDD(struct per *per,
						  const struct signalled_link *signalled,
						  const struct signalled_cctrch *item);

/* transport.c: what the CCTrCHs carry. The link of the default DCH has one CCTrCH each way. */
void nbap_TFCS(struct per *per, const struct signalled_cctrch *item);
void nbap_DCH_TDD_Information(struct per *per, const struct signalled_link *signalled);

#endif
