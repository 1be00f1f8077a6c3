#include "tests/unit/radio/words.h"

#include "tests/unit/radio/suite.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* The place of a list's next item. Those past the array share its last, and are counted. */
#define APPEND(array, count) (&(array)[++(count) > COUNT(array) ? COUNT(array) - 1 : (count)-1])

struct word {
	const char *key;
	char *value; /* After '=', or empty. */
};

static const char *const schemes[] = {"", "default", "common", "ue-specific"};
static const char *const types[] = {"",	      "dpch",	"pdsch", "pusch", "pccpch",
				    "beacon", "sccpch", "pich",	 "prach", "fpach"};

char *words_next(char **text)
{
	char *word;

	do
		word = strsep(text, " \t\n");
	while (word && !*word);
	return word;
}

uint32_t words_number(char **text)
{
	const char *word = words_next(text);

	return word ? strtoul(word, NULL, 10) : 0;
}

static bool next_word(char **text, struct word *word)
{
	char *key = words_next(text);

	if (!key)
		return false;
	word->key = key;
	word->value = strchrnul(key, '=');
	if (*word->value)
		*word->value++ = '\0';
	return true;
}

/* Takes one number, and the separator after it, off the value. */
static uint32_t take(struct word *word)
{
	uint32_t number = strtoll(word->value, &word->value, 10);

	word->value += *word->value != '\0';
	return number;
}

static bool is(const struct word *word, const char *key)
{
	return !strcmp(word->key, key);
}

static bool set_number(struct word *word, const char *key, uint32_t *field)
{
	if (is(word, key))
		*field = take(word);
	return is(word, key);
}

static bool set_enum(struct word *word, const char *key, int32_t *field)
{
	return set_number(word, key, (uint32_t *)field);
}

static bool set_flag(const struct word *word, const char *key, bool *field)
{
	*field |= is(word, key);
	return is(word, key);
}

static bool set_name(const struct word *word, const char *const *names, size_t count,
		     int32_t *field)
{
	for (size_t i = 1; i < count; i++) {
		if (is(word, names[i])) {
			*field = (int32_t)i;
			return true;
		}
	}
	return false;
}

static bool set_scheme(struct word *word, int32_t *scheme)
{
	return set_name(word, schemes, COUNT(schemes), scheme) || set_enum(word, "scheme", scheme);
}

static bool set_frames_or_power(struct word *word, struct frames_input *frames, double *power)
{
	if (is(word, "power")) {
		*power = strtod(word->value, NULL);
		return true;
	}
	if (!is(word, "frames"))
		return false;
	frames->present = true;
	frames->period = take(word);
	frames->offset = take(word);
	frames->length = take(word);
	return true;
}

/* "16/5", "SF8", "2xSF16", or "2x16/5" for 16/5 and 16/6. */
static bool read_codes(const struct word *word, struct code_demand *codes)
{
	char *text = (char *)word->key;

	if (!isdigit((unsigned char)*text) && strncmp(text, "SF", 2) != 0)
		return false;
	*codes = (struct code_demand){0};
	if (strchr(text, 'x')) {
		codes->count = strtoul(text, &text, 10);
		text++;
	}
	codes->sf = strtoul(text + strspn(text, "SF"), &text, 10);
	codes->index = *text ? strtoul(text + 1, NULL, 10) : 0;
	return true;
}

static bool read_cell_word(struct word *word, struct cell_config *config)
{
	static const char *const rates[] = {"", "1.28", "3.84"};
	static const char *const profiles[] = {"", "standard", "block-sttd", "single-midamble"};

	return set_name(word, rates, COUNT(rates), &config->chip_rate) ||
	       set_name(word, profiles, COUNT(profiles), &config->beacon_profile) ||
	       set_enum(word, "rate", &config->chip_rate) ||
	       set_enum(word, "profile", &config->beacon_profile) ||
	       set_number(word, "parameter", &config->cell_parameter) ||
	       set_number(word, "cell-K", &config->max_midambles) ||
	       set_number(word, "case", &config->sch_case) ||
	       set_number(word, "sch", &config->sch_slot) ||
	       set_flag(word, "diversity", &config->beacon_diversity);
}

static bool read_slot_word(struct word *word, struct slot_config *slot)
{
	return set_scheme(word, &slot->scheme) || set_number(word, "K", &slot->max_midambles) ||
	       set_number(word, "burst", &slot->burst_type);
}

static bool read_common_word(struct word *word, struct common_channel_config *channel)
{
	struct code_demand codes;

	if (!read_codes(word, &codes))
		return set_enum(word, "type", &channel->type) ||
		       set_frames_or_power(word, &channel->frames, &channel->power_offset_db);

	for (uint32_t i = 0; i == 0 || i < codes.count; i++)
		*APPEND(channel->codes, channel->code_count) =
			(struct code_input){codes.sf, codes.index + i};
	return true;
}

static bool read_carrier_word(struct word *word, struct carrier_config *carrier)
{
	size_t slots = carrier->slot_count;
	size_t channels = carrier->common_channel_count;
	int32_t type;

	if (is(word, "ts")) {
		*APPEND(carrier->slots, carrier->slot_count) =
			(struct slot_config){.slot = take(word)};
		return true;
	}
	if (set_name(word, types, COUNT(types), &type)) {
		*APPEND(carrier->common_channels, carrier->common_channel_count) =
			(struct common_channel_config){.type = type, .slot = take(word)};
		return true;
	}
	return set_number(word, "uarfcn", &carrier->uarfcn) ||
	       (slots-- && read_slot_word(word, APPEND(carrier->slots, slots))) ||
	       (channels-- && read_common_word(word, APPEND(carrier->common_channels, channels)));
}

void words_cell(char *text, struct cell_config *config)
{
	struct carrier_config *carrier = NULL;
	struct word word;

	memset(config, 0, offsetof(struct cell_config, carriers));
	config->id = 7;
	config->name = "";

	while (next_word(&text, &word)) {
		if (*word.key == 'D' || *word.key == 'U') {
			carrier = APPEND(config->carriers, config->carrier_count);
			memset(carrier, 0, offsetof(struct carrier_config, common_channels));
			carrier->pattern = word.key;
		} else if (!read_cell_word(&word, config) &&
			   !(carrier && read_carrier_word(&word, carrier))) {
			give_up("a cell has no \"%s\"", word.key);
		}
	}
}

static bool read_demand_word(struct word *word, struct demand *demand)
{
	struct code_demand codes;

	if (read_codes(word, &codes)) {
		*APPEND(demand->codes, demand->code_count) = codes;
		return true;
	}
	while (is(word, "ts") && *word->value)
		*APPEND(demand->slots, demand->listed_slot_count) = take(word);
	if (is(word, "bearer"))
		demand->bearer = word->value;

	return is(word, "ts") || is(word, "bearer") || set_scheme(word, &demand->scheme) ||
	       set_name(word, types, COUNT(types), &demand->type) ||
	       set_enum(word, "type", &demand->type) || set_enum(word, "tfci", &demand->tfci) ||
	       set_enum(word, "direction", &demand->direction) ||
	       set_number(word, "slots", &demand->slot_count) ||
	       set_number(word, "m", &demand->midamble) ||
	       set_number(word, "burst", &demand->burst_type) ||
	       set_flag(word, "beam", &demand->beamforming) ||
	       set_flag(word, "loop", &demand->closed_loop_diversity) ||
	       set_flag(word, "sole", &demand->sole_occupant) ||
	       set_flag(word, "signalled", &demand->midamble_signalling) ||
	       set_flag(word, "any-offset", &demand->any_offset) ||
	       set_frames_or_power(word, &demand->frames, &demand->power_offset_db);
}

static bool read_capability_word(struct word *word, struct capability_input *can)
{
	bool known = is(word, "no-limits") ||
		     set_number(word, "dl-slots", &can->max_downlink_slots) ||
		     set_number(word, "ul-slots", &can->max_uplink_slots) ||
		     set_number(word, "dl-codes", &can->max_downlink_codes) ||
		     set_number(word, "ul-codes", &can->max_uplink_codes) ||
		     set_number(word, "dl-sf", &can->min_downlink_sf) ||
		     set_number(word, "ul-sf", &can->min_uplink_sf);

	can->present |= known;
	return known;
}

static bool read_request_word(struct word *word, struct request *request)
{
	static const char *const modes[] = {"", "add", "create", "replace"};

	while (is(word, "carriers") && *word->value)
		*APPEND(request->carriers, request->carrier_count) = take(word);

	return is(word, "carriers") || set_name(word, modes, COUNT(modes), &request->mode) ||
	       set_enum(word, "mode", &request->mode) ||
	       read_capability_word(word, &request->capability);
}

void words_request(char *text, struct request *request)
{
	static const char *const directions[] = {"", "dl", "ul"};
	struct demand *demand = NULL;
	struct word word;

	memset(request, 0, offsetof(struct request, demands));
	while (next_word(&text, &word)) {
		int32_t direction = DIRECTION_UNSPECIFIED;

		if (set_name(&word, directions, COUNT(directions), &direction) ||
		    is(&word, "both")) {
			demand = APPEND(request->demands, request->demand_count);
			*demand = (struct demand){.direction = direction};
		} else if (!read_request_word(&word, request) &&
			   !(demand && read_demand_word(&word, demand))) {
			give_up("a request has no \"%s\"", word.key);
		}
	}
}

void words_release(char *text, struct release *release)
{
	struct code_demand codes;
	struct word word;
	uint32_t slot = 0;

	release->code_count = 0;
	while (next_word(&text, &word)) {
		if (set_number(&word, "ts", &slot))
			continue;
		if (!read_codes(&word, &codes))
			give_up("a release has no \"%s\"", word.key);
		for (uint32_t i = 0; i == 0 || i < codes.count; i++)
			*APPEND(release->codes, release->code_count) =
				(struct slot_code){slot, {codes.sf, codes.index + i}};
	}
}
