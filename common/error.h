/* The reason for a failure, in words for the user. A function that can fail takes an Error last, returns false or
 * NULL, and fills it in. */
#ifndef WATERFALL_COMMON_ERROR_H
#define WATERFALL_COMMON_ERROR_H

#include <stdbool.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

typedef struct Error {
    char message[512];
} Error;

/* Always returns false, for `return error_set(...)`. A long message is cut between UTF-8 characters. `error` may be
 * NULL, and its old message may be one of the arguments. */
bool error_set(Error *error, const char *format, ...) PRINTF_LIKE(2);

#endif
