/* The checker's reading of a cell's configuration: its frame structure, and each slot's settings.
 */
#include "radio/check/checker.h"

#include <string.h>

static bool is_legal_k(unsigned burst, uint32_t k)
{
	if (burst == BURST_LOW_CHIP_RATE)
		return k >= 2 && k <= 16 && k % 2 == 0;
	if (burst == BURST_TYPE_2)
		return k == 3 || k == 6;
	return k == 4 || k == 8 || k == 16;
}

static unsigned inherited_k(const struct cell_config *config, const struct check_slot *slot)
{
	if (slot->pccpch)
		return 8;
	if (slot->burst == BURST_TYPE_2)
		return config->max_midambles == 4 ? 3 : 6;
	return config->max_midambles ? config->max_midambles : 8;
}

/* A slot takes the scheme of its carrier, or else of its cell, unless that would break a rule. */
static enum scheme inherited_scheme(const struct cell_config *config, const struct check_slot *slot)
{
	const struct carrier_config *plan = &config->carriers[slot->carrier];
	int32_t scheme = plan->scheme ? plan->scheme : config->scheme;
	bool can_run = !slot->pccpch && !(slot->uplink && scheme == SCHEME_COMMON);

	for (size_t i = 0; scheme && i < plan->common_channel_count; i++) {
		const struct common_channel_config *channel = &plan->common_channels[i];

		if (channel->slot == slot->number)
			can_run &= channel_format(config->chip_rate, channel->type)->schemes >>
					   scheme &
				   1;
	}
	return can_run ? (enum scheme)scheme : SCHEME_UNSPECIFIED;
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
		.burst = check_rate(config)->usual_burst,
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
		slot.closed = given->use == SLOT_USE_CLOSED;
	}
	if (!slot.configured)
		slot.configured = inherited_scheme(config, &slot);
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
	else if (config->max_midambles &&
		 !is_legal_k(check_rate(config)->usual_burst, config->max_midambles))
		field = "max_midambles";
	else if ((uint32_t)config->beacon_profile > BEACON_PROFILE_SINGLE_MIDAMBLE)
		field = "beacon_profile";
	else if ((uint32_t)config->scheme > SCHEME_UE_SPECIFIC)
		field = "scheme";
	else if (config->sch_case > (check_rate(config)->has_sch ? 2 : 0))
		field = "sch_case";
	return !field || check_fail(checker, RULE_INVALID_FIELD, 0, "%s is out of range", field);
}

static bool is_legal_pattern(const struct cell_config *config, const char *pattern)
{
	size_t length = strlen(pattern);

	if (length != check_rate(config)->slot_count || strspn(pattern, "DUdu") != length)
		return false;
	if (!check_rate(config)->one_uplink_run)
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

	if (carrier->slot_count > check_rate(config)->slot_count ||
	    (uint32_t)carrier->scheme > SCHEME_UE_SPECIFIC)
		return false;

	for (size_t i = 0; i < carrier->slot_count; i++) {
		const struct slot_config *slot = &carrier->slots[i];

		if (slot->slot >= check_rate(config)->slot_count || seen & 1U << slot->slot ||
		    (uint32_t)slot->scheme > SCHEME_UE_SPECIFIC ||
		    (uint32_t)slot->use > SLOT_USE_CLOSED)
			return false;
		seen |= 1U << slot->slot;
	}
	return true;
}

/* A cell has the carriers that its chip rate allows, each on its own frequency and with a legal
 * pattern of slots (TS 25.221 6.1), and its beacons are in downlink slots (5.5.1). */
static bool check_frame_structure(struct checker *checker)
{
	const struct cell_config *config = checker->config;
	const struct chip_rate_info *rate = check_rate(config);
	unsigned last_sch_slot = !rate->has_sch ? 0 : config->sch_case == 2 ? 6 : 14;

	if (!config->carrier_count || config->carrier_count > rate->max_carriers)
		return check_fail(checker, RULE_FRAME_STRUCTURE, 0, "it cannot have %zu carriers",
				  config->carrier_count);
	if (config->sch_slot > last_sch_slot)
		return check_fail(checker, RULE_FRAME_STRUCTURE, 0, "the SCH cannot be in slot %u",
				  config->sch_slot);

	for (unsigned carrier = 0; carrier < config->carrier_count; carrier++) {
		if (!is_legal_pattern(config, config->carriers[carrier].pattern))
			return check_fail(checker, RULE_FRAME_STRUCTURE, 0,
					  "carrier %u has no legal pattern of slots", carrier);
		if (!has_own_frequency(config, carrier))
			return check_fail(checker, RULE_FRAME_STRUCTURE, 0,
					  "the UARFCN of carrier %u is out of range or repeated",
					  carrier);
	}

	const char *pattern = config->carriers[0].pattern;

	if (check_is_uplink(pattern, config->sch_slot) ||
	    (config->sch_case == 2 && check_is_uplink(pattern, config->sch_slot + 8)))
		return check_fail(checker, RULE_FRAME_STRUCTURE, 0, "a beacon slot is uplink");
	return true;
}

/* The rules bind a slot's settings even while it has no channel. */
static bool check_slot_settings(struct checker *checker, const struct check_slot *slot)
{
	if (slot->burst > check_rate(checker->config)->last_burst ||
	    (slot->burst == BURST_TYPE_3 && !slot->uplink) ||
	    (slot->burst == BURST_TYPE_2 && slot->beacon))
		return check_fail(checker, RULE_BURST_TYPE, 0, "it cannot have burst type %u",
				  slot->burst);
	if (!is_legal_k(slot->burst, slot->max_midambles))
		return check_fail(checker, RULE_INVALID_FIELD, 0, "its burst type has no K=%u",
				  slot->max_midambles);
	if (slot->pccpch && (slot->max_midambles != 8 || slot->configured == SCHEME_COMMON ||
			     slot->configured == SCHEME_UE_SPECIFIC))
		return check_fail(checker, RULE_PCCPCH_SLOT, 0,
				  "the P-CCPCH's slot must have the default scheme and K=8");
	if (slot->uplink && slot->configured == SCHEME_COMMON)
		return check_fail(checker, RULE_COMMON_MIDAMBLE, 0,
				  "an uplink slot is configured with the common scheme");
	return true;
}

bool check_config(struct checker *checker)
{
	const struct cell_config *config = checker->config;
	bool sound = check_cell_fields(checker) && check_frame_structure(checker);

	for (unsigned carrier = 0; sound && carrier < config->carrier_count; carrier++) {
		if (!is_sound_slot_list(config, &config->carriers[carrier]))
			return check_fail(checker, RULE_INVALID_FIELD, 0,
					  "a slot of carrier %u is out of range or repeated",
					  carrier);
		sound = check_common_channel_list(checker, carrier);
		for (unsigned number = 0; sound && number < check_rate(config)->slot_count;
		     number++) {
			struct check_slot slot = check_describe_slot(config, carrier, number);

			checker->slot = &slot;
			sound = check_slot_settings(checker, &slot);
			checker->slot = NULL;
		}
	}
	return sound;
}
