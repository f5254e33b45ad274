#include "schema/patch.h"

#include "common/json.h"

#include <string.h>

bool path_is_snr(const char *path)
{
    return path && (strcmp(path, "snr_db") == 0 || strcmp(path, "ebn0_db") == 0);
}

bool path_within(const char *path, const char *outer, char separator)
{
    size_t length = strlen(outer);
    return strncmp(path, outer, length) == 0 && (path[length] == '\0' || path[length] == separator);
}

const char *link_snr_key(const cJSON *link)
{
    if (cJSON_IsNumber(json_get(link, "snr_db")))
        return "snr_db";
    return cJSON_IsNumber(json_get(link, "ebn0_db")) ? "ebn0_db" : NULL;
}

void link_remove_snr(cJSON *link)
{
    json_remove(link, "snr_db");
    json_remove(link, "ebn0_db");
}

bool link_set(cJSON *link, const char *path, cJSON *value)
{
    if (path_is_snr(path))
        link_remove_snr(link);
    return json_set_at(link, path, value);
}

bool patch_replaces(const cJSON *target, const cJSON *patch)
{
    const char *old_type = json_text(target, "type", NULL), *new_type = json_text(patch, "type", NULL);
    return !cJSON_IsObject(target) || !cJSON_IsObject(patch) ||
           (old_type && new_type && strcmp(old_type, new_type) != 0);
}

bool patch_apply(cJSON *target, const cJSON *patch)
{
    if (link_snr_key(patch))
        link_remove_snr(target);
    for (const cJSON *item = cJSON_IsObject(patch) ? patch->child : NULL; item; item = item->next) {
        const char *key = item->string;
        if (cJSON_IsNull(item)) {
            json_remove(target, key);
            continue;
        }
        bool is_object = cJSON_IsObject(item);
        if (patch_replaces(json_get(target, key), item) &&
            !json_set(target, key, is_object ? cJSON_CreateObject() : cJSON_Duplicate(item, true)))
            return false;
        if (is_object && !patch_apply(json_get(target, key), item))
            return false;
    }
    return true;
}

cJSON *patch_between(const cJSON *from, const cJSON *to, const cJSON *written)
{
    cJSON *patch = cJSON_CreateObject();
    bool built = patch;
    const cJSON *item;
    cJSON_ArrayForEach(item, to) {
        const cJSON *old = json_get(from, item->string), *stated = json_get(written, item->string);
        if (!stated && json_equal(old, item))
            continue;
        cJSON *change = patch_replaces(old, item) ? cJSON_Duplicate(item, true) : patch_between(old, item, stated);
        built = json_set(patch, item->string, change) && built;
    }
    cJSON_ArrayForEach(item, from)
        if (!json_get(to, item->string) && !(path_is_snr(item->string) && link_snr_key(patch)))
            built = built && json_set(patch, item->string, cJSON_CreateNull());
    return json_finish(patch, built);
}

void patch_intersect(cJSON *shared, const cJSON *other)
{
    for (cJSON *item = shared->child, *next; item; item = next) {
        next = item->next;
        const cJSON *theirs = json_get(other, item->string);
        if (!patch_replaces(item, theirs) && json_equal(json_get(item, "type"), json_get(theirs, "type")))
            patch_intersect(item, theirs);
        else if (!json_equal(item, theirs))
            cJSON_Delete(cJSON_DetachItemViaPointer(shared, item));
    }
}

bool patch_complete(cJSON *target, const cJSON *more)
{
    const cJSON *item;
    cJSON_ArrayForEach(item, more) {
        cJSON *own = json_get(target, item->string);
        if (own ? !patch_replaces(own, item) && !patch_complete(own, item) : !json_set_copy(target, item->string, item))
            return false;
    }
    return true;
}
