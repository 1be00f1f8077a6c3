#include "signalling/common/values.h"

struct midamble_values midamble_values(const struct signalled_link *signalled,
				       const struct cctrch_slot *slot)
{
	const struct channel *channel = slot->channels[0];
	unsigned carrier = signalled->link->carrier;
	unsigned k = cell_slot_max_midambles(signalled->cell, carrier, slot->number);
	struct midamble_values values = {
		.burst = channel->burst,
		.mode = channel->scheme == SCHEME_COMMON,
		.mode_count = channel->burst == BURST_TYPE_3 ? 2 : 3,
		.has_shift = channel->scheme == SCHEME_UE_SPECIFIC,
		.max_shift = channel->burst == BURST_TYPE_2 ? 5 : 15,
	};

	if (channel->burst == BURST_LOW_CHIP_RATE) {
		values.configuration = k / 2 - 1;
		values.configuration_count = 8;
	} else if (channel->burst == BURST_TYPE_2) {
		values.configuration = k / 3 - 1;
		values.configuration_count = 2;
	} else {
		values.configuration = log2_of(k / 4);
		values.configuration_count = 3;
	}
	if (values.has_shift) {
		values.mode = values.mode_count - 1;
		values.shift = cell_midamble_shift(signalled->cell, carrier, slot->number,
						   channel->midamble);
	}
	return values;
}
