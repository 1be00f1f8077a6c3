/* A box is as wide as its code's share of the tree, with its holder above its midamble. Holders of
 * one code, in different frames or on a shared PDSCH, are in different lanes of the slot.
 *
 *                 1   2   3   4   5   6   7   8
 * TS1  U default |7      | . | ~ |12             |
 *      K=8       |m1     |       |m3             |
 */
#include "client/ctl/grid.h"

#include "client/ctl/describe.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "proto/format/notation.h"
#include "radio/radio.h"

#include <stdlib.h>
#include <string.h>

enum {
	LEAVES = RADIO_MAX_SF,
	LEAF_WIDTH = 4, /* With its border. */
	LABEL_WIDTH = OUTPUT_COLUMNS - LEAVES * LEAF_WIDTH - 1,
	LARGEST_PLAIN_UE = 999,
	LETTERS = 26,
};

/* Channels that have one frame pattern and do not overlap. */
struct lane {
	const char *frames; /* Empty: every frame. */
	const Tddrm__V1__Channel *at[LEAVES];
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
};

enum {
	MARKS = sizeof(marks) / sizeof(*marks),
	COMMON_NAMES = sizeof(common_names) / sizeof(*common_names),
};

static unsigned leaf_count(const Tddrm__V1__Channel *channel)
{
	return LEAVES / channel->code->sf;
}

static unsigned first_leaf(const Tddrm__V1__Channel *channel)
{
	return (channel->code->index - 1) * leaf_count(channel);
}

static bool shows_channel(const struct grid *grid, const Tddrm__V1__Channel *channel)
{
	const Tddrm__V1__Code *code = channel->code;
	const Tddrm__V1__FramePattern *frames = channel->frames;

	if (!code || code->sf > LEAVES || code->index == 0 || code->index > code->sf)
		return false;
	return !grid->view->one_frame || describe_is_continuous(frames) ||
	       (grid->view->frame + frames->period - frames->offset) % frames->period <
		       frames->length;
}

static int compare_ues(const void *a, const void *b)
{
	uint32_t first = *(const uint32_t *)a, second = *(const uint32_t *)b;

	return (first > second) - (first < second);
}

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
	qsort(ues, count, sizeof(*ues), compare_ues);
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
						sizeof(*found), compare_ues);

		return letters((size_t)(found - grid->long_ues));
	}
	if (channel->ue != 0)
		return memory_format("%u", channel->ue);

	const char *name = describe_channel_type(channel->type);
	unsigned type = (unsigned)channel->type;
	if (strlen(name) <= width || type >= COMMON_NAMES || !common_names[type])
		return name;
	grid->types_used |= 1U << type;
	return common_names[type];
}

static const char *midamble_name(struct grid *grid, const Tddrm__V1__SlotState *slot,
				 const Tddrm__V1__Channel *channel)
{
	uint32_t midamble = channel->midamble;

	for (size_t i = 0; !midamble && grid->view->one_frame && i < slot->n_common_midambles; i++)
		if (slot->common_midambles[i]->frames >> (grid->view->frame % RADIO_FRAME_CYCLE) &
		    1)
			midamble = slot->common_midambles[i]->midamble;
	grid->has_unsettled_midamble |= midamble == 0;
	return midamble ? memory_format("m%u", midamble) : "m*";
}

static bool lane_takes(const struct lane *lane, const Tddrm__V1__Channel *channel,
		       const char *frames)
{
	for (unsigned i = 0; i < leaf_count(channel); i++)
		if (lane->at[first_leaf(channel) + i])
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
		for (unsigned i = 0; i < leaf_count(channel); i++)
			lanes[lane].at[first_leaf(channel) + i] = channel;
	}
	return lanes;
}

static const char *state_mark(struct grid *grid, const Tddrm__V1__SlotState *slot, unsigned leaf)
{
	unsigned state = leaf < slot->n_code_states ? (unsigned)slot->code_states[leaf] : 0;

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
	for (unsigned leaf = 0; leaf < LEAVES;) {
		const Tddrm__V1__Channel *channel = lane->at[leaf];

		fputs(leaf == 0 || channel || lane->at[leaf - 1] ? border : " ", grid->to);
		if (!channel) {
			fprintf(grid->to, " %s ",
				row == ROW_HOLDERS_AND_STATES ? state_mark(grid, slot, leaf) : " ");
			leaf++;
			continue;
		}
		int width = (int)leaf_count(channel) * LEAF_WIDTH - 1;
		const char *text = row == ROW_MIDAMBLES ? midamble_name(grid, slot, channel)
							: holder_name(grid, channel, (size_t)width);
		fputs(output_paint(grid->to,
				   channel->ue ? output_ue_style(channel->ue) : STYLE_BOLD,
				   memory_format("%-*.*s", width, width, text)),
		      grid->to);
		leaf += leaf_count(channel);
	}
	fprintf(grid->to, "%s\n", border);
}

static bool lane_is_empty(const struct lane *lane)
{
	for (unsigned leaf = 0; leaf < LEAVES; leaf++)
		if (lane->at[leaf])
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

/* What sets a slot apart from its cell's others. */
static const char *slot_notes(const Tddrm__V1__SlotState *slot, const Tddrm__V1__Cell *cell)
{
	const char *notes = "";

	if (slot->max_midambles != describe_max_midambles(cell))
		notes = memory_format("K=%u ", slot->max_midambles);
	if (slot->burst_type > 1)
		notes = memory_format("%sburst %u ", notes, slot->burst_type);
	return notes;
}

static void print_slot(struct grid *grid, const Tddrm__V1__SlotState *slot,
		       const Tddrm__V1__Cell *cell)
{
	size_t count;
	const struct lane *lanes = fill_lanes(grid, slot, &count);
	const char *notes = slot_notes(slot, cell);
	const struct lane *blank = &(struct lane){0};

	print_row(grid, slot, lanes, ROW_HOLDERS_AND_STATES,
		  memory_format("TS%-2u %c %s", slot->slot, *describe_direction(slot->direction),
				scheme_label(slot->scheme)));
	if (!lane_is_empty(lanes) || *notes || slot->locked)
		print_row(grid, slot, lanes, ROW_MIDAMBLES,
			  memory_format("  %s", *notes || !slot->locked ? notes : "LOCKED"));
	if (*notes && slot->locked)
		print_row(grid, slot, blank, ROW_MIDAMBLES, "  LOCKED");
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
	for (unsigned leaf = 1; leaf <= LEAVES; leaf++)
		buffer_printf(&line, " %2u%s", leaf, leaf < LEAVES ? " " : "");
	fprintf(grid->to, "%s\n", output_paint(grid->to, STYLE_BOLD, memory_take_text(&line)));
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
	}
	print_key(&grid);
}
