#include "radio/standard/channel_type.h"

enum {
	DEFAULT = 1 << SCHEME_DEFAULT,
	COMMON = 1 << SCHEME_COMMON,
	UE_SPECIFIC = 1 << SCHEME_UE_SPECIFIC,
	ANY_SCHEME = DEFAULT | COMMON | UE_SPECIFIC,
};

#define LCR .formats[CHIP_RATE_1_28]
#define HCR .formats[CHIP_RATE_3_84]
#define DOWN DIRECTION_DOWNLINK
#define UP DIRECTION_UPLINK

/* The first fields of a format. */
#define ONE_SF16(schemes) 1, 1, 16, 16, (schemes), .codes_text = "one code at SF16"
#define TWO_SF16(schemes) 2, 2, 16, 16, (schemes), .codes_text = "two codes at SF16"
#define ONE_OR_TWO_SF16(schemes) 1, 2, 16, 16, (schemes), .codes_text = "1 or 2 codes at SF16"
#define ANY_SF16(schemes) 1, 16, 16, 16, (schemes), .codes_text = "1 to 16 codes at SF16"

/* clang-format off */
const struct channel_type_info channel_types[] = {
	[CHANNEL_UNSPECIFIED] = {.name = "channel"},
	[CHANNEL_DPCH]        = {.name = "DPCH"},
	[CHANNEL_PDSCH]       = {"PDSCH",   .direction = DOWN},
	[CHANNEL_PUSCH]       = {"PUSCH",   .direction = UP},
	[CHANNEL_PCCPCH]      = {"P-CCPCH", .direction = DOWN, .can_be_beacon = true},
	[CHANNEL_BEACON]      = {"beacon",  .direction = DOWN, .can_be_beacon = true},

	/* TS 25.221 6.3.2.1 and 6.3.7 have pairs of codes at 1.28 Mcps, but RRC can signal one. */
	[CHANNEL_SCCPCH] = {"S-CCPCH", DOWN, .repeats = true, .can_be_beacon = true,
		LCR = {ANY_SF16(DEFAULT | COMMON)},
		HCR = {ANY_SF16(DEFAULT | COMMON)}},
	[CHANNEL_PICH] = {"PICH", DOWN, .repeats = true, .can_be_beacon = true,
		LCR = {ONE_OR_TWO_SF16(DEFAULT | COMMON)},
		HCR = {ONE_OR_TWO_SF16(DEFAULT | COMMON)}},
	/* TS 25.331 TDD-PRACH-CCode-LCR-r4 and TDD-PRACH-CCodeList, and TS 25.221 6.3.3.5. */
	[CHANNEL_PRACH] = {"PRACH", UP, .repeats = true, .one_code_each = true,
		LCR = {1, 16, 4, 16, DEFAULT, .codes_text = "codes at SF4, SF8 or SF16"},
		HCR = {1, 16, 8,  8, DEFAULT,
		       .codes_text = "codes from 8/1 to 8/8, or from 16/1 to 16/8"}},
	[CHANNEL_FPACH] = {"FPACH", DOWN, .repeats = true,
		LCR = {ONE_SF16(DEFAULT | COMMON)}},

	/* HSDPA and HSUPA: TS 25.433 8.2.18 and 9.1.62.2, and the ASN.1 of TS 25.331. */
	[CHANNEL_HS_PDSCH] = {"HS-PDSCH", DOWN, .pool = true,
		LCR = {ANY_SF16(ANY_SCHEME), .slots_alike = true},
		HCR = {ANY_SF16(ANY_SCHEME), .max_slots = 13}},
	[CHANNEL_HS_SCCH] = {"HS-SCCH", DOWN, .partner = CHANNEL_HS_SICH,
		LCR = {TWO_SF16(ANY_SCHEME)},
		HCR = {ONE_SF16(ANY_SCHEME), .burst_type_1 = true}},
	[CHANNEL_HS_SICH] = {"HS-SICH", UP, .one_code_each = true, .partner = CHANNEL_HS_SCCH,
		LCR = {ONE_SF16(DEFAULT | UE_SPECIFIC)},
		HCR = {ONE_SF16(DEFAULT | UE_SPECIFIC), .burst_type_1 = true}},
	[CHANNEL_E_PUCH] = {"E-PUCH", UP, .pool = true,
		LCR = {1, 16, 1, 16, DEFAULT | UE_SPECIFIC, "1 to 16 codes", .last_slot = 5},
		HCR = {1, 16, 1, 16, DEFAULT | UE_SPECIFIC, "a whole slot, such as 1/1",
		       .fills_slot = true}},
	[CHANNEL_E_AGCH] = {"E-AGCH", DOWN,
		LCR = {TWO_SF16(ANY_SCHEME)},
		HCR = {ONE_SF16(ANY_SCHEME)}},
	[CHANNEL_E_HICH] = {"E-HICH", DOWN,
		LCR = {ONE_SF16(DEFAULT | UE_SPECIFIC)},
		HCR = {ONE_SF16(DEFAULT | COMMON)}},

	/* It is not confirmed that these have the schemes of the PICH and of the FPACH. */
	[CHANNEL_MICH] = {"MICH", DOWN, .repeats = true, .can_be_beacon = true,
		LCR = {TWO_SF16(DEFAULT | COMMON)},
		HCR = {ONE_SF16(DEFAULT | COMMON)}},
	[CHANNEL_PLCCH] = {"PLCCH", DOWN, .repeats = true,
		LCR = {ONE_SF16(DEFAULT | COMMON)}},
};
/* clang-format on */

const char *channel_type_name(enum channel_type type)
{
	return channel_types[type].name;
}
