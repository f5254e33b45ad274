#include "server/scheduler/experiment/link_template.h"

#include "schema/patch.h"

#include <math.h>
#include <string.h>

/* Stands for the swept number. JSON text has this character only as an escape. */
#define PLACEHOLDER "\x01"

bool link_template_note_patch(cJSON *patched, const cJSON *patch)
{
    for (const cJSON *item = cJSON_IsObject(patch) ? patch->child : NULL; item; item = item->next)
        if ((!json_get(patched, item->string) && !json_set(patched, item->string, cJSON_CreateObject())) ||
            !link_template_note_patch(json_get(patched, item->string), item))
            return false;
    return true;
}

/* A patch looks only into objects, and replaces an array whole. */
static bool freeze_members(cJSON *object, const cJSON *patched, JsonStyle style)
{
    for (cJSON *item = object->child; item; item = item->next) {
        const cJSON *reached = cJSON_IsObject(item) ? json_get(patched, item->string) : NULL;
        if (item->child && !(reached ? freeze_members(item, reached, style) : json_freeze(item, style)))
            return false;
    }
    return true;
}

bool link_template_init(LinkTemplate *link_template, const SpecCurve *curve, const cJSON *patched, JsonStyle style)
{
    *link_template = (LinkTemplate){cJSON_Duplicate(curve->link, true), style};
    return link_template->link &&
           (!curve->parameter || link_set(link_template->link, curve->parameter, cJSON_CreateRaw(PLACEHOLDER))) &&
           freeze_members(link_template->link, patched, style);
}

/* A copy that shares the frozen texts. */
static cJSON *copy_of(const cJSON *value)
{
    if (cJSON_IsRaw(value)) {
        cJSON *reference = cJSON_CreateStringReference(value->valuestring);
        if (reference)
            reference->type = cJSON_Raw | cJSON_IsReference;
        return reference;
    }
    if (!cJSON_IsObject(value))
        return cJSON_Duplicate(value, true);
    cJSON *copy = cJSON_CreateObject();
    bool ok = copy != NULL;
    for (const cJSON *item = value->child; ok && item; item = item->next)
        ok = json_set(copy, item->string, copy_of(item));
    return json_finish(copy, ok);
}

void link_template_print(const LinkTemplate *link_template, double x, double snr_db, const cJSON *patch, Buffer *text)
{
    cJSON *link = copy_of(link_template->link);
    text->failed |= !link || (!isnan(snr_db) && !link_set(link, "snr_db", cJSON_CreateNumber(snr_db + 0.0))) ||
                    !patch_apply(link, patch);
    json_append(text, link, link_template->style);
    cJSON_Delete(link);

    char number[JSON_NUMBER_SIZE];
    const char *place = strchr(buffer_text(text), PLACEHOLDER[0]);
    if (place)
        buffer_replace(text, (size_t)(place - text->data), strlen(PLACEHOLDER), json_format_number(x + 0.0, number));
}
