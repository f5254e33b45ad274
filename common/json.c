/* Getters and builders. A count above 2^53 is a number whose valuestring holds its digits: cJSON copies and frees that
 * field whatever the type. */
#include "common/json.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const uint64_t LARGEST_EXACT_DOUBLE = UINT64_C(1) << 53;

static cJSON *member(const cJSON *object, const char *key, size_t key_length)
{
    for (cJSON *item = cJSON_IsObject(object) ? object->child : NULL; item; item = item->next)
        if (strncmp(item->string, key, key_length) == 0 && item->string[key_length] == '\0')
            return item;
    return NULL;
}

cJSON *json_get(const cJSON *object, const char *key)
{
    return member(object, key, strlen(key));
}

/* One step of a path: a key, or an index into a list. */
static cJSON *step_into(const cJSON *container, const char *step, size_t length)
{
    if (!cJSON_IsArray(container))
        return member(container, step, length);
    bool is_index = length > 0 && length < 9 && strspn(step, "0123456789") == length && (length == 1 || *step != '0');
    return is_index ? cJSON_GetArrayItem(container, (int)strtol(step, NULL, 10)) : NULL;
}

/* Takes all steps but the last, and leaves `path` at that one. */
static const cJSON *parent_at(const cJSON *object, const char **path)
{
    for (const char *dot; (dot = strchr(*path, '.')); *path = dot + 1)
        object = step_into(object, *path, dot - *path);
    return object;
}

cJSON *json_at(const cJSON *object, const char *dotted_path)
{
    const cJSON *parent = parent_at(object, &dotted_path);
    return step_into(parent, dotted_path, strlen(dotted_path));
}

const char *json_text(const cJSON *object, const char *key, const char *fallback)
{
    const cJSON *item = json_get(object, key);
    return item && cJSON_IsString(item) ? item->valuestring : fallback;
}

double json_number(const cJSON *object, const char *key, double fallback)
{
    const cJSON *item = json_get(object, key);
    return item && cJSON_IsNumber(item) ? item->valuedouble : fallback;
}

bool json_flag(const cJSON *object, const char *key, bool fallback)
{
    const cJSON *item = json_get(object, key);
    return cJSON_IsBool(item) ? cJSON_IsTrue(item) : fallback;
}

bool json_text_is(const cJSON *object, const char *key, const char *text)
{
    const char *actual = json_text(object, key, NULL);
    return actual && strcmp(actual, text) == 0;
}

bool json_to_count(const cJSON *value, uint64_t *count)
{
    if (!cJSON_IsNumber(value))
        return false;
    double number = value->valuedouble;
    if (value->valuestring)
        *count = strtoull(value->valuestring, NULL, 10);
    else if (number >= 0 && number < 0x1p64 && number == floor(number))
        *count = (uint64_t)number;
    else
        return false;
    return true;
}

uint64_t json_count(const cJSON *object, const char *key, uint64_t fallback)
{
    json_to_count(json_get(object, key), &fallback);
    return fallback;
}

static bool equal_children(const cJSON *a, const cJSON *b)
{
    const cJSON *left = a->child, *right = b->child;
    for (; left && right; left = left->next, right = right->next) {
        bool in_step = cJSON_IsArray(a) || strcmp(left->string, right->string) == 0;
        if (!json_equal(left, in_step ? right : json_get(b, left->string)))
            return false;
    }
    return !left && !right;
}

bool json_equal(const cJSON *a, const cJSON *b)
{
    if (!a || !b)
        return a == b;
    if ((a->type & 0xFF) != (b->type & 0xFF))
        return false;
    uint64_t a_count, b_count;
    if (json_to_count(a, &a_count) && json_to_count(b, &b_count))
        return a_count == b_count;
    if (cJSON_IsNumber(a))
        return a->valuedouble == b->valuedouble;
    if (cJSON_IsString(a) || cJSON_IsRaw(a))
        return strcmp(a->valuestring, b->valuestring) == 0;
    return equal_children(a, b);
}

bool json_set(cJSON *object, const char *key, cJSON *value)
{
    cJSON *old = json_get(object, key);
    if (old && value) {
        /* The key moves over, since `key` may be that very string. */
        cJSON_free(value->string);
        value->string = old->string;
        old->string = NULL;
        return cJSON_ReplaceItemViaPointer(object, old, value);
    }
    if (cJSON_IsObject(object) && cJSON_AddItemToObject(object, key, value))
        return true;
    cJSON_Delete(value);
    return false;
}

bool json_set_copy(cJSON *object, const char *key, const cJSON *original)
{
    return json_set(object, key, original ? cJSON_Duplicate(original, true) : cJSON_CreateNull());
}

bool json_set_text(cJSON *object, const char *key, const char *text)
{
    return json_set(object, key, text ? cJSON_CreateString(text) : cJSON_CreateNull());
}

bool json_set_number(cJSON *object, const char *key, double number)
{
    return json_set(object, key, isfinite(number) ? cJSON_CreateNumber(number) : cJSON_CreateNull());
}

bool json_set_count(cJSON *object, const char *key, uint64_t count)
{
    return json_set(object, key, json_create_count(count));
}

bool json_set_flag(cJSON *object, const char *key, bool flag)
{
    return json_set(object, key, cJSON_CreateBool(flag));
}

bool json_push(cJSON *array, cJSON *value)
{
    if (cJSON_IsArray(array) && cJSON_AddItemToArray(array, value))
        return true;
    cJSON_Delete(value);
    return false;
}

void json_remove(cJSON *object, const char *key)
{
    cJSON_Delete(cJSON_DetachItemViaPointer(object, json_get(object, key)));
}

static bool set_step(cJSON *container, const char *step, size_t length, cJSON *value)
{
    cJSON *item = step_into(container, step, length);
    if (item && cJSON_IsArray(container))
        return cJSON_ReplaceItemViaPointer(container, item, value);
    char *key = strndup(step, length);
    bool is_set = json_set(key ? container : NULL, key ? key : "", value);
    free(key);
    return is_set;
}

bool json_set_at(cJSON *object, const char *dotted_path, cJSON *value)
{
    for (const char *dot; object && (dot = strchr(dotted_path, '.')); dotted_path = dot + 1) {
        size_t length = (size_t)(dot - dotted_path);
        cJSON *next = step_into(object, dotted_path, length);
        if (!cJSON_IsObject(next) && !step_into(next, dot + 1, strcspn(dot + 1, "."))) {
            next = cJSON_CreateObject();
            next = set_step(object, dotted_path, length, next) ? next : NULL;
        }
        object = next;
    }
    return set_step(object, dotted_path, strlen(dotted_path), value);
}

void json_remove_at(cJSON *object, const char *dotted_path)
{
    cJSON *parent = (cJSON *)parent_at(object, &dotted_path);
    json_remove(parent, dotted_path);
}

cJSON *json_create_count(uint64_t count)
{
    cJSON *number = cJSON_CreateNumber((double)count);
    if (!number || count <= LARGEST_EXACT_DOUBLE)
        return number;
    number->valuestring = cJSON_malloc(JSON_NUMBER_SIZE);
    if (number->valuestring)
        snprintf(number->valuestring, JSON_NUMBER_SIZE, "%" PRIu64, count);
    return json_finish(number, number->valuestring);
}

cJSON *json_finish(cJSON *value, bool built)
{
    if (built)
        return value;
    cJSON_Delete(value);
    return NULL;
}

cJSON *json_from_faults(const Faults *faults, bool warnings)
{
    cJSON *list = cJSON_CreateArray();
    bool built = list;
    for (size_t i = 0; built && i < faults->count; i++) {
        const Fault *fault = &faults->items[i];
        if (fault->is_warning != warnings)
            continue;
        cJSON *entry = cJSON_CreateObject();
        built = json_push(list, entry) && json_set_text(entry, "pointer", fault->pointer) &&
                json_set_text(entry, "detail", fault->detail);
    }
    return json_finish(list, built);
}

void json_pointer_append(Buffer *pointer, const char *key)
{
    buffer_append_text(pointer, "/");
    while (*key) {
        size_t plain = strcspn(key, "~/");
        buffer_append(pointer, key, plain);
        key += plain;
        if (*key)
            buffer_append_text(pointer, *key++ == '~' ? "~0" : "~1");
    }
}
