/* Group commit. What is staged in one loop iteration is sealed at its end and handed to the
 * journal, and the loop goes on to decide the next requests on top of it. When the journal reports
 * a group as committed, the answers that waited for it are sent, and watchers get its events.
 *
 * If a commit fails, every group that is not on disk is rolled back, and nothing more can be
 * staged. Each tick then commits an empty group, as a probe, until one succeeds.
 *
 * A daemon that is deposed rolls back in the same way, and then drops its whole state, because it
 * cannot know which of those groups are in the journal after all.
 *
 * A commit that is merely slow loses nothing, so changes go on queueing behind it. The daemon only
 * reports itself unhealthy until the disk has caught up. */
#ifndef DAEMON_SERVICE_COMMIT_H
#define DAEMON_SERVICE_COMMIT_H

#include "daemon/service/internal.h"

/* The journal must be open. False: out of memory. */
bool commit_start(struct service *service);

/* For use between calls. It seals the open group early if that is large enough to be worth a
 * commit, so that the disk works while the rest of the iteration's calls are decided. */
void commit_if_large(struct service *service);

/* Commits even if nothing is staged: to store the clock, to compact the journal, or as a probe. */
void commit_force(struct service *service);

/* At each tick: reports a change that has waited too long for its commit. */
void commit_check_overdue(struct service *service);

/* Tells `on_health` how things stand. */
void commit_announce_health(const struct service *service);

/* Blocks until all that is staged is committed or rolled back, and its answers are given. */
void commit_flush(struct service *service);

void commit_free(struct service *service);

#endif
