/* What the checker asks of one link by itself. */
#include "radio/check/checker.h"

#include <string.h>

static bool is_power_of_two(uint32_t number, uint32_t most)
{
	return number && number <= most && !(number & (number - 1));
}

bool check_code_exists(uint32_t sf, uint32_t index)
{
	return is_power_of_two(sf, RADIO_MAX_SF) && index >= 1 && index <= sf;
}

bool check_frames_exist(uint32_t period, uint32_t offset, uint32_t length)
{
	return is_power_of_two(period, RADIO_FRAME_CYCLE) && offset < period && length >= 1 &&
	       length <= period;
}

frame_mask check_frames(struct frame_pattern pattern)
{
	if (!pattern.period)
		return EVERY_FRAME;

	/* Just as 999999 / 99 is 010101 in decimal, this quotient has a 1 at every multiple of the
	 * period. */
	frame_mask multiples = EVERY_FRAME / (EVERY_FRAME >> (RADIO_FRAME_CYCLE - pattern.period));
	frame_mask starts = multiples << pattern.offset;
	frame_mask frames = 0;

	for (unsigned i = 0; i < pattern.length; i++) {
		frames |= starts;
		starts = starts << 1 | starts >> (RADIO_FRAME_CYCLE - 1);
	}
	return frames;
}

static bool is_sound_pattern(struct frame_pattern frames)
{
	return !(frames.period | frames.offset | frames.length) ||
	       check_frames_exist(frames.period, frames.offset, frames.length);
}

/* The name of a field that is out of range, or NULL. */
static const char *unsound_field(const struct cell_config *config, const struct channel *channel)
{
	if (channel->slot >= check_rate(config)->slot_count)
		return "slot";
	if (!check_code_exists(channel->code.sf, channel->code.index))
		return "code";
	if (!channel_type_is_for_ues(channel->type))
		return "type";
	if (channel->scheme < SCHEME_DEFAULT || channel->scheme > SCHEME_UE_SPECIFIC)
		return "scheme";
	if (channel->midamble > RADIO_MAX_MIDAMBLES ||
	    (channel->midamble != 0) != (channel->scheme == SCHEME_UE_SPECIFIC))
		return "midamble";
	if (channel->flags & ~CHANNEL_FLAGS)
		return "flags";
	if (!is_sound_pattern(channel->frames))
		return "frames";
	if (channel->tfci > TFCI_EVERY_SLOT)
		return "TFCI";
	if (channel->power < RADIO_MIN_POWER_DB * 10 || channel->power > RADIO_MAX_POWER_DB * 10)
		return "power";
	return NULL;
}

bool check_link_fields(struct checker *checker, const struct link *link)
{
	if (link->carrier >= checker->config->carrier_count)
		return check_fail(checker, RULE_INVALID_FIELD, link->ue,
				  "UE %u is on carrier %u, which does not exist", link->ue,
				  link->carrier);
	if (!link->channel_count || link->channel_count > RADIO_MAX_LINK_CHANNELS)
		return check_fail(checker, RULE_INVALID_FIELD, link->ue, "UE %u has %u channels",
				  link->ue, link->channel_count);

	for (size_t i = 0; i < link->channel_count; i++) {
		const char *field = unsound_field(checker->config, &link->channels[i]);

		if (field)
			return check_fail(checker, RULE_INVALID_FIELD, link->ue,
					  "channel %zu of UE %u is out of range in its %s", i + 1,
					  link->ue, field);
	}
	return true;
}

/* A UE's limits in one direction. */
struct limits {
	bool uplink;
	unsigned slots;
	unsigned codes;
	unsigned sf;
};

static bool are_sound(struct limits limits)
{
	return limits.slots <= RADIO_MAX_SLOTS && limits.codes <= RADIO_MAX_SLOT_CODES &&
	       (!limits.sf || is_power_of_two(limits.sf, RADIO_MAX_SF));
}

static void check_limits_in_frame(struct checker *checker, const struct link *link,
				  struct limits limits, unsigned frame)
{
	const char *pattern = checker->config->carriers[link->carrier].pattern;
	unsigned codes[RADIO_MAX_SLOTS] = {0};
	unsigned slots = 0;
	const char *excess = NULL;

	for (size_t i = 0; !excess && i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];
		struct frame_pattern frames = channel->frames;

		if (check_is_uplink(pattern, channel->slot) != limits.uplink ||
		    (frames.period && (frame - frames.offset) % frames.period >= frames.length))
			continue;
		slots += !codes[channel->slot]++;
		if (channel->code.sf < limits.sf)
			excess = "a lower spreading factor";
		else if (limits.slots && slots > limits.slots)
			excess = "more slots in a frame";
		else if (limits.codes && codes[channel->slot] > limits.codes)
			excess = "more codes in a slot";
	}
	if (excess)
		check_fail(checker, RULE_UE_CAPABILITY, link->ue,
			   "UE %u has %s than it can use in the %s", link->ue, excess,
			   limits.uplink ? "uplink" : "downlink");
}

/* In each frame, a link stays within its UE's lowest SF, slots, and codes in a slot (TS 25.331
 * DL-PhysChCapabilityTDD and UL-PhysChCapabilityTDD). */
void check_ue_capability(struct checker *checker, const struct link *link)
{
	static const struct capability unlimited;
	const struct capability *can = &link->capability;
	unsigned cycle = 1;

	if (!memcmp(can, &unlimited, sizeof(unlimited)))
		return;

	struct limits down = {false, can->max_downlink_slots, can->max_downlink_codes,
			      can->min_downlink_sf};
	struct limits up = {true, can->max_uplink_slots, can->max_uplink_codes, can->min_uplink_sf};

	if (!are_sound(down) || !are_sound(up))
		check_fail(checker, RULE_INVALID_FIELD, link->ue,
			   "a limit of UE %u is out of range", link->ue);

	for (size_t i = 0; i < link->channel_count; i++)
		if (link->channels[i].frames.period > cycle)
			cycle = link->channels[i].frames.period;
	for (unsigned frame = 0; frame < cycle; frame++) {
		check_limits_in_frame(checker, link, down, frame);
		check_limits_in_frame(checker, link, up, frame);
	}
}
