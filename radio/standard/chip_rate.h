/* All that differs between the two chip rates. Code asks this table what a rate has, and does not
 * ask which rate it is. */
#ifndef RADIO_STANDARD_CHIP_RATE_H
#define RADIO_STANDARD_CHIP_RATE_H

#include "radio/radio.h"

struct chip_rate_info {
	const char *name;

	/* The frame. */
	unsigned slot_count;
	unsigned max_carriers;
	unsigned bursts_per_second; /* In one slot. */
	bool one_uplink_run; /* TS0 is downlink, and the uplink slots follow it without a gap. */
	enum burst_type usual_burst;
	enum burst_type last_burst;

	/* The cell's own channels. See also channel_type.h. */
	bool has_sch; /* Its slot is the P-CCPCH's. Without one, the P-CCPCH is in TS0. */
	unsigned pccpch_codes;
	bool pich_at_reference_power;
	enum burst_type prach_burst;

	/* What layer 1 is told. */
	bool downlink_has_tpc;
	bool uplink_control_at_sf16;  /* TFCI and TPC are spread at SF16, whatever the data's SF. */
	unsigned signalled_k_divisor; /* RRC signals K divided by this. */
	bool has_cell_codes;	      /* tddrm knows the codes that a cell parameter stands for. */

	/* Whether the midamble tables could be compared with the published standard. */
	bool default_midambles_confirmed;
	bool common_midambles_confirmed;
};

/* By enum chip_rate. */
extern const struct chip_rate_info chip_rates[CHIP_RATE_3_84 + 1];

/* The burst type that a client's input stands for, where 0 leaves it unset. */
static inline enum burst_type burst_or_usual(enum chip_rate chip_rate, uint32_t burst)
{
	return burst ? (enum burst_type)burst : chip_rates[chip_rate].usual_burst;
}

/* The chips of a burst's two data fields. */
static inline unsigned burst_data_chips(enum burst_type burst)
{
	static const unsigned chips[] = {
		[BURST_LOW_CHIP_RATE] = 704, /* TS 25.221 6.2.2. The others are not confirmed. */
		[BURST_TYPE_1] = 1952,
		[BURST_TYPE_2] = 2208,
		[BURST_TYPE_3] = 1856,
	};

	return chips[burst];
}

#endif
