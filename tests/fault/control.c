#include "tests/fault/control.h"

#include <err.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static struct trigger *triggers;

__attribute__((constructor)) static void map_triggers(void)
{
	const char *folder = getenv("TDDRM_FAULT_DIR");
	char path[PATH_MAX];

	if (!folder)
		errx(1, "this tddrmd is for tests, which set TDDRM_FAULT_DIR");
	snprintf(path, sizeof(path), "%s/control", folder);

	int fd = open(path, O_RDWR | O_CLOEXEC);
	void *map =
		mmap(NULL, TRIGGERS * sizeof(*triggers), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	if (map == MAP_FAILED)
		err(1, "%s", path);
	close(fd);
	triggers = map;
}

bool control_fires(enum trigger_kind kind)
{
	if (!triggers)
		return false;

	struct trigger *trigger = &triggers[kind];
	int64_t left = trigger->countdown;

	do {
		if (left == 0)
			return false;
	} while (!atomic_compare_exchange_weak(&trigger->countdown, &left,
					       left == 1 && trigger->lasting ? 1 : left - 1));
	trigger->hits += left == 1;
	return left == 1;
}

void control_stall(enum trigger_kind kind)
{
	if (!control_fires(kind))
		return;
	triggers[kind].on_main_thread = gettid() == getpid();
	while (triggers[kind].holding)
		usleep(1000);
}
