/* Parses the command line with getopt_long. Values are only collected here, and config.c checks
 * them together with the file's. */
#include "daemon/options.h"

#include "util/paths.h"
#include "util/text.h"

#include <getopt.h>
#include <string.h>

enum {
	FLAG_CONFIG = 256,
	FLAG_STATE_DIR,
	FLAG_SOCKET,
	FLAG_LISTEN,
	FLAG_CHECK,
	FLAG_PRINT,
	FLAG_RESTORE,
	FLAG_STANDBY_INIT,
	FLAG_STANDBY_LEAVE,
	FLAG_VERSION,
};

static const struct option flags[] = {
	{"config", required_argument, NULL, FLAG_CONFIG},
	{"state-dir", required_argument, NULL, FLAG_STATE_DIR},
	{"socket", required_argument, NULL, FLAG_SOCKET},
	{"listen", required_argument, NULL, FLAG_LISTEN},
	{"check", no_argument, NULL, FLAG_CHECK},
	{"print", no_argument, NULL, FLAG_PRINT},
	{"restore", required_argument, NULL, FLAG_RESTORE},
	{"standby-init", no_argument, NULL, FLAG_STANDBY_INIT},
	{"standby-leave", no_argument, NULL, FLAG_STANDBY_LEAVE},
	{"help", no_argument, NULL, 'h'},
	{"version", no_argument, NULL, FLAG_VERSION},
	{0},
};

static const char help[] =
	"Usage: tddrmd [--config FILE] [--state-dir DIR] [--socket PATH] [--listen HOST:PORT]\n"
	"       tddrmd [--config FILE] --check [--print]\n"
	"       tddrmd [--config FILE] [--state-dir DIR] --restore FILE\n"
	"       tddrmd [--config FILE] [--state-dir DIR] --standby-init | --standby-leave\n"
	"\n"
	"Grants the channelisation codes and midambles of UTRA TDD cells over gRPC.\n"
	"It stays in the foreground, and needs no file or flag. Flags override the file.\n"
	"\n"
	"  --config FILE       read the settings here; see tddrmd.yaml(5)\n"
	"  --state-dir DIR     keep the database here\n"
	"  --socket PATH       serve on this Unix socket\n"
	"  --listen HOST:PORT  serve on TCP too: loopback only, unless the file sets up TLS\n"
	"  --check             check the settings, change nothing, and exit\n"
	"  --print             with --check: print the settings in full, as YAML\n"
	"  --restore FILE      verify a backup, make it the database, and exit\n"
	"  --standby-init      start a standby group in etcd from the database, and exit\n"
	"  --standby-leave     end the group, make the database one daemon's again, and exit\n"
	"  -h, --help          show this text\n"
	"  --version           show the version\n"
	"\n"
	"Defaults    for root                 for other users\n"
	"  state     " PATHS_SYSTEM_STATE_DIR "           ~/.local/state/tddrm\n"
	"  socket    " PATHS_SYSTEM_SOCKET "   $XDG_RUNTIME_DIR/tddrm/tddrmd.sock\n"
	"  settings  " SYSCONFDIR "/tddrm/tddrmd.yaml, or ~/.config/tddrm/tddrmd.yaml\n"
	"\n"
	"SIGHUP reloads the settings. SIGTERM and SIGINT stop it.\n"
	"\n"
	"Examples:\n"
	"  tddrmd &\n"
	"  tddrmctl cell apply plan.yaml\n"
	"  tddrmd --state-dir /tmp/lab --socket /tmp/lab/sock --listen 127.0.0.1:50051\n";

void options_print_help(void)
{
	fputs(help, stdout);
}

static bool unknown_flag(const char *word, char error[ERROR_SIZE])
{
	char name[64];
	struct text_guess guess = {.word = name};

	snprintf(name, sizeof(name), "%s", word + strspn(word, "-"));
	name[strcspn(name, "=")] = '\0';
	for (const struct option *flag = flags; flag->name; flag++)
		text_guess_offer(&guess, flag->name);
	if (guess.best)
		return error_set(error, "unknown option %s; did you mean --%s?", word, guess.best);
	return error_set(error, "unknown option %s", word);
}

static bool add_listen(struct options *options, const char *text, char error[ERROR_SIZE])
{
	struct host_port address;
	const char *problem = paths_parse_host_port(text, &address);

	if (problem)
		return error_set(error, "--listen %s: %s", text, problem);
	if (options->listen_count == OPTIONS_MAX_LISTEN)
		return error_set(error, "--listen may be given %d times at most",
				 OPTIONS_MAX_LISTEN);
	options->listen[options->listen_count++] = text;
	return true;
}

static bool choose(struct options *options, enum action action, char error[ERROR_SIZE])
{
	if (options->action != ACTION_SERVE)
		return error_set(
			error,
			"give only one of --check, --restore, --standby-init and --standby-leave");
	options->action = action;
	return true;
}

static bool take_flag(struct options *options, int flag, const char *value, char error[ERROR_SIZE])
{
	switch (flag) {
	case FLAG_CONFIG:
		options->config = value;
		return strcmp(value, "-") != 0 ||
		       error_set(error, "--config needs a file that a reload can read again");
	case FLAG_STATE_DIR:
		options->state_dir = value;
		return true;
	case FLAG_SOCKET:
		options->socket = value;
		return true;
	case FLAG_LISTEN:
		return add_listen(options, value, error);
	case FLAG_PRINT:
		options->print = true;
		return true;
	case FLAG_RESTORE:
		options->backup = value;
		return choose(options, ACTION_RESTORE, error);
	case FLAG_STANDBY_INIT:
		return choose(options, ACTION_STANDBY_INIT, error);
	case FLAG_STANDBY_LEAVE:
		return choose(options, ACTION_STANDBY_LEAVE, error);
	default:
		return choose(options, ACTION_CHECK, error);
	}
}

bool options_parse(struct options *options, int argc, char **argv, char error[ERROR_SIZE])
{
	*options = (struct options){0};
	for (;;) {
		const char *word = argv[optind];
		int index = 0;
		int flag = getopt_long(argc, argv, "+:h", flags, &index);

		if (flag == -1 && argv[optind])
			return error_set(error, "unexpected argument \"%s\"", argv[optind]);
		if (flag == -1)
			return !options->print || options->action == ACTION_CHECK ||
			       error_set(error, "--print goes with --check");
		if (flag == 'h' || flag == FLAG_VERSION) {
			options->action = flag == 'h' ? ACTION_HELP : ACTION_VERSION;
			return true;
		}
		if (flag == '?')
			return unknown_flag(word, error);

		const char *value = optarg ? optarg : "";
		if (flag == ':' || (flags[index].has_arg && !value[0]))
			return error_set(error, "%s needs a value", word);
		if (!take_flag(options, flag, value, error))
			return false;
	}
}
