/* NBAP-PDU, and the containers that hold a message's IEs. */
#include "signalling/nbap/nbap.h"

enum {
	MAX_PROTOCOL_IES = 65535,
	MAX_SHORT_TRANSACTION_ID = 127,
	MAX_LONG_TRANSACTION_ID = 32767,
};

static void Criticality(struct per *per, enum criticality criticality)
{
	per_enumerated(per, criticality, 3);
}

static void ProcedureCode(struct per *per, unsigned code)
{
	per_integer(per, code, 0, 255);
}

static void ProcedureID(struct per *per, const struct procedure *procedure)
{
	ProcedureCode(per, procedure->code);
	nbap_extensible(per, procedure->dd_mode, 3);
}

static void MessageDiscriminator(struct per *per, enum message_discriminator discriminator)
{
	per_enumerated(per, discriminator, 2);
}

static void TransactionID(struct per *per, int64_t id)
{
	bool is_long = id > MAX_SHORT_TRANSACTION_ID;

	per_choice(per, is_long, 2);
	per_integer(per, id, 0, is_long ? MAX_LONG_TRANSACTION_ID : MAX_SHORT_TRANSACTION_ID);
}

/* This and NBAP_PDU stop at the field `value`, and return the start of that open type. */
static size_t InitiatingMessage(struct per *per, const struct procedure *procedure,
				int64_t transaction_id)
{
	ProcedureID(per, procedure);
	Criticality(per, REJECT);
	MessageDiscriminator(per, procedure->discriminator);
	TransactionID(per, transaction_id);
	return per_begin_open_type(per);
}

static size_t NBAP_PDU(struct per *per, const struct procedure *procedure, int64_t transaction_id)
{
	nbap_extensible(per, 0, 4); /* initiatingMessage */
	return InitiatingMessage(per, procedure, transaction_id);
}

size_t nbap_begin_pdu(struct per *per, struct nbap_pdu *pdu, const struct procedure *procedure,
		      int64_t transaction_id)
{
	*per = per_start(PER_ALIGNED, pdu->storage, sizeof(pdu->storage));
	return NBAP_PDU(per, procedure, transaction_id);
}

bool nbap_end_pdu(struct per *per, struct nbap_pdu *pdu, size_t start, struct refusal *refusal)
{
	per_end_open_type(per, start);
	return per_finish(per, &pdu->message) || refuse(refusal, RULE_NOT_SIGNALLABLE,
							"with these TFCSs and DCHs the message is "
							"longer than %d octets, which is the "
							"most that tddrm encodes",
							PER_MAX_OPEN_TYPE);
}

void nbap_ProtocolIE_Container(struct per *per, unsigned count)
{
	per_integer(per, count, 0, MAX_PROTOCOL_IES);
}

void nbap_ProtocolExtensionContainer(struct per *per, unsigned count)
{
	per_integer(per, count, 1, MAX_PROTOCOL_IES);
}

static void ProtocolIE_ID(struct per *per, unsigned id)
{
	per_integer(per, id, 0, MAX_PROTOCOL_IES);
}

size_t nbap_ProtocolIE_Field(struct per *per, unsigned id, enum criticality criticality)
{
	ProtocolIE_ID(per, id);
	Criticality(per, criticality);
	return per_begin_open_type(per);
}

size_t nbap_ProtocolIE_Single_Container(struct per *per, unsigned id, enum criticality criticality)
{
	return nbap_ProtocolIE_Field(per, id, criticality);
}

size_t nbap_ProtocolExtensionField(struct per *per, unsigned id, enum criticality criticality)
{
	return nbap_ProtocolIE_Field(per, id, criticality);
}
