/* Values that are kept as their text, because they are too long to print or parse often. */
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

cJSON *json_create_frozen(char *text)
{
    cJSON *value = text ? cJSON_CreateNull() : NULL;
    if (!value) {
        free(text);
        return NULL;
    }
    value->type = cJSON_Raw;
    value->valuestring = text;
    return value;
}

bool json_freeze(cJSON *value, JsonStyle style)
{
    return replace_content(value, json_create_frozen(json_print(value, style)));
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

/* The comma or the brace after the member that starts at `text`. */
static const char *end_of_member(const char *text)
{
    bool is_in_string = false;
    for (int depth = 0; *text && (is_in_string || depth > 0 || (*text != ',' && *text != '}')); text++) {
        if (*text == '"')
            is_in_string = !is_in_string;
        else if (is_in_string)
            text += *text == '\\' && text[1];
        else
            depth += (*text == '[' || *text == '{') - (*text == ']' || *text == '}');
    }
    return text;
}

void json_replace_member(Buffer *object, const char *key, const char *text)
{
    Buffer member = {0};
    json_append_string(&member, key);
    size_t key_length = member.length;
    buffer_append_text(&member, ":");
    json_append_string(&member, text);
    object->failed |= member.failed || object->length < strlen("{}");
    if (!object->failed) {
        const char *start = object->data + 1, *end = end_of_member(start);
        for (; *end == ',' && strncmp(start, member.data, key_length) != 0; end = end_of_member(start))
            start = end + 1;
        if (strncmp(start, member.data, key_length) != 0) {
            buffer_replace(&member, 0, 0, start == end ? "" : ",");
            start = end;
        }
        object->failed = member.failed;
        buffer_replace(object, (size_t)(start - object->data), (size_t)(end - start), member.data);
    }
    buffer_free(&member);
}
