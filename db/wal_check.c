#include "db/wal_check.h"

#include "db/files.h"

#include <endian.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* As in section 4 of "Database File Format" at sqlite.org. Every word is big-endian. */
struct wal_header {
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

/* Each checksum continues from the one before. This goes on from the stored value even if it does
 * not match, so that one bad frame does not make all later ones look bad. */
static bool matches(struct checksum *checksum, const uint32_t stored[2])
{
	bool same =
		checksum->sums[0] == be32toh(stored[0]) && checksum->sums[1] == be32toh(stored[1]);

	checksum->sums[0] = be32toh(stored[0]);
	checksum->sums[1] = be32toh(stored[1]);
	return same;
}

/* Reads the frames in order, looking for three things one after the other: a bad frame or header,
 * a valid frame that ends a commit, and a valid frame right after that. The last shows that the
 * commit was synced and another begun, so the bad frame cannot be the tear of a crash. */
static bool loses_commits(FILE *wal, struct frame *frame, size_t page_size)
{
	struct wal_header header;

	if (fread(&header, sizeof(header), 1, wal) != 1)
		return false;

	struct checksum checksum = {.big_endian = be32toh(header.magic) & 1};
	add_words(&checksum, &header, offsetof(struct wal_header, checksum));

	bool header_valid = matches(&checksum, header.checksum);
	bool broken = !header_valid;
	bool after_commit = false;
	while (fread(frame, sizeof(*frame) + page_size, 1, wal) == 1) {
		add_words(&checksum, frame, offsetof(struct frame, salt));
		add_words(&checksum, frame->page, page_size);

		/* Frames with another salt are left from before the last checkpoint. */
		bool valid =
			matches(&checksum, frame->checksum) &&
			(!header_valid || !memcmp(frame->salt, header.salt, sizeof(header.salt)));
		if (valid && after_commit)
			return true;
		broken |= !valid;
		after_commit = broken && valid && frame->commit_size;
	}
	return false;
}

bool wal_check(const char *path, size_t page_size, struct store_error *error)
{
	char name[PATH_MAX];
	FILE *wal = files_name(name, path, FILES_WAL) ? fopen(name, "re") : NULL;

	if (!wal)
		return errno == ENOENT ||
		       store_fail(error, STORE_UNUSABLE, "its -wal file: %s", strerror(errno));

	struct frame *frame = malloc(sizeof(*frame) + page_size);
	bool ok = true;
	if (frame && loses_commits(wal, frame, page_size))
		ok = store_fail(error, STORE_DAMAGED,
				"its -wal file fails a checksum, and has commits after that place");
	else if (!frame || ferror(wal))
		ok = store_fail(error, STORE_UNUSABLE, "its -wal file: %s", strerror(errno));
	free(frame);
	fclose(wal);
	return ok;
}
