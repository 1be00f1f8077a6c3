/* The screen uses only sequences that the VT100 and xterm have made universal, so it needs no
 * terminfo. Keys come from standard input, if that is a terminal that we may read. */
#include "client/ctl/screen.h"

#include "client/ctl/connection.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"

#include <errno.h>
#include <event2/event.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

/* These switch to the alternate screen, hide the cursor and stop wrapping; and undo all three.
 * Without wrapping, the count of rows stays right even if characters are wide. */
#define ENTER "\033[?1049h\033[?25l\033[?7l"
#define LEAVE "\033[?7h\033[?25h\033[?1049l"
#define HOME "\033[H"
#define ERASE_LINE "\033[2K"

enum {
	USUAL_ROWS = 24,
	LONGEST_KEY = 16,
};

enum action {
	QUIT,
	LINE_UP,
	LINE_DOWN,
	PAGE_UP,
	PAGE_DOWN,
	TO_TOP,
	TO_BOTTOM,
};

static const struct {
	enum action action;
	const char *keys[6];
} bindings[] = {
	{QUIT, {"q", "Q"}},
	{LINE_UP, {"k", "\033[A", "\033OA"}},
	{LINE_DOWN, {"j", "\n", "\033[B", "\033OB"}},
	{PAGE_UP, {"b", "\033[5~"}},
	{PAGE_DOWN, {" ", "f", "\033[6~"}},
	{TO_TOP, {"g", "\033[H", "\033OH", "\033[1~"}},
	{TO_BOTTOM, {"G", "\033[F", "\033OF", "\033[4~"}},
};

static const int signal_numbers[] = {SIGWINCH, SIGTSTP, SIGCONT};

enum {
	SIGNALS = sizeof(signal_numbers) / sizeof(*signal_numbers)
};

static struct {
	bool is_open;
	struct event *signals[SIGNALS];
	struct event *keyboard; /* NULL if keys are not read. */
	struct termios original;
	char key[LONGEST_KEY]; /* As much of a key's sequence as has come. */
	char *text;
	const char *trouble;
	size_t top; /* How many lines are above the window. */
} screen;

static struct winsize window_size(void)
{
	struct winsize window;

	if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) != 0 || !window.ws_row || !window.ws_col)
		return (struct winsize){.ws_row = USUAL_ROWS, .ws_col = OUTPUT_COLUMNS};
	return window;
}

/* How many lines of the text fit above the last row. */
static size_t page_lines(void)
{
	return window_size().ws_row - 1U;
}

/* Adds as many characters of a line as fit, but all its changes of colour, which end in 'm'. */
static void add_row(struct buffer *picture, const char *line, size_t columns)
{
	bool in_colour = false;
	size_t characters = 0;

	buffer_printf(picture, ERASE_LINE);
	for (; *line && *line != '\n'; line++) {
		bool continues_utf8 = (*line & 0xc0) == 0x80;

		in_colour |= *line == '\033';
		characters += !in_colour && !continues_utf8;
		if (in_colour || characters <= columns)
			buffer_append(picture, line, 1);
		in_colour &= *line != 'm';
	}
}

static size_t count_lines(const char *text)
{
	size_t count = 0;

	for (; *text; text++)
		count += *text == '\n';
	return count;
}

static const char *status_line(size_t page, size_t lines)
{
	const char *state = screen.trouble ? output_paint(stdout, STYLE_BAD, screen.trouble)
					   : output_paint(stdout, STYLE_DIM, "Live.");
	const char *place = "";
	const char *keys = screen.keyboard ? "q quits" : "Ctrl-C ends";

	if (lines > page) {
		place = memory_format(" Lines %zu-%zu of %zu.", screen.top + 1, screen.top + page,
				      lines);
		if (screen.keyboard && !screen.trouble)
			keys = "Arrows, Space and b scroll; q quits";
	}
	return memory_format("%s%s", state,
			     output_paint(stdout, STYLE_DIM, memory_format("%s %s.", place, keys)));
}

/* Draws over the last picture, row by row, so that nothing flickers. */
static void paint(void)
{
	const char *text = screen.text ? screen.text : "";
	size_t page = page_lines(), columns = window_size().ws_col, lines = count_lines(text);
	size_t last_top = lines > page ? lines - page : 0;
	struct buffer picture = {0};

	if (screen.top > last_top)
		screen.top = last_top;
	buffer_printf(&picture, HOME);
	for (size_t line = 0; line < screen.top + page; line++) {
		if (line >= screen.top) {
			add_row(&picture, text, columns);
			buffer_printf(&picture, "\n");
		}
		text += strcspn(text, "\n");
		text += *text == '\n';
	}
	add_row(&picture, status_line(page, lines), columns);
	fputs(memory_take_text(&picture), stdout);
	output_flush();
}

static void paint_in_scope(void)
{
	memory_begin_scope();
	paint();
	memory_end_scope();
}

/* paint keeps the window from going past the end. */
static void act(enum action action)
{
	size_t step = action == LINE_UP || action == LINE_DOWN ? 1 : page_lines();

	if (action == QUIT)
		connection_stop();
	else if (action == TO_TOP)
		screen.top = 0;
	else if (action == TO_BOTTOM)
		screen.top = SIZE_MAX;
	else if (action == LINE_DOWN || action == PAGE_DOWN)
		screen.top += step;
	else
		screen.top -= step < screen.top ? step : screen.top;
	paint_in_scope();
}

/* A key is one byte, or else ESC with [ or O, any parameters and a final byte (ECMA-48 5.4). The
 * bytes of a sequence may come in separate reads. */
static void take_byte(char byte)
{
	size_t length = strlen(screen.key);

	if (byte == '\033' || length + 1 == LONGEST_KEY || (length == 1 && !strchr("[O", byte)))
		length = 0;
	screen.key[length++] = byte;
	screen.key[length] = '\0';
	if (*screen.key == '\033' && (length <= 2 || byte < '@'))
		return;

	for (size_t i = 0; i < sizeof(bindings) / sizeof(*bindings); i++)
		for (const char *const *key = bindings[i].keys; *key; key++)
			if (strcmp(*key, screen.key) == 0)
				act(bindings[i].action);
	*screen.key = '\0';
}

static void on_keyboard(evutil_socket_t fd, short what, void *context)
{
	char bytes[64];
	ssize_t count = read(fd, bytes, sizeof(bytes));

	(void)what, (void)context;
	/* The terminal has gone. */
	if (count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN))
		connection_stop();
	for (ssize_t i = 0; i < count; i++)
		take_byte(bytes[i]);
}

/* Ctrl-C and Ctrl-Z still send their signals. Ctrl-\ does not, since it would end the program with
 * the terminal in this state. */
static void take_terminal(void)
{
	struct termios modes = screen.original;

	modes.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
	modes.c_cc[VMIN] = 1;
	modes.c_cc[VTIME] = 0;
	modes.c_cc[VQUIT] = _POSIX_VDISABLE;
	if (screen.keyboard)
		tcsetattr(STDIN_FILENO, TCSANOW, &modes);
	fputs(ENTER, stdout);
}

static void give_terminal_back(void)
{
	fputs(LEAVE, stdout);
	fflush(stdout);
	if (screen.keyboard)
		tcsetattr(STDIN_FILENO, TCSANOW, &screen.original);
}

static void on_signal(evutil_socket_t number, short what, void *context)
{
	(void)what, (void)context;
	if (number == SIGTSTP) {
		give_terminal_back();
		raise(SIGSTOP);
		return;
	}
	if (number == SIGCONT)
		take_terminal();
	paint_in_scope();
}

/* A job in the background would be stopped if it read its terminal, or changed its modes. */
static bool may_read_keys(void)
{
	pid_t foreground = tcgetpgrp(STDIN_FILENO);

	return tcgetattr(STDIN_FILENO, &screen.original) == 0 &&
	       (foreground < 0 || foreground == getpgrp());
}

void screen_open(void)
{
	for (size_t i = 0; i < SIGNALS; i++) {
		screen.signals[i] = memory_checked(
			evsignal_new(connection_base(), signal_numbers[i], on_signal, NULL));
		evsignal_add(screen.signals[i], NULL);
	}
	if (may_read_keys()) {
		screen.keyboard = memory_checked(event_new(
			connection_base(), STDIN_FILENO, EV_READ | EV_PERSIST, on_keyboard, NULL));
		event_add(screen.keyboard, NULL);
	}
	screen.is_open = true;
	take_terminal();
}

void screen_show(const char *text, const char *trouble)
{
	if (text) {
		char *copy = memory_checked(strdup(text));

		free(screen.text);
		screen.text = copy;
	}
	screen.trouble = trouble;
	paint();
}

void screen_close(void)
{
	if (!screen.is_open)
		return;
	screen.is_open = false;
	give_terminal_back();
	for (size_t i = 0; i < SIGNALS; i++)
		event_free(screen.signals[i]);
	if (screen.keyboard)
		event_free(screen.keyboard);
	free(screen.text);
}
