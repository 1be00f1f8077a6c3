/* Reading records, which may be damaged. A number that is cut short or too large for its field sets
 * `failed`, and every later number reads as 0, so that a record is checked once, at its end. */
#include "db/record.h"

#include <string.h>

static void fail(struct record_reader *reader)
{
	reader->failed = true;
	reader->left = 0;
}

/* Reads a varint that may be at most `max`. */
static uint64_t get(struct record_reader *reader, uint64_t max)
{
	uint64_t number = 0;

	for (unsigned shift = 0; reader->left && shift < 64; shift += 7) {
		uint64_t byte = *reader->next++;

		reader->left--;
		number |= (byte & 0x7f) << shift;
		if (byte & 0x80)
			continue;
		if (number > max || (shift == 63 && byte > 1))
			break;
		return number;
	}
	fail(reader);
	return 0;
}

static uint8_t get8(struct record_reader *reader)
{
	return (uint8_t)get(reader, UINT8_MAX);
}

static uint16_t get16(struct record_reader *reader)
{
	return (uint16_t)get(reader, UINT16_MAX);
}

static uint32_t get32(struct record_reader *reader)
{
	return (uint32_t)get(reader, UINT32_MAX);
}

/* A revision, a time, a count or a lease's id, with room left to count on from it. */
static uint64_t get_counter(struct record_reader *reader)
{
	return get(reader, INT64_MAX / 2);
}

static const uint8_t *get_bytes(struct record_reader *reader, size_t *size)
{
	*size = get32(reader);
	if (*size > reader->left) {
		fail(reader);
		*size = 0;
	}
	reader->next += *size;
	reader->left -= *size;
	return reader->next - *size;
}

static void get_totals(struct record_reader *reader, struct record_totals *totals)
{
	totals->revision = get_counter(reader);
	totals->clock = get_counter(reader);
	totals->last_lease = get_counter(reader);
	totals->cells = get_counter(reader);
	totals->links = get_counter(reader);
	totals->leases = get_counter(reader);
}

static void get_cell(struct record_reader *reader, struct record_cell *cell)
{
	cell->id = get32(reader);
	cell->locks.cell = (uint16_t)get(reader, 1);
	cell->locks.carriers = get16(reader);

	uint64_t carriers = get(reader, RADIO_MAX_CARRIERS);
	for (unsigned carrier = 0; carrier < carriers; carrier++)
		cell->locks.slots[carrier] = get16(reader);
	cell->config = get_bytes(reader, &cell->config_size);
}

static void get_channel(struct record_reader *reader, struct channel *channel)
{
	*channel = (struct channel){0};
	channel->slot = get8(reader);
	channel->code.sf = get8(reader);
	channel->code.index = get8(reader);
	channel->type = get8(reader);
	channel->scheme = get8(reader);
	channel->burst = get8(reader);
	if (!get(reader, 1))
		return;
	channel->midamble = get8(reader);
	channel->flags = get8(reader);
	channel->frames.period = get8(reader);
	channel->frames.offset = get8(reader);
	channel->frames.length = get8(reader);
	channel->tfci = get8(reader);
	channel->power = (int16_t)get16(reader);
}

static void get_capability(struct record_reader *reader, struct capability *limits)
{
	if (!get(reader, 1))
		return;
	limits->max_downlink_slots = get8(reader);
	limits->max_uplink_slots = get8(reader);
	limits->max_downlink_codes = get8(reader);
	limits->max_uplink_codes = get8(reader);
	limits->min_downlink_sf = get8(reader);
	limits->min_uplink_sf = get8(reader);
}

static void get_link(struct record_reader *reader, struct record_link *record)
{
	struct link *link = &record->link;

	record->cell = get32(reader);
	record->revision = get_counter(reader);
	record->lease = get_counter(reader);
	record->ends = get_counter(reader);
	if (record->ends) {
		record->lifetime.duration_frames = get32(reader);
		record->lifetime.start_frame = (uint16_t)get(reader, RADIO_SFN_CYCLE);
		record->lifetime.current_frame = (uint16_t)get(reader, RADIO_SFN_CYCLE);
	}
	link->ue = get32(reader);
	link->carrier = get8(reader);
	link->channel_count = (uint16_t)get(reader, RADIO_MAX_LINK_CHANNELS);
	get_capability(reader, &link->capability);
	link->channels = reader->channels;
	for (size_t i = 0; i < link->channel_count; i++)
		get_channel(reader, &reader->channels[i]);
}

static void get_lease(struct record_reader *reader, struct record_lease *lease)
{
	lease->id = get_counter(reader);
	lease->ttl_ms = get32(reader);
	lease->grace = get_counter(reader);
	lease->ending = get8(reader);
	lease->name = get_bytes(reader, &lease->name_size);
}

static void get_request(struct record_reader *reader, struct record_request *request)
{
	request->id = get(reader, UINT64_MAX);
	request->fingerprint = get(reader, UINT64_MAX);
	request->revision = get_counter(reader);
	request->cell = get32(reader);
	request->ue = get32(reader);
	request->released = get32(reader);
	request->clock = get32(reader);
}

static void get_fixed_fields(struct record_reader *reader, struct record *record)
{
	switch (record->type) {
	case RECORD_TOTALS:
		get_totals(reader, &record->totals);
		break;
	case RECORD_CELL:
	case RECORD_PLANNED_CELL:
		get_cell(reader, &record->cell);
		break;
	case RECORD_CELL_GONE:
		record->cell_gone = get32(reader);
		break;
	case RECORD_LINK:
		get_link(reader, &record->link);
		break;
	case RECORD_LINK_GONE:
		record->link_gone.cell = get32(reader);
		record->link_gone.ue = get32(reader);
		break;
	case RECORD_LEASE:
		get_lease(reader, &record->lease);
		break;
	case RECORD_LEASE_GONE:
		record->lease_gone = get_counter(reader);
		break;
	case RECORD_REQUEST:
		get_request(reader, &record->request);
		break;
	case RECORD_PLAN_BEGUN:
	case RECORD_PLAN_APPLIED:
		break;
	default:
		reader->unknown_type = record->type;
		fail(reader);
	}
}

static void get_priority(struct record_reader *reader, struct priority *priority)
{
	if (get32(reader) != 3)
		fail(reader);
	priority->level = get8(reader);
	priority->preempt = get(reader, 1);
	priority->preemptable = get(reader, 1);
}

static void get_victims(struct record_reader *reader, struct record_victims *victims)
{
	victims->count = get(reader, RADIO_MAX_CELL_LINKS);
	victims->ues = reader->victims;
	for (size_t i = 0; i < victims->count; i++)
		reader->victims[i] = get32(reader);
}

static void skip_unknown_field(struct record_reader *reader, uint32_t tag)
{
	if (tag % 2) {
		reader->unknown_tag = tag;
		fail(reader);
	}
	for (uint32_t count = get32(reader); count && !reader->failed; count--)
		get(reader, UINT64_MAX);
}

static void get_tagged_fields(struct record_reader *reader, struct record *record)
{
	for (uint32_t tag = get32(reader); tag != TAG_END; tag = get32(reader)) {
		if (record->type == RECORD_LINK && tag == TAG_PRIORITY)
			get_priority(reader, &record->link.link.priority);
		else if (record->type == RECORD_REQUEST && tag == TAG_VICTIMS)
			get_victims(reader, &record->victims);
		else
			skip_unknown_field(reader, tag);
	}
}

bool record_read(struct record_reader *reader, struct record *record)
{
	if (!reader->left)
		return false;

	unsigned first = (unsigned)get(reader, 2 * RECORD_TAGGED - 1);
	memset(record, 0, sizeof(*record));
	record->type = first % RECORD_TAGGED;
	get_fixed_fields(reader, record);
	if (first & RECORD_TAGGED)
		get_tagged_fields(reader, record);
	return !reader->failed;
}
