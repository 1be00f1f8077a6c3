/* tddrmctl, the command line of tddrmd.
 *
 * args.c parses the line against the table in command.c, and resolve.c turns the names of cells and
 * the UARFCNs in it into numbers. The command's `run` function, in commands/, does the rest. It
 * builds a request, calls the daemon through connection.h, and prints the response as JSON or in
 * the words of describe.h. No error is passed back up: whatever fails ends the program through
 * fail.h, and memory.h spares the commands from freeing anything. */
#include "client/ctl/args.h"
#include "client/ctl/connection.h"
#include "client/ctl/fail.h"
#include "client/ctl/help.h"
#include "client/ctl/output.h"
#include "client/ctl/resolve.h"
#include "ctl.pb-c.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* If standard output is closed, a socket or a backup would get its number, and our text with it. A
 * descriptor that is only open for reading holds the place, and still makes writing fail. */
static void hold_standard_descriptors(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) != fd)
			exit(EXIT_CODE_FAILURE);
}

/* Looks for --json before the line is parsed, because errors in parsing are then JSON too. It
 * cannot be mistaken for a flag's value, since none may begin with "--". */
static bool asks_for_json(int argc, char **argv)
{
	for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++)
		if (strcmp(argv[i], "--json") == 0)
			return true;
	return false;
}

static void print_version(void)
{
	Tddrm__Ctl__V1__Version version = TDDRM__CTL__V1__VERSION__INIT;

	version.version = PACKAGE_VERSION;
	version.library_version = (char *)tddrm_version();
	if (!output_json(&version))
		printf("tddrmctl %s\n", version.version);
}

static void print_help(FILE *to, const struct args *args)
{
	if (args->command)
		help_command(args->command);
	else if (args->group)
		help_group(to, args->group);
	else
		help_program(to);
}

static void run(int argc, char **argv)
{
	static struct args args; /* fail.c keeps a pointer to it. */

	output_set_json(asks_for_json(argc, argv));
	output_set_colour(COLOUR_AUTO);
	args_parse(&args, argc, argv);
	if (args_has(&args, "color"))
		output_set_colour((enum colour_use)arg_choice(args_find(&args, "color")));

	if (args.help) {
		print_help(stdout, &args);
	} else if (args_has(&args, "version")) {
		print_version();
	} else if (args.command) {
		connection_configure(&args);
		fail_set_arguments(&args);
		resolve_arguments(&args);
		args.command->run(&args);
	} else if (output_is_json()) {
		fail_usage("a command is missing");
	} else {
		print_help(stderr, &args);
		fail_exit(EXIT_CODE_USAGE);
	}
}

int main(int argc, char **argv)
{
	hold_standard_descriptors();
	if (argc > 1 && strcmp(argv[1], "__complete") == 0)
		help_complete(argc - 2, argv + 2);
	else
		run(argc, argv);
	connection_close();
	fail_exit(EXIT_CODE_OK);
}
