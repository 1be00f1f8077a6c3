/* A CCTrCH's DPCH Information: its frames, slots, midambles and codes. */
#include "signalling/nbap/nbap.h"

enum {
	MAX_TIMESLOTS = 15,
	MAX_TIMESLOTS_LCR = 6,
	MAX_UPLINK_SLOT_FORMAT = 69,
	MAX_DOWNLINK_SLOT_FORMAT = 24,
};

static void DPCH_ID(struct per *per, unsigned id)
{
	per_integer(per, id, 0, NBAP_MAX_DPCHS - 1);
}

static void TDD_ChannelisationCode(struct per *per, struct code code)
{
	nbap_extensible(per, code_number(code), CHANNELISATION_CODES);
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

/* 3.84 Mcps. */

static void MidambleShiftAndBurstType(struct per *per, const struct midamble_values *midamble)
{
	nbap_extensible(per, midamble->burst - BURST_TYPE_1, 3);
	per_no_extension(per);
	per_enumerated(per, midamble->configuration, midamble->configuration_count);
	nbap_extensible(per, midamble->mode, midamble->mode_count);
	if (midamble->has_shift)
		per_integer(per, midamble->shift, 0, midamble->max_shift);
}

/* TDD-UL-Code-Information and TDD-DL-Code-Information. */
static void TDD_Code_Information(struct per *per, const struct cctrch_slot *slot, unsigned dpch_id)
{
	per_integer(per, slot->channel_count, 1, NBAP_MAX_DPCHS);
	for (unsigned i = 0; i < slot->channel_count; i++) {
		nbap_plain_sequence(per);
		DPCH_ID(per, dpch_id + i);
		TDD_ChannelisationCode(per, slot->channels[i]->code);
	}
}

/* UL-Timeslot-Information and DL-Timeslot-Information. */
static void Timeslot_Information(struct per *per, const struct signalled_link *signalled,
				 const struct signalled_cctrch *item)
{
	unsigned dpch_id = item->first_dpch_id;

	per_integer(per, item->cctrch.slot_count, 1, MAX_TIMESLOTS);
	for (unsigned i = 0; i < item->cctrch.slot_count; i++) {
		const struct cctrch_slot *slot = &item->cctrch.slots[i];
		struct midamble_values midamble = midamble_values(signalled, slot);

		nbap_plain_sequence(per);
		nbap_TimeSlot(per, slot->number);
		MidambleShiftAndBurstType(per, &midamble);
		TFCI_Presence(per, slot->has_tfci);
		TDD_Code_Information(per, slot, dpch_id);
		dpch_id += slot->channel_count;
	}
}

/* 1.28 Mcps. */

static void MidambleShiftLCR(struct per *per, const struct midamble_values *midamble)
{
	per_no_extension(per);
	per_present(per, midamble->has_shift);
	per_absent(per, 1); /* iE-Extensions */
	nbap_extensible(per, midamble->mode, midamble->mode_count);
	if (midamble->has_shift)
		per_integer(per, midamble->shift, 0, midamble->max_shift);
	nbap_extensible(per, midamble->configuration, midamble->configuration_count);
}

static void TDD_ChannelisationCodeLCR(struct per *per, struct code code)
{
	nbap_plain_sequence(per);
	TDD_ChannelisationCode(per, code);
	nbap_extensible(per, 0, 2); /* qPSK */
}

/* The row for a slot's code in the tables of slot formats (TS 25.221 tables 8F and 8G). They go by
 * falling SF, and the downlink has only SF16 and SF1. Each SF has a group of five rows for each
 * number of SS and TPC symbols, so SF16 has two groups and the others three. A group's rows are for
 * 0, 4, 8, 16 and 32 TFCI bits. This layout fills the ASN.1's ranges, but is not confirmed. */
static unsigned slot_format(const struct signalled_cctrch *item, const struct cctrch_slot *slot,
			    unsigned position)
{
	static const uint8_t uplink_rows[] = {[16] = 0, [8] = 10, [4] = 25, [2] = 40, [1] = 55};
	static const uint8_t downlink_rows[] = {[16] = 0, [1] = 10};
	unsigned sf = slot->channels[position]->code.sf;
	unsigned row =
		item->cctrch.direction == DIRECTION_UPLINK ? uplink_rows[sf] : downlink_rows[sf];

	if (position > 0)
		return row;
	return row + 5 * ss_tpc_symbols(item, slot) +
	       (slot->has_tfci ? 1 + tfci_coding(&item->parameters) : 0);
}

/* TDD-UL-DPCH-TimeSlotFormat-LCR and TDD-DL-DPCH-TimeSlotFormat-LCR. */
static void TDD_DPCH_TimeSlotFormat_LCR(struct per *per, enum direction direction, unsigned format)
{
	nbap_extensible(per, 0, 2); /* qPSK */
	nbap_extensible_integer(per, format, 0,
				direction == DIRECTION_UPLINK ? MAX_UPLINK_SLOT_FORMAT
							      : MAX_DOWNLINK_SLOT_FORMAT);
}

/* TDD-UL-Code-LCR-Information and TDD-DL-Code-LCR-Information. */
static void TDD_Code_LCR_Information(struct per *per, const struct signalled_cctrch *item,
				     const struct cctrch_slot *slot, unsigned dpch_id)
{
	per_integer(per, slot->channel_count, 1, NBAP_MAX_DPCHS);
	for (unsigned i = 0; i < slot->channel_count; i++) {
		nbap_plain_sequence(per);
		DPCH_ID(per, dpch_id + i);
		TDD_ChannelisationCodeLCR(per, slot->channels[i]->code);
		TDD_DPCH_TimeSlotFormat_LCR(per, item->cctrch.direction,
					    slot_format(item, slot, i));
	}
}

/* UL-TimeslotLCR-Information and DL-TimeslotLCR-Information. */
static void TimeslotLCR_Information(struct per *per, const struct signalled_link *signalled,
				    const struct signalled_cctrch *item)
{
	unsigned dpch_id = item->first_dpch_id;

	per_integer(per, item->cctrch.slot_count, 1, MAX_TIMESLOTS_LCR);
	for (unsigned i = 0; i < item->cctrch.slot_count; i++) {
		const struct cctrch_slot *slot = &item->cctrch.slots[i];
		struct midamble_values midamble = midamble_values(signalled, slot);

		nbap_plain_sequence(per);
		nbap_TimeSlotLCR(per, slot->number);
		MidambleShiftLCR(per, &midamble);
		TFCI_Presence(per, slot->has_tfci);
		TDD_Code_LCR_Information(per, item, slot, dpch_id);
		dpch_id += slot->channel_count;
	}
}

/* UL- and DL-DPCH-InformationItem-RL-SetupRqstTDD, or at 1.28 Mcps UL- and
 * DL-DPCH-LCR-Information-RL-SetupRqstTDD. */
void nbap_DPCH_Information(struct per *per, const struct signalled_link *signalled,
			   const struct signalled_cctrch *item)
{
	nbap_plain_sequence(per);
	nbap_RepetitionPeriod(per, item->cctrch.frames.period);
	nbap_RepetitionLength(per, item->cctrch.frames.length);
	TDD_DPCHOffset(per, item);
	if (!is_low_chip_rate(signalled->cell)) {
		Timeslot_Information(per, signalled, item);
		return;
	}
	TimeslotLCR_Information(per, signalled, item);
	if (item->cctrch.direction == DIRECTION_DOWNLINK)
		nbap_TSTD_Indicator(per, signalled->parameters.dpch_tstd);
}
