#include "client/ctl/memory.h"

#include "client/ctl/fail.h"
#include "client/lib/tddrm.h"

#include <stdarg.h>
#include <stdio.h>

struct kept_response {
	struct kept_response *next;
	void *response;
};

struct pool {
	struct arena arena;
	struct kept_response *responses;
};

static struct pool lasting, scoped;
static struct pool *current = &lasting;

struct arena *memory_arena(void)
{
	return &current->arena;
}

void *memory_checked(void *allocated)
{
	if (!allocated)
		fail_no_memory();
	return allocated;
}

void *memory_array(size_t count, size_t size)
{
	return memory_checked(arena_array(memory_arena(), count ? count : 1, size));
}

void *memory_message(const ProtobufCMessageDescriptor *type)
{
	return memory_checked(arena_message(memory_arena(), type));
}

void *memory_messages(const ProtobufCMessageDescriptor *type, size_t count)
{
	return memory_checked(arena_messages(memory_arena(), type, count ? count : 1));
}

void *memory_copy_message(const void *message)
{
	const ProtobufCMessage *original = message;
	uint8_t *packed = memory_array(protobuf_c_message_get_packed_size(original), 1);
	size_t size = protobuf_c_message_pack(original, packed);

	return memory_checked(arena_unpack(memory_arena(), original->descriptor, packed, size));
}

char *memory_format(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	int length = vsnprintf(NULL, 0, format, args);
	va_end(args);
	if (length < 0)
		fail_no_memory();

	char *text = memory_array((size_t)length + 1, 1);
	va_start(args, format);
	vsnprintf(text, (size_t)length + 1, format, args);
	va_end(args);
	return text;
}

char *memory_take_text(struct buffer *text)
{
	char *copy = NULL;

	buffer_append(text, "", 1);
	if (!text->failed)
		copy = arena_strdup(memory_arena(), (const char *)text->data);
	buffer_free(text);
	return memory_checked(copy);
}

void *memory_keep_response(void *response)
{
	struct kept_response *kept = memory_array(1, sizeof(*kept));

	*kept = (struct kept_response){current->responses, response};
	current->responses = kept;
	return response;
}

static void free_pool(struct pool *pool)
{
	for (struct kept_response *kept = pool->responses; kept; kept = kept->next)
		tddrm_free(kept->response);
	arena_free(&pool->arena);
	*pool = (struct pool){0};
}

void memory_begin_scope(void)
{
	current = &scoped;
}

void memory_suspend_scope(void)
{
	current = &lasting;
}

void memory_end_scope(void)
{
	free_pool(&scoped);
	current = &lasting;
}

void memory_free_all(void)
{
	memory_end_scope();
	free_pool(&lasting);
}
