/* The values that RRC and NBAP number in the same way. */
#ifndef SIGNALLING_COMMON_VALUES_H
#define SIGNALLING_COMMON_VALUES_H

#include "signalling/common/link.h"
#include "signalling/common/per.h"

enum {
	CHANNELISATION_CODES = 31,
	REPETITION_PERIODS = 7,
	TFCI_CODINGS = 4,
	MAX_UARFCN = 16383,
};

/* Of a power of two. */
static inline unsigned log2_of(unsigned power)
{
	return per_width(power) - 1;
}

/* The enumerations run 1/1, 2/1, 2/2, 4/1 and so on up to 16/16. */
static inline unsigned code_number(struct code code)
{
	return code.sf + code.index - 2;
}

/* The enumerations run 4, 8, 16 and 32 bits. */
static inline unsigned tfci_coding(const struct cctrch_parameters *parameters)
{
	return log2_of(parameters->tfci_bits.value / 4);
}

/* At 1.28 Mcps: 0 for none, 1 for one, and 2 for 16/SF, which at SF16 is one. */
static inline unsigned ss_tpc_symbols(const struct signalled_cctrch *item,
				      const struct cctrch_slot *slot)
{
	if (!slot->has_tpc)
		return 0;
	return slot->channels[0]->code.sf == RADIO_MAX_SF ? 1
							  : item->parameters.ss_tpc_symbols.value;
}

/* What a message says of a channel's midamble. */
struct midamble_values {
	enum burst_type burst;
	unsigned k; /* The slot's maximum number of midambles. */

	/* Among default, common and UE-specific. Burst type 3 has no common mode. */
	unsigned mode;
	int32_t mode_count;

	/* Only a UE-specific midamble is sent. */
	bool has_shift;
	int32_t shift;
};

struct midamble_values midamble_values(const struct cell *cell, unsigned carrier,
				       const struct channel *channel);

/* All of a CCTrCH's channels in one slot have the same midamble. */
static inline struct midamble_values slot_midamble(const struct signalled_link *signalled,
						   const struct cctrch_slot *slot)
{
	return midamble_values(signalled->cell, signalled->link->carrier, slot->channels[0]);
}

#endif
