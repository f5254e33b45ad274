#include "server/scheduler/experiment/prepared_spec.h"

#include "common/json.h"
#include "phy/corrections.h"
#include "schema/identity.h"
#include "schema/patch.h"
#include "schema/slot_facts.h"
#include "server/scheduler/experiment/members.h"
#include "server/store/search.h"

#include <inttypes.h>
#include <math.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool spec_curve_sweeps_snr(const SpecCurve *curve)
{
    return path_is_snr(curve->parameter);
}

static size_t link_count(const SpecCurve *curve)
{
    return spec_curve_sweeps_snr(curve) ? 1 : curve->points;
}

static PreparedSpec *create(Spec *spec, Error *error)
{
    PreparedSpec *prepared = calloc(1, sizeof *prepared);
    if (!prepared) {
        spec_destroy(spec);
        error_set(error, "out of memory");
        return NULL;
    }
    prepared->spec = spec;
    prepared->patched = cJSON_CreateObject();
    bool ok = prepared->patched != NULL;
    for (size_t i = 0; ok && i < spec_curve_count(spec); i++) {
        prepared->links[i] = calloc(link_count(spec_curve(spec, i)), sizeof(PreparedLink));
        ok = prepared->links[i] != NULL;
    }
    if (ok && spec_method(spec) != SPEC_MONTE_CARLO && spec_method(spec) != SPEC_THRESHOLD) {
        cJSON *identity = method_identity(spec_method_json(spec));
        prepared->method_identity = identity ? json_print(identity, JSON_CANONICAL) : NULL;
        ok = prepared->method_identity != NULL;
        cJSON_Delete(identity);
    }
    if (ok)
        return prepared;
    prepared_spec_destroy(prepared);
    error_set(error, "out of memory");
    return NULL;
}

void prepared_spec_destroy(PreparedSpec *prepared)
{
    if (!prepared)
        return;
    for (size_t c = 0; c < spec_curve_count(prepared->spec); c++) {
        for (size_t i = 0; prepared->links[c] && i < link_count(spec_curve(prepared->spec, c)); i++)
            free(prepared->links[c][i].identity_patch);
        free(prepared->links[c]);
        free(prepared->texts[c].head);
        cJSON_Delete(prepared->texts[c].plain.link);
        cJSON_Delete(prepared->texts[c].identity.link);
    }
    free(prepared->spec_text);
    free(prepared->warnings_text);
    free(prepared->search_words);
    cJSON_Delete(prepared->patched);
    free(prepared->method_identity);
    spec_destroy(prepared->spec);
    free(prepared);
}

PreparedSpec *prepared_spec_load(const Buffer *text, Error *error)
{
    Spec *spec = spec_load(buffer_text(text), text->length, error);
    return spec ? create(spec, error) : NULL;
}

bool prepared_spec_is_complete(const PreparedSpec *prepared)
{
    return prepared->curves_done == spec_curve_count(prepared->spec);
}

static bool prepare_link(PreparedSpec *prepared, size_t curve, double x, MatrixLibrary *matrices, PreparedLink *result,
                         Error *error)
{
    const Spec *spec = prepared->spec;
    cJSON *complete = spec_link(spec, curve, x, matrices, &result->facts, error);
    if (!complete)
        return false;
    result->engine_version = link_engine_version(complete, prepared->method_identity ? spec_method_json(spec) : NULL);
    cJSON *plain = spec_plain_link(spec, curve, x, NAN), *identity = spec_link_identity(spec, complete, matrices);
    cJSON *patch = plain && identity ? patch_between(plain, identity, NULL) : NULL;
    bool is_noted = patch && link_template_note_patch(prepared->patched, patch);
    result->identity_patch = is_noted ? json_print(patch, JSON_COMPACT) : NULL;
    cJSON_Delete(patch);
    cJSON_Delete(identity);
    cJSON_Delete(plain);
    cJSON_Delete(complete);
    return result->identity_patch || error_set(error, "out of memory");
}

static char *print_head(const SpecCurve *curve)
{
    Buffer json = {0};
    buffer_append_text(&json, "{\"label\":");
    json_append_string(&json, curve->label);
    member_text(&json, "parameter", curve->parameter);
    buffer_append_text(&json, ",\"grid\":");
    json_append(&json, curve->grid, JSON_COMPACT);
    if (slot_channel_knowledge(curve->link))
        member_text(&json, "channel_knowledge", slot_channel_knowledge(curve->link));
    buffer_append_text(&json, ",\"link\":");
    json_append(&json, curve->link, JSON_COMPACT);
    return buffer_take(&json);
}

static bool prepare_texts(const SpecCurve *curve, const cJSON *patched, CurveTexts *texts)
{
    texts->head = print_head(curve);
    return texts->head && link_template_init(&texts->plain, curve, NULL, JSON_COMPACT) &&
           link_template_init(&texts->identity, curve, patched, JSON_CANONICAL);
}

bool prepared_spec_step(PreparedSpec *prepared, MatrixLibrary *matrices, Error *error)
{
    size_t index = prepared->curves_done;
    const SpecCurve *curve = spec_curve(prepared->spec, index);
    double x = curve->is_auto ? 0 : curve->values[prepared->links_done];
    PreparedLink *links = prepared->links[index];
    if (!links || !prepare_link(prepared, index, x, matrices, &links[prepared->links_done], error))
        return false;
    if (++prepared->links_done < link_count(curve))
        return true;
    prepared->links_done = 0;
    prepared->curves_done++;
    return prepare_texts(curve, prepared->patched, &prepared->texts[index]) || error_set(error, "out of memory");
}

PreparedSpec *spec_prepare(Spec *spec, MatrixLibrary *matrices, Error *error)
{
    PreparedSpec *prepared = create(spec, error);
    if (!prepared)
        return NULL;
    prepared->spec_text = json_print(spec_json(spec), JSON_COMPACT);
    prepared->warnings_text = json_print(spec_warnings(spec), JSON_COMPACT);
    prepared->search_words = search_spec_words(spec_json(spec));
    bool ok =
        (prepared->spec_text && prepared->warnings_text && prepared->search_words) || error_set(error, "out of memory");
    while (ok && !prepared_spec_is_complete(prepared))
        ok = prepared_spec_step(prepared, matrices, error);
    if (ok)
        return prepared;
    prepared_spec_destroy(prepared);
    return NULL;
}

bool prepared_spec_identify(const PreparedSpec *prepared, const PreparedLink *link, LinkPlace place, uint32_t seed,
                            const char *owner, ComputationRecord *record)
{
    cJSON *patch = json_parse(link->identity_patch, strlen(link->identity_patch), NULL);
    Buffer text = {.failed = !patch};
    link_template_print(&prepared->texts[place.curve].identity, place.x, place.snr_db, patch, &text);
    if (prepared->method_identity)
        buffer_append_text(&text, prepared->method_identity);
    else
        buffer_printf(&text, "%" PRIu32, seed);
    if (link->facts.uses_plugins)
        json_append_string(&text, owner);

    bool ok = !text.failed;
    *record = (ComputationRecord){0};
    snprintf(record->engine_version, sizeof record->engine_version, "%u", link->engine_version);
    crypto_generichash(record->key, COMPUTATION_KEY_SIZE, (const uint8_t *)buffer_text(&text), text.length, NULL, 0);
    buffer_free(&text);
    cJSON_Delete(patch);
    return ok;
}
