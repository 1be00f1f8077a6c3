/* Draws a cell with a row for each slot and a column for each SF16 code. A channel is a box over
 * the columns that its code covers, with its holder above its midamble:
 *
 *                   1   2   3   4   5   6   7   8
 *   TS1  U default |7      | . | ~ |12             |
 *        K=8       |m1     |       |m3             |
 *
 * Several channels can have one code, in different frames or on a shared PDSCH. So a slot's
 * channels are dealt into lanes in which none overlap, and each lane is drawn as a further pair of
 * rows. A pool's neighbouring codes share one box. A UE whose number is too long for a box goes by
 * letters. The drawing notes which signs it has used, and the key at the end explains only those.
 */
#include "client/ctl/grid.h"

#include "client/ctl/describe.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "proto/format/notation.h"
#include "radio/radio.h"
#include "util/sort.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

enum {
	CODE_WIDTH = 4, /* With its border. */
	LABEL_WIDTH = OUTPUT_COLUMNS - RADIO_SF16_CODES * CODE_WIDTH - 1,
	LARGEST_PLAIN_UE = 999,
	LETTERS = 26,
	MAX_NOTES = 3,
};

/* Channels that have one frame pattern and do not overlap. */
struct lane {
	const char *frames; /* Empty: every frame. */
	const Tddrm__V1__Channel *at[RADIO_SF16_CODES];
};

struct grid {
	FILE *to;
	const struct grid_view *view;
	uint32_t *long_ues; /* Those that go by letters, in order. */
	size_t long_ue_count;
	unsigned marks_used; /* Bit n: marks[n]. */
	unsigned types_used; /* Bit n: common_names[n]. */
	bool has_unsettled_midamble;
};

static const struct {
	const char *sign;
	enum style style;
	const char *meaning;
} marks[] = {
	[TDDRM__V1__CODE_STATE__CODE_STATE_UNSPECIFIED] = {"?", STYLE_PLAIN, "unknown"},
	[TDDRM__V1__CODE_STATE__CODE_STATE_FREE] = {".", STYLE_DIM, "free"},
	[TDDRM__V1__CODE_STATE__CODE_STATE_HELD] = {"=", STYLE_PLAIN, "held in turns"},
	[TDDRM__V1__CODE_STATE__CODE_STATE_PARTLY_HELD] = {":", STYLE_PLAIN, "held in some frames"},
	[TDDRM__V1__CODE_STATE__CODE_STATE_RESERVED] = {"#", STYLE_DIM, "reserved"},
	[TDDRM__V1__CODE_STATE__CODE_STATE_STRANDED] = {"~", STYLE_WARNING, "stranded"},
};

/* For boxes too narrow for the whole name. */
static const char *const common_names[] = {
	[TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_PCCPCH] = "PCC",
	[TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_BEACON] = "BCN",
	[TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_SCCPCH] = "SCC",
	[TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_PICH] = "PIC",
	[TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_PRACH] = "PRA",
	[TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_FPACH] = "FPA",
	[TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_HS_PDSCH] = "HSD",
	[TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_HS_SCCH] = "HSC",
	[TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_HS_SICH] = "HSI",
	[TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_E_PUCH] = "EPU",
	[TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_E_AGCH] = "EAG",
	[TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_E_HICH] = "EHI",
	[TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_MICH] = "MIC",
	[TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_PLCCH] = "PLC",
};

enum {
	MARKS = sizeof(marks) / sizeof(*marks),
	COMMON_NAMES = sizeof(common_names) / sizeof(*common_names),
};

static_assert(MARKS <= 32 && COMMON_NAMES <= 32, "the key has a bit for each");

/* How many SF16 codes the channel's code covers, and the first of them, counting from 0. */
static unsigned sf16_span(const Tddrm__V1__Channel *channel)
{
	return RADIO_SF16_CODES / channel->code->sf;
}

static unsigned first_sf16(const Tddrm__V1__Channel *channel)
{
	return (channel->code->index - 1) * sf16_span(channel);
}

/* Whether the channel has a code that can be drawn, and is on air in the frame, if one was
 * chosen. */
static bool shows_channel(const struct grid *grid, const Tddrm__V1__Channel *channel)
{
	const Tddrm__V1__Code *code = channel->code;
	const Tddrm__V1__FramePattern *frames = channel->frames;

	if (!code || code->sf > RADIO_SF16_CODES || code->index == 0 || code->index > code->sf)
		return false;
	return !grid->view->one_frame || describe_is_continuous(frames) ||
	       (grid->view->frame + frames->period - frames->offset) % frames->period <
		       frames->length;
}

/* Lists, in order and once each, the UEs that need letters. */
static void find_long_ues(struct grid *grid, const Tddrm__V1__GetCellResponse *state)
{
	size_t count = 0;

	for (size_t i = 0; i < state->n_slots; i++)
		count += state->slots[i]->n_channels;
	uint32_t *ues = memory_array(count, sizeof(*ues));

	count = 0;
	for (size_t i = 0; i < state->n_slots; i++) {
		const Tddrm__V1__SlotState *slot = state->slots[i];

		for (size_t c = 0; c < slot->n_channels; c++)
			if (slot->channels[c]->ue > LARGEST_PLAIN_UE &&
			    shows_channel(grid, slot->channels[c]))
				ues[count++] = slot->channels[c]->ue;
	}
	qsort(ues, count, sizeof(*ues), compare_u32);
	grid->long_ues = ues;
	for (size_t i = 0; i < count; i++)
		if (i == 0 || ues[i] != ues[grid->long_ue_count - 1])
			ues[grid->long_ue_count++] = ues[i];
}

/* a, b, ... z, aa, ab, ... */
static const char *letters(size_t position)
{
	return memory_format("%s%c", position >= LETTERS ? letters(position / LETTERS - 1) : "",
			     (int)('a' + position % LETTERS));
}

static const char *holder_name(struct grid *grid, const Tddrm__V1__Channel *channel, size_t width)
{
	if (channel->ue > LARGEST_PLAIN_UE) {
		const uint32_t *found = bsearch(&channel->ue, grid->long_ues, grid->long_ue_count,
						sizeof(*found), compare_u32);

		return letters((size_t)(found - grid->long_ues));
	}
	if (channel->ue != 0)
		return memory_format("%u", channel->ue);

	const char *name = describe_channel_type(channel->type);
	unsigned type = (unsigned)channel->type;
	if (strlen(name) <= width)
		return name;
	if (type >= COMMON_NAMES || !common_names[type])
		return "?";
	grid->types_used |= 1U << type;
	return common_names[type];
}

/* In the common scheme a channel may have no midamble of its own, since the slot's changes from
 * frame to frame. It is then known only if one frame is shown, and is otherwise 0. */
static uint32_t shown_midamble(const struct grid *grid, const Tddrm__V1__SlotState *slot,
			       const Tddrm__V1__Channel *channel)
{
	uint32_t midamble = channel->midamble;

	for (size_t i = 0; !midamble && grid->view->one_frame && i < slot->n_common_midambles; i++)
		if (slot->common_midambles[i]->frames >> (grid->view->frame % RADIO_FRAME_CYCLE) &
		    1)
			midamble = slot->common_midambles[i]->midamble;
	return midamble;
}

/* "m3", "m1-8" or "m*", for a box that has these channels in its `span` columns. */
static const char *midamble_names(struct grid *grid, const Tddrm__V1__SlotState *slot,
				  const Tddrm__V1__Channel *const *channels, unsigned span)
{
	uint32_t midambles[RADIO_SF16_CODES];
	size_t count = 0;

	for (unsigned i = 0; i < span; i++) {
		uint32_t midamble = shown_midamble(grid, slot, channels[i]);

		if (midamble == 0) {
			grid->has_unsettled_midamble = true;
			return "m*";
		}
		midambles[i] = midamble;
	}
	qsort(midambles, span, sizeof(*midambles), compare_u32);
	for (unsigned i = 0; i < span; i++)
		if (count == 0 || midambles[i] != midambles[count - 1])
			midambles[count++] = midambles[i];
	return memory_format("m%s", describe_numbers(midambles, count));
}

/* How many columns the box that begins at this one takes. */
static unsigned box_span(const struct lane *lane, unsigned first)
{
	const Tddrm__V1__Channel *channel = lane->at[first];
	unsigned end = first + sf16_span(channel);

	if (channel->type == TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_HS_PDSCH ||
	    channel->type == TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_E_PUCH)
		while (end < RADIO_SF16_CODES && lane->at[end] &&
		       lane->at[end]->type == channel->type)
			end++;
	return end - first;
}

static bool lane_takes(const struct lane *lane, const Tddrm__V1__Channel *channel,
		       const char *frames)
{
	for (unsigned i = 0; i < sf16_span(channel); i++)
		if (lane->at[first_sf16(channel) + i])
			return false;
	return strcmp(lane->frames, frames) == 0;
}

/* The first lane is for every frame, and is there even if it is empty. */
static struct lane *fill_lanes(const struct grid *grid, const Tddrm__V1__SlotState *slot,
			       size_t *count)
{
	struct lane *lanes = memory_array(slot->n_channels + 1, sizeof(*lanes));

	lanes[0].frames = "";
	*count = 1;
	for (size_t c = 0; c < slot->n_channels; c++) {
		const Tddrm__V1__Channel *channel = slot->channels[c];
		const char *frames = "";
		size_t lane = 0;

		if (!shows_channel(grid, channel))
			continue;
		if (!grid->view->one_frame && !describe_is_continuous(channel->frames))
			frames = memory_format("%s", notation_frames(channel->frames).text);
		while (lane < *count && !lane_takes(&lanes[lane], channel, frames))
			lane++;
		if (lane == *count)
			lanes[(*count)++].frames = frames;
		for (unsigned i = 0; i < sf16_span(channel); i++)
			lanes[lane].at[first_sf16(channel) + i] = channel;
	}
	return lanes;
}

static const char *state_mark(struct grid *grid, const Tddrm__V1__SlotState *slot, unsigned sf16)
{
	unsigned state = sf16 < slot->n_code_states ? (unsigned)slot->code_states[sf16] : 0;

	if (state >= MARKS)
		state = 0;
	grid->marks_used |= 1U << state;
	return output_paint(grid->to, marks[state].style, marks[state].sign);
}

enum row {
	ROW_HOLDERS_AND_STATES,
	ROW_HOLDERS,
	ROW_MIDAMBLES,
};

static void print_row(struct grid *grid, const Tddrm__V1__SlotState *slot, const struct lane *lane,
		      enum row row, const char *label)
{
	const char *border = output_paint(grid->to, STYLE_DIM, "|");

	fprintf(grid->to, "%-*.*s", LABEL_WIDTH, LABEL_WIDTH, label);
	for (unsigned sf16 = 0; sf16 < RADIO_SF16_CODES;) {
		const Tddrm__V1__Channel *channel = lane->at[sf16];

		fputs(sf16 == 0 || channel || lane->at[sf16 - 1] ? border : " ", grid->to);
		if (!channel) {
			fprintf(grid->to, " %s ",
				row == ROW_HOLDERS_AND_STATES ? state_mark(grid, slot, sf16) : " ");
			sf16++;
			continue;
		}
		unsigned span = box_span(lane, sf16);
		int width = (int)span * CODE_WIDTH - 1;
		const char *text = row == ROW_MIDAMBLES
					   ? midamble_names(grid, slot, &lane->at[sf16], span)
					   : holder_name(grid, channel, (size_t)width);
		fputs(output_paint(grid->to,
				   channel->ue ? output_ue_style(channel->ue) : STYLE_BOLD,
				   memory_format("%-*.*s", width, width, text)),
		      grid->to);
		sf16 += span;
	}
	fprintf(grid->to, "%s\n", border);
}

static bool lane_is_empty(const struct lane *lane)
{
	for (unsigned sf16 = 0; sf16 < RADIO_SF16_CODES; sf16++)
		if (lane->at[sf16])
			return false;
	return true;
}

static const char *scheme_label(Tddrm__V1__MidambleScheme scheme)
{
	if (scheme == TDDRM__V1__MIDAMBLE_SCHEME__MIDAMBLE_SCHEME_UNSPECIFIED)
		return "";
	if (scheme == TDDRM__V1__MIDAMBLE_SCHEME__MIDAMBLE_SCHEME_UE_SPECIFIC)
		return "ue-spec";
	return describe_enum(midamble_scheme, scheme);
}

/* Whether a slot's use is the one that it has if the plan gives none. */
static bool has_default_use(const Tddrm__V1__SlotState *slot)
{
	bool comes_last = slot->beacon || (slot->carrier > 0 && slot->slot == 0);

	return !slot->use || slot->use == (comes_last ? TDDRM__V1__SLOT_USE__SLOT_USE_LAST
						      : TDDRM__V1__SLOT_USE__SLOT_USE_NORMAL);
}

/* Lists what sets a slot apart from its cell's others, a row's worth in each note. */
static size_t find_notes(const Tddrm__V1__SlotState *slot, const Tddrm__V1__Cell *cell,
			 const char *notes[MAX_NOTES])
{
	const char *format = "";
	size_t count = 0;

	if (slot->max_midambles != describe_max_midambles(cell))
		format = memory_format("K=%u ", slot->max_midambles);
	if (slot->burst_type > 1)
		format = memory_format("%sburst %u", format, slot->burst_type);
	if (*format)
		notes[count++] = format;
	if (!has_default_use(slot))
		notes[count++] = memory_format("use: %s", describe_enum(slot_use, slot->use));
	if (slot->locked)
		notes[count++] = "LOCKED";
	return count;
}

static void print_slot(struct grid *grid, const Tddrm__V1__SlotState *slot,
		       const Tddrm__V1__Cell *cell)
{
	size_t count;
	const struct lane *lanes = fill_lanes(grid, slot, &count);
	const char *notes[MAX_NOTES] = {""};
	size_t note_count = find_notes(slot, cell, notes);
	const struct lane *blank = &(struct lane){0};

	print_row(grid, slot, lanes, ROW_HOLDERS_AND_STATES,
		  memory_format("TS%-2u %c %s", slot->slot, *describe_direction(slot->direction),
				scheme_label(slot->scheme)));
	if (!lane_is_empty(lanes) || note_count > 0)
		print_row(grid, slot, lanes, ROW_MIDAMBLES, memory_format("  %s", notes[0]));
	for (size_t i = 1; i < note_count; i++)
		print_row(grid, slot, blank, ROW_MIDAMBLES, memory_format("  %s", notes[i]));
	for (size_t i = 1; i < count; i++) {
		const char *frames = lanes[i].frames;

		print_row(grid, slot, &lanes[i], ROW_HOLDERS,
			  *frames ? memory_format("  %s %s", strlen(frames) > 5 ? "fr." : "frames",
						  frames)
				  : "  shared with");
		print_row(grid, slot, &lanes[i], ROW_MIDAMBLES, "");
	}
	if (slot->n_common_midambles > 1 && !grid->view->one_frame)
		output_wrapped(grid->to, 0, LABEL_WIDTH + 1,
			       memory_format("m* is %s",
					     describe_common_midambles(slot->common_midambles,
								       slot->n_common_midambles)));
}

static void print_carrier_heading(const struct grid *grid, const Tddrm__V1__Cell *cell,
				  uint32_t carrier)
{
	struct buffer line = {0};

	fputc('\n', grid->to);
	if (carrier < cell->n_carriers && cell->carriers[carrier]->uarfcn)
		fprintf(grid->to, "UARFCN %u\n", cell->carriers[carrier]->uarfcn);
	buffer_printf(&line, "Carrier %-*u", LABEL_WIDTH - (int)strlen("Carrier "), carrier);
	for (unsigned sf16 = 1; sf16 <= RADIO_SF16_CODES; sf16++)
		buffer_printf(&line, " %2u%s", sf16, sf16 < RADIO_SF16_CODES ? " " : "");
	fprintf(grid->to, "%s\n", output_paint(grid->to, STYLE_BOLD, memory_take_text(&line)));
}

static void print_pools(const struct grid *grid, const Tddrm__V1__GetCellResponse *state,
			uint32_t carrier)
{
	for (size_t i = 0; i < state->n_pools; i++) {
		const Tddrm__V1__Pool *pool = state->pools[i];

		if (pool->carrier != carrier)
			continue;
		output_wrapped(grid->to, 0, 0,
			       memory_format("%s pool: %s in TS%s; gross peak %.9g kbit/s, or %.9g "
					     "with QPSK",
					     describe_channel_type(pool->type),
					     output_count(pool->units, "code"),
					     describe_numbers(pool->slots, pool->n_slots),
					     pool->peak_bit_rate / 1000.0,
					     pool->qpsk_bit_rate / 1000.0));
	}
}

/* Entries of the key fill lines, and none is split. */
static void print_key_entry(const struct grid *grid, size_t *column, enum style style,
			    const char *sign, const char *meaning)
{
	size_t width = strlen(sign) + 1 + strlen(meaning);

	if (*column > 0) {
		bool fits = *column + 3 + width <= OUTPUT_COLUMNS;

		fputs(fits ? "   " : "\n", grid->to);
		*column = fits ? *column + 3 : 0;
	}
	fprintf(grid->to, "%s %s", output_paint(grid->to, style, sign), meaning);
	*column += width;
}

static void print_key(const struct grid *grid)
{
	size_t column = 0;

	fputc('\n', grid->to);
	print_key_entry(grid, &column, STYLE_PLAIN, "Boxes:", "holder over midamble");
	for (unsigned i = 0; i < MARKS; i++)
		if (grid->marks_used >> i & 1)
			print_key_entry(grid, &column, marks[i].style, marks[i].sign,
					marks[i].meaning);
	if (grid->has_unsettled_midamble)
		print_key_entry(grid, &column, STYLE_PLAIN, "m*", "no one midamble");
	for (unsigned i = 0; i < COMMON_NAMES; i++)
		if (grid->types_used >> i & 1)
			print_key_entry(grid, &column, STYLE_BOLD, common_names[i],
					describe_channel_type((Tddrm__V1__ChannelType)i));
	fputc('\n', grid->to);

	column = 0;
	for (size_t i = 0; i < grid->long_ue_count; i++)
		print_key_entry(grid, &column, output_ue_style(grid->long_ues[i]), letters(i),
				memory_format("= UE %u", grid->long_ues[i]));
	if (column > 0)
		fputc('\n', grid->to);
}

static void print_heading(const struct grid *grid, const Tddrm__V1__GetCellResponse *state)
{
	const char *title = memory_format("Cell %s:", describe_cell_name(state->cell));
	const char *facts = describe_cell(state->cell);

	fprintf(grid->to, "%s%c%s\n", output_paint(grid->to, STYLE_BOLD, title),
		strlen(title) + strlen(facts) < OUTPUT_COLUMNS ? ' ' : '\n', facts);
	output_wrapped(grid->to, 0, 0, describe_usage(state->usage));
	if (state->n_locks > 0)
		output_wrapped(
			grid->to, 0, 0,
			memory_format("Locked: %s", describe_locks(state->locks, state->n_locks)));
	if (grid->view->one_frame)
		fprintf(grid->to, "On air in frame %u:\n", grid->view->frame);
}

void grid_print(FILE *to, const Tddrm__V1__GetCellResponse *state, const struct grid_view *view)
{
	struct grid grid = {.to = to, .view = view};

	find_long_ues(&grid, state);
	print_heading(&grid, state);
	for (size_t i = 0; i < state->n_slots; i++) {
		const Tddrm__V1__SlotState *slot = state->slots[i];

		if (i == 0 || state->slots[i - 1]->carrier != slot->carrier)
			print_carrier_heading(&grid, state->cell, slot->carrier);
		print_slot(&grid, slot, state->cell);
		if (i + 1 == state->n_slots || state->slots[i + 1]->carrier != slot->carrier)
			print_pools(&grid, state, slot->carrier);
	}
	print_key(&grid);
}
