#include "server/scheduler/experiment/members.h"

#include "common/json.h"

#include <math.h>
#include <time.h>

static void append_key(Buffer *json, const char *key)
{
    buffer_append_text(json, ",\"");
    buffer_append_text(json, key);
    buffer_append_text(json, "\":");
}

void member_text(Buffer *json, const char *key, const char *text)
{
    append_key(json, key);
    json_append_string(json, text);
}

void member_number(Buffer *json, const char *key, double number)
{
    append_key(json, key);
    json_append_number(json, number);
}

void member_flag(Buffer *json, const char *key, bool flag)
{
    append_key(json, key);
    buffer_append_text(json, flag ? "true" : "false");
}

void member_time(Buffer *json, const char *key, double seconds_since_1970)
{
    struct tm parts;
    char text[32];
    if (!isnan(seconds_since_1970) && gmtime_r(&(time_t){(time_t)seconds_since_1970}, &parts) &&
        strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%S", &parts))
        buffer_printf(json, ",\"%s\":\"%s.%03dZ\"", key, text, (int)(1000 * fmod(seconds_since_1970, 1)));
    else
        member_text(json, key, NULL);
}

double round_to_microseconds(double seconds)
{
    return round(1e6 * seconds) / 1e6;
}

void member_seconds(Buffer *json, const char *key, double seconds)
{
    member_number(json, key, round_to_microseconds(seconds));
}
