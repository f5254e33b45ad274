#include "server/log.h"

#include "common/text.h"

#include <stdarg.h>
#include <string.h>
#include <time.h>

static const char *const level_names[] = {"error", "warning", "info", "debug"};

bool log_level_parse(const char *name, LogLevel *level)
{
    for (size_t i = 0; i < COUNT_OF(level_names); i++) {
        if (strcmp(name, level_names[i]) == 0) {
            *level = (LogLevel)i;
            return true;
        }
    }
    return false;
}

void log_write(const Log *log, LogLevel level, const char *format, ...)
{
    if (level > log->level)
        return;
    char message[2048], stamp[32];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    time_t now = time(NULL);
    struct tm utc;
    strftime(stamp, sizeof stamp, "%FT%TZ", gmtime_r(&now, &utc));

    Buffer printable = {0};
    text_append_printable(&printable, message);
    fprintf(log->stream, "%s %s: %s\n", stamp, level_names[level], buffer_text(&printable));
    buffer_free(&printable);
}

void log_message(void *log, const char *message)
{
    log_write(log, LEVEL_INFO, "%s", message);
}
