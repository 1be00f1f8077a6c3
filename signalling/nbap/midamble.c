/* A channel's midamble, at each chip rate. */
#include "signalling/nbap/nbap.h"

static void MidambleConfigurationBurstType1And3(struct per *per, unsigned k)
{
	per_enumerated(per, log2_of(k / 4), 3); /* v4, v8 or v16 */
}

static void MidambleConfigurationBurstType2(struct per *per, unsigned k)
{
	per_enumerated(per, k / 3 - 1, 2); /* v3 or v6 */
}

static void MidambleShiftLong(struct per *per, int32_t shift)
{
	per_integer(per, shift, 0, 15);
}

static void MidambleShiftShort(struct per *per, int32_t shift)
{
	per_integer(per, shift, 0, 5);
}

void nbap_MidambleShiftAndBurstType(struct per *per, struct midamble_values midamble)
{
	nbap_extensible(per, midamble.burst - BURST_TYPE_1, 3); /* type1, type2 or type3 */
	per_no_extension(per);
	if (midamble.burst == BURST_TYPE_2) {
		MidambleConfigurationBurstType2(per, midamble.k);
		nbap_extensible(per, midamble.mode,
				midamble.mode_count); /* midambleAllocationMode */
		if (midamble.has_shift)
			MidambleShiftShort(per, midamble.shift);
	} else {
		MidambleConfigurationBurstType1And3(per, midamble.k);
		nbap_extensible(per, midamble.mode,
				midamble.mode_count); /* midambleAllocationMode */
		if (midamble.has_shift)
			MidambleShiftLong(per, midamble.shift);
	}
}

static void MidambleAllocationMode(struct per *per, unsigned mode)
{
	nbap_extensible(per, mode, 3);
}

static void MidambleConfigurationLCR(struct per *per, unsigned k)
{
	nbap_extensible(per, k / 2 - 1, 8); /* v2, v4 and so on up to v16 */
}

void nbap_MidambleShiftLCR(struct per *per, struct midamble_values midamble)
{
	per_no_extension(per);
	per_present(per, midamble.has_shift); /* midambleShift */
	per_absent(per, 1);		      /* iE-Extensions */
	MidambleAllocationMode(per, midamble.mode);
	if (midamble.has_shift)
		MidambleShiftLong(per, midamble.shift);
	MidambleConfigurationLCR(per, midamble.k);
}
