/* The load generator's command line. run.py drives it. */
#include "tests/bench/loadgen.h"

#include <err.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "proto/bounds.h"

static const char usage[] =
	"usage: loadgen COMMAND SOCKET [OPTION]...\n"
	"  plan                 apply --cells cells of 23 voice calls each\n"
	"  fill                 admit calls until the cells are 70% full\n"
	"  churn                calls arrive and leave, for --milliseconds or --operations\n"
	"  verify               compare the daemon's links with the model, and run the checker\n"
	"  ping, list, backup, watch\n"
	"                       as plan does, these repeat for --milliseconds, or run once\n"
	"  sync FILE            time fdatasync alone, on a new file\n"
	"options, with their defaults:\n"
	"  --protocol tddrm|etcd|redis  --model FILE (loadgen.model)  --cells 3000  --seed 1\n"
	"  --connections 4  --in-flight 64  --batch 0  --rate 0  --request-ids\n";

static const struct {
	const char *name;
	void (*run)(const struct options *options);
} commands[] = {
	{"plan", job_plan}, {"fill", load_fill},    {"churn", load_churn},
	{"ping", job_ping}, {"verify", job_verify}, {"backup", job_backup},
	{"list", job_list}, {"watch", job_watch},   {"sync", job_sync},
};

static const struct option flags[] = {
	{"protocol", required_argument, NULL, 'p'},
	{"model", required_argument, NULL, 'm'},
	{"cells", required_argument, NULL, 'n'},
	{"seed", required_argument, NULL, 's'},
	{"connections", required_argument, NULL, 'c'},
	{"in-flight", required_argument, NULL, 'f'},
	{"batch", required_argument, NULL, 'b'},
	{"rate", required_argument, NULL, 'r'},
	{"milliseconds", required_argument, NULL, 't'},
	{"operations", required_argument, NULL, 'o'},
	{"request-ids", no_argument, NULL, 'i'},
	{0},
};

static _Noreturn void exit_with_usage(void)
{
	fputs(usage, stderr);
	exit(2);
}

static unsigned number(unsigned long lowest, unsigned long highest)
{
	char *end;
	unsigned long value = strtoul(optarg, &end, 10);

	if (end == optarg || *end || value < lowest || value > highest)
		errx(2, "%s is not a number from %lu to %lu", optarg, lowest, highest);
	return value;
}

static enum protocol protocol(void)
{
	static const char *const names[] = {
		[PROTOCOL_TDDRM] = "tddrm", [PROTOCOL_ETCD] = "etcd", [PROTOCOL_REDIS] = "redis"};

	for (unsigned i = 0; i < sizeof(names) / sizeof(*names); i++)
		if (strcmp(optarg, names[i]) == 0)
			return i;
	exit_with_usage();
}

static void take_flag(struct options *options, int flag)
{
	switch (flag) {
	case 'p':
		options->protocol = protocol();
		break;
	case 'm':
		options->model = optarg;
		break;
	case 'n':
		options->cells = number(1, LIMIT_CELLS);
		break;
	case 's':
		options->seed = number(0, UINT_MAX);
		break;
	case 'c':
		options->connections = number(1, MAX_CONNECTIONS);
		break;
	case 'f':
		options->in_flight = number(1, 10000);
		break;
	case 'b':
		options->batch = number(0, LIMIT_BATCH_OPERATIONS);
		break;
	case 'r':
		options->rate = number(0, UINT_MAX);
		break;
	case 't':
		options->milliseconds = number(0, UINT_MAX);
		break;
	case 'o':
		options->operations = number(0, UINT_MAX);
		break;
	case 'i':
		options->request_ids = true;
		break;
	default:
		exit_with_usage();
	}
}

int main(int argc, char **argv)
{
	struct options options = {.model = "loadgen.model",
				  .cells = 3000,
				  .seed = 1,
				  .connections = 4,
				  .in_flight = 64};

	for (int flag; (flag = getopt_long(argc, argv, "", flags, NULL)) != -1;)
		take_flag(&options, flag);
	if (argc - optind != 2)
		exit_with_usage();
	options.path = argv[optind + 1];
	for (size_t i = 0; i < sizeof(commands) / sizeof(*commands); i++) {
		if (strcmp(argv[optind], commands[i].name) == 0) {
			commands[i].run(&options);
			return 0;
		}
	}
	exit_with_usage();
}
