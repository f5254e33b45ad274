#include "schema/file_names.h"

#include "common/json.h"

#include <string.h>

/* A key of the grid is a dotted path, whose last step counts. */
static bool is_file_key(const char *key)
{
    const char *dot = strrchr(key, '.'), *last = dot ? dot + 1 : key;
    return strcmp(last, "file") == 0 || strcmp(last, "files") == 0;
}

/* What a plug-in's own parameters are called means nothing to us. */
static bool is_within_parameters(const char *key)
{
    return strcmp(key, "parameters") == 0 || strstr(key, ".parameters");
}

static bool visit_below(cJSON *value, bool is_file, bool (*visit)(void *context, cJSON *name), void *context)
{
    if (is_file && cJSON_IsString(value))
        return visit(context, value);
    for (cJSON *item = value->child; item; item = item->next) {
        const char *key = cJSON_IsObject(value) ? item->string : NULL;
        if (!(key && is_within_parameters(key)) && !visit_below(item, key ? is_file_key(key) : is_file, visit, context))
            return false;
    }
    return true;
}

bool file_names_visit(cJSON *document, bool (*visit)(void *context, cJSON *name), void *context)
{
    return visit_below(document, false, visit, context);
}

static bool add_once(void *names, cJSON *name)
{
    int count = 0;
    for (const cJSON *known = ((cJSON *)names)->child; known; known = known->next, count++)
        if (json_equal(known, name))
            return true;
    return json_push(names, cJSON_CreateString(name->valuestring)) && count < MAX_FILES;
}

cJSON *file_names_list(const cJSON *document)
{
    cJSON *names = cJSON_CreateArray();
    return json_finish(names, names && (file_names_visit((cJSON *)document, add_once, names) ||
                                        cJSON_GetArraySize(names) > MAX_FILES));
}
