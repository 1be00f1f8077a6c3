/* UL-DPCH-Info, which gives a UE its uplink. */
#include "signalling/rrc/rrc.h"

static void UL_TS_ChannelisationCode(struct per *per, struct code code)
{
	per_enumerated(per, code_number(code), CHANNELISATION_CODES);
}

static void UL_TS_ChannelisationCodeList(const struct rrc *rrc, const struct cctrch_slot *slot)
{
	per_integer(rrc->per, slot->channel_count, 1, 2);
	for (unsigned i = 0; i < slot->channel_count; i++) {
		if (rrc->release == RRC_R7)
			per_absent(rrc->per, 1); /* plcch-info */
		UL_TS_ChannelisationCode(rrc->per, slot->channels[i]->code);
	}
}

static void write_slot(const struct rrc *rrc, const struct signalled_cctrch *item,
		       const struct cctrch_slot *slot)
{
	rrc_IndividualTimeslotInfo(rrc, item, slot);
	UL_TS_ChannelisationCodeList(rrc, slot);
}

static void UplinkTimeslotsCodes(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	per_boolean(rrc->per, item->parameters.dynamic_sf);
	write_slot(rrc, item, &item->cctrch.slots[0]);
	rrc_moreTimeslots(rrc, item, write_slot);
}

static void UL_TargetSIR(struct per *per, int64_t target)
{
	per_integer(per, target, 0, 62);
}

static void UL_CCTrCH(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	struct per *per = rrc->per;

	per_present(per, item->id != 0); /* tfcs-ID, unless it has its default */
	per_present(per, true);		 /* commonTimeslotInfo */
	if (rrc->release == RRC_R3)
		per_present(per, true); /* ul-CCTrCH-TimeslotsCodes */

	if (item->id != 0)
		rrc_TFCS_IdentityPlain(per, item->id);
	UL_TargetSIR(per, item->parameters.rrc_target_sir.value);
	rrc_TimeInfo(per, item);
	rrc_CommonTimeslotInfo(per, item);
	if (rrc->release != RRC_R3)
		rrc_tddOption(rrc);
	UplinkTimeslotsCodes(rrc, item);
}

static void UL_CCTrCHList(const struct rrc *rrc, const struct signalled_cctrchs *list)
{
	per_integer(rrc->per, (int64_t)list->count, 1, RRC_MAX_CCTRCHS);
	for (size_t i = 0; i < list->count; i++)
		UL_CCTrCH(rrc, &list->items[i]);
}

void rrc_UL_DPCH_Info(const struct rrc *rrc)
{
	struct per *per = rrc->per;
	const struct signalled_cctrchs *list = rrc->signalled->uplink;
	const struct link_parameters *parameters = &rrc->signalled->parameters;

	per_absent(per, 1); /* ul-DPCH-PowerControlInfo */
	rrc_choose_tdd(per);
	per_absent(per, 1); /* ul-TimingAdvance */
	per_present(per, list->count > 0);
	per_present(per, parameters->remove_uplink_count > 0);
	if (list->count > 0)
		UL_CCTrCHList(rrc, list);
	if (parameters->remove_uplink_count > 0)
		rrc_CCTrCHListToRemove(per, parameters->remove_uplink,
				       parameters->remove_uplink_count);
}
