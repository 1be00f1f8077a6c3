/* What the CCTrCHs carry: their transport format combinations, and the default DCH. */
#include "signalling/nbap/nbap.h"

/* The default DCH is a signalling bearer of 3.4 kbit/s. It sends no block or one in each TTI, and
 * the default TFCS has a combination for each case. */
enum {
	DEFAULT_DCH = 31,
	DCH_BLOCK_BITS = 148,
	DCH_RATE_MATCHING = 160,
	DCH_WINDOW_START_MS = 20,
	DCH_WINDOW_END_MS = 10,
	DCH_FRAME_HANDLING_PRIORITY = 15,

	NO_PRIORITY = 15, /* The PriorityLevel of a link that has none. */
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

static void BetaCD(struct per *per, int64_t gain_factor)
{
	per_integer(per, gain_factor, 0, 15);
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
	BetaCD(per, tfc->gain_factor.value);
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

static void TransportFormatSet_NrOfTransportBlocks(struct per *per, int64_t blocks)
{
	per_integer(per, blocks, 0, 512);
}

static void TransportFormatSet_TransportBlockSize(struct per *per, int64_t bits)
{
	per_integer(per, bits, 0, 5000);
}

static void TDD_TransportFormatSet_ModeDP(struct per *per)
{
	per_no_extension(per);
	per_absent(per, 2); /* transmissionTimeIntervalInformation and iE-Extensions */
}

static void TransportFormatSet_ModeDP(struct per *per)
{
	nbap_extensible(per, 0, 2); /* tdd */
	TDD_TransportFormatSet_ModeDP(per);
}

static void TransportFormatSet_DynamicPartList(struct per *per)
{
	per_integer(per, 2, 1, MAX_TRANSPORT_FORMATS);
	for (unsigned blocks = 0; blocks <= 1; blocks++) {
		per_no_extension(per);
		per_present(per, blocks > 0); /* transportBlockSize */
		per_absent(per, 1);	      /* iE-Extensions */
		TransportFormatSet_NrOfTransportBlocks(per, blocks);
		if (blocks > 0)
			TransportFormatSet_TransportBlockSize(per, DCH_BLOCK_BITS);
		TransportFormatSet_ModeDP(per);
	}
}

static void TransportFormatSet_TransmissionTimeIntervalSemiStatic(struct per *per)
{
	nbap_extensible(per, 2, 5); /* msec-40 */
}

static void TransportFormatSet_ChannelCodingType(struct per *per)
{
	nbap_extensible(per, 1, 3); /* convolutional-coding */
}

static void TransportFormatSet_CodingRate(struct per *per)
{
	nbap_extensible(per, 1, 2); /* third */
}

static void TransportFormatSet_RateMatchingAttribute(struct per *per, int64_t attribute)
{
	per_integer(per, attribute, 1, 256);
}

static void TransportFormatSet_CRC_Size(struct per *per)
{
	nbap_extensible(per, 3, 5); /* v16 */
}

static void TransportFormatSet_SecondInterleavingMode(struct per *per, bool timeslot_related)
{
	nbap_extensible(per, timeslot_related, 2);
}

static void TransportFormatSet_ModeSSP(struct per *per, bool timeslot_interleaving)
{
	nbap_extensible(per, 0, 2); /* tdd */
	TransportFormatSet_SecondInterleavingMode(per, timeslot_interleaving);
}

static void TransportFormatSet_Semi_staticPart(struct per *per, bool timeslot_interleaving)
{
	per_no_extension(per);
	per_present(per, true); /* codingRate */
	per_absent(per, 1);	/* iE-Extensions */
	TransportFormatSet_TransmissionTimeIntervalSemiStatic(per);
	TransportFormatSet_ChannelCodingType(per);
	TransportFormatSet_CodingRate(per);
	TransportFormatSet_RateMatchingAttribute(per, DCH_RATE_MATCHING);
	TransportFormatSet_CRC_Size(per);
	TransportFormatSet_ModeSSP(per, timeslot_interleaving);
}

/* The UE learns the second interleaving with the CCTrCH, but the Node B with each DCH. */
static void TransportFormatSet(struct per *per, const struct signalled_cctrch *item)
{
	nbap_plain_sequence(per);
	TransportFormatSet_DynamicPartList(per);
	TransportFormatSet_Semi_staticPart(per, item->parameters.timeslot_interleaving);
}

static void PriorityLevel(struct per *per, int64_t level)
{
	per_integer(per, level, 0, 15);
}

static void Pre_emptionCapability(struct per *per, bool may_trigger)
{
	per_enumerated(per, may_trigger, 2);
}

static void Pre_emptionVulnerability(struct per *per, bool pre_emptable)
{
	per_enumerated(per, pre_emptable, 2);
}

static void AllocationRetentionPriority(struct per *per, struct priority priority)
{
	nbap_plain_sequence(per);
	PriorityLevel(per, priority.level ? priority.level : NO_PRIORITY);
	Pre_emptionCapability(per, priority.preempt);
	Pre_emptionVulnerability(per, priority.preemptable);
}

static void DCH_ID(struct per *per, int64_t id)
{
	per_integer(per, id, 0, 255);
}

static void FrameHandlingPriority(struct per *per, int64_t priority)
{
	per_integer(per, priority, 0, 15);
}

static void DCH_Specific_TDD_Item(struct per *per, const struct signalled_link *signalled)
{
	const struct signalled_cctrch *uplink = &signalled->uplink->items[0];
	const struct signalled_cctrch *downlink = &signalled->downlink->items[0];

	per_no_extension(per);
	per_absent(per, 2); /* qE-Selector and iE-Extensions */
	DCH_ID(per, DEFAULT_DCH);
	nbap_CCTrCH_ID(per, uplink->id);
	nbap_CCTrCH_ID(per, downlink->id);
	TransportFormatSet(per, uplink);
	TransportFormatSet(per, downlink);
	AllocationRetentionPriority(per, signalled->link->priority);
	FrameHandlingPriority(per, DCH_FRAME_HANDLING_PRIORITY);
}

static void DCH_Specific_TDD_InformationList(struct per *per,
					     const struct signalled_link *signalled)
{
	per_integer(per, 1, 1, MAX_DCHS);
	DCH_Specific_TDD_Item(per, signalled);
}

static void PayloadCRC_PresenceIndicator(struct per *per)
{
	nbap_extensible(per, 0, 2); /* cRC-Included */
}

static void UL_FP_Mode(struct per *per)
{
	nbap_extensible(per, 0, 2); /* normal */
}

static void ToAWS(struct per *per, int64_t milliseconds)
{
	per_integer(per, milliseconds, 0, 1279);
}

static void ToAWE(struct per *per, int64_t milliseconds)
{
	per_integer(per, milliseconds, 0, 2559);
}

static void DCH_TDD_InformationItem(struct per *per, const struct signalled_link *signalled)
{
	nbap_plain_sequence(per);
	PayloadCRC_PresenceIndicator(per);
	UL_FP_Mode(per);
	ToAWS(per, DCH_WINDOW_START_MS);
	ToAWE(per, DCH_WINDOW_END_MS);
	DCH_Specific_TDD_InformationList(per, signalled);
}

/* It has one item, whose list has the default DCH alone. */
void nbap_DCH_TDD_Information(struct per *per, const struct signalled_link *signalled)
{
	per_integer(per, 1, 1, MAX_DCHS);
	DCH_TDD_InformationItem(per, signalled);
}
