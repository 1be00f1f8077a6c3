/* A certificate that is out of date is a fault only if every handshake needs it. Otherwise it is a
 * warning: a file may well hold an old authority beside its successor, or a cross-certificate that
 * only some clients use. */
#include "util/certificates.h"

#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <stdbool.h>
#include <stdio.h>
#include <time.h>

enum {
	SUBJECT_SIZE = 160,
};

/* A malformed date counts as 1970. */
static time_t seconds_of(const ASN1_TIME *date)
{
	struct tm parts;

	return ASN1_TIME_to_tm(date, &parts) ? timegm(&parts) : 0;
}

/* Returns whether the certificate is valid now. If it is not, `problem` says why. */
static bool check_dates(struct certificates_review *review, const X509 *certificate,
			char problem[CERTIFICATES_TEXT_SIZE])
{
	time_t from = seconds_of(X509_get0_notBefore(certificate));
	time_t until = seconds_of(X509_get0_notAfter(certificate));
	time_t now = time(NULL);
	char subject[SUBJECT_SIZE] = "";
	char date[sizeof("9999-12-31 23:59:59 UTC")];
	struct tm parts;

	if (until < review->expiry)
		review->expiry = until;
	if (from <= now && now < until)
		return true;

	/* This form of a name has escapes for all but printable ASCII. */
	X509_NAME_oneline(X509_get_subject_name(certificate), subject, sizeof(subject));
	strftime(date, sizeof(date), "%F %T UTC", gmtime_r(now < until ? &from : &until, &parts));
	snprintf(problem, CERTIFICATES_TEXT_SIZE, "the certificate \"%s\" %s %s", subject,
		 now < until ? "is not valid until" : "expired on", date);
	return false;
}

struct certificates_review certificates_review_chain(SSL_CTX *context)
{
	struct certificates_review review = {.expiry = INT64_MAX};
	X509 *own = SSL_CTX_get0_certificate(context);
	STACK_OF(X509) *chain = NULL;
	const X509 *issuer = NULL;
	bool issuer_is_valid = false;

	SSL_CTX_get0_chain_certs(context, &chain);
	for (int i = 0; i < sk_X509_num(chain); i++) {
		X509 *other = sk_X509_value(chain, i);
		bool valid = check_dates(&review, other, review.warning);

		/* Of a root, clients use their own copy and not ours. */
		if (X509_check_issued(other, own) == X509_V_OK &&
		    !(X509_get_extension_flags(other) & EXFLAG_SS)) {
			issuer = other;
			issuer_is_valid = issuer_is_valid || valid;
		}
	}
	if (issuer && !issuer_is_valid)
		check_dates(&review, issuer, review.fault);
	check_dates(&review, own, review.fault);
	if (!(X509_get_extended_key_usage(own) & (XKU_SSL_SERVER | XKU_SGC | XKU_ANYEKU)))
		snprintf(review.fault, sizeof(review.fault),
			 "the certificate's extended key usage lacks serverAuth");
	return review;
}

struct certificates_review certificates_review_authorities(SSL_CTX *context)
{
	struct certificates_review review = {.expiry = INT64_MAX};
	STACK_OF(X509_OBJECT) *objects = X509_STORE_get0_objects(SSL_CTX_get_cert_store(context));
	bool any_is_valid = false;

	for (int i = 0; i < sk_X509_OBJECT_num(objects); i++) {
		const X509 *authority = X509_OBJECT_get0_X509(sk_X509_OBJECT_value(objects, i));

		/* The store also keeps the file's revocation lists. */
		if (authority && check_dates(&review, authority, review.warning))
			any_is_valid = true;
	}
	if (!any_is_valid)
		snprintf(review.fault, sizeof(review.fault), "%s",
			 review.warning[0] ? review.warning : "it holds no certificate");
	return review;
}
