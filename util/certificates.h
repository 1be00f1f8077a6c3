/* The dates and uses of the certificates in a server's files. OpenSSL loads an expired certificate
 * without a word, and only the handshakes then fail. */
#ifndef UTIL_CERTIFICATES_H
#define UTIL_CERTIFICATES_H

#include <stdint.h>

struct ssl_ctx_st;

enum {
	CERTIFICATES_TEXT_SIZE = 256,
};

/* What is known of one file at the moment of the review. A text is empty if there is nothing to
 * say, and does not name the file. */
struct certificates_review {
	int64_t expiry; /* Of the first certificate to expire, in seconds since 1970. */
	char fault[CERTIFICATES_TEXT_SIZE];   /* Why no handshake can succeed. */
	char warning[CERTIFICATES_TEXT_SIZE]; /* Why some may fail. */
};

/* Reviews the context's own certificate and the intermediates that follow it. */
struct certificates_review certificates_review_chain(struct ssl_ctx_st *context);

/* Reviews the authorities that the context trusts. */
struct certificates_review certificates_review_authorities(struct ssl_ctx_st *context);

#endif
