/* Keeps this daemon's copy level with the journal in etcd, a page at a time.
 *
 * Compaction never trims the last whole pass over the tables, so the log alone rebuilds a database.
 * A follower that has no copy, whose copy is damaged, or that finds its next entry trimmed, replays
 * the whole log into a new file. That takes the place of the old one once it has reached the head
 * and has passed the checker. */
#ifndef DAEMON_STANDBY_FOLLOWER_H
#define DAEMON_STANDBY_FOLLOWER_H

#include "daemon/service/state/membership.h"
#include "daemon/standby/copy.h"
#include "daemon/standby/remote.h"

struct follower {
	struct remote remote;
	char path[PATH_MAX];
	struct membership membership;
	struct copy copy;
	struct loaded
		*loaded;  /* The copy's state, if that has been loaded since its last change. */
	struct view view; /* The latest that was valid, if any was. */

	/* The pieces so far of a commit that has several, and where the next is. */
	struct buffer pieces;
	struct position next_piece;

	bool damaged;	     /* The file at `path` is. */
	bool needs_rebuild;  /* That file cannot be brought up to date. */
	uint64_t rebuild_to; /* The head's entry when the rebuild read its first piece, or 0. */
	char rebuild_path[PATH_MAX];
};

enum follow_result {
	FOLLOW_LEVEL,	/* The copy has all that the view shows. */
	FOLLOW_BEHIND,	/* The head has moved on meanwhile. */
	FOLLOW_MORE,	/* There is more to do at once. */
	FOLLOW_TROUBLE, /* See `error`. Another try may succeed. */
	FOLLOW_FATAL,	/* See `error`. The copy and the prefix do not belong together. */
	FOLLOW_ENDED,	/* As FOLLOW_FATAL, but only because the group has been ended. */
};

/* Loads the database at `path`, if there is one. `follower` must be all zero, and needs
 * follower_close even if this fails. */
bool follower_open(struct follower *follower, const struct standby_settings *settings,
		   const char *path, char error[ERROR_SIZE]);
void follower_close(struct follower *follower);

/* Asks for the latest view, and judges it. It reads no log, and so gives FOLLOW_BEHIND if all is
 * well. */
enum follow_result follower_verify(struct follower *follower, char error[ERROR_SIZE]);

enum follow_result follower_step(struct follower *follower, char error[ERROR_SIZE]);

/* For a follower that is level: loads and checks the copy as a start would, unless it has. */
bool follower_load(struct follower *follower, char error[ERROR_SIZE]);
void follower_unload(struct follower *follower);

#endif
