/* The encodings of gRPC's own headers and trailers, as its "gRPC over HTTP2" document has them. */
#include "proto/framing.h"

#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "status.pb-c.h"

enum {
	TIMEOUT_DIGITS = 8,
	TIMEOUT_MAX = 99999999,
	ESCAPE_BYTES = 3,
};

static const char *const status_names[] = {
	[RPC_OK] = "OK",
	[RPC_CANCELLED] = "CANCELLED",
	[RPC_UNKNOWN] = "UNKNOWN",
	[RPC_INVALID_ARGUMENT] = "INVALID_ARGUMENT",
	[RPC_DEADLINE_EXCEEDED] = "DEADLINE_EXCEEDED",
	[RPC_NOT_FOUND] = "NOT_FOUND",
	[RPC_ALREADY_EXISTS] = "ALREADY_EXISTS",
	[RPC_PERMISSION_DENIED] = "PERMISSION_DENIED",
	[RPC_RESOURCE_EXHAUSTED] = "RESOURCE_EXHAUSTED",
	[RPC_FAILED_PRECONDITION] = "FAILED_PRECONDITION",
	[RPC_ABORTED] = "ABORTED",
	[RPC_OUT_OF_RANGE] = "OUT_OF_RANGE",
	[RPC_UNIMPLEMENTED] = "UNIMPLEMENTED",
	[RPC_INTERNAL] = "INTERNAL",
	[RPC_UNAVAILABLE] = "UNAVAILABLE",
	[RPC_DATA_LOSS] = "DATA_LOSS",
	[RPC_UNAUTHENTICATED] = "UNAUTHENTICATED",
};
static_assert(sizeof(status_names) / sizeof(*status_names) == RPC_STATUS_COUNT,
	      "each status has a name");

static const struct timeout_unit {
	char letter;
	uint64_t nanoseconds;
} timeout_units[] = {
	{'n', 1},	   {'u', 1000},	       {'m', 1000000},
	{'S', 1000000000}, {'M', 60000000000}, {'H', 3600000000000},
};

static const char hex_digits[] = "0123456789ABCDEF";

const char *framing_status_name(int status)
{
	return status_names[status >= 0 && status < RPC_STATUS_COUNT ? status : RPC_UNKNOWN];
}

static bool parse_digits(const uint8_t *text, size_t size, uint64_t *value)
{
	if (size == 0 || size > TIMEOUT_DIGITS)
		return false;
	*value = 0;
	for (size_t i = 0; i < size; i++) {
		if (text[i] < '0' || text[i] > '9')
			return false;
		*value = *value * 10 + (text[i] - '0');
	}
	return true;
}

enum rpc_status framing_parse_status(const uint8_t *text, size_t size)
{
	uint64_t value;

	if (!parse_digits(text, size, &value) || value >= RPC_STATUS_COUNT)
		return RPC_UNKNOWN;
	return (enum rpc_status)value;
}

bool framing_parse_timeout(const uint8_t *text, size_t size, uint64_t *nanoseconds)
{
	uint64_t count;

	if (size == 0 || !parse_digits(text, size - 1, &count))
		return false;
	for (size_t i = 0; i < sizeof(timeout_units) / sizeof(timeout_units[0]); i++) {
		if (timeout_units[i].letter != (char)text[size - 1])
			continue;
		if (__builtin_mul_overflow(count, timeout_units[i].nanoseconds, nanoseconds))
			*nanoseconds = UINT64_MAX;
		return true;
	}
	return false;
}

size_t framing_format_timeout(uint64_t nanoseconds, char text[FRAMING_TIMEOUT_SIZE])
{
	/* The finest unit that fits is used. One always does: 2^64 ns is seven digits of hours. */
	for (const struct timeout_unit *unit = timeout_units;; unit++) {
		uint64_t count =
			nanoseconds / unit->nanoseconds + (nanoseconds % unit->nanoseconds != 0);

		if (count <= TIMEOUT_MAX)
			return (size_t)snprintf(text, FRAMING_TIMEOUT_SIZE, "%" PRIu64 "%c", count,
						unit->letter);
	}
}

/* HTTP/2 forbids a space at either end of a value (RFC 9113 8.2.1). */
static bool needs_escape(const uint8_t *text, size_t at, size_t size)
{
	if (text[at] == ' ')
		return at == 0 || at == size - 1;
	return text[at] < ' ' || text[at] > '~' || text[at] == '%';
}

/* How many bytes of the text can be encoded within `limit`. A text that must be cut is cut between
 * UTF-8 characters, and not after a space, which at the end would need an escape too. */
static size_t prefix_that_fits(const uint8_t *text, size_t limit)
{
	size_t size = strnlen((const char *)text, limit + (limit < SIZE_MAX));
	size_t taken = 0;

	for (size_t used = 0; taken < size; taken++) {
		used += needs_escape(text, taken, size) ? ESCAPE_BYTES : 1;
		if (used > limit)
			break;
	}
	if (taken == size)
		return size;
	while (taken > 0 && (text[taken] & 0xc0) == 0x80)
		taken--;
	while (taken > 0 && text[taken - 1] == ' ')
		taken--;
	return taken;
}

size_t framing_percent_encode(struct buffer *out, const char *text, size_t limit)
{
	const uint8_t *from = (const uint8_t *)text;
	size_t size = prefix_that_fits(from, limit);
	uint8_t *to = buffer_reserve(out, size * ESCAPE_BYTES);

	if (!to)
		return 0;
	for (size_t i = 0; i < size; i++) {
		if (needs_escape(from, i, size)) {
			*to++ = '%';
			*to++ = hex_digits[from[i] >> 4];
			*to++ = hex_digits[from[i] & 15];
		} else {
			*to++ = from[i];
		}
	}
	out->size = (size_t)(to - out->data);
	return size;
}

/* Returns -1 for anything but a hexadecimal digit. */
static int hex_value(uint8_t digit)
{
	if (digit >= '0' && digit <= '9')
		return digit - '0';
	if (digit >= 'A' && digit <= 'F')
		return digit - 'A' + 10;
	return digit >= 'a' && digit <= 'f' ? digit - 'a' + 10 : -1;
}

void framing_percent_decode(struct buffer *out, const uint8_t *text, size_t size)
{
	uint8_t *to = buffer_reserve(out, size + 1);

	if (!to)
		return;
	for (size_t i = 0; i < size; i++) {
		int high = text[i] == '%' && size - i >= ESCAPE_BYTES ? hex_value(text[i + 1]) : -1;
		int low = high < 0 ? -1 : hex_value(text[i + 2]);

		if (low < 0) {
			*to++ = text[i];
		} else {
			*to++ = (uint8_t)(high << 4 | low);
			i += ESCAPE_BYTES - 1;
		}
	}
	*to = 0;
	out->size = (size_t)(to - out->data);
}

void framing_pack_status(struct buffer *out, enum rpc_status status, const char *message,
			 const struct rpc_detail *detail)
{
	Tddrm__Framing__Detail any = TDDRM__FRAMING__DETAIL__INIT;
	Tddrm__Framing__Detail *details = &any;
	Tddrm__Framing__Status whole = TDDRM__FRAMING__STATUS__INIT;

	any.type_url = (char *)detail->type_url;
	any.value = (ProtobufCBinaryData){detail->size, (uint8_t *)detail->data};
	whole.code = (int32_t)status;
	whole.message = (char *)message;
	whole.n_details = 1;
	whole.details = &details;

	uint8_t *to = buffer_reserve(out, tddrm__framing__status__get_packed_size(&whole));
	if (to)
		out->size += tddrm__framing__status__pack(&whole, to);
}

bool framing_find_detail(const uint8_t *packed, size_t size, struct rpc_detail *detail)
{
	Tddrm__Framing__Status *whole = tddrm__framing__status__unpack(NULL, size, packed);
	bool found = false;

	if (!whole)
		return false;
	for (size_t i = 0; i < whole->n_details && !found; i++) {
		const ProtobufCBinaryData *value = &whole->details[i]->value;

		found = strcmp(whole->details[i]->type_url, detail->type_url) == 0;
		if (found) {
			/* protobuf-c's copy is about to be freed, so we point to the same bytes in
			 * `packed`. */
			detail->data =
				value->len ? memmem(packed, size, value->data, value->len) : packed;
			detail->size = value->len;
		}
	}
	tddrm__framing__status__free_unpacked(whole, NULL);
	return found;
}
