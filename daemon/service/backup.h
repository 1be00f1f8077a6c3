/* Backup: the writer copies the database to a file with no name, which is then streamed. */
#ifndef SERVICE_BACKUP_H
#define SERVICE_BACKUP_H

#include "daemon/service/core.h"

/* The writer is done. Takes `fd`, which is -1 if the copy failed for `error`. */
void backup_copied(struct service *service, int fd, const char *error);

void backup_stop(struct service *service);

#endif
