/* cell show, which has grid.c draw a cell.
 *
 * With --follow, it also watches the cell. Events are not applied to a copy of the state: each only
 * sets a timer, which asks for the whole cell again and draws it. On a terminal the picture is
 * redrawn in place, and elsewhere it is printed again whenever it differs. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/fail.h"
#include "client/ctl/grid.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "radio/radio.h"

#include <event2/event.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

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
	char *last_drawn;
};

/* The state without the other carriers' slots. */
static const Tddrm__V1__GetCellResponse *select_carrier(const Tddrm__V1__GetCellResponse *state,
							const struct arg *wanted)
{
	if (!state->cell)
		fail("the daemon's answer has no cell");
	if (!wanted)
		return state;

	uint32_t carrier = arg_u32(wanted);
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

/* Draws over the last picture, line by line, so that nothing flickers. Wrapping is off meanwhile,
 * which keeps the count of lines right in a narrow window. */
static void paint_screen(const char *text, const char *status)
{
	struct winsize window;
	unsigned rows = ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_row > 2
				? window.ws_row
				: UINT16_MAX;
	struct buffer screen = {0};
	size_t hidden = 0;
	bool hides_carrier = false;

	/* ECMA-48 and VT100: H moves to the top, 2K erases a line, J erases the rest of the screen,
	 * and ?7l and ?7h turn wrapping off and on. */
	buffer_printf(&screen, "\033[H\033[?7l");
	for (unsigned row = 1; *text; row++) {
		int length = (int)strcspn(text, "\n");

		if (row < rows)
			buffer_printf(&screen, "\033[2K%.*s\n", length, text);
		else
			hidden++;
		hides_carrier |= row >= rows && strncmp(text, "Carrier ", strlen("Carrier ")) == 0;
		text += length + (text[length] == '\n');
	}
	if (hidden > 0)
		status = memory_format("%s (%s below%s)", status, output_count(hidden, "line"),
				       hides_carrier ? "; --carrier N shows one carrier" : "");
	buffer_printf(&screen, "\033[J%s\033[?7h", status);
	fputs(memory_take_text(&screen), stdout);
}

static void draw(struct show *show, const Tddrm__V1__GetCellResponse *state, const char *trouble)
{
	char *text = state ? draw_to_text(state, &show->view) : NULL;
	bool is_new = text && (!show->last_drawn || strcmp(text, show->last_drawn) != 0);

	if (text) {
		free(show->last_drawn);
		show->last_drawn = text;
	}
	if (output_is_screen(stdout) && !output_is_json())
		paint_screen(show->last_drawn ? show->last_drawn : "",
			     trouble ? output_paint(stdout, STYLE_BAD, trouble)
				     : output_paint(stdout, STYLE_DIM, "Live; Ctrl-C ends."));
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

static void on_resize(evutil_socket_t number, short what, void *show)
{
	(void)number, (void)what;
	if (output_is_screen(stdout) && !output_is_json())
		schedule_redraw(show, 0);
}

static void follow(struct show *show)
{
	Tddrm__V1__WatchRequest request = TDDRM__V1__WATCH_REQUEST__INIT;
	struct event *resize =
		memory_checked(evsignal_new(connection_base(), SIGWINCH, on_resize, show));

	/* A watch would wait for ever for a cell that does not exist, so we ask for it first. */
	select_carrier(connection_call(&show->request), show->carrier);
	request.cells = &show->request.cell;
	request.n_cells = 1;
	show->redraw = memory_checked(evtimer_new(connection_base(), on_redraw, show));
	evsignal_add(resize, NULL);
	memory_checked(tddrm_watch(connection_client(), &request, on_notice, show));
	connection_run();
	if (output_is_screen(stdout))
		putchar('\n');
	event_free(resize);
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
	{"carrier", "N", "Only this carrier.", false},
	{"frame", "SFN", "Only the channels that are on air in this frame.", false},
	{"follow", NULL, "Draw it again at every change, until interrupted.", false},
	{0},
};

const struct command cmd_cell_show = {
	.name = "cell show",
	.operands = "CELL",
	.summary = "Draw a cell as a grid of slots and codes",
	.description =
		"A row is a slot, with its direction and midamble scheme. A column is an SF16 "
		"code, "
		"and a code of a lower SF spans those under it. Each box has its holder above its "
		"midamble; UEs above 999 go by letters. A stranded code is not held, yet only the "
		"owner of its group or slot can have it.",
	.groups = {{"Options", show_flags}},
	.examples = {{"Cell 1", "cell show 1"},
		     {"One carrier, live", "cell show 2 --carrier 1 --follow"}},
	.run = run_show,
};
