/* cell show, which has grid.c draw a cell.
 *
 * With --follow, it also watches the cell. Events are not applied to a copy of the state: each only
 * sets a timer, which asks for the whole cell again and draws it. On a terminal screen.c shows
 * the picture, and elsewhere it is printed again whenever it differs. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/fail.h"
#include "client/ctl/grid.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/resolve.h"
#include "client/ctl/screen.h"
#include "radio/radio.h"

#include <event2/event.h>
#include <stdlib.h>
#include <string.h>

enum {
	REDRAW_DELAY_MS = 100, /* The events of this long share one drawing. */
	RETRY_DELAY_MS = 900,
};

struct show {
	Tddrm__V1__GetCellRequest request;
	const struct arg *carrier; /* NULL: all. */
	struct grid_view view;

	/* With --follow. */
	struct event *redraw;
	bool interrupted; /* The watch has lost the daemon, and is not yet current again. */
	bool on_screen;
	char *last_drawn;
};

/* The state without the other carriers' slots and pools. A UARFCN is looked up each time, because
 * a plan may give its carrier another number. */
static const Tddrm__V1__GetCellResponse *select_carrier(const Tddrm__V1__GetCellResponse *state,
							const struct arg *wanted)
{
	if (!state->cell)
		fail("the daemon's answer has no cell");
	if (!wanted)
		return state;

	uint32_t carrier = resolve_carrier(state->cell, arg_u32(wanted));
	if (carrier >= state->cell->n_carriers)
		fail_refused(TDDRM__V1__RULE__RULE_NOT_FOUND, "cell %u has no carrier %u",
			     state->cell->id, carrier);

	Tddrm__V1__GetCellResponse *selection = memory_array(1, sizeof(*selection));
	*selection = *state;
	selection->slots = memory_array(state->n_slots, sizeof(*state->slots));
	selection->n_slots = 0;
	for (size_t i = 0; i < state->n_slots; i++)
		if (state->slots[i]->carrier == carrier)
			selection->slots[selection->n_slots++] = state->slots[i];
	selection->pools = memory_array(state->n_pools, sizeof(*state->pools));
	selection->n_pools = 0;
	for (size_t i = 0; i < state->n_pools; i++)
		if (state->pools[i]->carrier == carrier)
			selection->pools[selection->n_pools++] = state->pools[i];
	return selection;
}

static char *draw_to_text(const Tddrm__V1__GetCellResponse *state, const struct grid_view *view)
{
	char *text = NULL;
	size_t size;
	FILE *to = memory_checked(open_memstream(&text, &size));

	grid_print(to, state, view);
	if (fclose(to) != 0)
		fail_no_memory();
	return memory_checked(text);
}

static void draw(struct show *show, const Tddrm__V1__GetCellResponse *state, const char *trouble)
{
	char *text = state ? draw_to_text(state, &show->view) : NULL;
	bool is_new = text && (!show->last_drawn || strcmp(text, show->last_drawn) != 0);

	if (text) {
		free(show->last_drawn);
		show->last_drawn = text;
	}
	if (show->on_screen)
		screen_show(text, trouble);
	else if (trouble)
		fprintf(stderr, "%s\n", trouble);
	else if (!output_json_line(state) && is_new)
		printf("%s\n", text);
	output_flush();
}

static void schedule_redraw(struct show *show, int milliseconds)
{
	if (!evtimer_pending(show->redraw, NULL))
		evtimer_add(show->redraw, &(struct timeval){.tv_usec = milliseconds * 1000L});
}

static void on_redraw(evutil_socket_t fd, short what, void *context)
{
	struct show *show = context;
	Tddrm__V1__GetCellResponse *state = NULL;

	(void)fd, (void)what;
	memory_begin_scope();
	if (!show->interrupted)
		state = connection_try(&show->request);
	if (state) {
		draw(show, select_carrier(state, show->carrier), NULL);
	} else if (show->interrupted || connection_error()->kind == TDDRM_UNREACHABLE) {
		draw(show, NULL, "Out of date: waiting for the daemon.");
		if (!show->interrupted)
			schedule_redraw(show, RETRY_DELAY_MS);
	} else {
		fail_call(connection_error());
	}
	memory_end_scope();
}

static void on_notice(void *context, enum tddrm_watch_notice notice,
		      const Tddrm__V1__WatchResponse *response, const struct tddrm_error *error)
{
	struct show *show = context;

	if (notice == TDDRM_WATCH_ENDED)
		fail_call(error);
	if (notice == TDDRM_WATCH_INTERRUPTED && !show->interrupted) {
		show->interrupted = true;
		schedule_redraw(show, 0);
	} else if (notice == TDDRM_WATCH_EVENTS && response->synced) {
		show->interrupted = false;
		schedule_redraw(show, 0);
	} else if (notice == TDDRM_WATCH_EVENTS && response->revision && response->n_events > 0) {
		schedule_redraw(show, REDRAW_DELAY_MS);
	}
}

static void follow(struct show *show)
{
	Tddrm__V1__WatchRequest request = TDDRM__V1__WATCH_REQUEST__INIT;

	/* A watch would wait for ever for a cell that does not exist, so we ask for it first. */
	select_carrier(connection_call(&show->request), show->carrier);
	request.cells = &show->request.cell;
	request.n_cells = 1;
	show->redraw = memory_checked(evtimer_new(connection_base(), on_redraw, show));
	show->on_screen = output_is_screen(stdout) && !output_is_json();
	if (show->on_screen)
		screen_open();
	memory_checked(tddrm_watch(connection_client(), &request, on_notice, show));
	connection_run();
	screen_close();
	event_free(show->redraw);
	free(show->last_drawn);
}

static void run_show(const struct args *args)
{
	struct show show = {.request = TDDRM__V1__GET_CELL_REQUEST__INIT};
	const struct arg *frame = args_find(args, "frame");

	show.request.cell = arg_u32(&args->operands[0]);
	show.carrier = args_find(args, "carrier");
	show.view = (struct grid_view){
		.one_frame = frame != NULL,
		.frame = frame ? (uint32_t)arg_number(frame, 0, RADIO_SFN_CYCLE - 1) : 0,
	};
	if (frame && output_is_json())
		fail_usage("--frame is for the grid; 'layer1 --json' gives one frame's channels");
	if (args_has(args, "follow")) {
		follow(&show);
		return;
	}
	const Tddrm__V1__GetCellResponse *state =
		select_carrier(connection_call(&show.request), show.carrier);
	if (!output_json(state))
		grid_print(stdout, state, &show.view);
}

static const struct flag show_flags[] = {
	{"carrier", "N", "Only this carrier, by number or UARFCN.", false},
	{"frame", "SFN", "Only the channels that are on air in this frame.", false},
	{"follow", NULL,
	 "Draw it again at every change. The arrows, Space and b scroll, and q quits.", false},
	{0},
};

const struct command cmd_cell_show = {
	.name = "cell show",
	.operands = "CELL",
	.summary = "Draw a cell as a grid of slots and codes",
	.description =
		"A row is a slot, with its direction and midamble scheme. A column is an SF16 "
		"code, and a code of a lower SF spans those under it. Each box has its holder "
		"above its "
		"midamble; UEs above 999 go by letters. A stranded code is not held, yet only the "
		"owner of its group or slot can have it.",
	.groups = {{"Options", show_flags}},
	.examples = {{"Cell 1", "cell show 1"},
		     {"One carrier, live", "cell show 2 --carrier 1 --follow"}},
	.reads_uarfcns = true,
	.run = run_show,
};
