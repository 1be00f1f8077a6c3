#include "proto/framing.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "status.pb-c.h"

enum {
	TIMEOUT_DIGITS = 8,
	TIMEOUT_MAX = 99999999,
	ESCAPE_BYTES = 3,
};

static const char *const status_names[RPC_STATUS_COUNT] = {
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

static const struct timeout_unit {
	char letter;
	uint64_t nanoseconds;
} timeout_units[] = {
	{'n', 1},	   {'u', 1000},	       {'m', 1000000},
	{'S', 1000000000}, {'M', 60000000000}, {'H', 3600000000000},
};

static const char hex_digits[] = "0123456789ABCDEF";
static const char base64_digits[] =
	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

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
	/* 2^64 ns is seven digits of hours, so a unit is always found. */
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

static int digit_value(const char *digits, uint8_t digit)
{
	const char *found = digit ? strchr(digits, digit) : NULL;

	return found ? (int)(found - digits) : -1;
}

static int hex_value(uint8_t digit)
{
	return digit_value(hex_digits, digit >= 'a' && digit <= 'f' ? digit - 'a' + 'A' : digit);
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

void framing_base64_encode(struct buffer *out, const uint8_t *data, size_t size)
{
	uint8_t *to = buffer_reserve(out, size / 3 * 4 + 3);
	uint32_t bits = 0;
	unsigned count = 0;

	if (!to)
		return;
	for (size_t i = 0; i < size; i++) {
		bits = bits << 8 | data[i];
		for (count += 8; count >= 6; count -= 6)
			*to++ = base64_digits[bits >> (count - 6) & 63];
	}
	if (count)
		*to++ = base64_digits[bits << (6 - count) & 63];
	out->size = (size_t)(to - out->data);
}

bool framing_base64_decode(struct buffer *out, const uint8_t *text, size_t size)
{
	uint32_t bits = 0;
	unsigned count = 0;

	for (int padding = 0; padding < 2 && size > 0 && text[size - 1] == '='; padding++)
		size--;

	uint8_t *to = size % 4 == 1 ? NULL : buffer_reserve(out, size);
	if (!to)
		return false;
	for (size_t i = 0; i < size; i++) {
		int value = digit_value(base64_digits, text[i]);

		if (value < 0)
			return false;
		bits = bits << 6 | (uint32_t)value;
		count += 6;
		if (count >= 8) {
			count -= 8;
			*to++ = (uint8_t)(bits >> count);
		}
	}
	out->size = (size_t)(to - out->data);
	return true;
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
			/* protobuf-c made a copy; the same bytes stand in `packed`. */
			detail->data =
				value->len ? memmem(packed, size, value->data, value->len) : packed;
			detail->size = value->len;
		}
	}
	tddrm__framing__status__free_unpacked(whole, NULL);
	return found;
}
