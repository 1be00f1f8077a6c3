#include "daemon/service/state/held.h"

#include "proto/decode.h"

#include <stdlib.h>
#include <string.h>

struct held_link *held_link_new(const struct record_link *record)
{
	size_t size = record->link.channel_count * sizeof(struct channel);
	struct held_link *link = malloc(sizeof(*link) + size);

	if (!link)
		return NULL;
	*link = (struct held_link){
		.link = record->link,
		.revision = record->revision,
		.lease = record->lease,
		.cell = record->cell,
		.lifetime = record->lifetime,
		.end.at = record->ends,
	};
	link->link.channels = memcpy(link->channels, record->link.channels, size);
	return link;
}

struct held_cell *held_cell_new(uint32_t id, struct cell *radio, const uint8_t *config, size_t size)
{
	struct held_cell *cell = malloc(sizeof(*cell) + size);

	if (!cell) {
		cell_free(radio);
		return NULL;
	}
	*cell = (struct held_cell){.radio = radio, .id = id, .config_size = (uint32_t)size};
	memcpy(cell->config, config, size);
	return cell;
}

struct lease *lease_new(const struct record_lease *record)
{
	struct lease *lease = calloc(1, sizeof(*lease) + record->name_size + 1);

	if (!lease)
		return NULL;
	lease->id = record->id;
	lease->grace = record->grace;
	lease->ending = record->ending;
	lease->ttl_ms = record->ttl_ms;
	memcpy(lease->name, record->name, record->name_size);
	return lease;
}

enum radio_result held_cell_build(struct held_cell *cell, struct arena *arena,
				  struct refusal *refusal)
{
	struct decode_error error;
	const Tddrm__V1__Cell *message =
		decode_message(arena, &tddrm__v1__cell__descriptor, cell->config, cell->config_size,
			       DECODE_REFUSE_UNKNOWN, &error);

	cell_free(cell->radio);
	cell->radio = NULL;
	if (message && message->id == cell->id)
		return convert_cell(message, &cell->radio, refusal);
	if (!message && error.fault == DECODE_NO_MEMORY)
		return RADIO_NO_MEMORY;
	refuse_invalid(refusal, RULE_INVALID_FIELD, "cell %u: %s", cell->id,
		       message ? "id: it is another cell's" : error.text);
	return RADIO_REFUSED;
}

void held_cell_free(struct held_cell *cell)
{
	if (cell)
		cell_free(cell->radio);
	free(cell);
}

struct record_link held_link_record(const struct held_link *link)
{
	return (struct record_link){
		.cell = link->cell,
		.revision = link->revision,
		.lease = link->lease,
		.ends = link->end.at,
		.lifetime = link->lifetime,
		.link = link->link,
	};
}

void held_link_write(const struct held_link *link, struct buffer *out)
{
	record_write(out, &(struct record){.type = RECORD_LINK, .link = held_link_record(link)});
}

void held_cell_write(const struct held_cell *cell, enum record_type type, struct buffer *out)
{
	struct record_cell record = {
		.id = cell->id,
		.locks = *cell_locks(cell->radio),
		.config_size = cell->config_size,
		.config = cell->config,
	};

	record_write(out, &(struct record){.type = type, .cell = record});
}

void lease_write(const struct lease *lease, struct buffer *out)
{
	struct record_lease record = {
		.id = lease->id,
		.ttl_ms = lease->ttl_ms,
		.grace = lease->grace,
		.ending = lease->ending,
		.name_size = strlen(lease->name),
		.name = (const uint8_t *)lease->name,
	};

	record_write(out, &(struct record){.type = RECORD_LEASE, .lease = record});
}

struct link_metadata held_link_metadata(const struct held_link *link)
{
	struct link_metadata metadata = {.revision = link->revision,
					 .lease = link->lease,
					 .lifetime = TDDRM__V1__LIFETIME__INIT};
	Tddrm__V1__Lifetime *lifetime = &metadata.lifetime;

	lifetime->duration_frames = link->lifetime.duration_frames;
	if (link->lifetime.start_frame) {
		lifetime->start_case = TDDRM__V1__LIFETIME__START_START_FRAME;
		lifetime->start_frame = link->lifetime.start_frame - 1U;
	}
	if (link->lifetime.current_frame) {
		lifetime->now_case = TDDRM__V1__LIFETIME__NOW_CURRENT_FRAME;
		lifetime->current_frame = link->lifetime.current_frame - 1U;
	}
	return metadata;
}

void held_link_pack(struct buffer *out, unsigned field, const struct held_cell *cell,
		    const struct held_link *link)
{
	struct link_metadata metadata = held_link_metadata(link);

	pack_link(out, field, cell->radio, &link->link, &metadata);
}

_Static_assert(FIELD(CellSettings, cell) == FIELD(CellSummary, cell) &&
		       FIELD(CellSettings, locks) == FIELD(CellSummary, locks),
	       "held_cell_pack serves both messages");

void held_cell_pack(struct buffer *out, struct arena *arena, const struct held_cell *cell)
{
	Tddrm__V1__Lock **locks = NULL;
	size_t count = 0;

	pack_bytes(out, FIELD(CellSettings, cell), cell->config, cell->config_size);
	if (cell_has_locks(cell->radio) &&
	    !message_locks(arena, cell_locks(cell->radio), &locks, &count))
		out->failed = true;
	for (size_t i = 0; i < count; i++)
		pack_message(out, FIELD(CellSettings, locks), locks[i]);
}

void lease_pack(struct buffer *out, unsigned field, const struct lease *lease, uint64_t links,
		uint64_t now)
{
	Tddrm__V1__Lease message = TDDRM__V1__LEASE__INIT;

	message.id = lease->id;
	message.name = (char *)lease->name;
	message.ttl_ms = lease->ttl_ms;
	message.remaining_ms = lease->deadline.at > now ? (uint32_t)(lease->deadline.at - now) : 0;
	message.links = links;
	pack_message(out, field, &message);
}
