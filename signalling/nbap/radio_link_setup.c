/* RadioLinkSetupRequestTDD. Each CCTrCH's DPCH Information is encoded by itself first, and then
 * copied in as the value of its IE. */
#include "signalling/common/defaults.h"
#include "signalling/nbap/nbap.h"

enum {
	ID_DCH_TDD_INFORMATION = 57,
	ID_DL_CCTRCH_INFORMATION_ITEM = 72,
	ID_DL_DPCH_LCR_INFORMATION = 74,
	ID_DL_CCTRCH_INFORMATION_LIST = 76,
	ID_DL_DPCH_INFORMATION_LIST = 79,
	ID_RL_INFORMATION = 230,
	ID_UL_CCTRCH_INFORMATION_ITEM = 284,
	ID_UL_CCTRCH_INFORMATION_LIST = 288,
	ID_UL_DPCH_INFORMATION_LIST = 291,
	ID_UL_DPCH_LCR_INFORMATION = 470,
	ID_UL_SIR_TARGET = 510,
	ID_UL_SYNCHRONISATION_PARAMETERS_LCR = 554,
	ID_TDD_TPC_UPLINK_STEP_SIZE_LCR = 560,
};

static void TFCI_Coding(struct per *per, const struct cctrch_parameters *parameters)
{
	nbap_extensible(per, tfci_coding(parameters), TFCI_CODINGS);
}

static void PunctureLimit(struct per *per, int64_t limit)
{
	per_integer(per, limit, 0, 15);
}

static void UL_SIR(struct per *per, int64_t sir)
{
	per_integer(per, sir, -82, 173);
}

static void TDD_TPC_UplinkStepSize_LCR(struct per *per, int64_t decibels)
{
	nbap_extensible(per, decibels - 1, 3);
}

static void TDD_TPC_DownlinkStepSize(struct per *per, int64_t decibels)
{
	nbap_extensible(per, decibels - 1, 3);
}

/* The items of both directions begin with these fields. */
static void write_coding(struct per *per, const struct signalled_cctrch *item)
{
	nbap_CCTrCH_ID(per, item->id);
	nbap_TFCS(per, item);
	TFCI_Coding(per, &item->parameters);
	PunctureLimit(per, item->parameters.puncturing_limit.value);
}

static void UL_DPCH_Information_RL_SetupRqstTDD(struct per *per,
						const struct signalled_cctrch *item)
{
	NBAP_SINGLE_IE(per, ID_UL_DPCH_INFORMATION_LIST, NOTIFY,
		       per_append(per, &item->dpch_information));
}

static void UL_CCTrCH_InformationItem_RL_SetupRqstTDD(struct per *per,
						      const struct signalled_link *signalled,
						      const struct signalled_cctrch *item)
{
	bool low_chip_rate = is_low_chip_rate(signalled->cell);

	per_no_extension(per);
	per_present(per, !low_chip_rate); /* uL-DPCH-Information */
	per_present(per, low_chip_rate);  /* iE-Extensions */
	write_coding(per, item);
	if (!low_chip_rate) {
		UL_DPCH_Information_RL_SetupRqstTDD(per, item);
		return;
	}
	nbap_ProtocolExtensionContainer(per, 3);
	NBAP_EXTENSION(per, ID_UL_DPCH_LCR_INFORMATION, NOTIFY,
		       per_append(per, &item->dpch_information));
	NBAP_EXTENSION(per, ID_UL_SIR_TARGET, REJECT,
		       UL_SIR(per, item->parameters.nbap_sir_target.value));
	NBAP_EXTENSION(per, ID_TDD_TPC_UPLINK_STEP_SIZE_LCR, REJECT,
		       TDD_TPC_UplinkStepSize_LCR(per, item->parameters.tpc_step_db.value));
}

static void UL_CCTrCH_InformationList_RL_SetupRqstTDD(struct per *per,
						      const struct signalled_link *signalled)
{
	per_integer(per, (int64_t)signalled->uplink->count, 1, NBAP_MAX_CCTRCHS);
	for (size_t i = 0; i < signalled->uplink->count; i++)
		NBAP_SINGLE_IE(per, ID_UL_CCTRCH_INFORMATION_ITEM, NOTIFY,
			       UL_CCTrCH_InformationItem_RL_SetupRqstTDD(
				       per, signalled, &signalled->uplink->items[i]));
}

static void CCTrCH_TPCItem_RL_SetupRqstTDD(struct per *per, int64_t cctrch_id)
{
	nbap_plain_sequence(per);
	nbap_CCTrCH_ID(per, cctrch_id);
}

static void CCTrCH_TPCList_RL_SetupRqstTDD(struct per *per, int64_t cctrch_id)
{
	per_integer(per, 1, 1, NBAP_MAX_CCTRCHS);
	CCTrCH_TPCItem_RL_SetupRqstTDD(per, cctrch_id);
}

static void DL_DPCH_Information_RL_SetupRqstTDD(struct per *per,
						const struct signalled_cctrch *item)
{
	NBAP_SINGLE_IE(per, ID_DL_DPCH_INFORMATION_LIST, NOTIFY,
		       per_append(per, &item->dpch_information));
}

static void DL_CCTrCH_InformationItem_RL_SetupRqstTDD(struct per *per,
						      const struct signalled_link *signalled,
						      const struct signalled_cctrch *item)
{
	bool low_chip_rate = is_low_chip_rate(signalled->cell);
	bool has_uplink = signalled->uplink->count > 0;

	per_no_extension(per);
	per_present(per, has_uplink);	  /* cCTrCH-TPCList */
	per_present(per, !low_chip_rate); /* dL-DPCH-Information */
	per_present(per, low_chip_rate);  /* iE-Extensions */
	write_coding(per, item);
	TDD_TPC_DownlinkStepSize(per, item->parameters.tpc_step_db.value);
	if (has_uplink)
		CCTrCH_TPCList_RL_SetupRqstTDD(per, item->parameters.tpc_cctrch_id.value);
	if (!low_chip_rate) {
		DL_DPCH_Information_RL_SetupRqstTDD(per, item);
		return;
	}
	nbap_ProtocolExtensionContainer(per, 1);
	NBAP_EXTENSION(per, ID_DL_DPCH_LCR_INFORMATION, NOTIFY,
		       per_append(per, &item->dpch_information));
}

static void DL_CCTrCH_InformationList_RL_SetupRqstTDD(struct per *per,
						      const struct signalled_link *signalled)
{
	per_integer(per, (int64_t)signalled->downlink->count, 1, NBAP_MAX_CCTRCHS);
	for (size_t i = 0; i < signalled->downlink->count; i++)
		NBAP_SINGLE_IE(per, ID_DL_CCTRCH_INFORMATION_ITEM, NOTIFY,
			       DL_CCTrCH_InformationItem_RL_SetupRqstTDD(
				       per, signalled, &signalled->downlink->items[i]));
}

static void UL_Synchronisation_StepSize(struct per *per, int64_t step)
{
	per_integer(per, step, 1, 8);
}

static void UL_Synchronisation_Frequency(struct per *per, int64_t frequency)
{
	per_integer(per, frequency, 1, 8);
}

static void UL_Synchronisation_Parameters_LCR(struct per *per,
					      const struct link_parameters *parameters)
{
	nbap_plain_sequence(per);
	UL_Synchronisation_StepSize(per, parameters->ul_sync_step.value);
	UL_Synchronisation_Frequency(per, parameters->ul_sync_frequency.value);
}

static void FrameOffset(struct per *per, int64_t frames)
{
	per_integer(per, frames, 0, 255);
}

static void SpecialBurstScheduling(struct per *per, int64_t frames)
{
	per_integer(per, frames, 1, 256);
}

/* In a cell that has several carriers it must name the link's, even if that is the primary. */
static void RL_Information_RL_SetupRqstTDD(struct per *per, const struct signalled_link *signalled)
{
	const struct link_parameters *parameters = &signalled->parameters;
	bool low_chip_rate = is_low_chip_rate(signalled->cell);
	bool names_carrier = cell_carrier_count(signalled->cell) > 1;

	per_no_extension(per);
	per_absent(per, 1);		 /* dL-TimeSlotISCPInfo */
	per_present(per, low_chip_rate); /* iE-Extensions */
	nbap_RL_ID(per, parameters->rl_id.value);
	nbap_C_ID(per, parameters->c_id.value);
	FrameOffset(per, parameters->frame_offset.value);
	SpecialBurstScheduling(per, parameters->special_burst_scheduling.value);
	nbap_DL_Power(per, parameters->initial_dl_power.value);
	nbap_DL_Power(per, parameters->max_dl_power.value);
	nbap_DL_Power(per, parameters->min_dl_power.value);
	if (!low_chip_rate)
		return;
	nbap_ProtocolExtensionContainer(per, 1 + names_carrier);
	NBAP_EXTENSION(per, ID_UL_SYNCHRONISATION_PARAMETERS_LCR, REJECT,
		       UL_Synchronisation_Parameters_LCR(per, parameters));
	if (names_carrier)
		NBAP_EXTENSION(
			per, ID_UARFCN_FOR_NT, REJECT,
			nbap_UARFCN(per, cell_uarfcn(signalled->cell, signalled->link->carrier)));
}

static void RadioLinkSetupRequestTDD(struct per *per, const struct signalled_link *signalled)
{
	const struct link_parameters *parameters = &signalled->parameters;
	const struct signalled_cctrchs *uplink = signalled->uplink;
	const struct signalled_cctrchs *downlink = signalled->downlink;
	struct encoding given_dchs = {parameters->dch_information, parameters->dch_information_size,
				      8 * parameters->dch_information_size};
	bool has_dchs = given_dchs.size > 0 || (uplink->count == 1 && downlink->count == 1);

	nbap_plain_sequence(per);
	nbap_ProtocolIE_Container(per, 2 + (uplink->count > 0) + (downlink->count > 0) + has_dchs);
	NBAP_IE(per, ID_CRNC_COMMUNICATION_CONTEXT_ID, REJECT,
		nbap_CRNC_CommunicationContextID(per, parameters->crnc_context_id.value));
	if (uplink->count > 0)
		NBAP_IE(per, ID_UL_CCTRCH_INFORMATION_LIST, NOTIFY,
			UL_CCTrCH_InformationList_RL_SetupRqstTDD(per, signalled));
	if (downlink->count > 0)
		NBAP_IE(per, ID_DL_CCTRCH_INFORMATION_LIST, NOTIFY,
			DL_CCTrCH_InformationList_RL_SetupRqstTDD(per, signalled));
	if (given_dchs.size > 0)
		NBAP_IE(per, ID_DCH_TDD_INFORMATION, REJECT, per_append(per, &given_dchs));
	else if (has_dchs)
		NBAP_IE(per, ID_DCH_TDD_INFORMATION, REJECT,
			nbap_DCH_TDD_Information(per, signalled));
	NBAP_IE(per, ID_RL_INFORMATION, REJECT, RL_Information_RL_SetupRqstTDD(per, signalled));
}

/* DPCH ids are unique in the radio link, so both directions draw on these. */
struct dpch_ids {
	unsigned next;
	bool taken[NBAP_MAX_DPCHS];
};

static bool take_dpch_ids(struct dpch_ids *ids, struct signalled_cctrch *item,
			  struct refusal *refusal)
{
	struct parameter *first = &item->parameters.first_dpch_id;

	if (!first->present)
		first->value = ids->next;
	item->first_dpch_id = first->value;
	ids->next = item->first_dpch_id + item->cctrch.channel_count;
	if (ids->next > NBAP_MAX_DPCHS)
		return refuse_field(
			refusal, RULE_INVALID_FIELD, "first_dpch_id",
			"from %u, the CCTrCH's DPCH ids would end at %u, which is past %d",
			item->first_dpch_id, ids->next - 1, NBAP_MAX_DPCHS - 1);
	for (unsigned id = item->first_dpch_id; id < ids->next; id++) {
		if (ids->taken[id])
			return refuse_field(refusal, RULE_INVALID_FIELD, "first_dpch_id",
					    "an earlier CCTrCH has DPCH id %u too", id);
		ids->taken[id] = true;
	}
	return true;
}

static void write_dpch_information(struct per *per, const struct signalled_link *signalled,
				   const struct signalled_cctrch *item)
{
	bool low_chip_rate = is_low_chip_rate(signalled->cell);
	bool uplink = item->cctrch.direction == DIRECTION_UPLINK;

	if (low_chip_rate && uplink)
		nbap_UL_DPCH_LCR_Information_RL_SetupRqstTDD(per, signalled, item);
	else if (low_chip_rate)
		nbap_DL_DPCH_LCR_Information_RL_SetupRqstTDD(per, signalled, item);
	else if (uplink)
		nbap_UL_DPCH_InformationItem_RL_SetupRqstTDD(per, signalled, item);
	else
		nbap_DL_DPCH_InformationItem_RL_SetupRqstTDD(per, signalled, item);
}

/* Numbers the DPCHs through the uplink and then the downlink, and encodes each CCTrCH's. */
static bool encode_dpchs(const struct signalled_link *signalled,
			 struct nbap_radio_link_setup *result, struct refusal *refusal)
{
	struct signalled_cctrchs *lists[] = {&result->uplink, &result->downlink};
	struct dpch_ids ids = {0};
	size_t used = 0;

	if (signalled->link->channel_count > NBAP_MAX_DPCHS)
		return refuse(refusal, RULE_NOT_SIGNALLABLE,
			      "UE %u has %u channels, and NBAP allows %d DPCHs in a radio link",
			      signalled->link->ue, signalled->link->channel_count, NBAP_MAX_DPCHS);
	for (size_t list = 0; list < sizeof(lists) / sizeof(lists[0]); list++) {
		for (size_t i = 0; i < lists[list]->count; i++) {
			struct signalled_cctrch *item = &lists[list]->items[i];
			struct per per = per_start(PER_ALIGNED, result->storage + used,
						   sizeof(result->storage) - used);

			if (!take_dpch_ids(&ids, item, refusal))
				return refusal_within(refusal, "%s[%zu]",
						      direction_name(item->cctrch.direction), i);
			write_dpch_information(&per, signalled, item);
			per_finish(&per, &item->dpch_information);
			assert(!per.too_long); /* The limit on DPCHs bounds the size. */
			used += item->dpch_information.size;
		}
	}
	return true;
}

bool signal_radio_link_setup(const struct cell *cell, const struct link *link,
			     const struct link_parameters *parameters,
			     struct nbap_radio_link_setup *result, struct refusal *refusal)
{
	static const struct protocol protocol = {"NBAP", NBAP_MAX_CCTRCHS};
	static const struct procedure radio_link_setup = {27, DD_MODE_TDD, DISCRIMINATOR_COMMON};
	struct signalled_link signalled = {cell, link, *parameters, &result->uplink,
					   &result->downlink};
	struct link_parameters *filled = &signalled.parameters;

	if (!signalled_link_prepare(&signalled, &protocol, refusal) ||
	    !defaults_derive_id(filled, link_parameter_info, &filled->crnc_context_id, "UE",
				link->ue, refusal) ||
	    !defaults_derive_id(filled, link_parameter_info, &filled->c_id, "cell", cell_id(cell),
				refusal) ||
	    !encode_dpchs(&signalled, result, refusal))
		return false;

	struct per per;
	size_t start = nbap_begin_pdu(&per, &result->pdu, &radio_link_setup,
				      filled->nbap_transaction_id.value);

	RadioLinkSetupRequestTDD(&per, &signalled);
	return nbap_end_pdu(&per, &result->pdu, start, refusal);
}
