#include "radio/standard/chip_rate.h"

/* clang-format off */
const struct chip_rate_info chip_rates[] = {
	[CHIP_RATE_1_28] = {
		.name = "1.28 Mcps",
		.slot_count = 7,                   /* TS 25.221 6.1 */
		.max_carriers = RADIO_MAX_CARRIERS,
		.bursts_per_second = 200,          /* 6.1 */
		.one_uplink_run = true,            /* 6.1 */
		.usual_burst = BURST_LOW_CHIP_RATE,
		.last_burst = BURST_LOW_CHIP_RATE, /* 6.2.2 */
		.has_sch = false,
		.pccpch_codes = 2,                 /* 6.3.1.1 */
		.pich_at_reference_power = true,   /* 6.3.7 */
		.prach_burst = BURST_LOW_CHIP_RATE,
		.downlink_has_tpc = true,
		.uplink_control_at_sf16 = false,   /* 6.2.2.1 */
		.signalled_k_divisor = 2,
		.has_cell_codes = true,
		.default_midambles_confirmed = true,
		.common_midambles_confirmed = false,
	},
	[CHIP_RATE_3_84] = {
		.name = "3.84 Mcps",
		.slot_count = RADIO_MAX_SLOTS,
		.max_carriers = 1,
		.bursts_per_second = 100,
		.one_uplink_run = false,
		.usual_burst = BURST_TYPE_1,
		.last_burst = BURST_TYPE_3,
		.has_sch = true,                   /* 5.5.1 */
		.pccpch_codes = 1,
		.pich_at_reference_power = false,
		.prach_burst = BURST_TYPE_3,
		.downlink_has_tpc = false,         /* 5.2.2.5 */
		.uplink_control_at_sf16 = true,    /* 5.2.2.4 and 5.2.2.5 */
		.signalled_k_divisor = 1,
		.has_cell_codes = false,
		.default_midambles_confirmed = false,
		.common_midambles_confirmed = true,
	},
};
/* clang-format on */
