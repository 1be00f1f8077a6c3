#include "daemon/service/events.h"

#include "daemon/service/pack.h"
#include "proto/convert/convert.h"

enum {
	RESPONSE_EVENTS = 1,
	EVENT_REVISION = 1,
	EVENT_CAUSE,
	EVENT_CELL,
	EVENT_LINK,
	EVENT_RELEASED_UE,
	EVENT_SETTINGS,
	EVENT_CELL_DELETED,
	EVENT_SLOTS,
};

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

static void note_link(struct midambles_before *before, const struct cell *cell,
		      const struct held_link *link)
{
	for (size_t i = 0; link && i < link->link.channel_count; i++) {
		if (link->channels[i].scheme == SCHEME_COMMON)
			note_slot(before, cell, link->link.carrier, link->channels[i].slot);
	}
}

void events_note_before(struct midambles_before *before, const struct cell *cell,
			const struct held_link *from, const struct held_link *to)
{
	before->count = 0;
	note_link(before, cell, from);
	note_link(before, cell, to);
}

static size_t begin_event(struct buffer *out, struct event_head head)
{
	size_t begun = pack_begin(out, RESPONSE_EVENTS);

	pack_number(out, EVENT_REVISION, head.revision);
	pack_number(out, EVENT_CAUSE, head.cause);
	pack_number(out, EVENT_CELL, head.cell);
	return begun;
}

static void pack_slot_if_changed(struct buffer *out, struct arena *arena, const struct cell *cell,
				 unsigned carrier, unsigned slot,
				 const struct common_midambles *before)
{
	struct common_midambles now;

	view_common_midambles(cell, carrier, slot, &now);
	if (!common_midambles_equal(before, &now))
		pack_message(out, EVENT_SLOTS, message_slot_midambles(arena, carrier, slot, &now));
}

void events_pack_link(struct buffer *out, struct arena *arena, struct event_head head,
		      const struct cell *cell, uint32_t ue, const struct held_link *link,
		      const struct midambles_before *before)
{
	size_t begun = begin_event(out, head);

	if (link)
		pack_link(out, EVENT_LINK, cell, link);
	else
		pack_number(out, EVENT_RELEASED_UE, ue);
	for (size_t i = 0; before && i < before->count; i++)
		pack_slot_if_changed(out, arena, cell, before->slots[i].carrier,
				     before->slots[i].slot, &before->slots[i].common);
	pack_end(out, begun);
}

static void pack_settings(struct buffer *out, struct arena *arena, const struct held_cell *cell)
{
	static const struct common_midambles none;
	size_t begun = pack_begin(out, EVENT_SETTINGS);

	pack_cell(out, arena, cell);
	pack_end(out, begun);
	for (unsigned carrier = 0; carrier < cell_carrier_count(cell->radio); carrier++) {
		for (unsigned slot = 0; slot < cell_slot_count(cell->radio); slot++)
			pack_slot_if_changed(out, arena, cell->radio, carrier, slot, &none);
	}
}

void events_pack_cell(struct buffer *out, struct arena *arena, struct event_head head,
		      const struct held_cell *cell)
{
	size_t begun = begin_event(out, head);

	if (cell)
		pack_settings(out, arena, cell);
	else
		pack_number(out, EVENT_CELL_DELETED, true);
	pack_end(out, begun);
}
