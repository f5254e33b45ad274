/* Reading a link whose defaults are filled in. */
#ifndef WATERFALL_WORKER_METHODS_LINK_VIEW_H
#define WATERFALL_WORKER_METHODS_LINK_VIEW_H

#include <cjson/cJSON.h>
#include <stdbool.h>
#include <string.h>

/* NULL if the object or the member is absent. */
static inline const cJSON *member(const cJSON *object, const char *key)
{
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

/* 0 if it is absent. */
static inline double member_number(const cJSON *object, const char *key)
{
    return cJSON_IsNumber(member(object, key)) ? member(object, key)->valuedouble : 0;
}

static inline bool member_is(const cJSON *object, const char *key, const char *text)
{
    return cJSON_IsString(member(object, key)) && strcmp(member(object, key)->valuestring, text) == 0;
}

static inline bool stage_is(const cJSON *link, const char *family, const char *type)
{
    return member_is(member(link, family), "type", type);
}

#endif
