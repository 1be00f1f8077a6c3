/* Writing records. Room for the largest form of a record is reserved first, so that its fields can
 * be written without further checks. db/record_read.c mirrors this file, function for function. */
#include "db/record.h"

#include <assert.h>
#include <string.h>

enum {
	FIXED_BYTES = 128,  /* More than any record takes, but for its list or text. */
	CHANNEL_BYTES = 32, /* More than a channel takes. */
	UE_BYTES = 5,
};

static uint8_t *put_numbers(uint8_t *to, const uint64_t *numbers, size_t count)
{
	for (size_t i = 0; i < count; i++)
		to = varint_put(to, numbers[i]);
	return to;
}

/* Writes each of its other arguments as a varint. */
#define PUT(to, ...)                                                                               \
	put_numbers(to, (const uint64_t[]){__VA_ARGS__},                                           \
		    sizeof((const uint64_t[]){__VA_ARGS__}) / sizeof(uint64_t))

static uint8_t *put_bytes(uint8_t *to, const uint8_t *bytes, size_t size)
{
	to = varint_put(to, size);
	return size ? mempcpy(to, bytes, size) : to;
}

/* The list of slot locks ends at the last carrier that has any. */
static uint8_t *put_cell(uint8_t *to, const struct record_cell *cell)
{
	unsigned carriers = RADIO_MAX_CARRIERS;

	while (carriers && !cell->locks.slots[carriers - 1])
		carriers--;
	to = PUT(to, cell->id, cell->locks.cell, cell->locks.carriers, carriers);
	for (unsigned carrier = 0; carrier < carriers; carrier++)
		to = varint_put(to, cell->locks.slots[carrier]);
	return put_bytes(to, cell->config, cell->config_size);
}

/* The fields that most channels leave at 0 follow a flag. */
static uint8_t *put_channel(uint8_t *to, const struct channel *channel)
{
	bool more = channel->midamble || channel->flags || channel->frames.period ||
		    channel->tfci || channel->power;

	to = PUT(to, channel->slot, channel->code.sf, channel->code.index, channel->type,
		 channel->scheme, channel->burst, more);
	if (!more)
		return to;
	return PUT(to, channel->midamble, channel->flags, channel->frames.period,
		   channel->frames.offset, channel->frames.length, channel->tfci,
		   (uint16_t)channel->power);
}

static uint8_t *put_capability(uint8_t *to, const struct capability *limits)
{
	static const struct capability none;
	bool any = memcmp(limits, &none, sizeof(none)) != 0;

	to = varint_put(to, any);
	if (!any)
		return to;
	return PUT(to, limits->max_downlink_slots, limits->max_uplink_slots,
		   limits->max_downlink_codes, limits->max_uplink_codes, limits->min_downlink_sf,
		   limits->min_uplink_sf);
}

static uint8_t *put_link(uint8_t *to, const struct record_link *record)
{
	const struct link *link = &record->link;

	to = PUT(to, record->cell, record->revision, record->lease, record->ends);
	if (record->ends)
		to = PUT(to, record->lifetime.duration_frames, record->lifetime.start_frame,
			 record->lifetime.current_frame);
	to = PUT(to, link->ue, link->carrier, link->channel_count);
	to = put_capability(to, &link->capability);
	for (size_t i = 0; i < link->channel_count; i++)
		to = put_channel(to, &link->channels[i]);
	return to;
}

static uint8_t *put_fixed_fields(uint8_t *to, const struct record *record)
{
	switch (record->type) {
	case RECORD_TOTALS:
		return PUT(to, record->totals.revision, record->totals.clock,
			   record->totals.last_lease, record->totals.cells, record->totals.links,
			   record->totals.leases);
	case RECORD_CELL:
	case RECORD_PLANNED_CELL:
		return put_cell(to, &record->cell);
	case RECORD_CELL_GONE:
		return varint_put(to, record->cell_gone);
	case RECORD_LINK:
		return put_link(to, &record->link);
	case RECORD_LINK_GONE:
		return PUT(to, record->link_gone.cell, record->link_gone.ue);
	case RECORD_LEASE:
		to = PUT(to, record->lease.id, record->lease.ttl_ms, record->lease.grace,
			 record->lease.ending);
		return put_bytes(to, record->lease.name, record->lease.name_size);
	case RECORD_LEASE_GONE:
		return varint_put(to, record->lease_gone);
	case RECORD_REQUEST:
		return PUT(to, record->request.id, record->request.fingerprint,
			   record->request.revision, record->request.cell, record->request.ue,
			   record->request.released, record->request.clock);
	case RECORD_PLAN_BEGUN:
	case RECORD_PLAN_APPLIED:
		break;
	}
	return to;
}

/* A field that is at its default is left out. */
static uint8_t *put_tagged_fields(uint8_t *to, const struct record *record)
{
	const struct priority *priority = &record->link.link.priority;
	const struct record_victims *victims = &record->victims;

	if (record->type == RECORD_LINK && priority->level)
		to = PUT(to, TAG_PRIORITY, 3, priority->level, priority->preempt,
			 priority->preemptable);
	if (record->type == RECORD_REQUEST && victims->count) {
		to = PUT(to, TAG_VICTIMS, victims->count);
		for (size_t i = 0; i < victims->count; i++)
			to = varint_put(to, victims->ues[i]);
	}
	return to;
}

static size_t max_bytes(const struct record *record)
{
	switch (record->type) {
	case RECORD_TOTALS:
		return RECORD_TOTALS_BYTES;
	case RECORD_CELL:
	case RECORD_PLANNED_CELL:
		return FIXED_BYTES + record->cell.config_size;
	case RECORD_LINK:
		return FIXED_BYTES + (size_t)CHANNEL_BYTES * record->link.link.channel_count;
	case RECORD_LEASE:
		return FIXED_BYTES + record->lease.name_size;
	case RECORD_REQUEST:
		return FIXED_BYTES + UE_BYTES * record->victims.count;
	default:
		return FIXED_BYTES;
	}
}

void record_write(struct buffer *out, const struct record *record)
{
	size_t room = max_bytes(record);
	uint8_t *start = buffer_reserve(out, room);

	if (!start)
		return;
	*start = (uint8_t)record->type;

	uint8_t *tagged = put_fixed_fields(start + 1, record);
	uint8_t *end = put_tagged_fields(tagged, record);
	if (end != tagged) {
		*start |= RECORD_TAGGED;
		*end++ = TAG_END;
	}

	size_t size = (size_t)(end - start);
	assert(size <= room);
	out->size += size;
}
