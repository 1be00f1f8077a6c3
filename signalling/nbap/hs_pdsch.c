/* A cell's HS-PDSCH pools. A carrier's list of slots replaces the one that the Node B has, and a
 * carrier that is named without a list loses its pool. Other carriers keep theirs, unless none is
 * named at all, which deletes every pool of the cell (TS 25.433 8.2.18.2). */
#include "signalling/nbap/hsdpa.h"

#include "signalling/common/defaults.h"

enum {
	ID_MULTIPLE_FREQ_TIMESLOT_INFORMATION_LCR = 925,
	ID_MULTIPLE_FREQ_TIMESLOT_INFORMATION_LCR_ITEM = 933,
};

struct carrier_pool {
	unsigned carrier;
	unsigned slot_count; /* 0: the Node B is to delete it. */
	const struct signalled_pool_slot *slots;
};

/* 3.84 Mcps. */

static void DL_HS_PDSCH_Codelist_PSCH_ReconfRqst(struct per *per, uint32_t codes)
{
	per_integer(per, __builtin_popcount(codes), 1, RADIO_SF16_CODES);
	for (unsigned n = 0; n < RADIO_SF16_CODES; n++)
		if (codes >> n & 1)
			nbap_TDD_ChannelisationCode(per, (struct code){RADIO_MAX_SF, n + 1});
}

static void
DL_HS_PDSCH_Timeslot_InformationItem_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
						     const struct signalled_pool_slot *slot)
{
	struct parameter power = hsdpa->parameters.total_power;

	per_no_extension(per);
	per_present(per, power.present); /* maxHSDSCH-HSSCCH-Power */
	per_absent(per, 1);		 /* iE-Extensions */
	nbap_TimeSlot(per, slot->channel->slot);
	nbap_MidambleShiftAndBurstType(per,
				       midamble_values(hsdpa->cell, slot->carrier, slot->channel));
	DL_HS_PDSCH_Codelist_PSCH_ReconfRqst(per, slot->codes);
	if (power.present)
		nbap_MaximumTransmissionPower(per, power.value);
}

static void DL_HS_PDSCH_Timeslot_Information_PSCH_ReconfRqst(struct per *per,
							     const struct hsdpa *hsdpa,
							     const struct carrier_pool *pool)
{
	per_integer(per, pool->slot_count, 1, MAX_TIMESLOTS);
	for (unsigned i = 0; i < pool->slot_count; i++)
		DL_HS_PDSCH_Timeslot_InformationItem_PSCH_ReconfRqst(per, hsdpa, &pool->slots[i]);
}

/* 1.28 Mcps. */

static void DL_HS_PDSCH_Codelist_LCR_PSCH_ReconfRqst(struct per *per, uint32_t codes)
{
	DL_HS_PDSCH_Codelist_PSCH_ReconfRqst(per, codes);
}

static void
DL_HS_PDSCH_Timeslot_InformationItem_LCR_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa,
							 const struct signalled_pool_slot *slot)
{
	struct parameter power = hsdpa->parameters.total_power;

	per_no_extension(per);
	per_present(per, power.present); /* maxHSDSCH-HSSCCH-Power */
	per_absent(per, 1);		 /* iE-Extensions */
	nbap_TimeSlotLCR(per, slot->channel->slot);
	nbap_MidambleShiftLCR(per, midamble_values(hsdpa->cell, slot->carrier, slot->channel));
	DL_HS_PDSCH_Codelist_LCR_PSCH_ReconfRqst(per, slot->codes);
	if (power.present)
		nbap_MaximumTransmissionPower(per, power.value);
}

static void DL_HS_PDSCH_Timeslot_Information_LCR_PSCH_ReconfRqst(struct per *per,
								 const struct hsdpa *hsdpa,
								 const struct carrier_pool *pool)
{
	per_integer(per, pool->slot_count, 1, MAX_TIMESLOTS_LCR);
	for (unsigned i = 0; i < pool->slot_count; i++)
		DL_HS_PDSCH_Timeslot_InformationItem_LCR_PSCH_ReconfRqst(per, hsdpa,
									 &pool->slots[i]);
}

static void MultipleFreq_DL_HS_PDSCH_Timeslot_Information_LCRItem_PSCH_ReconfRqst(
	struct per *per, const struct hsdpa *hsdpa, const struct carrier_pool *pool)
{
	per_no_extension(per);
	per_present(per, pool->slot_count > 0);
	per_absent(per, 1); /* iE-Extensions */
	if (pool->slot_count > 0)
		DL_HS_PDSCH_Timeslot_Information_LCR_PSCH_ReconfRqst(per, hsdpa, pool);
	nbap_UARFCN(per, cell_uarfcn(hsdpa->cell, pool->carrier));
}

static void MultipleFreq_DL_HS_PDSCH_Timeslot_Information_LCR_PSCH_ReconfRqst(
	struct per *per, const struct hsdpa *hsdpa, const struct carrier_pool *pools,
	unsigned count)
{
	per_integer(per, count, 1, RADIO_MAX_CARRIERS - 1);
	for (unsigned i = 0; i < count; i++)
		NBAP_SINGLE_IE(
			per, ID_MULTIPLE_FREQ_TIMESLOT_INFORMATION_LCR_ITEM, REJECT,
			MultipleFreq_DL_HS_PDSCH_Timeslot_Information_LCRItem_PSCH_ReconfRqst(
				per, hsdpa, &pools[i]));
}

/* Gives the carriers that have a pool or are to lose one, and returns how many there are. */
static unsigned list_pools(const struct hsdpa *hsdpa, struct carrier_pool *pools)
{
	const struct hsdpa_parameters *parameters = &hsdpa->parameters;
	const struct signalled_pool_slot *slot = hsdpa->channels->pool_slots;
	const struct signalled_pool_slot *end = slot + hsdpa->channels->pool_slot_count;
	unsigned count = 0;

	for (unsigned carrier = 0; carrier < cell_carrier_count(hsdpa->cell); carrier++) {
		struct carrier_pool pool = {carrier, 0, slot};

		for (; slot < end && slot->carrier == carrier; slot++)
			pool.slot_count++;
		if (pool.slot_count > 0 ||
		    is_listed(parameters->remove_pool_carriers,
			      parameters->remove_pool_carrier_count, carrier))
			pools[count++] = pool;
	}
	return count;
}

/* The type was made for one carrier. So the first pool is in its fields, with the UARFCN as an
 * extension, and the other pools are in a second extension. */
void nbap_HS_PDSCH_TDD_Information_PSCH_ReconfRqst(struct per *per, const struct hsdpa *hsdpa)
{
	struct carrier_pool pools[RADIO_MAX_CARRIERS];
	unsigned count = list_pools(hsdpa, pools);
	bool low_chip_rate = is_low_chip_rate(hsdpa->cell);
	bool has_slots = count > 0 && pools[0].slot_count > 0;
	bool has_extensions = count > 0 && names_carriers(hsdpa);

	per_no_extension(per);
	per_present(per, has_slots && !low_chip_rate);
	per_present(per, has_slots && low_chip_rate);
	per_present(per, has_extensions);
	if (has_slots && !low_chip_rate)
		DL_HS_PDSCH_Timeslot_Information_PSCH_ReconfRqst(per, hsdpa, &pools[0]);
	if (has_slots && low_chip_rate)
		DL_HS_PDSCH_Timeslot_Information_LCR_PSCH_ReconfRqst(per, hsdpa, &pools[0]);
	if (!has_extensions)
		return;
	nbap_ProtocolExtensionContainer(per, 1 + (count > 1));
	NBAP_EXTENSION(per, ID_UARFCN_FOR_NT, IGNORE,
		       nbap_UARFCN(per, cell_uarfcn(hsdpa->cell, pools[0].carrier)));
	if (count > 1)
		NBAP_EXTENSION(per, ID_MULTIPLE_FREQ_TIMESLOT_INFORMATION_LCR, REJECT,
			       MultipleFreq_DL_HS_PDSCH_Timeslot_Information_LCR_PSCH_ReconfRqst(
				       per, hsdpa, pools + 1, count - 1));
}
