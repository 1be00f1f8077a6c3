/* Standby groups: daemons that keep one journal in etcd, and each a copy of it in SQLite.
 * docs/architecture.md explains the design. Each of these files uses only those after it:
 *
 *	init.c		starts a group
 *	leave.c		ends it
 *	journal.c	the service's journal, and its thread
 *	active.c	that thread, while the daemon is active
 *	takeover.c	that thread, while it stands by
 *	follower.c	brings the copy up to etcd's journal
 *	copy.c		this daemon's database
 *	commit.c	a list of changes, as etcd holds it
 *	remote.c	the group's keys, and the transactions on them
 *	txn.c		puts a transaction together
 *	etcd.c		calls to whichever member of etcd answers */
#ifndef DAEMON_STANDBY_STANDBY_H
#define DAEMON_STANDBY_STANDBY_H

#include "daemon/error.h"
#include "daemon/standby/settings.h"

struct journal;

/* Opens the journal of the group, for the database at `path`, whose folder must be locked. The
 * daemon begins as a standby. It fails if the database and the prefix do not belong together, but
 * not if etcd is out of reach. */
struct journal *standby_open(const struct standby_settings *settings, const char *path,
			     char error[ERROR_SIZE]);

/* These are for a state directory that no daemon is using. `report` says what was done, or why it
 * was not. If either is cut short, running it again finishes it. */

/* Starts a group under an empty prefix, from the database, or from nothing if there is none. */
bool standby_init(const struct standby_settings *settings, const char *state_dir,
		  char report[ERROR_SIZE]);

/* Brings the database up to date, ends the group, and makes the database one daemon's again. */
bool standby_leave(const struct standby_settings *settings, const char *state_dir,
		   char report[ERROR_SIZE]);

#endif
