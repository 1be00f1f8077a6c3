/* Memory that nobody has to free. tddrmctl is short-lived, so what it allocates lasts until the
 * program ends. A loop that may run for long, over pages or events, puts its body in a scope, whose
 * memory is freed at the end of each round. Running out of memory ends the program, so no function
 * here returns NULL. */
#ifndef CTL_MEMORY_H
#define CTL_MEMORY_H

#include "util/arena.h"
#include "util/buffer.h"

/* The memory is zeroed. */
void *memory_array(size_t count, size_t size);

/* A message with its default values, and an array of pointers to such messages. */
void *memory_message(const ProtobufCMessageDescriptor *type);
void *memory_messages(const ProtobufCMessageDescriptor *type, size_t count);

void *memory_copy_message(const void *message);

char *memory_format(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A copy of what buffer_printf wrote. The buffer is freed. */
char *memory_take_text(struct buffer *text);

/* Takes over a response of libtddrm, and returns it. */
void *memory_keep_response(void *response);

/* For functions that take an arena. Give what they return to memory_checked. */
struct arena *memory_arena(void);
void *memory_checked(void *allocated);

/* What is allocated between these two is freed by the second. Scopes do not nest. */
void memory_begin_scope(void);
void memory_end_scope(void);

/* What is allocated from here to the end of the scope outlives it. */
void memory_suspend_scope(void);

void memory_free_all(void);

#endif
