/* CellSetupRequestTDD. */
#include "signalling/common/defaults.h"
#include "signalling/common/signallable.h"
#include "signalling/nbap/nbap.h"

enum {
	ID_CELL_PARAMETER_ID = 23,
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

static void CellParameterID(struct per *per, unsigned cell_parameter)
{
	nbap_extensible_integer(per, cell_parameter, 0, RADIO_CELL_PARAMETERS - 1);
}

static void TransmissionDiversityApplied(struct per *per, bool applied)
{
	per_boolean(per, applied);
}

static void SyncCase(struct per *per, unsigned sch_case)
{
	nbap_extensible_integer(per, sch_case, 1, 2);
}

static void N_INSYNC_IND(struct per *per, int64_t count)
{
	per_integer(per, count, 1, 256);
}

static void N_OUTSYNC_IND(struct per *per, int64_t count)
{
	per_integer(per, count, 1, 256);
}

static void T_RLFAILURE(struct per *per, int64_t tenths)
{
	per_integer(per, tenths, 0, 255);
}

static void Synchronisation_Configuration_Cell_SetupRqst(struct per *per,
							 const struct cell_parameters *parameters)
{
	nbap_plain_sequence(per);
	N_INSYNC_IND(per, parameters->n_insync_ind.value);
	N_OUTSYNC_IND(per, parameters->n_outsync_ind.value);
	T_RLFAILURE(per, parameters->t_rlfailure.value);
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

static void Case1_Cell_SetupRqstTDD(struct per *per, unsigned slot)
{
	nbap_plain_sequence(per);
	nbap_TimeSlot(per, slot);
}

static void SCH_TimeSlot(struct per *per, unsigned slot)
{
	per_integer(per, slot, 0, 6);
}

static void Case2_Cell_SetupRqstTDD(struct per *per, unsigned slot)
{
	nbap_plain_sequence(per);
	SCH_TimeSlot(per, slot);
}

static void SyncCaseIndicatorItem_Cell_SetupRqstTDD_PSCH(struct per *per,
							 const struct beacon_config *beacon)
{
	nbap_extensible(per, beacon->sch_case - 1, 2);
	if (beacon->sch_case == 1)
		Case1_Cell_SetupRqstTDD(per, beacon->slot);
	else
		Case2_Cell_SetupRqstTDD(per, beacon->slot);
}

static void SyncCaseIndicator_Cell_SetupRqstTDD_PSCH(struct per *per,
						     const struct beacon_config *beacon)
{
	NBAP_SINGLE_IE(per, ID_SYNC_CASE_INDICATOR_ITEM, REJECT,
		       SyncCaseIndicatorItem_Cell_SetupRqstTDD_PSCH(per, beacon));
}

static void SCH_Information_Cell_SetupRqstTDD(struct per *per, const struct beacon_config *beacon,
					      const struct cell_parameters *parameters)
{
	nbap_plain_sequence(per);
	CommonPhysicalChannelID(per, parameters->sch_id.value);
	SyncCaseIndicator_Cell_SetupRqstTDD_PSCH(per, beacon);
	nbap_DL_Power(per, parameters->sch_power.value);
	nbap_TSTD_Indicator(per, parameters->sch_tstd);
}

static void TDD_PhysicalChannelOffset(struct per *per, unsigned offset)
{
	per_integer(per, offset, 0, 63);
}

static void PCCPCH_Power(struct per *per, int64_t power)
{
	nbap_extensible_integer(per, power, -150, 400);
}

static void SCTD_Indicator(struct per *per, bool active)
{
	per_enumerated(per, !active, 2);
}

/* The P-CCPCH is a beacon, so it is sent in every frame. */
static void PCCPCH_Information_Cell_SetupRqstTDD(struct per *per,
						 const struct beacon_config *beacon,
						 const struct cell_parameters *parameters)
{
	nbap_plain_sequence(per);
	CommonPhysicalChannelID(per, parameters->pccpch_id.value);
	TDD_PhysicalChannelOffset(per, 0);
	nbap_RepetitionPeriod(per, 1);
	nbap_RepetitionLength(per, 1);
	PCCPCH_Power(per, parameters->pccpch_power.value);
	SCTD_Indicator(per, beacon->diversity);
}

/* It has the fields of the type above, and one more. */
static void PCCPCH_LCR_Information_Cell_SetupRqstTDD(struct per *per,
						     const struct beacon_config *beacon,
						     const struct cell_parameters *parameters)
{
	PCCPCH_Information_Cell_SetupRqstTDD(per, beacon, parameters);
	nbap_TSTD_Indicator(per, parameters->pccpch_tstd);
}

static void DwPCH_Power(struct per *per, int64_t power)
{
	nbap_extensible_integer(per, power, -150, 400);
}

static void DwPCH_LCR_Information_Cell_SetupRqstTDD(struct per *per,
						    const struct cell_parameters *parameters)
{
	nbap_plain_sequence(per);
	CommonPhysicalChannelID(per, parameters->dwpch_id.value);
	nbap_TSTD_Indicator(per, parameters->dwpch_tstd);
	DwPCH_Power(per, parameters->dwpch_power.value);
}

static void TimeSlotStatus(struct per *per)
{
	nbap_extensible(per, 0, 2); /* active */
}

static void TimeSlotDirection(struct per *per, enum direction direction)
{
	nbap_extensible(per, direction == DIRECTION_DOWNLINK, 2); /* ul or dl */
}

static void TimeSlotConfigurationItem_Cell_SetupRqstTDD(struct per *per, unsigned slot,
							enum direction direction)
{
	nbap_plain_sequence(per);
	nbap_TimeSlot(per, slot);
	TimeSlotStatus(per);
	TimeSlotDirection(per, direction);
}

static void TimeSlotConfigurationList_Cell_SetupRqstTDD(struct per *per, const struct cell *cell)
{
	per_integer(per, cell_slot_count(cell), 1, 15);
	for (unsigned slot = 0; slot < cell_slot_count(cell); slot++)
		TimeSlotConfigurationItem_Cell_SetupRqstTDD(per, slot,
							    cell_slot_direction(cell, 0, slot));
}

static void TimeSlotConfigurationItem_LCR_Cell_SetupRqstTDD(struct per *per, unsigned slot,
							    enum direction direction)
{
	nbap_plain_sequence(per);
	nbap_TimeSlotLCR(per, slot);
	TimeSlotStatus(per);
	TimeSlotDirection(per, direction);
}

static void TimeSlotConfigurationList_LCR_Cell_SetupRqstTDD(struct per *per,
							    const struct cell *cell,
							    unsigned carrier)
{
	per_integer(per, cell_slot_count(cell), 1, 7);
	for (unsigned slot = 0; slot < cell_slot_count(cell); slot++)
		TimeSlotConfigurationItem_LCR_Cell_SetupRqstTDD(
			per, slot, cell_slot_direction(cell, carrier, slot));
}

static void Cell_Frequency_Item_LCR_MulFreq_Cell_SetupRqstTDD(struct per *per,
							      const struct cell *cell,
							      unsigned carrier)
{
	nbap_plain_sequence(per);
	nbap_UARFCN(per, cell_uarfcn(cell, carrier));
	TimeSlotConfigurationList_LCR_Cell_SetupRqstTDD(per, cell, carrier);
}

/* The secondary carriers. */
static void Cell_Frequency_List_LCR_MulFreq_Cell_SetupRqstTDD(struct per *per,
							      const struct cell *cell)
{
	per_integer(per, cell_carrier_count(cell) - 1, 1, RADIO_MAX_CARRIERS - 1);
	for (unsigned carrier = 1; carrier < cell_carrier_count(cell); carrier++)
		Cell_Frequency_Item_LCR_MulFreq_Cell_SetupRqstTDD(per, cell, carrier);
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
		nbap_ConfigurationGenerationID(per, parameters->configuration_generation_id.value));
	NBAP_IE(per, ID_UARFCN_FOR_NT, REJECT, nbap_UARFCN(per, cell_uarfcn(cell, 0)));
	NBAP_IE(per, ID_CELL_PARAMETER_ID, REJECT, CellParameterID(per, beacon.cell_parameter));
	NBAP_IE(per, ID_MAXIMUM_TRANSMISSION_POWER, REJECT,
		nbap_MaximumTransmissionPower(per, parameters->max_transmission_power.value));
	NBAP_IE(per, ID_TRANSMISSION_DIVERSITY_APPLIED, REJECT,
		TransmissionDiversityApplied(per, parameters->closed_loop_diversity));
	NBAP_IE(per, ID_SYNC_CASE, REJECT, SyncCase(per, beacon.sch_case));
	NBAP_IE(per, ID_SYNCHRONISATION_CONFIGURATION, REJECT,
		Synchronisation_Configuration_Cell_SetupRqst(per, parameters));
	NBAP_IE(per, ID_DPCH_CONSTANT, REJECT, ConstantValue(per));
	NBAP_IE(per, ID_PUSCH_CONSTANT, REJECT, ConstantValue(per));
	NBAP_IE(per, ID_PRACH_CONSTANT, REJECT, ConstantValue(per));
	NBAP_IE(per, ID_TIMING_ADVANCE_APPLIED, REJECT,
		TimingAdvanceApplied(per, parameters->timing_advance));

	if (!low_chip_rate) {
		NBAP_IE(per, ID_SCH_INFORMATION, REJECT,
			SCH_Information_Cell_SetupRqstTDD(per, &beacon, parameters));
		NBAP_IE(per, ID_PCCPCH_INFORMATION, REJECT,
			PCCPCH_Information_Cell_SetupRqstTDD(per, &beacon, parameters));
		NBAP_IE(per, ID_TIME_SLOT_CONFIGURATION_LIST, REJECT,
			TimeSlotConfigurationList_Cell_SetupRqstTDD(per, cell));
		return;
	}
	nbap_ProtocolExtensionContainer(per, 3 + has_secondaries);
	NBAP_EXTENSION(per, ID_TIME_SLOT_CONFIGURATION_LIST_LCR, REJECT,
		       TimeSlotConfigurationList_LCR_Cell_SetupRqstTDD(per, cell, 0));
	NBAP_EXTENSION(per, ID_PCCPCH_LCR_INFORMATION, REJECT,
		       PCCPCH_LCR_Information_Cell_SetupRqstTDD(per, &beacon, parameters));
	NBAP_EXTENSION(per, ID_DWPCH_LCR_INFORMATION, REJECT,
		       DwPCH_LCR_Information_Cell_SetupRqstTDD(per, parameters));
	if (has_secondaries)
		NBAP_EXTENSION(per, ID_CELL_FREQUENCY_LIST_LCR_MULFREQ, REJECT,
			       Cell_Frequency_List_LCR_MulFreq_Cell_SetupRqstTDD(per, cell));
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
