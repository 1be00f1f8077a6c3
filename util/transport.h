/* Bytes to and from a non-blocking socket, plain or through mutual TLS, for both ends.
 * Nothing here raises SIGPIPE, and OpenSSL is not started until a TLS context is made. */
#ifndef UTIL_TRANSPORT_H
#define UTIL_TRANSPORT_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

#include "util/certificates.h"

struct ssl_st;
struct transport_tls;

enum {
	TRANSPORT_ERROR_SIZE = 512,

	/* The largest TLS record. A read with less room could leave decrypted bytes inside OpenSSL,
	 * where polling the socket would not reveal them. */
	TRANSPORT_READ_BYTES = 16384,
};

/* What a read or write returns instead of a count. With TLS either may want either event. */
enum {
	TRANSPORT_CLOSED = 0,
	TRANSPORT_FAILED = -1,
	TRANSPORT_WANT_READ = -2,
	TRANSPORT_WANT_WRITE = -3,
};

/* Set `fd` and clear the rest for a plain one. */
struct transport {
	int fd;
	struct ssl_st *ssl;
	int system_error;
	unsigned long tls_error;
};

/* Paths of PEM files. The other end's chain must lead to a certificate in `ca`, which need not be a
 * root. A server needs all three; a client without `ca` trusts the system's authorities, and
 * without the other two shows no certificate. */
struct transport_tls_files {
	const char *certificate;
	const char *key;
	const char *ca;
};

/* TLS 1.2 or later with ALPN h2. NULL: `error` names the file and the cause. */
struct transport_tls *transport_tls_new(const struct transport_tls_files *files, bool server,
					char error[TRANSPORT_ERROR_SIZE]);

struct transport_tls_review {
	struct certificates_review certificate;
	struct certificates_review ca;
};

/* Says whether a server's certificates are fit for use now. */
void transport_tls_review(const struct transport_tls *tls, struct transport_tls_review *review);

/* Transports that were started with it go on working. */
void transport_tls_free(struct transport_tls *tls);

/* `host` is the name or address that the server's certificate must carry, and NULL in the server.
 * The transport must not move afterwards. False: out of memory. */
bool transport_start_tls(struct transport *transport, struct transport_tls *tls, const char *host);

/* 1 once the handshake is done (at once if plain), else one of the values above. Reads and writes
 * also carry it on by themselves. */
int transport_handshake(struct transport *transport);

ssize_t transport_read(struct transport *transport, void *data, size_t size);

/* May write only a part. After a WANT, offer the same bytes again, or more; they may have moved. */
ssize_t transport_write(struct transport *transport, const void *data, size_t size);

/* The cause of the last TRANSPORT_FAILED, as static text. */
const char *transport_error(const struct transport *transport);

/* Calls `visit` with each name in the peer's verified certificate: the common name, then the DNS,
 * URI and e-mail alternative names. One with a control character is left out. */
void transport_peer_names(const struct transport *transport,
			  void (*visit)(void *context, const char *name), void *context);

/* Verifies a client's certificate again, as a handshake with `tls` would now. Returns NULL if it
 * passes, and otherwise why not, as static text. */
const char *transport_verify_client(const struct transport *transport,
				    const struct transport_tls *tls);

/* Closes the socket too, and sets `fd` to -1. */
void transport_close(struct transport *transport);

#endif
