#include "db/log_check.h"

#include "db/files.h"

#include <endian.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* As in section 4 of "Database File Format" at sqlite.org. Every word is big-endian. */
struct log_header {
	uint32_t magic; /* Its lowest bit: checksums read the words as big-endian. */
	uint32_t rest[3];
	uint32_t salt[2];
	uint32_t checksum[2];
};

struct frame {
	uint32_t page_number;
	uint32_t commit_size; /* Not 0: the last frame of a commit. */
	uint32_t salt[2];
	uint32_t checksum[2];
	uint32_t page[];
};

struct checksum {
	uint32_t sums[2];
	bool big_endian;
};

static void add_words(struct checksum *checksum, const void *bytes, size_t size)
{
	const uint32_t *words = bytes;
	uint32_t *sums = checksum->sums;

	for (size_t i = 0; i < size / sizeof(*words); i++)
		sums[i % 2] += (checksum->big_endian ? be32toh(words[i]) : le32toh(words[i])) +
			       sums[1 - i % 2];
}

/* Goes on from the stored value either way, so that one bad frame does not condemn the next. */
static bool matches(struct checksum *checksum, const uint32_t stored[2])
{
	bool same =
		checksum->sums[0] == be32toh(stored[0]) && checksum->sums[1] == be32toh(stored[1]);

	checksum->sums[0] = be32toh(stored[0]);
	checksum->sums[1] = be32toh(stored[1]);
	return same;
}

static bool loses_commits(FILE *log, struct frame *frame, size_t page_size)
{
	struct log_header header;

	if (fread(&header, sizeof(header), 1, log) != 1)
		return false;

	struct checksum checksum = {.big_endian = be32toh(header.magic) & 1};
	add_words(&checksum, &header, offsetof(struct log_header, checksum));

	bool header_sound = matches(&checksum, header.checksum);
	bool broken = !header_sound;
	bool after_commit = false;
	while (fread(frame, sizeof(*frame) + page_size, 1, log) == 1) {
		add_words(&checksum, frame, offsetof(struct frame, salt));
		add_words(&checksum, frame->page, page_size);

		/* Frames with another salt are left from before the last checkpoint. */
		bool sound =
			matches(&checksum, frame->checksum) &&
			(!header_sound || !memcmp(frame->salt, header.salt, sizeof(header.salt)));
		if (sound && after_commit)
			return true;
		broken |= !sound;
		after_commit = broken && sound && frame->commit_size;
	}
	return false;
}

bool log_check(const char *path, size_t page_size, struct store_error *error)
{
	char name[PATH_MAX];
	FILE *log = files_name(name, path, FILES_LOG) ? fopen(name, "re") : NULL;

	if (!log)
		return errno == ENOENT ||
		       store_fail(error, STORE_UNUSABLE, "its -wal file: %s", strerror(errno));

	struct frame *frame = malloc(sizeof(*frame) + page_size);
	bool ok = true;
	if (frame && loses_commits(log, frame, page_size))
		ok = store_fail(error, STORE_DAMAGED,
				"its -wal file fails a checksum, and has commits after that place");
	else if (!frame || ferror(log))
		ok = store_fail(error, STORE_UNUSABLE, "its -wal file: %s", strerror(errno));
	free(frame);
	fclose(log);
	return ok;
}
