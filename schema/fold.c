/* A resolved spec keeps the user's shape, a base link with a patch for each curve, so that it is still easy to edit.
 * A default goes into the base link if all curves that inherit it agree, else into a curve's patch if all that curve's
 * points agree, and else nowhere. Each patch is then computed anew, so no choice made here can change a link. */
#include "schema/draft.h"

#include "common/json.h"
#include "schema/conform.h"
#include "schema/grid.h"
#include "schema/patch.h"
#include "schema/schema.h"

/* One curve's view of an object of the base link. */
typedef struct Heir {
    const cJSON *patch;
    const cJSON *result;
} Heir;

static bool complete_entry(const Draft *draft, Entry *entry)
{
    if (!entry->shared)
        return false;
    link_remove_snr(entry->shared);
    grid_remove(entry->shared, draft->grid);
    if (entry->sweep)
        json_remove_at(entry->shared, entry->sweep->parameter);
    return patch_complete(entry->merged, entry->shared);
}

/* What the curves that leave `key` alone all have for it; NULL if they differ. */
static const cJSON *inherited_value(const Heir *heirs, size_t count, const char *key)
{
    const cJSON *value = NULL;
    for (size_t i = 0; i < count; i++) {
        const cJSON *theirs = json_get(heirs[i].result, key);
        if (json_get(heirs[i].patch, key))
            continue;
        if (!theirs || (value && !json_equal(value, theirs)))
            return NULL;
        value = theirs;
    }
    return value;
}

static bool complete_base(cJSON *base, const Heir *heirs, size_t count);

static bool complete_child(cJSON *child, const Heir *heirs, size_t count)
{
    Heir inner[SPEC_MAX_CURVES];
    size_t inner_count = 0;
    for (size_t i = 0; i < count; i++) {
        const cJSON *patch = json_get(heirs[i].patch, child->string);
        if (!json_get(child, "type") && json_get(patch, "type"))
            return true; /* the curves choose this stage's type, and with it the defaults */
        if (!patch || !patch_replaces(child, patch))
            inner[inner_count++] = (Heir){patch, json_get(heirs[i].result, child->string)};
    }
    return complete_base(child, inner, inner_count);
}

static bool complete_base(cJSON *base, const Heir *heirs, size_t count)
{
    for (cJSON *child = base->child; child; child = child->next)
        if (cJSON_IsObject(child) && !complete_child(child, heirs, count))
            return false;
    for (size_t i = 0; i < count; i++) {
        const cJSON *item;
        cJSON_ArrayForEach(item, heirs[i].result) {
            const cJSON *value = json_get(base, item->string) ? NULL : inherited_value(heirs, count, item->string);
            if (value && !json_set_copy(base, item->string, value))
                return false;
        }
    }
    return true;
}

/* A stage without a type may hold a value that all curves override, and that the type they agree on would refuse. */
static bool adopt_base(Draft *draft, const Heir *heirs)
{
    cJSON *base = cJSON_Duplicate(draft->base, true);
    if (!base || !complete_base(base, heirs, draft->entry_count))
        return json_finish(base, false);
    Conformer trial = {.partial = true};
    cJSON_Delete(conform(&trial, schema_definition("link"), base, "", ""));
    cJSON_Delete(trial.errors ? base : draft->base);
    draft->base = trial.errors ? draft->base : base;
    return json_set_copy(draft->document, "link", draft->base);
}

bool fold_defaults(Draft *draft)
{
    Heir heirs[SPEC_MAX_CURVES];
    for (size_t i = 0; i < draft->entry_count; i++) {
        if (!complete_entry(draft, &draft->entries[i]))
            return false;
        heirs[i] = (Heir){draft->entries[i].patch, draft->entries[i].merged};
    }
    if (!adopt_base(draft, heirs))
        return false;
    for (Entry *entry = draft->entries; entry < draft->entries + draft->entry_count && entry->json; entry++) {
        if (!json_set(entry->json, "link", patch_between(draft->base, entry->merged, entry->patch)))
            return false;
        entry->patch = json_get(entry->json, "link");
    }
    return true;
}
