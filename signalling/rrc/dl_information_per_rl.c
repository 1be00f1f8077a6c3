/* DL-InformationPerRL, which names a UE's cell and gives the UE its downlink. */
#include "signalling/rrc/rrc.h"

/* The bitmap begins with 16/16 and ends with 16/1. With no bit set it stands for the SF1 code,
 * which TS 25.331 10.3.6.17a says only of the longer bitmap of 7.68 Mcps. */
static void DL_TS_ChannelisationCodesShort(struct per *per, const struct cctrch_slot *slot)
{
	uint32_t bitmap = 0;

	for (unsigned i = 0; i < slot->channel_count; i++)
		if (slot->channels[i]->code.sf == RADIO_MAX_SF)
			bitmap |= 1U << (slot->channels[i]->code.index - 1);
	per_choice(per, 1, 2); /* bitmap */
	per_bits(per, bitmap, RADIO_SF16_CODES);
}

static void write_slot(const struct rrc *rrc, const struct signalled_cctrch *item,
		       const struct cctrch_slot *slot)
{
	rrc_IndividualTimeslotInfo(rrc, item, slot);
	DL_TS_ChannelisationCodesShort(rrc->per, slot);
}

static void DownlinkTimeslotsCodes(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	write_slot(rrc, item, &item->cctrch.slots[0]);
	rrc_moreTimeslots(rrc, item, write_slot);
}

static void TFCS_Identity(struct per *per, unsigned cctrch_id)
{
	per_present(per, cctrch_id != 0); /* tfcs-ID, unless it has its default */
	if (cctrch_id != 0)
		rrc_TFCS_IdentityPlain(per, cctrch_id);
	per_boolean(per, false); /* sharedChannelIndicator */
}

static void UL_CCTrChTPCList(struct per *per, unsigned cctrch_id)
{
	per_integer(per, 1, 0, RRC_MAX_CCTRCHS);
	TFCS_Identity(per, cctrch_id);
}

/* The uplink CCTrCH that it is paired with is named only if there are several to choose from. */
static void DL_CCTrCh(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	struct per *per = rrc->per;
	bool has_tpc_list = rrc->signalled->uplink->count > 1;

	per_present(per, item->id != 0); /* tfcs-ID, unless it has its default */
	per_present(per, true);		 /* commonTimeslotInfo */
	if (rrc->release == RRC_R3)
		per_present(per, true); /* dl-CCTrCH-TimeslotsCodes */
	per_present(per, has_tpc_list);

	if (item->id != 0)
		rrc_TFCS_IdentityPlain(per, item->id);
	rrc_TimeInfo(per, item);
	rrc_CommonTimeslotInfo(per, item);
	if (rrc->release != RRC_R3)
		rrc_tddOption(rrc);
	DownlinkTimeslotsCodes(rrc, item);
	if (has_tpc_list)
		UL_CCTrChTPCList(per, item->parameters.tpc_cctrch_id.value);
}

static void DL_CCTrChList(const struct rrc *rrc, const struct signalled_cctrchs *list)
{
	per_integer(rrc->per, (int64_t)list->count, 1, RRC_MAX_CCTRCHS);
	for (size_t i = 0; i < list->count; i++)
		DL_CCTrCh(rrc, &list->items[i]);
}

static void DL_DPCH_InfoPerRL(const struct rrc *rrc)
{
	struct per *per = rrc->per;
	const struct signalled_cctrchs *list = rrc->signalled->downlink;
	const struct link_parameters *parameters = &rrc->signalled->parameters;

	rrc_choose_tdd(per);
	per_present(per, list->count > 0);
	per_present(per, parameters->remove_downlink_count > 0);
	if (list->count > 0)
		DL_CCTrChList(rrc, list);
	if (parameters->remove_downlink_count > 0)
		rrc_CCTrCHListToRemove(per, parameters->remove_downlink,
				       parameters->remove_downlink_count);
}

static void TimeslotSync2(struct per *per, unsigned slot)
{
	per_integer(per, slot, 0, 6);
}

static void CellParametersID(struct per *per, unsigned cell_parameter)
{
	per_integer(per, cell_parameter, 0, RADIO_CELL_PARAMETERS - 1);
}

static void PrimaryCCPCH_Info(struct per *per, const struct beacon_config *beacon)
{
	rrc_choose_tdd(per);
	per_present(per, true); /* syncCase */
	per_present(per, true); /* cellParametersID */
	per_choice(per, beacon->sch_case - 1, 2);
	if (beacon->sch_case == 1)
		rrc_TimeslotNumber(per, beacon->slot);
	else
		TimeslotSync2(per, beacon->slot);
	CellParametersID(per, beacon->cell_parameter);
	per_boolean(per, beacon->diversity); /* sctd-Indicator */
}

static void PrimaryCCPCH_Info_r4(struct per *per, const struct beacon_config *beacon, bool tstd)
{
	rrc_choose_tdd(per);
	per_present(per, true); /* cellParametersID */
	per_choice(per, 1, 2);	/* tdd128 */
	per_boolean(per, tstd);
	CellParametersID(per, beacon->cell_parameter);
	per_boolean(per, beacon->diversity); /* sctd-Indicator */
}

void rrc_DL_InformationPerRL(const struct rrc *rrc)
{
	struct per *per = rrc->per;
	const struct signalled_link *signalled = rrc->signalled;
	struct beacon_config beacon = cell_beacon(signalled->cell);
	bool has_dpch_info =
		signalled->downlink->count > 0 || signalled->parameters.remove_downlink_count > 0;

	per_present(per, has_dpch_info);
	per_absent(per, 1); /* dummy, or in r7 e-AGCH-Information */
	if (rrc->release != RRC_R3)
		per_absent(per, 1); /* cell-id */

	rrc_choose_tdd(per);
	if (rrc->release == RRC_R3)
		PrimaryCCPCH_Info(per, &beacon);
	else
		PrimaryCCPCH_Info_r4(per, &beacon, signalled->parameters.pccpch_tstd);
	if (has_dpch_info) {
		if (rrc->release == RRC_R7)
			per_choice(per, 0, 2); /* dl-DPCH-InfoPerRL */
		DL_DPCH_InfoPerRL(rrc);
	}
	if (rrc->release == RRC_R7) {
		rrc_choose_tdd(per);   /* modeSpecificInfo2 */
		per_choice(per, 1, 2); /* tdd128 */
		per_absent(per, 1);    /* e-HICH-Info */
	}
}
