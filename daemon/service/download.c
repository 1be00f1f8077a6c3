#include "daemon/service/download.h"

#include "util/log.h"
#include "util/thread.h"

#include <assert.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
	PIECE_BYTES = 64 << 10
};

struct download {
	struct call call;
	int fd; /* -1 while the journal copies. */
	off_t size;
	off_t sent;
};

static void *close_copy(void *fd)
{
	close((int)(intptr_t)fd);
	return NULL;
}

/* Closing the copy deletes it, which takes 0.1 ms for each MiB. Leaving that to a thread takes the
 * longest wait during backups of 250 MiB from 26 ms to 12 ms. */
static void discard_copy(int fd)
{
	pthread_t thread;

	/* NOLINTNEXTLINE(performance-no-int-to-ptr): the thread's argument is only a number. */
	if (thread_start(&thread, close_copy, (void *)(intptr_t)fd) == 0)
		pthread_detach(thread);
	else
		close(fd);
}

static void free_download(struct service *service)
{
	if (service->download->fd >= 0)
		discard_copy(service->download->fd);
	free(service->download);
	service->download = NULL;
}

static void fail_download(struct service *service, const char *cause)
{
	char message[STORE_ERROR_SIZE + 32];

	snprintf(message, sizeof(message), "the backup failed: %s", cause);
	log_warning("%s: %s", rpc_call_peer(service->download->call.rpc), message);
	rpc_call_fail(service->download->call.rpc, RPC_UNAVAILABLE, message, NULL);
	free_download(service);
}

/* False, with errno set, on failure. */
static bool send_piece(struct service *service, struct download *download)
{
	struct buffer *reply = &service->scratch.reply;

	call_begin(service);
	pack_number(reply, FIELD(BackupResponse, size), (uint64_t)download->size);

	size_t begun = pack_begin(reply, FIELD(BackupResponse, data));
	uint8_t *to = buffer_reserve(reply, PIECE_BYTES);
	errno = EIO; /* For a file that ends early, which sets none. */

	ssize_t got = to ? pread(download->fd, to, PIECE_BYTES, download->sent) : -1;
	if (got <= 0)
		return false;
	reply->size += (size_t)got;
	download->sent += got;
	pack_end(reply, begun);
	return call_send(&download->call);
}

static void send_more(struct rpc_call *rpc, void *context)
{
	struct service *service = context;
	struct download *download = service->download;

	while (download->sent < download->size) {
		if (rpc_call_abandoned(rpc)) {
			fail_download(service, "its caller went away");
			return;
		}
		if (rpc_call_queued(rpc) >= RPC_STREAM_LOW_BYTES)
			return;
		if (!send_piece(service, download)) {
			fail_download(service, strerror(errno));
			return;
		}
	}
	log_notice("%s: took a backup of %lld bytes", rpc_call_peer(rpc),
		   (long long)download->size);
	rpc_call_finish(rpc);
	free_download(service);
}

void download_copy_ended(struct service *service, int fd, const char *error)
{
	struct download *download = service->download;

	/* The service was stopped or deposed during the copy. */
	if (!download) {
		if (fd >= 0)
			close(fd);
		return;
	}
	download->fd = fd;
	download->size = fd < 0 ? -1 : lseek(fd, 0, SEEK_END);
	if (download->size < 0) {
		fail_download(service, fd < 0 ? error : strerror(errno));
		return;
	}
	rpc_call_on_writable(download->call.rpc, send_more, service);
	rpc_call_on_cancel(download->call.rpc, send_more, service);
	send_more(download->call.rpc, service);
}

bool download_begin(const struct call *call)
{
	struct service *service = call->service;
	struct journal *journal = service->storage.journal;

	assert(!service->download);
	service->download = malloc(sizeof(*service->download));
	if (!service->download)
		return false;
	*service->download = (struct download){.call = *call, .fd = -1};
	journal->methods->back_up(journal, service->backup_path);
	return true;
}

void download_stop(struct service *service)
{
	if (service->download)
		fail_download(service, call_end_reason(service));
}
