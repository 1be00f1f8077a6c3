/* The parts of a CCTrCH that are the same in both directions. */
#include "signalling/rrc/rrc.h"

enum {
	MAX_TS = 14,
	MAX_TS_LCR = 6,
};

void rrc_TFCS_IdentityPlain(struct per *per, unsigned cctrch_id)
{
	per_integer(per, cctrch_id + 1, 1, RRC_MAX_CCTRCHS);
}

/* A repeating pattern begins at the activation time (TS 25.331 8.6.6.11). */
void rrc_TimeInfo(struct per *per, const struct signalled_cctrch *item)
{
	bool repeats = item->cctrch.frames.period > 1;

	per_present(per, repeats); /* activationTime */
	per_absent(per, 1);	   /* durationTimeInfo */
	if (repeats)
		per_integer(per, item->activation_cfn, 0, 255);
}

static void RepetitionPeriodAndLength(struct per *per, struct frame_pattern frames)
{
	per_choice(per, log2_of(frames.period), REPETITION_PERIODS);
	if (frames.period > 1)
		per_integer(per, frames.length, 1, frames.period - 1);
}

void rrc_CommonTimeslotInfo(struct per *per, const struct signalled_cctrch *item)
{
	const struct cctrch_parameters *parameters = &item->parameters;

	per_present(per, item->cctrch.uses_tfci); /* tfci-Coding */
	per_present(per, true);			  /* repetitionPeriodAndLength */
	per_enumerated(per, parameters->timeslot_interleaving, 2);
	if (item->cctrch.uses_tfci)
		per_enumerated(per, tfci_coding(parameters), TFCI_CODINGS);
	per_enumerated(per, parameters->puncturing_limit.value, 16);
	RepetitionPeriodAndLength(per, item->cctrch.frames);
}

static void midambleAllocationMode(struct per *per, const struct midamble_values *midamble)
{
	per_choice(per, midamble->mode, midamble->mode_count);
	if (midamble->has_shift)
		per_integer(per, midamble->shift, 0, midamble->max_shift);
}

static void MidambleShiftAndBurstType(struct per *per, const struct midamble_values *midamble)
{
	per_choice(per, midamble->burst - BURST_TYPE_1, 3);
	per_enumerated(per, midamble->configuration, midamble->configuration_count);
	midambleAllocationMode(per, midamble);
}

static void MidambleShiftAndBurstType_LCR_r4(struct per *per,
					     const struct midamble_values *midamble)
{
	midambleAllocationMode(per, midamble);
	per_integer(per, midamble->configuration + 1, 1, 8); /* This is K/2. */
}

void rrc_TimeslotNumber(struct per *per, unsigned slot)
{
	per_integer(per, slot, 0, MAX_TS);
}

static void TimeslotNumber_LCR_r4(struct per *per, unsigned slot)
{
	per_integer(per, slot, 0, MAX_TS_LCR);
}

void rrc_IndividualTimeslotInfo(const struct rrc *rrc, const struct signalled_cctrch *item,
				const struct cctrch_slot *slot)
{
	struct per *per = rrc->per;
	struct midamble_values midamble = midamble_values(rrc->signalled, slot);

	if (rrc->release == RRC_R3) {
		rrc_TimeslotNumber(per, slot->number);
		per_boolean(per, slot->has_tfci);
		MidambleShiftAndBurstType(per, &midamble);
		return;
	}
	per_absent(per, 1); /* additionalSS-TPC-Symbols */
	TimeslotNumber_LCR_r4(per, slot->number);
	per_boolean(per, slot->has_tfci);
	MidambleShiftAndBurstType_LCR_r4(per, &midamble);
	per_enumerated(per, 0, 2); /* mod-QPSK */
	per_enumerated(per, ss_tpc_symbols(item, slot), 3);
}

/* UL-CCTrCHListToRemove and DL-CCTrChListToRemove. */
void rrc_CCTrCHListToRemove(struct per *per, const uint32_t *ids, size_t count)
{
	per_integer(per, (int64_t)count, 1, RRC_MAX_CCTRCHS);
	for (size_t i = 0; i < count; i++)
		rrc_TFCS_IdentityPlain(per, ids[i]);
}

/* From r4 on, a CCTrCH's slots are inside a choice of chip rate, where tdd128 is the last. */
void rrc_tddOption(const struct rrc *rrc)
{
	int32_t chip_rates = rrc->release == RRC_R7 ? 3 : 2;

	per_choice(rrc->per, chip_rates - 1, chip_rates);
	per_present(rrc->per, true); /* The slots and their codes. */
}

/* The slots after the first. Each is written in full, although there are shorter forms for slots
 * that are alike. An item is an UplinkAdditionalTimeslots or a DownlinkAdditionalTimeslots. */
void rrc_moreTimeslots(const struct rrc *rrc, const struct signalled_cctrch *item,
		       rrc_slot_writer *write_slot)
{
	struct per *per = rrc->per;
	unsigned more = item->cctrch.slot_count - 1;

	per_choice(per, more > 0, 2); /* noMore or additionalTimeslots */
	if (more == 0)
		return;
	per_choice(per, 1, 2); /* timeslotList */
	per_integer(per, more, 1, (rrc->release == RRC_R3 ? MAX_TS : MAX_TS_LCR) - 1);
	for (unsigned i = 1; i <= more; i++) {
		per_choice(per, 1, 2); /* newParameters */
		write_slot(rrc, item, &item->cctrch.slots[i]);
	}
}
