#include "tests/bench/request.h"

#include <string.h>

#include "util/buffer.h"

#define PUT_LITERAL(out, text) ((uint8_t *)mempcpy(out, text, sizeof(text) - 1))

#define VARINT_FIELD(number) ((number) << 3)
#define BYTES_FIELD(number) ((number) << 3 | 2)

/* The rest of an AllocateRequest for a voice call. */
#define VOICE                                                                                      \
	"\x1a\x06\x08\x02\x12\x02\x08\x08"	   /* demands {UPLINK, 1 x SF8} */                 \
	"\x1a\x08\x08\x01\x12\x04\x08\x10\x10\x02" /* demands {DOWNLINK, 2 x SF16} */              \
	"\x28\x02"				   /* mode CREATE */

static uint8_t *put_number(uint8_t *out, unsigned field, uint64_t value)
{
	*out++ = VARINT_FIELD(field);
	return varint_put(out, value);
}

/* Writes the two-byte header of a field whose content, under 128 bytes, is already behind it. */
static uint8_t *close_field(uint8_t *start, unsigned field, uint8_t *end)
{
	start[0] = BYTES_FIELD(field);
	start[1] = end - start - 2;
	return end;
}

uint8_t *request_tddrm(uint8_t *out, const struct move *move, uint64_t request_id)
{
	out = put_number(put_number(out, 1, move->cell), 2, move->ue);
	if (move->arrives)
		out = PUT_LITERAL(out, VOICE);
	return request_id ? put_number(out, move->arrives ? 7 : 5, request_id) : out;
}

uint8_t *request_tddrm_operation(uint8_t *out, const struct move *move, uint64_t request_id)
{
	uint8_t *end = request_tddrm(out + 4, move, request_id);

	return close_field(out, 1, close_field(out + 2, move->arrives ? 1 : 2, end));
}

static uint8_t *put_digits(uint8_t *out, uint32_t value, int width)
{
	for (int i = width - 1; i >= 0; i--, value /= 10)
		out[i] = '0' + value % 10;
	return out + width;
}

/* 14 bytes. */
static uint8_t *put_key(uint8_t *out, const struct move *move)
{
	out = put_digits(PUT_LITERAL(out, "link/"), move->cell, 6);
	return put_digits(PUT_LITERAL(out, "/"), move->seat % MODEL_SEATS, 2);
}

/* 32 bytes for an arrival, 4 for a departure. */
static uint8_t *put_value(uint8_t *out, const struct move *move)
{
	if (!move->arrives)
		return PUT_LITERAL(out, "free");
	return PUT_LITERAL(put_digits(out, move->ue, 10), " 2:8/3 5:16/11 5:16/12");
}

uint8_t *request_etcd_put(uint8_t *out, const struct move *move)
{
	out = close_field(out, 1, put_key(out + 2, move));
	return close_field(out, 2, put_value(out + 2, move));
}

uint8_t *request_redis_set(uint8_t *out, const struct move *move)
{
	out = put_key(PUT_LITERAL(out, "*3\r\n$3\r\nSET\r\n$14\r\n"), move);
	out = move->arrives ? PUT_LITERAL(out, "\r\n$32\r\n") : PUT_LITERAL(out, "\r\n$4\r\n");
	return PUT_LITERAL(put_value(out, move), "\r\n");
}
