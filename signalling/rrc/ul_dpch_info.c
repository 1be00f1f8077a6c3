/* UL-DPCH-Info, which gives a UE its uplink. */
#include "signalling/rrc/rrc.h"

static void UL_TargetSIR(struct per *per, int64_t target)
{
	per_integer(per, target, 0, 62);
}

/* The fields that every form of UL-CCTrCH begins with. */
static void write_first_fields(struct per *per, const struct signalled_cctrch *item)
{
	if (item->id != 0)
		rrc_TFCS_IdentityPlain(per, item->id);
	UL_TargetSIR(per, item->parameters.rrc_target_sir.value);
	rrc_TimeInfo(per, item);
	rrc_CommonTimeslotInfo(per, item);
}

static void UL_CCTrCH(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	per_present(rrc->per, item->id != 0); /* tfcs-ID, unless it has its default */
	per_present(rrc->per, true);	      /* commonTimeslotInfo */
	per_present(rrc->per, true);	      /* ul-CCTrCH-TimeslotsCodes */
	write_first_fields(rrc->per, item);
	rrc_UplinkTimeslotsCodes(rrc, item);
}

static void UL_CCTrCH_r4(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	per_present(rrc->per, item->id != 0); /* tfcs-ID, unless it has its default */
	per_present(rrc->per, true);	      /* commonTimeslotInfo */
	write_first_fields(rrc->per, item);
	per_choice(rrc->per, 1, 2);  /* tddOption is tdd128 */
	per_present(rrc->per, true); /* ul-CCTrCH-TimeslotsCodes */
	rrc_UplinkTimeslotsCodes_LCR_r4(rrc, item);
}

static void UL_CCTrCH_r7(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	per_present(rrc->per, item->id != 0); /* tfcs-ID, unless it has its default */
	per_present(rrc->per, true);	      /* commonTimeslotInfo */
	write_first_fields(rrc->per, item);
	per_choice(rrc->per, 2, 3);  /* tddOption is tdd128 */
	per_present(rrc->per, true); /* ul-CCTrCH-TimeslotsCodes */
	rrc_UplinkTimeslotsCodes_LCR_r7(rrc, item);
}

static void UL_CCTrCHList(const struct rrc *rrc)
{
	rrc_write_cctrchs(rrc, rrc->signalled->uplink, UL_CCTrCH);
}

static void UL_CCTrCHList_r4(const struct rrc *rrc)
{
	rrc_write_cctrchs(rrc, rrc->signalled->uplink, UL_CCTrCH_r4);
}

static void UL_CCTrCHList_r7(const struct rrc *rrc)
{
	rrc_write_cctrchs(rrc, rrc->signalled->uplink, UL_CCTrCH_r7);
}

static void UL_CCTrCHListToRemove(struct per *per, const struct link_parameters *parameters)
{
	rrc_write_cctrch_ids(per, parameters->remove_uplink, parameters->remove_uplink_count);
}

/* In what we send, the forms of UL-DPCH-Info differ only in the type of ul-CCTrCHList. */
static void write_ul_dpch_info(const struct rrc *rrc, void (*write_list)(const struct rrc *rrc))
{
	struct per *per = rrc->per;
	const struct link_parameters *parameters = &rrc->signalled->parameters;
	bool has_list = rrc->signalled->uplink->count > 0;

	per_absent(per, 1); /* ul-DPCH-PowerControlInfo */
	rrc_choose_tdd(per);
	per_absent(per, 1); /* ul-TimingAdvance */
	per_present(per, has_list);
	per_present(per, parameters->remove_uplink_count > 0);
	if (has_list)
		write_list(rrc);
	if (parameters->remove_uplink_count > 0)
		UL_CCTrCHListToRemove(per, parameters);
}

void rrc_UL_DPCH_Info(const struct rrc *rrc)
{
	write_ul_dpch_info(rrc, UL_CCTrCHList);
}

void rrc_UL_DPCH_Info_r4(const struct rrc *rrc)
{
	write_ul_dpch_info(rrc, UL_CCTrCHList_r4);
}

void rrc_UL_DPCH_Info_r7(const struct rrc *rrc)
{
	write_ul_dpch_info(rrc, UL_CCTrCHList_r7);
}
