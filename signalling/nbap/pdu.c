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

static void ProcedureID(struct per *per, const struct procedure *procedure)
{
	per_integer(per, procedure->code, 0, 255);
	nbap_extensible(per, procedure->dd_mode, 3);
}

static void TransactionID(struct per *per, int64_t id)
{
	bool is_long = id > MAX_SHORT_TRANSACTION_ID;

	per_choice(per, is_long, 2);
	per_integer(per, id, 0, is_long ? MAX_LONG_TRANSACTION_ID : MAX_SHORT_TRANSACTION_ID);
}

size_t nbap_begin_pdu(struct per *per, struct nbap_pdu *pdu, const struct procedure *procedure,
		      int64_t transaction_id)
{
	*per = per_start(PER_ALIGNED, pdu->storage, sizeof(pdu->storage));
	nbap_extensible(per, 0, 4); /* initiatingMessage */
	ProcedureID(per, procedure);
	Criticality(per, REJECT);
	per_enumerated(per, procedure->discriminator, 2);
	TransactionID(per, transaction_id);
	return per_begin_open_type(per);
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

size_t nbap_begin_ie(struct per *per, unsigned id, enum criticality criticality)
{
	per_integer(per, id, 0, MAX_PROTOCOL_IES);
	Criticality(per, criticality);
	return per_begin_open_type(per);
}
