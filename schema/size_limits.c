#include "schema/size_limits.h"

#include "common/json.h"
#include "schema/file_names.h"
#include "schema/grid.h"

#include <string.h>

/* `pointer` leads to `value`. */
static bool check_keys(const cJSON *value, Buffer *pointer, Faults *faults)
{
    if (cJSON_IsObject(value) && cJSON_GetArraySize(value) > MAX_OBJECT_KEYS)
        return faults_add(faults, buffer_text(pointer), "This object has %d keys, and the limit is %d.",
                          cJSON_GetArraySize(value), MAX_OBJECT_KEYS);
    size_t length = pointer->length, index = 0;
    bool within = true;
    for (const cJSON *item = value->child; item && within; item = item->next, index++) {
        if (!item->child)
            continue;
        if (cJSON_IsObject(value))
            json_pointer_append(pointer, item->string);
        else
            buffer_printf(pointer, "/%zu", index);
        within = check_keys(item, pointer, faults);
        pointer->length = length;
    }
    return within;
}

bool size_limits_check_keys(const cJSON *document, Faults *faults)
{
    Buffer pointer = {0};
    bool within = check_keys(document, &pointer, faults);
    buffer_free(&pointer);
    return within;
}

/* A long text counts as the values that would take as much memory. */
static double count_values(const cJSON *value)
{
    if (!value)
        return 0;
    size_t bytes = (value->string ? strlen(value->string) : 0) + (value->valuestring ? strlen(value->valuestring) : 0);
    size_t extra = bytes / sizeof *value;
    double count = 1 + (double)extra;
    const cJSON *item;
    cJSON_ArrayForEach(item, value)
        count += count_values(item);
    return count;
}

bool size_limits_check_links(const cJSON *document, const cJSON *grid, Faults *faults)
{
    const cJSON *item, *curves = json_get(document, "curves");
    double shared = count_values(json_get(document, "link"));
    cJSON_ArrayForEach(item, grid)
        shared += count_values(item) / cJSON_GetArraySize(item);
    double values = curves ? 0 : shared;
    cJSON_ArrayForEach(item, curves)
        values += shared + count_values(json_get(item, "link"));
    values *= grid_cell_count(grid);
    return values <= MAX_LINK_VALUES ||
           faults_add(faults, "/link",
                      "The links of all curves hold %.0f values together, and the limit is %d. Split the experiment.",
                      values, MAX_LINK_VALUES);
}

bool size_limits_check_files(const cJSON *document, Faults *faults)
{
    cJSON *names = file_names_list(document);
    int count = cJSON_GetArraySize(names);
    cJSON_Delete(names);
    return count <= MAX_FILES ||
           faults_add(faults, "", "The spec names more different files than the limit of %d. Split the experiment.",
                      MAX_FILES);
}

bool size_limits_check_resolved(const cJSON *document, Faults *faults)
{
    Buffer text = {0};
    json_append(&text, document, JSON_COMPACT);
    double mib = (double)text.length / (1 << 20);
    buffer_free(&text);
    return mib <= MAX_RESOLVED_MIB ||
           faults_add(
               faults, "",
               "With its defaults and its numbers written out, the spec takes %.1f MiB, and the limit is %d MiB. "
               "Split the experiment, or give a plug-in its data in a file.",
               mib, MAX_RESOLVED_MIB);
}
