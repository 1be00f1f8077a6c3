/* DL-InformationPerRL, which names a UE's cell and gives the UE its downlink. */
#include "signalling/rrc/rrc.h"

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

/* The uplink CCTrCH that one is paired with is named only if there are several to choose from. */
static bool has_tpc_list(const struct rrc *rrc)
{
	return rrc->signalled->uplink->count > 1;
}

/* The fields that every form of DL-CCTrCh begins with. */
static void write_first_fields(struct per *per, const struct signalled_cctrch *item)
{
	if (item->id != 0)
		rrc_TFCS_IdentityPlain(per, item->id);
	rrc_TimeInfo(per, item);
	rrc_CommonTimeslotInfo(per, item);
}

static void DL_CCTrCh(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	per_present(rrc->per, item->id != 0); /* tfcs-ID, unless it has its default */
	per_present(rrc->per, true);	      /* commonTimeslotInfo */
	per_present(rrc->per, true);	      /* dl-CCTrCH-TimeslotsCodes */
	per_present(rrc->per, has_tpc_list(rrc));
	write_first_fields(rrc->per, item);
	rrc_DownlinkTimeslotsCodes(rrc, item);
	if (has_tpc_list(rrc))
		UL_CCTrChTPCList(rrc->per, item->parameters.tpc_cctrch_id.value);
}

/* The later forms differ only in the number of alternatives of tddOption, whose last is tdd128. */
static void write_tdd128_cctrch(const struct rrc *rrc, const struct signalled_cctrch *item,
				int32_t tdd_options)
{
	per_present(rrc->per, item->id != 0); /* tfcs-ID, unless it has its default */
	per_present(rrc->per, true);	      /* commonTimeslotInfo */
	per_present(rrc->per, has_tpc_list(rrc));
	write_first_fields(rrc->per, item);
	per_choice(rrc->per, tdd_options - 1, tdd_options);
	per_present(rrc->per, true); /* dl-CCTrCH-TimeslotsCodes */
	rrc_DownlinkTimeslotsCodes_LCR_r4(rrc, item);
	if (has_tpc_list(rrc))
		UL_CCTrChTPCList(rrc->per, item->parameters.tpc_cctrch_id.value);
}

static void DL_CCTrCh_r4(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	write_tdd128_cctrch(rrc, item, 2);
}

static void DL_CCTrCh_r7(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	write_tdd128_cctrch(rrc, item, 3);
}

static void DL_CCTrChList(const struct rrc *rrc)
{
	rrc_write_cctrchs(rrc, rrc->signalled->downlink, DL_CCTrCh);
}

static void DL_CCTrChList_r4(const struct rrc *rrc)
{
	rrc_write_cctrchs(rrc, rrc->signalled->downlink, DL_CCTrCh_r4);
}

static void DL_CCTrChList_r7(const struct rrc *rrc)
{
	rrc_write_cctrchs(rrc, rrc->signalled->downlink, DL_CCTrCh_r7);
}

static void DL_CCTrChListToRemove(struct per *per, const struct link_parameters *parameters)
{
	rrc_write_cctrch_ids(per, parameters->remove_downlink, parameters->remove_downlink_count);
}

/* In TDD, the forms of DL-DPCH-InfoPerRL differ only in the type of dl-CCTrChListToEstablish. */
static void write_dl_dpch_info(const struct rrc *rrc, void (*write_list)(const struct rrc *rrc))
{
	struct per *per = rrc->per;
	const struct link_parameters *parameters = &rrc->signalled->parameters;
	bool has_list = rrc->signalled->downlink->count > 0;

	rrc_choose_tdd(per);
	per_present(per, has_list);
	per_present(per, parameters->remove_downlink_count > 0);
	if (has_list)
		write_list(rrc);
	if (parameters->remove_downlink_count > 0)
		DL_CCTrChListToRemove(per, parameters);
}

static void DL_DPCH_InfoPerRL(const struct rrc *rrc)
{
	write_dl_dpch_info(rrc, DL_CCTrChList);
}

static void DL_DPCH_InfoPerRL_r4(const struct rrc *rrc)
{
	write_dl_dpch_info(rrc, DL_CCTrChList_r4);
}

static void DL_DPCH_InfoPerRL_r7(const struct rrc *rrc)
{
	write_dl_dpch_info(rrc, DL_CCTrChList_r7);
}

static void TimeslotSync2(struct per *per, unsigned slot)
{
	per_integer(per, slot, 0, 6);
}

static void CellParametersID(struct per *per, unsigned cell_parameter)
{
	per_integer(per, cell_parameter, 0, RADIO_CELL_PARAMETERS - 1);
}

static void PrimaryCCPCH_Info(const struct rrc *rrc)
{
	struct per *per = rrc->per;
	struct beacon_config beacon = cell_beacon(rrc->signalled->cell);

	rrc_choose_tdd(per);
	per_present(per, true); /* syncCase */
	per_present(per, true); /* cellParametersID */
	per_choice(per, beacon.sch_case - 1, 2);
	if (beacon.sch_case == 1)
		rrc_TimeslotNumber(per, beacon.slot);
	else
		TimeslotSync2(per, beacon.slot);
	CellParametersID(per, beacon.cell_parameter);
	per_boolean(per, beacon.diversity); /* sctd-Indicator */
}

static void PrimaryCCPCH_Info_r4(const struct rrc *rrc)
{
	struct per *per = rrc->per;
	struct beacon_config beacon = cell_beacon(rrc->signalled->cell);

	rrc_choose_tdd(per);
	per_present(per, true);					  /* cellParametersID */
	per_choice(per, 1, 2);					  /* tddOption is tdd128 */
	per_boolean(per, rrc->signalled->parameters.pccpch_tstd); /* tstd-Indicator */
	CellParametersID(per, beacon.cell_parameter);
	per_boolean(per, beacon.diversity); /* sctd-Indicator */
}

static bool has_dpch_info(const struct rrc *rrc)
{
	return rrc->signalled->downlink->count > 0 ||
	       rrc->signalled->parameters.remove_downlink_count > 0;
}

void rrc_DL_InformationPerRL(const struct rrc *rrc)
{
	per_present(rrc->per, has_dpch_info(rrc));
	per_absent(rrc->per, 1); /* dummy */
	rrc_choose_tdd(rrc->per);
	PrimaryCCPCH_Info(rrc);
	if (has_dpch_info(rrc))
		DL_DPCH_InfoPerRL(rrc);
}

void rrc_DL_InformationPerRL_r4(const struct rrc *rrc)
{
	per_present(rrc->per, has_dpch_info(rrc));
	per_absent(rrc->per, 2); /* dummy and cell-id */
	rrc_choose_tdd(rrc->per);
	PrimaryCCPCH_Info_r4(rrc);
	if (has_dpch_info(rrc))
		DL_DPCH_InfoPerRL_r4(rrc);
}

void rrc_DL_InformationPerRL_r7(const struct rrc *rrc)
{
	struct per *per = rrc->per;

	per_present(per, has_dpch_info(rrc));
	per_absent(per, 2); /* e-AGCH-Information and cell-id */
	rrc_choose_tdd(per);
	PrimaryCCPCH_Info_r4(rrc);
	if (has_dpch_info(rrc)) {
		per_choice(per, 0, 2); /* dl-dpchInfo is dl-DPCH-InfoPerRL */
		DL_DPCH_InfoPerRL_r7(rrc);
	}
	rrc_choose_tdd(per);   /* modeSpecificInfo2 */
	per_choice(per, 1, 2); /* tdd128 */
	per_absent(per, 1);    /* e-HICH-Info */
}
