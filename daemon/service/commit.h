/* Group commit. What is staged in one turn of the loop is sealed at its end and handed to the
 * writer. Answers that may show it wait until it is on disk; if it fails, memory is rolled back. */
#ifndef SERVICE_COMMIT_H
#define SERVICE_COMMIT_H

#include "daemon/service/core.h"

/* False, with errno set, on failure. */
bool commit_start(struct service *service);

/* Makes sure that there is an open group, which will be sealed. False: out of memory. */
bool commit_open(struct service *service);

/* Where an answer that is ready now must wait, or NULL if all that it can show is on disk. */
struct buffer *commit_waiters(struct service *service);

/* Between calls: seals the open group now if that keeps the disk busy. */
void commit_hurry(struct service *service);

/* Commits even if nothing is staged: to store the clock, fold the journal, or find out whether
 * storage works again. */
void commit_anyway(struct service *service);

/* Blocks until all that is staged is committed or rolled back, and its answers are given. */
void commit_flush(struct service *service);

void commit_free(struct service *service);

#endif
