/* The checker's reading of a cell's frame structure, bursts and K. */
#include "radio/check/checker.h"

#include <string.h>

static bool is_wide(const struct cell_config *config)
{
	return config->chip_rate == CHIP_RATE_3_84;
}

unsigned check_slot_count(const struct cell_config *config)
{
	return is_wide(config) ? 15 : 7;
}

static bool is_legal_k(const struct cell_config *config, unsigned burst, uint32_t k)
{
	if (!is_wide(config))
		return k >= 2 && k <= 16 && k % 2 == 0;
	if (burst == 2)
		return k == 3 || k == 6;
	return k == 4 || k == 8 || k == 16;
}

static unsigned inherited_k(const struct cell_config *config, const struct check_slot *slot)
{
	if (slot->pccpch)
		return 8;
	if (slot->burst == 2)
		return config->max_midambles == 4 ? 3 : 6;
	return config->max_midambles ? config->max_midambles : 8;
}

struct check_slot check_describe_slot(const struct cell_config *config, unsigned carrier,
				      unsigned number)
{
	const struct carrier_config *plan = &config->carriers[carrier];
	struct check_slot slot = {
		.carrier = carrier,
		.number = number,
		.uplink = check_is_uplink(plan->pattern, number),
		.pccpch = carrier == 0 && number == config->sch_slot,
		.burst = is_wide(config) ? 1 : 0,
	};

	slot.beacon = slot.pccpch || (config->sch_case == 2 && number == config->sch_slot + 8);
	for (size_t i = 0; i < plan->slot_count; i++) {
		const struct slot_config *given = &plan->slots[i];

		if (given->slot != number)
			continue;
		if (given->burst_type)
			slot.burst = given->burst_type;
		slot.max_midambles = given->max_midambles;
		slot.configured = (enum scheme)given->scheme;
	}
	if (!slot.max_midambles)
		slot.max_midambles = inherited_k(config, &slot);
	return slot;
}

static bool check_cell_fields(struct checker *checker)
{
	const struct cell_config *config = checker->config;
	const char *field = NULL;

	if (config->chip_rate != CHIP_RATE_1_28 && config->chip_rate != CHIP_RATE_3_84)
		field = "chip_rate";
	else if (config->cell_parameter > 127)
		field = "cell_parameter";
	else if (config->max_midambles && !is_legal_k(config, 1, config->max_midambles))
		field = "max_midambles";
	else if ((uint32_t)config->beacon_profile > BEACON_PROFILE_SINGLE_MIDAMBLE)
		field = "beacon_profile";
	else if (config->sch_case > (is_wide(config) ? 2 : 0))
		field = "sch_case";
	return !field || check_fail(checker, RULE_INVALID_FIELD, 0, "%s is out of range", field);
}

static bool check_cell_structure(struct checker *checker)
{
	const struct cell_config *config = checker->config;
	unsigned most_carriers = is_wide(config) ? 1 : 12;
	unsigned last_sch_slot = !is_wide(config) ? 0 : config->sch_case == 2 ? 6 : 14;

	if (!config->carrier_count || config->carrier_count > most_carriers)
		return check_fail(checker, RULE_FRAME_STRUCTURE, 0, "it cannot have %zu carriers",
				  config->carrier_count);
	if (config->sch_slot > last_sch_slot)
		return check_fail(checker, RULE_FRAME_STRUCTURE, 0, "the SCH cannot be in slot %u",
				  config->sch_slot);
	return true;
}

static bool is_legal_pattern(const struct cell_config *config, const char *pattern)
{
	size_t length = strlen(pattern);

	if (length != check_slot_count(config) || strspn(pattern, "DUdu") != length)
		return false;
	if (is_wide(config))
		return strpbrk(pattern, "Dd") && strpbrk(pattern, "Uu");

	size_t uplink_run = strspn(pattern + 1, "Uu");

	return !check_is_uplink(pattern, 0) && uplink_run &&
	       !strpbrk(pattern + 1 + uplink_run, "Uu");
}

/* 0 stands for a frequency that is not given. */
static bool has_own_frequency(const struct cell_config *config, unsigned carrier)
{
	uint32_t uarfcn = config->carriers[carrier].uarfcn;

	for (unsigned before = 0; uarfcn && before < carrier; before++)
		if (config->carriers[before].uarfcn == uarfcn)
			return false;
	return uarfcn <= 16383;
}

static bool is_sound_slot_list(const struct cell_config *config,
			       const struct carrier_config *carrier)
{
	unsigned seen = 0;

	if (carrier->slot_count > check_slot_count(config))
		return false;

	for (size_t i = 0; i < carrier->slot_count; i++) {
		const struct slot_config *slot = &carrier->slots[i];

		if (slot->slot >= check_slot_count(config) || seen & 1U << slot->slot ||
		    (uint32_t)slot->scheme > SCHEME_UE_SPECIFIC)
			return false;
		seen |= 1U << slot->slot;
	}
	return true;
}

static bool check_slot_config(struct checker *checker, const struct check_slot *slot)
{
	unsigned last_burst = !is_wide(checker->config) ? 0 : slot->uplink ? 3 : 2;

	if (slot->beacon && slot->uplink)
		return check_fail(checker, RULE_FRAME_STRUCTURE, 0, "a beacon slot is uplink");
	if (slot->burst > last_burst || (slot->beacon && slot->burst > 1))
		return check_fail(checker, RULE_BURST_TYPE, 0, "it cannot have burst type %u",
				  slot->burst);
	if (!is_legal_k(checker->config, slot->burst, slot->max_midambles))
		return check_fail(checker, RULE_INVALID_FIELD, 0, "its burst type has no K=%u",
				  slot->max_midambles);
	if (slot->pccpch && (slot->max_midambles != 8 || slot->configured > SCHEME_DEFAULT))
		return check_fail(checker, RULE_PCCPCH_SLOT, 0,
				  "the P-CCPCH's slot must have the default scheme and K=8");
	if (slot->uplink && slot->configured == SCHEME_COMMON)
		return check_fail(checker, RULE_COMMON_MIDAMBLE, 0,
				  "an uplink slot is configured with the common scheme");
	return true;
}

static bool check_carrier_config(struct checker *checker, unsigned carrier)
{
	const struct cell_config *config = checker->config;
	bool sound = true;

	if (!is_legal_pattern(config, config->carriers[carrier].pattern))
		return check_fail(checker, RULE_FRAME_STRUCTURE, 0,
				  "carrier %u has no legal pattern of slots", carrier);
	if (!has_own_frequency(config, carrier))
		return check_fail(checker, RULE_FRAME_STRUCTURE, 0,
				  "the UARFCN of carrier %u is out of range or repeated", carrier);
	if (!is_sound_slot_list(config, &config->carriers[carrier]))
		return check_fail(checker, RULE_INVALID_FIELD, 0,
				  "a slot of carrier %u is out of range or repeated", carrier);

	for (unsigned number = 0; sound && number < check_slot_count(config); number++) {
		struct check_slot slot = check_describe_slot(config, carrier, number);

		checker->slot = &slot;
		sound = check_slot_config(checker, &slot);
		checker->slot = NULL;
	}
	return sound && check_common_channels(checker, carrier);
}

bool check_config(struct checker *checker)
{
	bool sound = check_cell_fields(checker) && check_cell_structure(checker);

	for (unsigned carrier = 0; sound && carrier < checker->config->carrier_count; carrier++)
		sound = check_carrier_config(checker, carrier);
	return sound;
}
