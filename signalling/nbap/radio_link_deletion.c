/* RadioLinkDeletionRequest. */
#include "signalling/common/defaults.h"
#include "signalling/nbap/nbap.h"

enum {
	ID_NODEB_COMMUNICATION_CONTEXT_ID = 143,
	ID_RL_INFORMATION_ITEM = 206,
	ID_RL_INFORMATION_LIST = 213,

	MAX_RLS = 16,
};

static void NodeB_CommunicationContextID(struct per *per, int64_t id)
{
	per_integer(per, id, 0, 1048575);
}

static void RL_informationItem_RL_DeletionRqst(struct per *per, int64_t rl_id)
{
	nbap_plain_sequence(per);
	nbap_RL_ID(per, rl_id);
}

static void RL_informationList_RL_DeletionRqst(struct per *per, int64_t rl_id)
{
	per_integer(per, 1, 1, MAX_RLS);
	NBAP_SINGLE_IE(per, ID_RL_INFORMATION_ITEM, NOTIFY,
		       RL_informationItem_RL_DeletionRqst(per, rl_id));
}

static void RadioLinkDeletionRequest(struct per *per, const struct link_parameters *parameters)
{
	nbap_plain_sequence(per);
	nbap_ProtocolIE_Container(per, 3);
	NBAP_IE(per, ID_NODEB_COMMUNICATION_CONTEXT_ID, REJECT,
		NodeB_CommunicationContextID(per, parameters->node_b_context_id.value));
	NBAP_IE(per, ID_CRNC_COMMUNICATION_CONTEXT_ID, REJECT,
		nbap_CRNC_CommunicationContextID(per, parameters->crnc_context_id.value));
	NBAP_IE(per, ID_RL_INFORMATION_LIST, NOTIFY,
		RL_informationList_RL_DeletionRqst(per, parameters->rl_id.value));
}

bool signal_radio_link_deletion(uint32_t ue, const struct link_parameters *parameters,
				struct nbap_pdu *result, struct refusal *refusal)
{
	static const struct procedure deletion = {24, DD_MODE_COMMON, DISCRIMINATOR_DEDICATED};
	struct link_parameters filled = *parameters;

	if (!defaults_fill_link(&filled, refusal) ||
	    !defaults_derive_id(&filled, link_parameter_info, &filled.crnc_context_id, "UE", ue,
				refusal))
		return false;

	struct per per;
	size_t start = nbap_begin_pdu(&per, result, &deletion, filled.nbap_transaction_id.value);

	RadioLinkDeletionRequest(&per, &filled);
	return nbap_end_pdu(&per, result, start, refusal);
}
