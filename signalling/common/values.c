#include "signalling/common/values.h"

struct midamble_values midamble_values(const struct cell *cell, unsigned carrier,
				       const struct channel *channel)
{
	struct midamble_values values = {
		.burst = channel->burst,
		.k = cell_slot_max_midambles(cell, carrier, channel->slot),
		.mode = channel->scheme == SCHEME_COMMON,
		.mode_count = channel->burst == BURST_TYPE_3 ? 2 : 3,
		.has_shift = channel->scheme == SCHEME_UE_SPECIFIC,
	};

	if (values.has_shift) {
		values.mode = values.mode_count - 1;
		values.shift = cell_midamble_shift(cell, carrier, channel->slot, channel->midamble);
	}
	return values;
}
