/* Stands in front of malloc for the whole process, so that the allocations of libevent, nghttp2
 * and SQLite can fail as well as ours. A sanitizer's allocator is used where there is one. */
#include <errno.h>
#include <stdlib.h>

#include "tests/fault/control.h"

void *libc_malloc(size_t size) __asm__("__libc_malloc");
void *libc_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *libc_realloc(void *old, size_t size) __asm__("__libc_realloc");
void *checked_malloc(size_t size) __asm__("__interceptor_malloc") __attribute__((weak));
void *checked_calloc(size_t count, size_t size) __asm__("__interceptor_calloc")
	__attribute__((weak));
void *checked_realloc(void *old, size_t size) __asm__("__interceptor_realloc")
	__attribute__((weak));

UNSANITIZED static bool fails(void)
{
	control_stall(TRIGGER_LOOP_STALL);
	if (!control_fires(TRIGGER_ALLOCATION))
		return false;
	errno = ENOMEM;
	return true;
}

UNSANITIZED void *malloc(size_t size)
{
	return fails() ? NULL : (checked_malloc ? checked_malloc : libc_malloc)(size);
}

UNSANITIZED void *calloc(size_t count, size_t size)
{
	return fails() ? NULL : (checked_calloc ? checked_calloc : libc_calloc)(count, size);
}

UNSANITIZED void *realloc(void *old, size_t size)
{
	return fails() ? NULL : (checked_realloc ? checked_realloc : libc_realloc)(old, size);
}
