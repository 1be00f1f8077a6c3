#include "daemon/service/events.h"

static void note_slot(struct midambles_before *before, const struct cell *cell, uint8_t carrier,
		      uint8_t slot)
{
	for (size_t i = 0; i < before->count; i++) {
		if (before->slots[i].carrier == carrier && before->slots[i].slot == slot)
			return;
	}
	before->slots[before->count].carrier = carrier;
	before->slots[before->count].slot = slot;
	view_common_midambles(cell, carrier, slot, &before->slots[before->count++].common);
}

void events_note_before(struct midambles_before *before, const struct cell *cell,
			const struct held_link *from, const struct held_link *to)
{
	const struct held_link *links[] = {from, to};

	before->count = 0;
	for (size_t n = 0; n < 2; n++) {
		for (size_t i = 0; links[n] && i < links[n]->link.channel_count; i++) {
			const struct channel *channel = &links[n]->channels[i];

			if (channel->scheme == SCHEME_COMMON)
				note_slot(before, cell, links[n]->link.carrier, channel->slot);
		}
	}
}

static size_t begin_event(struct buffer *out, struct event_header header)
{
	size_t begun = pack_begin(out, FIELD(WatchResponse, events));

	pack_number(out, FIELD(Event, revision), header.revision);
	pack_number(out, FIELD(Event, cause), header.cause);
	pack_number(out, FIELD(Event, cell), header.cell);
	return begun;
}

static void pack_slot_if_changed(struct buffer *out, struct arena *arena, const struct cell *cell,
				 unsigned carrier, unsigned slot,
				 const struct common_midambles *before)
{
	struct common_midambles now;

	view_common_midambles(cell, carrier, slot, &now);
	if (!common_midambles_equal(before, &now))
		pack_message(out, FIELD(Event, slots),
			     message_slot_midambles(arena, carrier, slot, &now));
}

void events_pack_link(struct buffer *out, struct arena *arena, struct event_header header,
		      const struct held_cell *cell, uint32_t ue, const struct held_link *link,
		      const struct midambles_before *before)
{
	size_t begun = begin_event(out, header);

	if (link)
		held_link_pack(out, FIELD(Event, link), cell, link);
	else
		pack_number(out, FIELD(Event, released_ue), ue);
	for (size_t i = 0; before && i < before->count; i++)
		pack_slot_if_changed(out, arena, cell->radio, before->slots[i].carrier,
				     before->slots[i].slot, &before->slots[i].common);
	pack_end(out, begun);
}

void events_pack_cell(struct buffer *out, struct arena *arena, struct event_header header,
		      const struct held_cell *cell)
{
	static const struct common_midambles none;
	size_t begun = begin_event(out, header);

	if (cell) {
		size_t settings = pack_begin(out, FIELD(Event, settings));

		held_cell_pack(out, arena, cell);
		pack_end(out, settings);

		/* Every slot that has common midambles is listed. */
		for (unsigned carrier = 0; carrier < cell_carrier_count(cell->radio); carrier++) {
			for (unsigned slot = 0; slot < cell_slot_count(cell->radio); slot++)
				pack_slot_if_changed(out, arena, cell->radio, carrier, slot, &none);
		}
	} else {
		pack_number(out, FIELD(Event, cell_deleted), true);
	}
	pack_end(out, begun);
}
