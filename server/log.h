/* The server's log: one line for each event, with the time and the level. Control characters in a message are escaped,
 * so it may hold users' text. */
#ifndef WATERFALL_SERVER_LOG_H
#define WATERFALL_SERVER_LOG_H

#include "common/error.h"

#include <stdio.h>

typedef enum LogLevel { LEVEL_ERROR, LEVEL_WARNING, LEVEL_INFO, LEVEL_DEBUG } LogLevel;

typedef struct Log {
    FILE *stream;
    LogLevel level; /* the last that is written */
} Log;

bool log_level_parse(const char *name, LogLevel *level);
void log_write(const Log *log, LogLevel level, const char *format, ...) PRINTF_LIKE(3);

/* For modules that log through a callback: writes `message` to the Log at `log`, at LEVEL_INFO. */
void log_message(void *log, const char *message);

#endif
