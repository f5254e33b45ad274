/* Values kept as their text: see json_freeze in json.h. */
#include "common/json.h"

#include <stdlib.h>
#include <string.h>

/* Deletes `content`. The value keeps its key and its place. */
static bool replace_content(cJSON *value, cJSON *content)
{
    if (!content)
        return false;
    const cJSON old = *value;
    value->type = content->type | (old.type & cJSON_StringIsConst);
    value->child = content->child;
    value->valuestring = content->valuestring;
    cJSON_SetNumberHelper(value, content->valuedouble);
    content->type = old.type;
    content->child = old.child;
    content->valuestring = old.valuestring;
    cJSON_Delete(content);
    return true;
}

bool json_freeze(cJSON *value, JsonStyle style)
{
    char *text = json_print(value, style);
    cJSON *raw = text ? cJSON_CreateRaw(text) : NULL;
    free(text);
    return replace_content(value, raw);
}

bool json_thaw(cJSON *tree)
{
    if (tree && cJSON_IsRaw(tree))
        return replace_content(tree, json_parse(tree->valuestring, strlen(tree->valuestring), NULL));
    for (cJSON *item = tree ? tree->child : NULL; item; item = item->next)
        if (!json_thaw(item))
            return false;
    return true;
}
