/* The demands for a handover: those that would give a link's like in another cell. */
#include "client/ctl/demand.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "proto/convert/convert.h"
#include "radio/link_demands.h"

#include <string.h>

/* The scheme, the midamble and the burst type are left out, because the other cell's slots may be
 * configured otherwise. */
static struct channel read_channel(const Tddrm__V1__Channel *message)
{
	struct channel channel;

	if (!convert_channel(message, &channel))
		fail("the link has a channel that this tddrmctl does not understand");
	channel.scheme = SCHEME_UNSPECIFIED;
	channel.midamble = 0;
	channel.burst = 0;
	return channel;
}

static bool is_higher_code(struct code a, struct code b)
{
	return a.sf != b.sf ? a.sf > b.sf : a.index > b.index;
}

/* Puts a channel among those that differ from it only in their codes, or last if there are none.
 * Codes that a UE gained in one slot step by step are then asked for together. */
static void insert_channel(struct channel *channels, size_t count, struct channel channel)
{
	size_t at = count;

	for (size_t i = 0; i < count; i++) {
		struct channel other = channels[i];

		other.code = channel.code;
		if (memcmp(&other, &channel, sizeof(other)) != 0)
			continue;
		at = i;
		if (is_higher_code(channels[i].code, channel.code))
			break;
		at++;
	}
	memmove(&channels[at + 1], &channels[at], (count - at) * sizeof(*channels));
	channels[at] = channel;
}

void demand_copy_link(Tddrm__V1__AllocateRequest *request, const Tddrm__V1__Link *message)
{
	struct channel *channels = memory_array(message->n_channels, sizeof(*channels));
	struct link link = {.channels = channels, .channel_count = message->n_channels};
	uint32_t uplink_slots = 0;
	struct request equivalent;

	for (size_t i = 0; i < message->n_channels; i++) {
		insert_channel(channels, i, read_channel(message->channels[i]));
		if (message->channels[i]->direction == TDDRM__V1__DIRECTION__DIRECTION_UPLINK)
			uplink_slots |= 1U << message->channels[i]->slot;
	}
	if (!link_equivalent_request(&link, uplink_slots, &equivalent))
		fail_refused(
			TDDRM__V1__RULE__RULE_INVALID_FIELD,
			"the link would take more than %d demands; say what it needs with --dl "
			"and --ul",
			RADIO_MAX_DEMANDS);

	/* The frames that are free in the other cell will not be the same ones. */
	for (size_t i = 0; i < equivalent.demand_count; i++) {
		struct demand *demand = &equivalent.demands[i];

		demand->any_offset = demand->frames.present;
		demand->frames.offset = 0;
	}

	const Tddrm__V1__AllocateRequest *made =
		memory_checked(message_allocate(memory_arena(), 0, &equivalent));

	request->demands = made->demands;
	request->n_demands = made->n_demands;
}
