/* Bytes that grow as they are appended. Start from `Buffer buffer = {0}`. A failed allocation sets `failed` and later
 * appends do nothing, so one check at the end is enough. */
#ifndef WATERFALL_COMMON_BUFFER_H
#define WATERFALL_COMMON_BUFFER_H

#include "common/error.h"

#include <stddef.h>

typedef struct Buffer {
    char *data; /* NULL until it has room, then always followed by a NUL */
    size_t length;
    size_t capacity;
    bool failed;
} Buffer;

/* Makes room for `length` more bytes and a NUL, so that appending them moves nothing. */
bool buffer_reserve(Buffer *buffer, size_t length);

void buffer_append(Buffer *buffer, const void *bytes, size_t length);
void buffer_append_text(Buffer *buffer, const char *text);
void buffer_printf(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2);

/* Puts `text` in the place of `length` bytes at `start`, which must be within the content. */
void buffer_replace(Buffer *buffer, size_t start, size_t length, const char *text);

/* The content as a string; "" when there is none. */
const char *buffer_text(const Buffer *buffer);

/* Hands the content to the caller, who frees it, and empties the buffer. NULL if an append failed. */
char *buffer_take(Buffer *buffer);
void buffer_free(Buffer *buffer);

#endif
