/* Memory that nobody has to free: it lasts until the program ends, or the pass does. Running out
 * ends the program, so no function here returns NULL. */
#ifndef CTL_MEMORY_H
#define CTL_MEMORY_H

#include "util/arena.h"
#include "util/buffer.h"

/* Cleared. */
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

/* What is allocated between these two goes at the second, so that a loop does not grow. Passes do
 * not nest. */
void memory_begin_pass(void);
void memory_end_pass(void);

/* From here to the end of the pass, what is allocated outlives it. */
void memory_suspend_pass(void);

void memory_free_all(void);

#endif
