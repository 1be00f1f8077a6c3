/* PhysicalChannelReconfiguration. Its two IEs are encoded by themselves first, and then copied in,
 * which unaligned PER allows at any bit. */
#include "signalling/rrc/rrc.h"

enum {
	DL_DCCH_MESSAGE_TYPES = 32,
	PHYSICAL_CHANNEL_RECONFIGURATION = 10,
	MAX_RL = 8,
};

static void RRC_TransactionIdentifier(const struct rrc *rrc)
{
	per_integer(rrc->per, rrc->signalled->parameters.rrc_transaction_id.value, 0, 3);
}

static void RRC_StateIndicator(struct per *per)
{
	per_enumerated(per, 0, 4); /* cell-DCH */
}

static void UARFCN(struct per *per, unsigned uarfcn)
{
	per_integer(per, uarfcn, 0, MAX_UARFCN);
}

static void FrequencyInfoTDD(const struct rrc *rrc, unsigned carrier)
{
	UARFCN(rrc->per, cell_uarfcn(rrc->signalled->cell, carrier));
}

/* It names the primary carrier, whichever the link is on. */
static void FrequencyInfo(const struct rrc *rrc)
{
	rrc_choose_tdd(rrc->per);
	FrequencyInfoTDD(rrc, 0);
}

static void Multi_frequencyInfo_LCR_r7(const struct rrc *rrc)
{
	per_present(rrc->per, true); /* secondFrequencyInfo */
	per_absent(rrc->per, 2);     /* fPachFrequencyInfo and upPCHpositionInfo */
	FrequencyInfoTDD(rrc, rrc->signalled->link->carrier);
}

static void UL_ChannelRequirementWithCPCH_SetID(struct per *per,
						const struct rrc_reconfiguration *ies)
{
	per_choice(per, 0, 3); /* ul-DPCH-Info */
	per_append(per, &ies->ul_dpch_info);
}

static void UL_ChannelRequirementWithCPCH_SetID_r4(struct per *per,
						   const struct rrc_reconfiguration *ies)
{
	UL_ChannelRequirementWithCPCH_SetID(per, ies);
}

static void DL_InformationPerRL_List(struct per *per, const struct rrc_reconfiguration *ies)
{
	per_integer(per, 1, 1, MAX_RL);
	per_append(per, &ies->dl_information_per_rl);
}

static void DL_InformationPerRL_List_r4(struct per *per, const struct rrc_reconfiguration *ies)
{
	DL_InformationPerRL_List(per, ies);
}

static void DL_InformationPerRL_List_r7(struct per *per, const struct rrc_reconfiguration *ies)
{
	DL_InformationPerRL_List(per, ies);
}

static void PhysicalChannelReconfiguration_r3_IEs(const struct rrc *rrc,
						  const struct rrc_reconfiguration *ies)
{
	struct per *per = rrc->per;
	bool has_uplink = ies->ul_dpch_info.bits > 0;

	per_absent(per, 9);	/* integrityProtectionModeInfo to dl-CounterSynchronisationInfo */
	per_present(per, true); /* frequencyInfo */
	per_absent(per, 1);	/* maxAllowedUL-TX-Power */
	per_present(per, has_uplink); /* ul-ChannelRequirement */
	per_absent(per, 1);	      /* dl-CommonInformation */
	per_present(per, true);	      /* dl-InformationPerRL-List */

	RRC_TransactionIdentifier(rrc);
	RRC_StateIndicator(per);
	FrequencyInfo(rrc);
	if (has_uplink)
		UL_ChannelRequirementWithCPCH_SetID(per, ies);
	rrc_choose_tdd(per);
	DL_InformationPerRL_List(per, ies);
}

static void PhysicalChannelReconfiguration_r4_IEs(const struct rrc *rrc,
						  const struct rrc_reconfiguration *ies)
{
	struct per *per = rrc->per;
	bool has_uplink = ies->ul_dpch_info.bits > 0;

	per_absent(per, 10);	/* integrityProtectionModeInfo to dl-CounterSynchronisationInfo */
	per_present(per, true); /* frequencyInfo */
	per_absent(per, 1);	/* maxAllowedUL-TX-Power */
	per_present(per, has_uplink); /* ul-ChannelRequirement */
	per_absent(per, 1);	      /* dl-CommonInformation */
	per_present(per, true);	      /* dl-InformationPerRL-List */

	RRC_StateIndicator(per);
	FrequencyInfo(rrc);
	if (has_uplink)
		UL_ChannelRequirementWithCPCH_SetID_r4(per, ies);
	rrc_choose_tdd(per);
	DL_InformationPerRL_List_r4(per, ies);
}

static void PhysicalChannelReconfiguration_r7_IEs(const struct rrc *rrc,
						  const struct rrc_reconfiguration *ies)
{
	struct per *per = rrc->per;
	bool has_uplink = ies->ul_dpch_info.bits > 0;

	per_absent(per, 17);	/* integrityProtectionModeInfo to dl-CounterSynchronisationInfo */
	per_present(per, true); /* frequencyInfo */
	per_present(per, true); /* multi-frequencyInfo */
	per_absent(per, 5);	/* dtx-drx-TimingInfo to maxAllowedUL-TX-Power */
	per_present(per, has_uplink); /* ul-DPCH-Info */
	per_absent(per, 3);	      /* ul-EDCH-Information to dl-CommonInformation */
	per_present(per, true);	      /* dl-InformationPerRL-List */
	per_absent(per, 1);	      /* mbms-PL-ServiceRestrictInfo */

	RRC_StateIndicator(per);
	FrequencyInfo(rrc);
	Multi_frequencyInfo_LCR_r7(rrc);
	if (has_uplink)
		per_append(per, &ies->ul_dpch_info);
	DL_InformationPerRL_List_r7(per, ies);
}

/* The releases are nested choices, each between one release and all those after it. */
static void PhysicalChannelReconfiguration(const struct rrc *rrc,
					   const struct rrc_reconfiguration *ies)
{
	struct per *per = rrc->per;

	for (unsigned release = RRC_R3; release < ies->release; release++) {
		per_choice(per, 1, 2); /* later-than-r3, and then criticalExtensions */
		if (release == RRC_R3)
			RRC_TransactionIdentifier(rrc);
	}
	per_choice(per, 0, 2);
	switch (ies->release) {
	case RRC_R3:
		per_absent(per, 1); /* v3a0NonCriticalExtensions */
		PhysicalChannelReconfiguration_r3_IEs(rrc, ies);
		break;
	case RRC_R4:
		per_absent(per, 1); /* v4d0NonCriticalExtensions */
		PhysicalChannelReconfiguration_r4_IEs(rrc, ies);
		break;
	case RRC_R7:
		per_absent(per, 2); /* The add-ext, and v780NonCriticalExtensions. */
		PhysicalChannelReconfiguration_r7_IEs(rrc, ies);
		break;
	}
}

static void DL_DCCH_MessageType(const struct rrc *rrc, const struct rrc_reconfiguration *ies)
{
	per_choice(rrc->per, PHYSICAL_CHANNEL_RECONFIGURATION, DL_DCCH_MESSAGE_TYPES);
	PhysicalChannelReconfiguration(rrc, ies);
}

static void DL_DCCH_Message(const struct rrc *rrc, const struct rrc_reconfiguration *ies)
{
	per_absent(rrc->per, 1); /* integrityCheckInfo */
	DL_DCCH_MessageType(rrc, ies);
}

/* The types of the two IEs in each release. */
static const struct {
	void (*ul_dpch_info)(const struct rrc *rrc);
	void (*dl_information_per_rl)(const struct rrc *rrc);
} ie_writers[] = {
	[RRC_R3] = {rrc_UL_DPCH_Info, rrc_DL_InformationPerRL},
	[RRC_R4] = {rrc_UL_DPCH_Info_r4, rrc_DL_InformationPerRL_r4},
	[RRC_R7] = {rrc_UL_DPCH_Info_r7, rrc_DL_InformationPerRL_r7},
};

/* A message cannot both set up a CCTrCH and remove it. */
static bool validate_removals(const struct signalled_cctrchs *list, const uint32_t *ids,
			      size_t count, const char *name, struct refusal *refusal)
{
	for (size_t i = 0; i < count; i++) {
		for (size_t j = 0; j < list->count; j++) {
			if (list->items[j].id != ids[i])
				continue;
			refuse_invalid(refusal, RULE_INVALID_FIELD,
				       "%u is the id of a CCTrCH that the link still has", ids[i]);
			return refusal_within(refusal, "%s[%zu]", name, i);
		}
	}
	return true;
}

static void finish(struct per *per, struct encoding *encoding)
{
	per_finish(per, encoding);
	assert(!per->too_long); /* The limits on CCTrCHs and slots bound the size. */
}

bool signal_rrc_reconfiguration(const struct cell *cell, const struct link *link,
				const struct link_parameters *parameters,
				struct rrc_reconfiguration *result, struct refusal *refusal)
{
	static const struct protocol protocol = {"RRC", RRC_MAX_CCTRCHS};
	struct signalled_link signalled = {cell, link, *parameters, &result->uplink,
					   &result->downlink};

	if (!signalled_link_prepare(&signalled, &protocol, refusal) ||
	    !validate_removals(&result->uplink, parameters->remove_uplink,
			       parameters->remove_uplink_count, "remove_uplink", refusal) ||
	    !validate_removals(&result->downlink, parameters->remove_downlink,
			       parameters->remove_downlink_count, "remove_downlink", refusal))
		return false;

	/* The earliest release that can express the link is the one that most UEs understand. */
	result->release = !is_low_chip_rate(cell) ? RRC_R3 : link->carrier == 0 ? RRC_R4 : RRC_R7;

	struct per per = per_start(PER_UNALIGNED, result->storage[0], RRC_MAX_OCTETS);
	struct rrc rrc = {&per, &signalled};

	if (result->uplink.count > 0 || parameters->remove_uplink_count > 0)
		ie_writers[result->release].ul_dpch_info(&rrc);
	finish(&per, &result->ul_dpch_info);

	per = per_start(PER_UNALIGNED, result->storage[1], RRC_MAX_OCTETS);
	ie_writers[result->release].dl_information_per_rl(&rrc);
	finish(&per, &result->dl_information_per_rl);

	per = per_start(PER_UNALIGNED, result->storage[2], RRC_MAX_OCTETS);
	DL_DCCH_Message(&rrc, result);
	finish(&per, &result->message);
	return true;
}
