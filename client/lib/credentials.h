/* A client's TLS files, which may be renewed while the client is open. */
#ifndef LIB_CREDENTIALS_H
#define LIB_CREDENTIALS_H

#include "util/transport.h"

struct credentials;

/* Reads the files. NULL: `error` names the file and the cause. */
struct credentials *credentials_new(const struct transport_tls_files *files,
				    char error[TRANSPORT_ERROR_SIZE]);

/* NULL is allowed. */
void credentials_free(struct credentials *credentials);

/* Reads the files again if one has changed. The result lasts until the next call. */
struct transport_tls *credentials_refresh(struct credentials *credentials);

#endif
