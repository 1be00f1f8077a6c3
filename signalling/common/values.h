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

/* What a slot of a CCTrCH says of its midamble. */
struct midamble_values {
	enum burst_type burst;

	/* K, among those of the burst type: 2, 4, ... 16 at 1.28 Mcps, 3 and 6 for type 2, and
	 * otherwise 4, 8 and 16. */
	unsigned configuration;
	int32_t configuration_count;

	/* Among default, common and UE-specific. Burst type 3 has no common mode. */
	unsigned mode;
	int32_t mode_count;

	/* Only a UE-specific midamble is sent. */
	bool has_shift;
	int32_t shift;
	int32_t max_shift;
};

struct midamble_values midamble_values(const struct signalled_link *signalled,
				       const struct cctrch_slot *slot);

#endif
