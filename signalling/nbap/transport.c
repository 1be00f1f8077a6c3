/* What the CCTrCHs carry: their transport format combinations, and the default DCH. */
#include "signalling/nbap/nbap.h"

/* The default DCH is a signalling bearer of 3.4 kbit/s. It sends no block or one in each TTI, and
 * the default TFCS has a combination for each case. */
enum {
	DCH_ID = 31,
	DCH_BLOCK_BITS = 148,
	DCH_RATE_MATCHING = 160,
	DCH_WINDOW_START_MS = 20,
	DCH_WINDOW_END_MS = 10,
	DCH_PRIORITY = 15,

	MAX_DCHS = 128,
	MAX_TRANSPORT_FORMATS = 32,
};

static const struct tfc_parameters default_tfcs[] = {
	{.ctfc = {true, 0}, .reference = {true, 0}},
	{.ctfc = {true, 1}, .gain_factor = {true, 15}, .reference = {true, 0}},
};

static int64_t value_or_zero(struct parameter parameter)
{
	return parameter.present ? parameter.value : 0;
}

/* Every CTFC of a set has the same size, which is the smallest that holds the largest of them. */
static void TFCS_CTFC(struct per *per, int64_t ctfc, int64_t largest)
{
	static const int32_t limits[] = {3, 15, 63, 255, 4095, 65535, NBAP_MAX_CTFC};
	const int32_t sizes = sizeof(limits) / sizeof(limits[0]);
	int32_t size = 0;

	while (size < sizes - 1 && largest > limits[size])
		size++;
	per_choice(per, size, sizes);
	per_integer(per, ctfc, 0, limits[size]);
}

static void RefTFCNumber(struct per *per, int64_t reference)
{
	per_integer(per, reference, 0, 3);
}

static void TransportFormatCombination_Beta(struct per *per, const struct tfc_parameters *tfc)
{
	if (!tfc->gain_factor.present) {
		nbap_extensible(per, 1, 2); /* computedGainFactors */
		RefTFCNumber(per, value_or_zero(tfc->reference));
		return;
	}
	nbap_extensible(per, 0, 2); /* signalledGainFactors */
	per_no_extension(per);
	per_present(per, tfc->reference.present);
	per_absent(per, 1);	    /* iE-Extensions */
	nbap_extensible(per, 1, 2); /* tdd */
	per_integer(per, tfc->gain_factor.value, 0, 15);
	if (tfc->reference.present)
		RefTFCNumber(per, tfc->reference.value);
}

static void TFCS_TFCSList(struct per *per, const struct tfc_parameters *tfcs, size_t count,
			  bool uplink)
{
	int64_t largest = 0;

	for (size_t i = 0; i < count; i++)
		if (value_or_zero(tfcs[i].ctfc) > largest)
			largest = tfcs[i].ctfc.value;
	per_integer(per, (int64_t)count, 1, NBAP_MAX_TFCS);
	for (size_t i = 0; i < count; i++) {
		per_no_extension(per);
		per_present(per, uplink); /* tFC-Beta */
		per_absent(per, 1);	  /* iE-Extensions */
		TFCS_CTFC(per, value_or_zero(tfcs[i].ctfc), largest);
		if (uplink)
			TransportFormatCombination_Beta(per, &tfcs[i]);
	}
}

void nbap_TFCS(struct per *per, const struct signalled_cctrch *item)
{
	const struct cctrch_parameters *parameters = &item->parameters;
	bool uplink = item->cctrch.direction == DIRECTION_UPLINK;

	nbap_plain_sequence(per);
	nbap_extensible(per, 0, 2); /* no-Split-in-TFCI */
	if (parameters->tfcs_count > 0)
		TFCS_TFCSList(per, parameters->tfcs, parameters->tfcs_count, uplink);
	else
		TFCS_TFCSList(per, default_tfcs, sizeof(default_tfcs) / sizeof(default_tfcs[0]),
			      uplink);
}

static void TransportFormatSet_DynamicPartList(struct per *per)
{
	per_integer(per, 2, 1, MAX_TRANSPORT_FORMATS);
	for (unsigned blocks = 0; blocks <= 1; blocks++) {
		per_no_extension(per);
		per_present(per, blocks > 0); /* transportBlockSize */
		per_absent(per, 1);	      /* iE-Extensions */
		per_integer(per, blocks, 0, 512);
		if (blocks > 0)
			per_integer(per, DCH_BLOCK_BITS, 0, 5000);
		nbap_extensible(per, 0, 2); /* tdd */
		per_no_extension(per);
		per_absent(per, 2); /* transmissionTimeIntervalInformation and iE-Extensions */
	}
}

static void TransportFormatSet_Semi_staticPart(struct per *per, bool timeslot_interleaving)
{
	per_no_extension(per);
	per_present(per, true);	    /* codingRate */
	per_absent(per, 1);	    /* iE-Extensions */
	nbap_extensible(per, 2, 5); /* msec-40 */
	nbap_extensible(per, 1, 3); /* convolutional-coding */
	nbap_extensible(per, 1, 2); /* third */
	per_integer(per, DCH_RATE_MATCHING, 1, 256);
	nbap_extensible(per, 3, 5); /* A CRC of v16. */
	nbap_extensible(per, 0, 2); /* tdd */
	nbap_extensible(per, timeslot_interleaving, 2);
}

/* The UE learns the second interleaving with the CCTrCH, but the Node B with each DCH. */
static void TransportFormatSet(struct per *per, const struct signalled_cctrch *item)
{
	nbap_plain_sequence(per);
	TransportFormatSet_DynamicPartList(per);
	TransportFormatSet_Semi_staticPart(per, item->parameters.timeslot_interleaving);
}

static void AllocationRetentionPriority(struct per *per)
{
	nbap_plain_sequence(per);
	per_integer(per, DCH_PRIORITY, 0, 15);
	per_enumerated(per, 0, 2); /* shall-not-trigger-pre-emption */
	per_enumerated(per, 0, 2); /* not-pre-emptable */
}

static void DCH_Specific_TDD_Item(struct per *per, const struct signalled_cctrch *uplink,
				  const struct signalled_cctrch *downlink)
{
	per_no_extension(per);
	per_absent(per, 2); /* qE-Selector and iE-Extensions */
	per_integer(per, DCH_ID, 0, 255);
	nbap_CCTrCH_ID(per, uplink->id);
	nbap_CCTrCH_ID(per, downlink->id);
	TransportFormatSet(per, uplink);
	TransportFormatSet(per, downlink);
	AllocationRetentionPriority(per);
	per_integer(per, DCH_PRIORITY, 0, 15); /* frameHandlingPriority */
}

/* It has one item, whose list has the default DCH alone. */
void nbap_DCH_TDD_Information(struct per *per, const struct signalled_cctrch *uplink,
			      const struct signalled_cctrch *downlink)
{
	per_integer(per, 1, 1, MAX_DCHS);
	nbap_plain_sequence(per);
	nbap_extensible(per, 0, 2); /* cRC-Included */
	nbap_extensible(per, 0, 2); /* The UL-FP-Mode is normal. */
	per_integer(per, DCH_WINDOW_START_MS, 0, 1279);
	per_integer(per, DCH_WINDOW_END_MS, 0, 2559);
	per_integer(per, 1, 1, MAX_DCHS);
	DCH_Specific_TDD_Item(per, uplink, downlink);
}
