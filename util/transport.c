/* A plain transport is recv() and send(). With TLS, OpenSSL calls those same two through a BIO of
 * our own, so both kinds report their errors alike. The file has that BIO first, then the making of
 * a TLS context, and then what works on one connection. */
#include "util/transport.h"

#include <errno.h>
#include <limits.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

struct transport_tls {
	SSL_CTX *context;
};

/* ALPN's list of protocols, each after its length. We offer and accept only HTTP/2. */
static const unsigned char alpn_h2[] = {2, 'h', '2'};

/* What HTTP/2 allows with TLS 1.2 (RFC 9113 9.2.2). */
static const char tls12_ciphers[] = "ECDHE+AESGCM:ECDHE+CHACHA20";

static CRYPTO_ONCE socket_method_once = CRYPTO_ONCE_STATIC_INIT;
static BIO_METHOD *socket_method;

static ssize_t socket_result(struct transport *transport, ssize_t count, int want)
{
	if (count >= 0)
		return count;
	if (errno == EAGAIN || errno == EINTR)
		return want;
	transport->system_error = errno;
	return TRANSPORT_FAILED;
}

static ssize_t socket_read(struct transport *transport, void *data, size_t size)
{
	return socket_result(transport, recv(transport->fd, data, size, 0), TRANSPORT_WANT_READ);
}

static ssize_t socket_write(struct transport *transport, const void *data, size_t size)
{
	return socket_result(transport, send(transport->fd, data, size, MSG_NOSIGNAL),
			     TRANSPORT_WANT_WRITE);
}

static int bio_result(BIO *bio, ssize_t count)
{
	BIO_clear_retry_flags(bio);
	if (count == TRANSPORT_WANT_READ)
		BIO_set_retry_read(bio);
	if (count == TRANSPORT_WANT_WRITE)
		BIO_set_retry_write(bio);
	return count < 0 ? -1 : (int)count;
}

static int bio_read(BIO *bio, char *data, int size)
{
	return bio_result(bio, socket_read(BIO_get_data(bio), data, (size_t)size));
}

static int bio_write(BIO *bio, const char *data, int size)
{
	return bio_result(bio, socket_write(BIO_get_data(bio), data, (size_t)size));
}

static long bio_control(BIO *bio, int command, long number, void *pointer)
{
	(void)bio, (void)number, (void)pointer;
	return command == BIO_CTRL_FLUSH;
}

/* OpenSSL's own socket BIO uses write(), which would raise SIGPIPE in a library's host. */
static void make_socket_method(void)
{
	socket_method = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "tddrm socket");
	if (socket_method) {
		BIO_meth_set_read(socket_method, bio_read);
		BIO_meth_set_write(socket_method, bio_write);
		BIO_meth_set_ctrl(socket_method, bio_control);
	}
}

static const char *tls_reason(unsigned long code)
{
	if (ERR_GET_LIB(code) == ERR_LIB_SYS)
		return strerror(ERR_GET_REASON(code));

	const char *reason = ERR_reason_error_string(code);
	return reason ? reason : "unknown TLS error";
}

static bool file_error(const char *what, const char *path, char *error)
{
	unsigned long code = ERR_peek_error();
	bool unreadable = ERR_GET_LIB(code) == ERR_LIB_SYS;
	bool mismatch = ERR_GET_LIB(code) == ERR_LIB_X509 &&
			ERR_GET_REASON(code) == X509_R_KEY_VALUES_MISMATCH;

	if (mismatch || !code)
		snprintf(error, TRANSPORT_ERROR_SIZE, "TLS %s %s: does not match the certificate",
			 what, path);
	else
		snprintf(error, TRANSPORT_ERROR_SIZE, "TLS %s %s: %s%s", what, path,
			 unreadable ? "" : "not usable as unencrypted PEM: ", tls_reason(code));
	return false;
}

/* Without this callback, OpenSSL would ask at the terminal for an encrypted key's passphrase. */
static int refuse_passphrase(char *text, int size, int writing, void *context)
{
	(void)text, (void)size, (void)writing, (void)context;
	return -1;
}

static bool load_files(SSL_CTX *context, const struct transport_tls_files *files, char *error)
{
	SSL_CTX_set_default_passwd_cb(context, refuse_passphrase);
	if (files->ca ? !SSL_CTX_load_verify_locations(context, files->ca, NULL)
		      : !SSL_CTX_set_default_verify_paths(context))
		return file_error("CA", files->ca ? files->ca : "of the system", error);

	/* By default OpenSSL trusts only roots. To use an issuing CA one would have to add its
	 * root, and so trust every other CA below that. The flag is not set on the store, where it
	 * would also cut short the chain that OpenSSL builds from it for our own certificate. */
	if (files->ca)
		X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context), X509_V_FLAG_PARTIAL_CHAIN);
	if (!files->certificate)
		return true;
	if (!SSL_CTX_use_certificate_chain_file(context, files->certificate))
		return file_error("certificate", files->certificate, error);
	if (!SSL_CTX_use_PrivateKey_file(context, files->key, SSL_FILETYPE_PEM))
		return file_error("key", files->key, error);
	if (!SSL_CTX_check_private_key(context)) {
		ERR_clear_error();
		return file_error("key", files->key, error);
	}
	return true;
}

static int select_h2(SSL *ssl, const unsigned char **chosen, unsigned char *chosen_size,
		     const unsigned char *offered, unsigned offered_size, void *context)
{
	(void)ssl, (void)context;
	for (unsigned at = 0; at + sizeof(alpn_h2) <= offered_size; at += offered[at] + 1U) {
		if (memcmp(offered + at, alpn_h2, sizeof(alpn_h2)) == 0) {
			*chosen = alpn_h2 + 1;
			*chosen_size = alpn_h2[0];
			return SSL_TLSEXT_ERR_OK;
		}
	}
	return SSL_TLSEXT_ERR_ALERT_FATAL;
}

static bool set_policy(SSL_CTX *context, bool server)
{
	/* Sessions are never resumed, so that every connection's certificate is checked against the
	 * CA that is configured now. */
	SSL_CTX_set_options(context,
			    SSL_OP_NO_COMPRESSION | SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_TICKET);
	SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
	SSL_CTX_set_num_tickets(context, 0);
	SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE |
					  SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
					  SSL_MODE_RELEASE_BUFFERS);
	SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
	if (server)
		SSL_CTX_set_alpn_select_cb(context, select_h2, NULL);
	else if (SSL_CTX_set_alpn_protos(context, alpn_h2, sizeof(alpn_h2)) != 0)
		return false;

	/* If the system's policy demands a later version than TLS 1.2, it stands. */
	if (SSL_CTX_get_min_proto_version(context) < TLS1_2_VERSION &&
	    !SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION))
		return false;
	return SSL_CTX_set_cipher_list(context, tls12_ciphers);
}

static const char *missing_file(const struct transport_tls_files *files, bool server)
{
	if (!files->certificate && (server || files->key))
		return "a certificate";
	if (!files->key && files->certificate)
		return "the certificate's key";
	return server && !files->ca ? "the CA that signs the clients' certificates" : NULL;
}

struct transport_tls *transport_tls_new(const struct transport_tls_files *files, bool server,
					char error[TRANSPORT_ERROR_SIZE])
{
	const char *missing = missing_file(files, server);

	if (missing) {
		snprintf(error, TRANSPORT_ERROR_SIZE, "TLS needs %s too", missing);
		return NULL;
	}
	ERR_clear_error();
	snprintf(error, TRANSPORT_ERROR_SIZE, "cannot start TLS: out of memory");

	struct transport_tls *tls = calloc(1, sizeof(*tls));
	if (tls && CRYPTO_THREAD_run_once(&socket_method_once, make_socket_method) && socket_method)
		tls->context = SSL_CTX_new(server ? TLS_server_method() : TLS_client_method());
	if (tls && tls->context && set_policy(tls->context, server) &&
	    load_files(tls->context, files, error)) {
		error[0] = '\0';
		return tls;
	}
	ERR_clear_error();
	transport_tls_free(tls);
	return NULL;
}

void transport_tls_review(const struct transport_tls *tls, struct transport_tls_review *review)
{
	review->certificate = certificates_review_chain(tls->context);
	review->ca = certificates_review_authorities(tls->context);
}

void transport_tls_free(struct transport_tls *tls)
{
	if (tls)
		SSL_CTX_free(tls->context);
	free(tls);
}

static bool expect_host(SSL *ssl, const char *host)
{
	if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), host))
		return true;
	return SSL_set1_host(ssl, host) && SSL_set_tlsext_host_name(ssl, host);
}

bool transport_start_tls(struct transport *transport, struct transport_tls *tls, const char *host)
{
	SSL *ssl = SSL_new(tls->context);
	BIO *bio = BIO_new(socket_method);

	if (!ssl || !bio || (host && !expect_host(ssl, host))) {
		BIO_free(bio);
		SSL_free(ssl);
		return false;
	}
	BIO_set_data(bio, transport);
	BIO_set_init(bio, 1);
	SSL_set_bio(ssl, bio, bio);
	if (host)
		SSL_set_connect_state(ssl);
	else
		SSL_set_accept_state(ssl);
	transport->ssl = ssl;
	return true;
}

static int tls_result(struct transport *transport, int count)
{
	switch (SSL_get_error(transport->ssl, count)) {
	case SSL_ERROR_NONE:
		return count;
	case SSL_ERROR_WANT_READ:
		return TRANSPORT_WANT_READ;
	case SSL_ERROR_WANT_WRITE:
		return TRANSPORT_WANT_WRITE;
	case SSL_ERROR_SSL:
		transport->tls_error = ERR_peek_error();
		ERR_clear_error();
		return TRANSPORT_FAILED;
	default:
		/* HTTP/2 frames its own data, so an end without close_notify hides nothing.
		 * But OpenSSL also reports such an end to every call after a failed handshake. */
		return transport->system_error || transport->tls_error ? TRANSPORT_FAILED
								       : TRANSPORT_CLOSED;
	}
}

static int clamp_to_int(size_t size)
{
	return size < INT_MAX ? (int)size : INT_MAX;
}

int transport_handshake(struct transport *transport)
{
	if (!transport->ssl)
		return 1;
	ERR_clear_error();
	return tls_result(transport, SSL_do_handshake(transport->ssl));
}

ssize_t transport_read(struct transport *transport, void *data, size_t size)
{
	if (!transport->ssl)
		return socket_read(transport, data, size);
	ERR_clear_error();
	return tls_result(transport, SSL_read(transport->ssl, data, clamp_to_int(size)));
}

ssize_t transport_write(struct transport *transport, const void *data, size_t size)
{
	if (!transport->ssl)
		return socket_write(transport, data, size);
	ERR_clear_error();
	return tls_result(transport, SSL_write(transport->ssl, data, clamp_to_int(size)));
}

const char *transport_error(const struct transport *transport)
{
	long verdict = transport->ssl ? SSL_get_verify_result(transport->ssl) : X509_V_OK;

	if (verdict != X509_V_OK)
		return X509_verify_cert_error_string(verdict);
	if (transport->tls_error)
		return tls_reason(transport->tls_error);
	return transport->system_error ? strerror(transport->system_error) : "connection closed";
}

static void visit_name(const ASN1_STRING *name, void (*visit)(void *context, const char *name),
		       void *context)
{
	unsigned char *text = NULL;
	int size = ASN1_STRING_to_UTF8(&text, name);
	bool clean = size > 0;

	/* With a NUL inside, "admin\0.example" would pass for "admin". */
	for (int i = 0; i < size; i++)
		clean = clean && text[i] >= ' ' && text[i] != 0x7f;
	if (clean)
		visit(context, (const char *)text);
	OPENSSL_free(text);
}

void transport_peer_names(const struct transport *transport,
			  void (*visit)(void *context, const char *name), void *context)
{
	if (!transport->ssl || SSL_get_verify_result(transport->ssl) != X509_V_OK)
		return;

	X509 *certificate = SSL_get_peer_certificate(transport->ssl);
	if (!certificate)
		return;

	X509_NAME *subject = X509_get_subject_name(certificate);
	int common = X509_NAME_get_index_by_NID(subject, NID_commonName, -1);
	if (common >= 0)
		visit_name(X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, common)), visit,
			   context);

	GENERAL_NAMES *names = X509_get_ext_d2i(certificate, NID_subject_alt_name, NULL, NULL);
	for (int i = 0; i < sk_GENERAL_NAME_num(names); i++) {
		const GENERAL_NAME *name = sk_GENERAL_NAME_value(names, i);

		if (name->type == GEN_DNS || name->type == GEN_URI || name->type == GEN_EMAIL)
			visit_name(name->d.ia5, visit, context);
	}
	GENERAL_NAMES_free(names);
	X509_free(certificate);
}

const char *transport_verify_client(const struct transport *transport,
				    const struct transport_tls *tls)
{
	X509 *certificate = SSL_get_peer_certificate(transport->ssl);
	X509_STORE_CTX *verifier = X509_STORE_CTX_new();
	const char *cause = "out of memory";

	if (verifier &&
	    X509_STORE_CTX_init(verifier, SSL_CTX_get_cert_store(tls->context), certificate,
				SSL_get_peer_cert_chain(transport->ssl)) &&
	    X509_STORE_CTX_set_default(verifier, "ssl_client")) {
		X509_STORE_CTX_set_flags(verifier, X509_V_FLAG_PARTIAL_CHAIN);
		if (X509_verify_cert(verifier) == 1)
			cause = NULL;
		else
			cause = X509_verify_cert_error_string(X509_STORE_CTX_get_error(verifier));
	}
	X509_STORE_CTX_free(verifier);
	X509_free(certificate);
	ERR_clear_error();
	return cause;
}

void transport_close(struct transport *transport)
{
	if (transport->ssl) {
		if (!transport->tls_error && !transport->system_error &&
		    SSL_is_init_finished(transport->ssl))
			SSL_shutdown(transport->ssl);
		SSL_free(transport->ssl);
		ERR_clear_error();
	}
	if (transport->fd >= 0)
		close(transport->fd);
	*transport = (struct transport){.fd = -1};
}
