#include "client/lib/exchange.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/timer.h"
#include "proto/bounds.h"
#include "util/base64.h"

#define GRPC_CONTENT_TYPE "application/grpc"

enum {
	/* The largest response is a plan's previous cells. */
	INPUT_MAX_BYTES = 8 * LIMIT_PLAN_BYTES,
};

void exchange_reset(struct exchange *exchange)
{
	exchange->state = EXCHANGE_IDLE;
	exchange->offset = 0;
	exchange->sent_at = 0;
	exchange->http_status = 0;
	exchange->receiving = false;
	exchange->grpc = false;
	exchange->answered = false;
	exchange->not_active = false;
	exchange->connect_failed = false;
	buffer_free(&exchange->input);
	buffer_free(&exchange->message);
	buffer_free(&exchange->details);
}

void exchange_free(struct exchange *exchange)
{
	exchange_reset(exchange);
	buffer_free(&exchange->request);
	free(exchange->method);
}

void exchange_add_header(struct exchange *exchange, const char *name, const uint8_t *value,
			 size_t size)
{
	if (strcmp(name, ":status") == 0) {
		/* nghttp2 has checked that it is three digits, and has put a NUL after them. */
		exchange->http_status = (unsigned)strtoul((const char *)value, NULL, 10);
	} else if (strcmp(name, "content-type") == 0) {
		exchange->grpc = size >= strlen(GRPC_CONTENT_TYPE) &&
				 memcmp(value, GRPC_CONTENT_TYPE, strlen(GRPC_CONTENT_TYPE)) == 0;
	} else if (strcmp(name, "grpc-status") == 0) {
		exchange->answered = true;
		exchange->status = framing_parse_status(value, size);
	} else if (strcmp(name, "grpc-message") == 0) {
		buffer_truncate(&exchange->message, 0);
		framing_percent_decode(&exchange->message, value, size);
	} else if (strcmp(name, "grpc-status-details-bin") == 0) {
		buffer_truncate(&exchange->details, 0);
		if (!base64_decode(&exchange->details, value, size))
			buffer_free(&exchange->details);
	}
}

bool exchange_add_data(struct exchange *exchange, const uint8_t *data, size_t size)
{
	exchange->receiving = true;
	if (!exchange->grpc)
		return true;
	if (exchange->input.size + size > INPUT_MAX_BYTES)
		return false;
	buffer_append(&exchange->input, data, size);
	timer_fire_now(exchange->wake);
	return !exchange->input.failed;
}

static bool find_detail(const struct exchange *exchange, struct rpc_detail *detail)
{
	const struct buffer *details = &exchange->details;

	return details->size > 0 && framing_find_detail(details->data, details->size, detail);
}

void exchange_end(struct exchange *exchange, const char *cause)
{
	if (exchange->answered && exchange->status == RPC_UNAVAILABLE &&
	    find_detail(exchange, &(struct rpc_detail){.type_url = NOT_ACTIVE_TYPE_URL})) {
		exchange->not_active = true;
		exchange->sent_at = 0;
	}
	if (!exchange->answered) {
		exchange->status = RPC_UNAVAILABLE;
		buffer_truncate(&exchange->message, 0);
		buffer_printf(&exchange->message, "%s", cause);
	}
	exchange->state = EXCHANGE_ENDED;
	timer_fire_now(exchange->wake);
}

/* This is the table of gRPC's "HTTP to gRPC Status Code Mapping". */
static enum rpc_status status_from_http(unsigned http_status)
{
	switch (http_status) {
	case 400:
		return RPC_INTERNAL;
	case 401:
		return RPC_UNAUTHENTICATED;
	case 403:
		return RPC_PERMISSION_DENIED;
	case 404:
		return RPC_UNIMPLEMENTED;
	case 429:
	case 502:
	case 503:
	case 504:
		return RPC_UNAVAILABLE;
	default:
		return RPC_UNKNOWN;
	}
}

void exchange_end_response(struct exchange *exchange)
{
	char cause[64] = "";

	if (!exchange->answered)
		snprintf(cause, sizeof(cause), "the server's response is not gRPC: HTTP status %u",
			 exchange->http_status);
	exchange_end(exchange, cause);
	if (!exchange->answered)
		exchange->status = status_from_http(exchange->http_status);
}

const uint8_t *exchange_next_response(const struct exchange *exchange, size_t *offset, size_t *size)
{
	size_t left = exchange->input.size - *offset;

	if (left < FRAMING_PREFIX_BYTES)
		return NULL;

	const uint8_t *prefix = exchange->input.data + *offset;
	*size = framing_message_size(prefix);
	/* We never ask for compression. A compressed message is left in `input`, as an incomplete
	 * one is, and so fails the call when the stream ends. */
	if (prefix[0] != 0 || *size > left - FRAMING_PREFIX_BYTES)
		return NULL;
	*offset += FRAMING_PREFIX_BYTES + *size;
	return prefix + FRAMING_PREFIX_BYTES;
}

void exchange_consume(struct exchange *exchange, size_t offset)
{
	struct buffer *input = &exchange->input;

	if (offset > 0) {
		input->size -= offset;
		memmove(input->data, input->data + offset, input->size);
	}
}

const char *exchange_message(const struct exchange *exchange)
{
	if (exchange->message.size == 0 || exchange->message.failed)
		return framing_status_name((int)exchange->status);
	return (const char *)exchange->message.data;
}

ProtobufCMessage *exchange_refusal(const struct exchange *exchange,
				   const ProtobufCMessageDescriptor *type)
{
	struct rpc_detail detail = {.type_url = REFUSAL_TYPE_URL};

	if (!find_detail(exchange, &detail))
		return NULL;
	return protobuf_c_message_unpack(type, NULL, detail.size, detail.data);
}
