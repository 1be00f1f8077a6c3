/* A CCTrCH's DPCH Information: its frames, slots, midambles and codes. */
#include "signalling/nbap/nbap.h"

/* One slot of a CCTrCH. */
struct dpch_slot {
	const struct signalled_cctrch *item;
	const struct cctrch_slot *slot;
	struct midamble_values midamble;
	unsigned first_dpch_id;
};

typedef void slot_writer(struct per *per, const struct dpch_slot *dpchs);
typedef void code_writer(struct per *per, const struct dpch_slot *dpchs, unsigned position);

/* Each list of slots is a SEQUENCE (SIZE (1..most)) OF its items. */
static void write_slots(struct per *per, const struct signalled_link *signalled,
			const struct signalled_cctrch *item, int32_t most, slot_writer *write_item)
{
	struct dpch_slot dpchs = {.item = item, .first_dpch_id = item->first_dpch_id};

	per_integer(per, item->cctrch.slot_count, 1, most);
	for (unsigned i = 0; i < item->cctrch.slot_count; i++) {
		dpchs.slot = &item->cctrch.slots[i];
		dpchs.midamble = slot_midamble(signalled, dpchs.slot);
		write_item(per, &dpchs);
		dpchs.first_dpch_id += dpchs.slot->channel_count;
	}
}

/* Each list of codes is a SEQUENCE (SIZE (1..240)) OF its items. */
static void write_codes(struct per *per, const struct dpch_slot *dpchs, code_writer *write_item)
{
	per_integer(per, dpchs->slot->channel_count, 1, NBAP_MAX_DPCHS);
	for (unsigned i = 0; i < dpchs->slot->channel_count; i++)
		write_item(per, dpchs, i);
}

static void DPCH_ID(struct per *per, unsigned id)
{
	per_integer(per, id, 0, NBAP_MAX_DPCHS - 1);
}

static void TFCI_Presence(struct per *per, bool present)
{
	per_enumerated(per, !present, 2);
}

/* The Node B takes an initial offset modulo the period (TS 25.433 9.2.3.19A). */
static void TDD_DPCHOffset(struct per *per, const struct signalled_cctrch *item)
{
	if (item->cctrch.frames.period > 1) {
		per_choice(per, 0, 2); /* initialOffset */
		per_integer(per, item->activation_cfn, 0, 255);
	} else {
		per_choice(per, 1, 2); /* noinitialOffset */
		per_integer(per, 0, 0, 63);
	}
}

/* The fields that every form of DPCH Information begins with. */
static void write_frames(struct per *per, const struct signalled_cctrch *item)
{
	nbap_RepetitionPeriod(per, item->cctrch.frames.period);
	nbap_RepetitionLength(per, item->cctrch.frames.length);
	TDD_DPCHOffset(per, item);
}

/* 3.84 Mcps, where each downlink type has the same definition as the uplink's. */

static void TDD_UL_Code_InformationItem(struct per *per, const struct dpch_slot *dpchs,
					unsigned position)
{
	nbap_plain_sequence(per);
	DPCH_ID(per, dpchs->first_dpch_id + position);
	nbap_TDD_ChannelisationCode(per, dpchs->slot->channels[position]->code);
}

static void TDD_UL_Code_Information(struct per *per, const struct dpch_slot *dpchs)
{
	write_codes(per, dpchs, TDD_UL_Code_InformationItem);
}

static void UL_Timeslot_InformationItem(struct per *per, const struct dpch_slot *dpchs)
{
	nbap_plain_sequence(per);
	nbap_TimeSlot(per, dpchs->slot->number);
	nbap_MidambleShiftAndBurstType(per, dpchs->midamble);
	TFCI_Presence(per, dpchs->slot->has_tfci);
	TDD_UL_Code_Information(per, dpchs);
}

static void UL_Timeslot_Information(struct per *per, const struct signalled_link *signalled,
				    const struct signalled_cctrch *item)
{
	write_slots(per, signalled, item, MAX_TIMESLOTS, UL_Timeslot_InformationItem);
}

void nbap_UL_DPCH_InformationItem_RL_SetupRqstTDD(struct per *per,
						  const struct signalled_link *signalled,
						  const struct signalled_cctrch *item)
{
	nbap_plain_sequence(per);
	write_frames(per, item);
	UL_Timeslot_Information(per, signalled, item);
}

static void TDD_DL_Code_InformationItem(struct per *per, const struct dpch_slot *dpchs,
					unsigned position)
{
	TDD_UL_Code_InformationItem(per, dpchs, position);
}

static void TDD_DL_Code_Information(struct per *per, const struct dpch_slot *dpchs)
{
	write_codes(per, dpchs, TDD_DL_Code_InformationItem);
}

static void DL_Timeslot_InformationItem(struct per *per, const struct dpch_slot *dpchs)
{
	nbap_plain_sequence(per);
	nbap_TimeSlot(per, dpchs->slot->number);
	nbap_MidambleShiftAndBurstType(per, dpchs->midamble);
	TFCI_Presence(per, dpchs->slot->has_tfci);
	TDD_DL_Code_Information(per, dpchs);
}

static void DL_Timeslot_Information(struct per *per, const struct signalled_link *signalled,
				    const struct signalled_cctrch *item)
{
	write_slots(per, signalled, item, MAX_TIMESLOTS, DL_Timeslot_InformationItem);
}

void nbap_DL_DPCH_InformationItem_RL_SetupRqstTDD(struct per *per,
						  const struct signalled_link *signalled,
						  const struct signalled_cctrch *item)
{
	nbap_plain_sequence(per);
	write_frames(per, item);
	DL_Timeslot_Information(per, signalled, item);
}

/* 1.28 Mcps. */

static void Modulation(struct per *per)
{
	nbap_extensible(per, 0, 2); /* qPSK */
}

static void TDD_ChannelisationCodeLCR(struct per *per, struct code code)
{
	nbap_plain_sequence(per);
	nbap_TDD_ChannelisationCode(per, code);
	Modulation(per);
}

/* The row for a slot's code in the tables of slot formats (TS 25.221 tables 8F and 8G). They go by
 * falling SF, and the downlink has only SF16 and SF1. Each SF has a group of five rows for each
 * number of SS and TPC symbols, so SF16 has two groups and the others three. A group's rows are for
 * 0, 4, 8, 16 and 32 TFCI bits. This layout fills the ASN.1's ranges, but is not confirmed. */
static unsigned slot_format(const struct dpch_slot *dpchs, unsigned position)
{
	static const uint8_t uplink_rows[] = {[16] = 0, [8] = 10, [4] = 25, [2] = 40, [1] = 55};
	static const uint8_t downlink_rows[] = {[16] = 0, [1] = 10};
	const struct signalled_cctrch *item = dpchs->item;
	const struct cctrch_slot *slot = dpchs->slot;
	unsigned sf = slot->channels[position]->code.sf;
	unsigned row =
		item->cctrch.direction == DIRECTION_UPLINK ? uplink_rows[sf] : downlink_rows[sf];

	if (position > 0)
		return row;
	return row + 5 * ss_tpc_symbols(item, slot) +
	       (slot->has_tfci ? 1 + tfci_coding(&item->parameters) : 0);
}

static void QPSK_UL_DPCH_TimeSlotFormatTDD_LCR(struct per *per, unsigned format)
{
	nbap_extensible_integer(per, format, 0, 69);
}

static void TDD_UL_DPCH_TimeSlotFormat_LCR(struct per *per, unsigned format)
{
	nbap_extensible(per, 0, 2); /* qPSK */
	QPSK_UL_DPCH_TimeSlotFormatTDD_LCR(per, format);
}

static void TDD_UL_Code_LCR_InformationItem(struct per *per, const struct dpch_slot *dpchs,
					    unsigned position)
{
	nbap_plain_sequence(per);
	DPCH_ID(per, dpchs->first_dpch_id + position);
	TDD_ChannelisationCodeLCR(per, dpchs->slot->channels[position]->code);
	TDD_UL_DPCH_TimeSlotFormat_LCR(per, slot_format(dpchs, position));
}

static void TDD_UL_Code_LCR_Information(struct per *per, const struct dpch_slot *dpchs)
{
	write_codes(per, dpchs, TDD_UL_Code_LCR_InformationItem);
}

static void UL_TimeslotLCR_InformationItem(struct per *per, const struct dpch_slot *dpchs)
{
	nbap_plain_sequence(per);
	nbap_TimeSlotLCR(per, dpchs->slot->number);
	nbap_MidambleShiftLCR(per, dpchs->midamble);
	TFCI_Presence(per, dpchs->slot->has_tfci);
	TDD_UL_Code_LCR_Information(per, dpchs);
}

static void UL_TimeslotLCR_Information(struct per *per, const struct signalled_link *signalled,
				       const struct signalled_cctrch *item)
{
	write_slots(per, signalled, item, MAX_TIMESLOTS_LCR, UL_TimeslotLCR_InformationItem);
}

void nbap_UL_DPCH_LCR_Information_RL_SetupRqstTDD(struct per *per,
						  const struct signalled_link *signalled,
						  const struct signalled_cctrch *item)
{
	nbap_plain_sequence(per);
	write_frames(per, item);
	UL_TimeslotLCR_Information(per, signalled, item);
}

static void QPSK_DL_DPCH_TimeSlotFormatTDD_LCR(struct per *per, unsigned format)
{
	nbap_extensible_integer(per, format, 0, 24);
}

static void TDD_DL_DPCH_TimeSlotFormat_LCR(struct per *per, unsigned format)
{
	nbap_extensible(per, 0, 2); /* qPSK */
	QPSK_DL_DPCH_TimeSlotFormatTDD_LCR(per, format);
}

static void TDD_DL_Code_LCR_InformationItem(struct per *per, const struct dpch_slot *dpchs,
					    unsigned position)
{
	nbap_plain_sequence(per);
	DPCH_ID(per, dpchs->first_dpch_id + position);
	TDD_ChannelisationCodeLCR(per, dpchs->slot->channels[position]->code);
	TDD_DL_DPCH_TimeSlotFormat_LCR(per, slot_format(dpchs, position));
}

static void TDD_DL_Code_LCR_Information(struct per *per, const struct dpch_slot *dpchs)
{
	write_codes(per, dpchs, TDD_DL_Code_LCR_InformationItem);
}

static void DL_TimeslotLCR_InformationItem(struct per *per, const struct dpch_slot *dpchs)
{
	nbap_plain_sequence(per);
	nbap_TimeSlotLCR(per, dpchs->slot->number);
	nbap_MidambleShiftLCR(per, dpchs->midamble);
	TFCI_Presence(per, dpchs->slot->has_tfci);
	TDD_DL_Code_LCR_Information(per, dpchs);
}

static void DL_TimeslotLCR_Information(struct per *per, const struct signalled_link *signalled,
				       const struct signalled_cctrch *item)
{
	write_slots(per, signalled, item, MAX_TIMESLOTS_LCR, DL_TimeslotLCR_InformationItem);
}

void nbap_DL_DPCH_LCR_Information_RL_SetupRqstTDD(struct per *per,
						  const struct signalled_link *signalled,
						  const struct signalled_cctrch *item)
{
	nbap_plain_sequence(per);
	write_frames(per, item);
	DL_TimeslotLCR_Information(per, signalled, item);
	nbap_TSTD_Indicator(per, signalled->parameters.dpch_tstd);
}
