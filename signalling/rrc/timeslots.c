/* A CCTrCH's slots, each with its midamble and its codes. */
#include "signalling/rrc/rrc.h"

enum {
	MAX_TS = 14,
	MAX_TS_LCR = 6,
};

static void UL_TS_ChannelisationCode(struct per *per, struct code code)
{
	per_enumerated(per, code_number(code), CHANNELISATION_CODES);
}

static void UL_TS_ChannelisationCodeList(struct per *per, const struct cctrch_slot *slot)
{
	per_integer(per, slot->channel_count, 1, 2);
	for (unsigned i = 0; i < slot->channel_count; i++)
		UL_TS_ChannelisationCode(per, slot->channels[i]->code);
}

static void UL_TS_ChannelisationCodeList_r7(struct per *per, const struct cctrch_slot *slot)
{
	per_integer(per, slot->channel_count, 1, 2);
	for (unsigned i = 0; i < slot->channel_count; i++) {
		per_absent(per, 1); /* plcch-info */
		UL_TS_ChannelisationCode(per, slot->channels[i]->code);
	}
}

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

/* Writes the field moreTimeslots as far as the items of its list, which are the slots after the
 * first. Each is written in full, although there are shorter forms for slots that are alike. */
static void begin_more_timeslots(struct per *per, const struct cctrch *cctrch, int32_t most)
{
	per_choice(per, cctrch->slot_count > 1, 2); /* noMore or additionalTimeslots */
	if (cctrch->slot_count == 1)
		return;
	per_choice(per, 1, 2); /* timeslotList */
	per_integer(per, cctrch->slot_count - 1, 1, most);
}

/* 3.84 Mcps. */

void rrc_TimeslotNumber(struct per *per, unsigned slot)
{
	per_integer(per, slot, 0, MAX_TS);
}

static void MidambleConfigurationBurstType1and3(struct per *per, unsigned k)
{
	per_enumerated(per, log2_of(k / 4), 3); /* ms4, ms8 or ms16 */
}

static void MidambleConfigurationBurstType2(struct per *per, unsigned k)
{
	per_enumerated(per, k / 3 - 1, 2); /* ms3 or ms6 */
}

static void MidambleShiftLong(struct per *per, int32_t shift)
{
	per_integer(per, shift, 0, 15);
}

static void MidambleShiftShort(struct per *per, int32_t shift)
{
	per_integer(per, shift, 0, 5);
}

static void MidambleShiftAndBurstType(struct per *per, struct midamble_values midamble)
{
	per_choice(per, midamble.burst - BURST_TYPE_1, 3); /* burstType */
	if (midamble.burst == BURST_TYPE_2) {
		MidambleConfigurationBurstType2(per, midamble.k);
		per_choice(per, midamble.mode, midamble.mode_count); /* midambleAllocationMode */
		if (midamble.has_shift)
			MidambleShiftShort(per, midamble.shift);
	} else {
		MidambleConfigurationBurstType1and3(per, midamble.k);
		per_choice(per, midamble.mode, midamble.mode_count); /* midambleAllocationMode */
		if (midamble.has_shift)
			MidambleShiftLong(per, midamble.shift);
	}
}

static void IndividualTimeslotInfo(const struct rrc *rrc, const struct cctrch_slot *slot)
{
	rrc_TimeslotNumber(rrc->per, slot->number);
	per_boolean(rrc->per, slot->has_tfci); /* tfci-Existence */
	MidambleShiftAndBurstType(rrc->per, slot_midamble(rrc->signalled, slot));
}

static void UplinkAdditionalTimeslots(const struct rrc *rrc, const struct cctrch_slot *slot)
{
	per_choice(rrc->per, 1, 2); /* newParameters */
	IndividualTimeslotInfo(rrc, slot);
	UL_TS_ChannelisationCodeList(rrc->per, slot);
}

void rrc_UplinkTimeslotsCodes(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	const struct cctrch_slot *first = &item->cctrch.slots[0];

	per_boolean(rrc->per, item->parameters.dynamic_sf); /* dynamicSFusage */
	IndividualTimeslotInfo(rrc, first);
	UL_TS_ChannelisationCodeList(rrc->per, first);
	begin_more_timeslots(rrc->per, &item->cctrch, MAX_TS - 1);
	for (unsigned i = 1; i < item->cctrch.slot_count; i++)
		UplinkAdditionalTimeslots(rrc, &item->cctrch.slots[i]);
}

static void DownlinkAdditionalTimeslots(const struct rrc *rrc, const struct cctrch_slot *slot)
{
	per_choice(rrc->per, 1, 2); /* newParameters */
	IndividualTimeslotInfo(rrc, slot);
	DL_TS_ChannelisationCodesShort(rrc->per, slot);
}

void rrc_DownlinkTimeslotsCodes(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	const struct cctrch_slot *first = &item->cctrch.slots[0];

	IndividualTimeslotInfo(rrc, first);
	DL_TS_ChannelisationCodesShort(rrc->per, first);
	begin_more_timeslots(rrc->per, &item->cctrch, MAX_TS - 1);
	for (unsigned i = 1; i < item->cctrch.slot_count; i++)
		DownlinkAdditionalTimeslots(rrc, &item->cctrch.slots[i]);
}

/* 1.28 Mcps. */

static void TimeslotNumber_LCR_r4(struct per *per, unsigned slot)
{
	per_integer(per, slot, 0, MAX_TS_LCR);
}

static void MidambleShiftAndBurstType_LCR_r4(struct per *per, struct midamble_values midamble)
{
	per_choice(per, midamble.mode, midamble.mode_count); /* midambleAllocationMode */
	if (midamble.has_shift)
		per_integer(per, midamble.shift, 0, 15); /* midambleShift */
	per_integer(per, midamble.k / 2, 1, 8);		 /* midambleConfiguration */
}

static void IndividualTimeslotInfo_LCR_r4(const struct rrc *rrc,
					  const struct signalled_cctrch *item,
					  const struct cctrch_slot *slot)
{
	struct per *per = rrc->per;

	per_absent(per, 1); /* additionalSS-TPC-Symbols */
	TimeslotNumber_LCR_r4(per, slot->number);
	per_boolean(per, slot->has_tfci); /* tfci-Existence */
	MidambleShiftAndBurstType_LCR_r4(per, slot_midamble(rrc->signalled, slot));
	per_enumerated(per, 0, 2);			    /* mod-QPSK */
	per_enumerated(per, ss_tpc_symbols(item, slot), 3); /* ss-TPC-Symbols */
}

static void UplinkAdditionalTimeslots_LCR_r4(const struct rrc *rrc,
					     const struct signalled_cctrch *item,
					     const struct cctrch_slot *slot)
{
	per_choice(rrc->per, 1, 2); /* newParameters */
	IndividualTimeslotInfo_LCR_r4(rrc, item, slot);
	UL_TS_ChannelisationCodeList(rrc->per, slot);
}

void rrc_UplinkTimeslotsCodes_LCR_r4(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	const struct cctrch_slot *first = &item->cctrch.slots[0];

	per_boolean(rrc->per, item->parameters.dynamic_sf); /* dynamicSFusage */
	IndividualTimeslotInfo_LCR_r4(rrc, item, first);
	UL_TS_ChannelisationCodeList(rrc->per, first);
	begin_more_timeslots(rrc->per, &item->cctrch, MAX_TS_LCR - 1);
	for (unsigned i = 1; i < item->cctrch.slot_count; i++)
		UplinkAdditionalTimeslots_LCR_r4(rrc, item, &item->cctrch.slots[i]);
}

static void UplinkAdditionalTimeslots_LCR_r7(const struct rrc *rrc,
					     const struct signalled_cctrch *item,
					     const struct cctrch_slot *slot)
{
	per_choice(rrc->per, 1, 2); /* newParameters */
	IndividualTimeslotInfo_LCR_r4(rrc, item, slot);
	UL_TS_ChannelisationCodeList_r7(rrc->per, slot);
}

void rrc_UplinkTimeslotsCodes_LCR_r7(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	const struct cctrch_slot *first = &item->cctrch.slots[0];

	per_boolean(rrc->per, item->parameters.dynamic_sf); /* dynamicSFusage */
	IndividualTimeslotInfo_LCR_r4(rrc, item, first);
	UL_TS_ChannelisationCodeList_r7(rrc->per, first);
	begin_more_timeslots(rrc->per, &item->cctrch, MAX_TS_LCR - 1);
	for (unsigned i = 1; i < item->cctrch.slot_count; i++)
		UplinkAdditionalTimeslots_LCR_r7(rrc, item, &item->cctrch.slots[i]);
}

static void DownlinkAdditionalTimeslots_LCR_r4(const struct rrc *rrc,
					       const struct signalled_cctrch *item,
					       const struct cctrch_slot *slot)
{
	per_choice(rrc->per, 1, 2); /* newParameters */
	IndividualTimeslotInfo_LCR_r4(rrc, item, slot);
	DL_TS_ChannelisationCodesShort(rrc->per, slot);
}

void rrc_DownlinkTimeslotsCodes_LCR_r4(const struct rrc *rrc, const struct signalled_cctrch *item)
{
	const struct cctrch_slot *first = &item->cctrch.slots[0];

	IndividualTimeslotInfo_LCR_r4(rrc, item, first);
	DL_TS_ChannelisationCodesShort(rrc->per, first);
	begin_more_timeslots(rrc->per, &item->cctrch, MAX_TS_LCR - 1);
	for (unsigned i = 1; i < item->cctrch.slot_count; i++)
		DownlinkAdditionalTimeslots_LCR_r4(rrc, item, &item->cctrch.slots[i]);
}
