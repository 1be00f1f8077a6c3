/* The parts of a CCTrCH that are the same in both directions. */
#include "signalling/rrc/rrc.h"

void rrc_TFCS_IdentityPlain(struct per *per, unsigned cctrch_id)
{
	per_integer(per, cctrch_id + 1, 1, RRC_MAX_CCTRCHS);
}

static void ActivationTime(struct per *per, unsigned cfn)
{
	per_integer(per, cfn, 0, 255);
}

/* A repeating pattern begins at the activation time (TS 25.331 8.6.6.11). */
void rrc_TimeInfo(struct per *per, const struct signalled_cctrch *item)
{
	bool repeats = item->cctrch.frames.period > 1;

	per_present(per, repeats); /* activationTime */
	per_absent(per, 1);	   /* durationTimeInfo */
	if (repeats)
		ActivationTime(per, item->activation_cfn);
}

static void SecondInterleavingMode(struct per *per, bool timeslot_related)
{
	per_enumerated(per, timeslot_related, 2);
}

static void TFCI_Coding(struct per *per, const struct cctrch_parameters *parameters)
{
	per_enumerated(per, tfci_coding(parameters), TFCI_CODINGS);
}

static void PuncturingLimit(struct per *per, int64_t limit)
{
	per_enumerated(per, limit, 16);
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
	SecondInterleavingMode(per, parameters->timeslot_interleaving);
	if (item->cctrch.uses_tfci)
		TFCI_Coding(per, parameters);
	PuncturingLimit(per, parameters->puncturing_limit.value);
	RepetitionPeriodAndLength(per, item->cctrch.frames);
}

void rrc_write_cctrchs(const struct rrc *rrc, const struct signalled_cctrchs *list,
		       rrc_cctrch_writer *write_item)
{
	per_integer(rrc->per, (int64_t)list->count, 1, RRC_MAX_CCTRCHS);
	for (size_t i = 0; i < list->count; i++)
		write_item(rrc, &list->items[i]);
}

void rrc_write_cctrch_ids(struct per *per, const uint32_t *ids, size_t count)
{
	per_integer(per, (int64_t)count, 1, RRC_MAX_CCTRCHS);
	for (size_t i = 0; i < count; i++)
		rrc_TFCS_IdentityPlain(per, ids[i]);
}
