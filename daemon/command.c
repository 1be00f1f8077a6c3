/* Chooses among tddrmd's actions. All but serving do their work here, print a line and exit.
 * Serving is process.c's job. */
#include "daemon/command.h"

#include "daemon/config.h"
#include "daemon/folder.h"
#include "daemon/options.h"
#include "daemon/process.h"
#include "daemon/service/service.h"
#include "daemon/standby/standby.h"
#include "util/log.h"
#include "util/text.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	EXIT_USAGE = 2,
	EXIT_BAD_CONFIG = 78, /* EX_CONFIG of sysexits.h. */
};

static int print_error(int status, const char *error)
{
	char shown[2 * ERROR_SIZE];

	fprintf(stderr, "tddrmd: %s\n", text_escape(shown, sizeof(shown), error));
	return status;
}

static int print_result(const char *report)
{
	char shown[2 * ERROR_SIZE];

	puts(text_escape(shown, sizeof(shown), report));
	return EXIT_SUCCESS;
}

/* If standard error were closed, a file opened later would get its number, and the log would be
 * written into that file. */
static bool fill_standard_descriptors(void)
{
	for (int fd = 0; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) < 0)
			return false;
	return true;
}

static int check(const struct config *config, const struct options *options)
{
	char text[ERROR_SIZE];
	struct rpc_settings *settings = config_rpc_settings(config, text);

	if (!settings)
		return print_error(EXIT_BAD_CONFIG, text);
	rpc_settings_free(settings);
	if (options->print)
		return config_print(config, options, text) ? EXIT_SUCCESS
							   : print_error(EXIT_FAILURE, text);
	if (config->found)
		snprintf(text, sizeof(text), "%s is valid", config->path);
	else
		snprintf(text, sizeof(text), "there is no %s; the defaults are valid",
			 config->path);
	return print_result(text);
}

static bool change_database(const struct config *config, const struct options *options,
			    char report[ERROR_SIZE])
{
	if (options->action == ACTION_STANDBY_INIT)
		return standby_init(config->standby, config->state_dir, report);
	if (options->action == ACTION_STANDBY_LEAVE)
		return standby_leave(config->standby, config->state_dir, report);
	return service_restore(config->state_dir, options->backup, report);
}

static int work_on_folder(const struct config *config, const struct options *options)
{
	const char *folder = config->state_dir;
	bool folder_is_new = access(folder, F_OK) != 0;
	bool restoring = options->action == ACTION_RESTORE;
	char report[ERROR_SIZE];

	if (!restoring && !config->standby) {
		snprintf(report, sizeof(report),
			 "%s has no `standby`, which says where etcd is; see tddrmd.yaml(5)",
			 config->path);
		return print_error(EXIT_BAD_CONFIG, report);
	}
	if (!folder_create(folder, FOLDER_PRIVATE, report) ||
	    !folder_become_owner(folder, report) || !change_database(config, options, report)) {
		/* An empty folder of root's would keep the daemon's user from starting there. */
		if (folder_is_new)
			rmdir(folder);
		return print_error(EXIT_FAILURE, report);
	}
	print_result(report);
	if (geteuid() != 0)
		return EXIT_SUCCESS;

	/* Only the folder's owner could have told us which user runs the daemon. */
	snprintf(report, sizeof(report),
		 "the %sdatabase belongs to root. If the daemon runs as another user, first "
		 "run `chown -R USER: %s`",
		 restoring ? "restored " : "", folder);
	return print_error(EXIT_SUCCESS, report);
}

static int run_offline(const struct options *options)
{
	char error[ERROR_SIZE];
	struct config *config = config_load(options, error);
	int status;

	if (!config)
		return print_error(EXIT_BAD_CONFIG, error);
	status = options->action == ACTION_CHECK ? check(config, options)
						 : work_on_folder(config, options);
	config_free(config);
	return status;
}

static int serve(const struct options *options)
{
	char error[ERROR_SIZE];
	struct config *config = config_load(options, error);

	log_open();

	struct rpc_settings *settings = config ? config_rpc_settings_at_start(config, error) : NULL;
	if (!settings) {
		log_error("%s", error);
		config_free(config);
		return EXIT_BAD_CONFIG;
	}
	return process_run(options, config, settings) ? EXIT_SUCCESS : EXIT_FAILURE;
}

int command_main(int argc, char **argv)
{
	struct options options;
	char error[ERROR_SIZE];

	if (!fill_standard_descriptors())
		return EXIT_FAILURE;
	if (!options_parse(&options, argc, argv, error)) {
		print_error(EXIT_USAGE, error);
		fputs("Try 'tddrmd --help'.\n", stderr);
		return EXIT_USAGE;
	}

	umask(S_IRWXG | S_IRWXO);
	/* A closed pipe, or a file at its size limit, should fail one write and not end the
	 * daemon. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);

	switch (options.action) {
	case ACTION_HELP:
		options_print_help();
		return EXIT_SUCCESS;
	case ACTION_VERSION:
		return print_result("tddrmd " PACKAGE_VERSION);
	case ACTION_SERVE:
		return serve(&options);
	default:
		return run_offline(&options);
	}
}
