#include "radio/lookup.h"

#include "radio/input.h"
#include "radio/standard/chip_rate.h"
#include "radio/standard/midamble.h"

enum {
	PICH_SYMBOLS = 88, /* In a 1.28 Mcps burst (TS 25.221 6.3.7). */
};

/* It also fills in the burst type, if that was left unset. */
static bool validate_format(int32_t chip_rate, uint32_t *burst, uint32_t max_midambles,
			    struct refusal *refusal)
{
	if (!validate_chip_rate(chip_rate, refusal) || !validate_burst(chip_rate, *burst, refusal))
		return false;
	*burst = burst_or_usual(chip_rate, *burst);
	return validate_max_midambles(*burst, max_midambles, refusal);
}

bool lookup_association(int32_t chip_rate, uint32_t burst_type, uint32_t max_midambles,
			struct association_tree *tree, struct refusal *refusal)
{
	if (!validate_format(chip_rate, &burst_type, max_midambles, refusal))
		return false;

	const struct midamble_table *table = midamble_table(burst_type, max_midambles);
	code_set secondaries = secondary_codes(table);

	tree->unconfirmed =
		!midambles_are_confirmed(chip_rate, SCHEME_DEFAULT, burst_type, max_midambles);
	for (unsigned node = TREE_ROOT; node < TREE_NODES; node++)
		tree->codes[node - TREE_ROOT] = (struct association){
			.code = node_code(node),
			.midamble = default_midamble(table, node),
			.secondary = secondaries & bit(node),
		};
	return true;
}

bool lookup_common_table(int32_t chip_rate, uint32_t burst_type, uint32_t max_midambles,
			 int32_t beacon_profile, struct common_table *table,
			 struct refusal *refusal)
{
	if (!validate_format(chip_rate, &burst_type, max_midambles, refusal) ||
	    !validate_enum("beacon_profile", beacon_profile, BEACON_PROFILE_SINGLE_MIDAMBLE,
			   refusal))
		return false;
	if (burst_type == BURST_TYPE_3)
		return refuse_field(refusal, RULE_COMMON_MIDAMBLE, "burst_type",
				    "3 is for the uplink, which has no common midamble");
	if (beacon_profile != BEACON_PROFILE_UNSPECIFIED && burst_type != BURST_TYPE_1)
		return refuse_field(refusal, RULE_INVALID_FIELD, "beacon_profile",
				    "a common midamble is sent beside a beacon only "
				    "at 3.84 Mcps, in burst type 1");

	midamble_set cycle = common_midamble_cycle(burst_type, max_midambles, beacon_profile);

	table->unconfirmed =
		!midambles_are_confirmed(chip_rate, SCHEME_COMMON, burst_type, max_midambles);
	for (unsigned codes = 1; codes <= RADIO_MAX_SLOT_CODES; codes++)
		table->midambles[codes - 1] = common_midamble(cycle, codes);
	return true;
}

bool lookup_paging(uint32_t symbols, uint32_t indicator, struct paging_position *position,
		   struct refusal *refusal)
{
	if (symbols != 2 && symbols != 4 && symbols != 8)
		return refuse_field(refusal, RULE_INVALID_FIELD, "symbols",
				    "a paging indicator has 2, 4 or 8, not %u", symbols);

	position->per_burst = PICH_SYMBOLS / symbols;
	position->subframe = indicator / position->per_burst;
	position->number = indicator % position->per_burst;
	return true;
}
