/* CellSetupRequestTDD. Most of the types' names end in -Cell-SetupRqstTDD, which the functions'
 * names leave out. */
#include "signalling/common/defaults.h"
#include "signalling/common/signallable.h"
#include "signalling/nbap/nbap.h"

enum {
	ID_CELL_PARAMETER_ID = 23,
	ID_C_ID = 25,
	ID_CONFIGURATION_GENERATION_ID = 43,
	ID_DWPCH_LCR_INFORMATION = 97,
	ID_LOCAL_CELL_ID = 124,
	ID_MAXIMUM_TRANSMISSION_POWER = 131,
	ID_PCCPCH_INFORMATION = 151,
	ID_SCH_INFORMATION = 184,
	ID_SYNC_CASE = 274,
	ID_SYNC_CASE_INDICATOR_ITEM = 275,
	ID_TIME_SLOT_CONFIGURATION_LIST = 278,
	ID_TRANSMISSION_DIVERSITY_APPLIED = 279,
	ID_TIMING_ADVANCE_APPLIED = 287,
	ID_DPCH_CONSTANT = 359,
	ID_PRACH_CONSTANT = 381,
	ID_PUSCH_CONSTANT = 384,
	ID_SYNCHRONISATION_CONFIGURATION = 394,
	ID_PCCPCH_LCR_INFORMATION = 456,
	ID_TIME_SLOT_CONFIGURATION_LIST_LCR = 467,
	ID_CELL_FREQUENCY_LIST_LCR_MULFREQ = 915,
};

static void Local_Cell_ID(struct per *per, int64_t id)
{
	per_integer(per, id, 0, 268435455);
}

static void ConfigurationGenerationID(struct per *per, int64_t id)
{
	per_integer(per, id, 0, 255);
}

static void CellParameterID(struct per *per, unsigned cell_parameter)
{
	nbap_extensible_integer(per, cell_parameter, 0, RADIO_CELL_PARAMETERS - 1);
}

static void MaximumTransmissionPower(struct per *per, int64_t power)
{
	per_integer(per, power, 0, 500);
}

static void SyncCase(struct per *per, unsigned sch_case)
{
	nbap_extensible_integer(per, sch_case, 1, 2);
}

static void Synchronisation_Configuration(struct per *per, const struct cell_parameters *parameters)
{
	nbap_plain_sequence(per);
	per_integer(per, parameters->n_insync_ind.value, 1, 256);
	per_integer(per, parameters->n_outsync_ind.value, 1, 256);
	per_integer(per, parameters->t_rlfailure.value, 0, 255);
}

/* The three constants are mandatory, but the Node B ignores them. */
static void ConstantValue(struct per *per)
{
	nbap_extensible_integer(per, 0, -10, 10);
}

static void TimingAdvanceApplied(struct per *per, bool applied)
{
	per_enumerated(per, !applied, 2);
}

static void CommonPhysicalChannelID(struct per *per, int64_t id)
{
	per_integer(per, id, 0, 255);
}

static void SyncCaseIndicatorItem(struct per *per, const struct beacon_config *beacon)
{
	nbap_extensible(per, beacon->sch_case - 1, 2);
	nbap_plain_sequence(per);
	if (beacon->sch_case == 1)
		nbap_TimeSlot(per, beacon->slot);
	else
		per_integer(per, beacon->slot, 0, 6); /* sCH-TimeSlot */
}

static void SCH_Information(struct per *per, const struct beacon_config *beacon,
			    const struct cell_parameters *parameters)
{
	nbap_plain_sequence(per);
	CommonPhysicalChannelID(per, parameters->sch_id.value);
	NBAP_IE(per, ID_SYNC_CASE_INDICATOR_ITEM, REJECT, SyncCaseIndicatorItem(per, beacon));
	nbap_DL_Power(per, parameters->sch_power.value);
	nbap_TSTD_Indicator(per, parameters->sch_tstd);
}

static void SCTD_Indicator(struct per *per, bool active)
{
	per_enumerated(per, !active, 2);
}

/* The P-CCPCH is a beacon, so it is sent in every frame. */
static void PCCPCH_Information(struct per *per, const struct beacon_config *beacon,
			       const struct cell_parameters *parameters)
{
	nbap_plain_sequence(per);
	CommonPhysicalChannelID(per, parameters->pccpch_id.value);
	per_integer(per, 0, 0, 63); /* tdd-PhysicalChannelOffset */
	nbap_RepetitionPeriod(per, 1);
	nbap_RepetitionLength(per, 1);
	nbap_extensible_integer(per, parameters->pccpch_power.value, -150, 400);
	SCTD_Indicator(per, beacon->diversity);
}

static void PCCPCH_LCR_Information(struct per *per, const struct beacon_config *beacon,
				   const struct cell_parameters *parameters)
{
	PCCPCH_Information(per, beacon, parameters);
	nbap_TSTD_Indicator(per, parameters->pccpch_tstd);
}

static void DwPCH_LCR_Information(struct per *per, const struct cell_parameters *parameters)
{
	nbap_plain_sequence(per);
	CommonPhysicalChannelID(per, parameters->dwpch_id.value);
	nbap_TSTD_Indicator(per, parameters->dwpch_tstd);
	nbap_extensible_integer(per, parameters->dwpch_power.value, -150, 400);
}

/* It also writes TimeSlotConfigurationList-LCR. Either may be as long as a carrier has slots. */
static void TimeSlotConfigurationList(struct per *per, const struct cell *cell, unsigned carrier)
{
	int32_t count = (int32_t)cell_slot_count(cell);

	per_integer(per, count, 1, count);
	for (int32_t slot = 0; slot < count; slot++) {
		bool downlink = cell_slot_direction(cell, carrier, slot) == DIRECTION_DOWNLINK;

		nbap_plain_sequence(per);
		if (is_low_chip_rate(cell))
			nbap_TimeSlotLCR(per, slot);
		else
			nbap_TimeSlot(per, slot);
		nbap_extensible(per, 0, 2);	   /* active */
		nbap_extensible(per, downlink, 2); /* ul or dl */
	}
}

/* The secondary carriers. */
static void Cell_Frequency_List_LCR_MulFreq(struct per *per, const struct cell *cell)
{
	per_integer(per, cell_carrier_count(cell) - 1, 1, RADIO_MAX_CARRIERS - 1);
	for (unsigned carrier = 1; carrier < cell_carrier_count(cell); carrier++) {
		nbap_plain_sequence(per);
		nbap_UARFCN(per, cell_uarfcn(cell, carrier));
		TimeSlotConfigurationList(per, cell, carrier);
	}
}

/* After the 13 IEs that every cell has, a 3.84 Mcps cell has three more. A 1.28 Mcps cell has its
 * own three as extensions, and a fourth if it has secondary carriers. */
static void CellSetupRequestTDD(struct per *per, const struct cell *cell,
				const struct cell_parameters *parameters)
{
	struct beacon_config beacon = cell_beacon(cell);
	bool low_chip_rate = is_low_chip_rate(cell);
	bool has_secondaries = cell_carrier_count(cell) > 1;

	per_no_extension(per);
	per_present(per, low_chip_rate); /* protocolExtensions */
	nbap_ProtocolIE_Container(per, low_chip_rate ? 13 : 16);
	NBAP_IE(per, ID_LOCAL_CELL_ID, REJECT, Local_Cell_ID(per, parameters->local_cell_id.value));
	NBAP_IE(per, ID_C_ID, REJECT, nbap_C_ID(per, parameters->c_id.value));
	NBAP_IE(per, ID_CONFIGURATION_GENERATION_ID, REJECT,
		ConfigurationGenerationID(per, parameters->configuration_generation_id.value));
	NBAP_IE(per, ID_UARFCN_FOR_NT, REJECT, nbap_UARFCN(per, cell_uarfcn(cell, 0)));
	NBAP_IE(per, ID_CELL_PARAMETER_ID, REJECT, CellParameterID(per, beacon.cell_parameter));
	NBAP_IE(per, ID_MAXIMUM_TRANSMISSION_POWER, REJECT,
		MaximumTransmissionPower(per, parameters->max_transmission_power.value));
	NBAP_IE(per, ID_TRANSMISSION_DIVERSITY_APPLIED, REJECT,
		per_boolean(per, parameters->closed_loop_diversity));
	NBAP_IE(per, ID_SYNC_CASE, REJECT, SyncCase(per, beacon.sch_case));
	NBAP_IE(per, ID_SYNCHRONISATION_CONFIGURATION, REJECT,
		Synchronisation_Configuration(per, parameters));
	NBAP_IE(per, ID_DPCH_CONSTANT, REJECT, ConstantValue(per));
	NBAP_IE(per, ID_PUSCH_CONSTANT, REJECT, ConstantValue(per));
	NBAP_IE(per, ID_PRACH_CONSTANT, REJECT, ConstantValue(per));
	NBAP_IE(per, ID_TIMING_ADVANCE_APPLIED, REJECT,
		TimingAdvanceApplied(per, parameters->timing_advance));

	if (!low_chip_rate) {
		NBAP_IE(per, ID_SCH_INFORMATION, REJECT, SCH_Information(per, &beacon, parameters));
		NBAP_IE(per, ID_PCCPCH_INFORMATION, REJECT,
			PCCPCH_Information(per, &beacon, parameters));
		NBAP_IE(per, ID_TIME_SLOT_CONFIGURATION_LIST, REJECT,
			TimeSlotConfigurationList(per, cell, 0));
		return;
	}
	nbap_ProtocolExtensionContainer(per, 3 + has_secondaries);
	NBAP_IE(per, ID_TIME_SLOT_CONFIGURATION_LIST_LCR, REJECT,
		TimeSlotConfigurationList(per, cell, 0));
	NBAP_IE(per, ID_PCCPCH_LCR_INFORMATION, REJECT,
		PCCPCH_LCR_Information(per, &beacon, parameters));
	NBAP_IE(per, ID_DWPCH_LCR_INFORMATION, REJECT, DwPCH_LCR_Information(per, parameters));
	if (has_secondaries)
		NBAP_IE(per, ID_CELL_FREQUENCY_LIST_LCR_MULFREQ, REJECT,
			Cell_Frequency_List_LCR_MulFreq(per, cell));
}

/* The message sets up two common physical channels, which need different ids. */
static bool validate_channel_ids(const struct cell *cell, const struct cell_parameters *parameters,
				 struct refusal *refusal)
{
	struct parameter other = is_low_chip_rate(cell) ? parameters->dwpch_id : parameters->sch_id;
	const char *other_name = is_low_chip_rate(cell) ? "dwpch_id" : "sch_id";

	return other.value != parameters->pccpch_id.value ||
	       refuse_field(refusal, RULE_INVALID_FIELD, other.present ? other_name : "pccpch_id",
			    "pccpch_id and %s are both %u", other_name, (unsigned)other.value);
}

bool signal_cell_setup(const struct cell *cell, const struct cell_parameters *parameters,
		       struct nbap_pdu *result, struct refusal *refusal)
{
	static const struct procedure cell_setup = {5, DD_MODE_TDD, DISCRIMINATOR_COMMON};
	struct cell_parameters filled = *parameters;

	if (!defaults_fill(&filled, cell_parameter_info, refusal) ||
	    !validate_channel_ids(cell, &filled, refusal) || !cell_is_signallable(cell, refusal) ||
	    !defaults_derive_id(&filled, cell_parameter_info, &filled.c_id, "cell", cell_id(cell),
				refusal) ||
	    !defaults_derive_id(&filled, cell_parameter_info, &filled.local_cell_id, "cell",
				cell_id(cell), refusal))
		return false;

	struct per per;
	size_t start = nbap_begin_pdu(&per, result, &cell_setup, filled.nbap_transaction_id.value);

	CellSetupRequestTDD(&per, cell, &filled);
	return nbap_end_pdu(&per, result, start, refusal);
}
