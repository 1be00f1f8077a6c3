/* slowsync MILLISECONDS QUOTA COMMAND...: runs a command as if on a slow disk. Each sync takes that
 * much longer. Unless QUOTA is 0, the disk also allows only so many syncs a second. Like a cgroup
 * or a cloud volume, it renews a tenth of them every 100 ms, and a sync beyond those waits for
 * that.
 *
 * A seccomp filter hands each fsync and fdatasync to a helper process, which waits and then lets
 * the real call go ahead. Unlike a preloaded library this reaches Go programs too, and unlike
 * ptrace it costs other system calls nothing. Syncs of different threads wait side by side. It
 * needs Linux 5.19 and no privilege. */
#include <err.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* With it, a signal does not restart a sync that is waiting, which would double its delay. */
#ifndef SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV
#define SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV (1UL << 5)
#endif

enum {
	THREADS = 8,
	PERIODS_PER_SECOND = 10,
	PERIOD_NS = 1000000000 / PERIODS_PER_SECOND,
};

struct delay {
	int listener;
	struct timespec length;
	long quota; /* For each period. */

	pthread_mutex_t lock; /* Guards the next two. */
	int64_t period;
	long used;
};

static int install_filter(void)
{
	struct sock_filter filter[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_fsync, 2, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_fdatasync, 1, 0),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_USER_NOTIF),
	};
	struct sock_fprog program = {sizeof(filter) / sizeof(*filter), filter};

	if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0)
		return -1;
	/* SPEC_ALLOW: on some systems a filter would otherwise slow the processor down. */
	return (int)syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER,
			    SECCOMP_FILTER_FLAG_NEW_LISTENER | SECCOMP_FILTER_FLAG_SPEC_ALLOW |
				    SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV,
			    &program);
}

static void wait_for_quota(struct delay *delay)
{
	struct timespec now;

	pthread_mutex_lock(&delay->lock);
	clock_gettime(CLOCK_MONOTONIC, &now);

	int64_t period = now.tv_sec * PERIODS_PER_SECOND + now.tv_nsec / PERIOD_NS;

	if (period > delay->period || delay->used == delay->quota) {
		delay->period = period > delay->period ? period : delay->period + 1;
		delay->used = 0;
	}
	delay->used++;

	struct timespec start = {delay->period / PERIODS_PER_SECOND,
				 delay->period % PERIODS_PER_SECOND * PERIOD_NS};
	bool is_later = delay->period > period;

	pthread_mutex_unlock(&delay->lock);
	if (is_later)
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &start, NULL);
}

static void *delay_syncs(void *context)
{
	struct delay *delay = context;

	for (;;) {
		struct seccomp_notif call = {0};

		if (ioctl(delay->listener, SECCOMP_IOCTL_NOTIF_RECV, &call) != 0) {
			if (errno == EINTR || errno == ENOENT)
				continue;
			err(1, "waiting for a sync");
		}

		struct seccomp_notif_resp answer = {.id = call.id,
						    .flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE};

		if (delay->quota)
			wait_for_quota(delay);
		if (delay->length.tv_sec || delay->length.tv_nsec)
			nanosleep(&delay->length, NULL);
		ioctl(delay->listener, SECCOMP_IOCTL_NOTIF_SEND, &answer); /* Fails if it died. */
	}
	return NULL;
}

static void help(struct delay *delay, pid_t parent)
{
	pthread_t thread;

	if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent)
		return;
	for (int i = 1; i < THREADS; i++)
		if (pthread_create(&thread, NULL, delay_syncs, delay) != 0)
			errx(1, "cannot start a thread");
	delay_syncs(delay);
}

static long number_or_usage(const char *text)
{
	char *end = NULL;
	long number = text ? strtol(text, &end, 10) : -1;

	if (number < 0 || *end)
		errx(2, "usage: slowsync MILLISECONDS QUOTA COMMAND...");
	return number;
}

int main(int argc, char **argv)
{
	long ms = number_or_usage(argc > 3 ? argv[1] : NULL);
	long quota = number_or_usage(argv[2]);
	struct delay delay = {
		.listener = install_filter(),
		.length = {ms / 1000, ms % 1000 * 1000000},
		.quota = (quota + PERIODS_PER_SECOND - 1) / PERIODS_PER_SECOND,
		.lock = PTHREAD_MUTEX_INITIALIZER,
	};

	if (delay.listener < 0)
		err(1, "cannot install a seccomp filter");

	pid_t parent = getpid();
	pid_t child = fork();

	if (child < 0)
		err(1, "fork");
	if (child == 0) {
		help(&delay, parent);
		return 1;
	}
	execvp(argv[3], argv + 3);
	err(1, "%s", argv[3]);
}
