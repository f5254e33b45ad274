#include "server/routes/selection.h"

#include "common/json.h"
#include "server/http/fields.h"
#include "server/routes/experiments.h"
#include "server/routes/imports.h"

#include <string.h>

static bool read_experiment(App *app, Request *request, const char *id, Buffer *document)
{
    if (!check_experiment(app, request, id, TO_READ, NULL))
        return false;
    Error error;
    Verdict verdict = scheduler_document(app->scheduler, id, document, &error);
    if (verdict != VERDICT_OK)
        reply_verdict(request, verdict, &error);
    return verdict == VERDICT_OK;
}

static bool add_source(Selection *selection, App *app, Request *request, const char *id, bool is_import)
{
    Buffer document = {0}, *sources = &selection->sources;
    bool ok = is_import ? read_import(app, request, id, &document) : read_experiment(app, request, id, &document);
    if (ok) {
        buffer_append_text(sources, sources->length ? "," : "{");
        json_append_string(sources, id);
        buffer_append_text(sources, ":");
        buffer_append_text(sources, buffer_text(&document));
    }
    buffer_free(&document);
    if (!ok || sources->length <= (size_t)SELECTION_MAX_MIB * MIB)
        return ok;
    reply_problem(request, 422, "these experiments and imports are larger than the limit of %d MiB together",
                  SELECTION_MAX_MIB);
    return false;
}

bool select_experiment(Selection *selection, App *app, Request *request, const char *id)
{
    return add_source(selection, app, request, id, false);
}

static const char *source_id(const cJSON *choice)
{
    return json_text(choice, "experiment", json_text(choice, "import", ""));
}

static bool check_choice(Request *request, const cJSON *choice, int index)
{
    static const Field fields[] = {{"experiment", FIELD_TEXT, false},
                                   {"import", FIELD_TEXT, false},
                                   {"curve", FIELD_COUNT, false},
                                   {"label", FIELD_TEXT, false},
                                   {0}};
    char pointer[32];
    snprintf(pointer, sizeof pointer, "/curves/%d", index);
    if (!request_check_object(request, choice, pointer, fields))
        return false;
    if (!json_get(choice, "experiment") != !json_get(choice, "import"))
        return true;
    reply_problem(request, 400, "%s must name either an experiment or an import", pointer);
    return false;
}

bool select_curves(Selection *selection, App *app, Request *request, const cJSON *choices, const char *name)
{
    selection->choices = choices;
    selection->name = name;
    if (!choices->child || cJSON_GetArraySize(choices) > SELECTION_MAX_CURVES) {
        reply_problem(request, 422, "choose from 1 to %d curves", SELECTION_MAX_CURVES);
        return false;
    }
    int index = 0;
    for (const cJSON *choice = choices->child; choice; choice = choice->next) {
        if (!check_choice(request, choice, index++))
            return false;
        const cJSON *first = choices->child;
        while (strcmp(source_id(first), source_id(choice)) != 0)
            first = first->next;
        if (first == choice && !add_source(selection, app, request, source_id(choice), json_get(choice, "import")))
            return false;
    }
    return true;
}

static cJSON *chosen_curve(const cJSON *sources, const cJSON *choice, Error *error)
{
    const cJSON *source = json_get(sources, source_id(choice)), *curves = json_get(source, "curves");
    uint64_t index = json_count(choice, "curve", 0);
    if (index >= (uint64_t)cJSON_GetArraySize(curves)) {
        error_set(error, "%s has no curve %.0f: it has %d, counted from 0", json_text(source, "name", ""),
                  (double)index, cJSON_GetArraySize(curves));
        return NULL;
    }
    cJSON *curve = cJSON_Duplicate(cJSON_GetArrayItem(curves, (int)index), true);
    return json_finish(curve,
                       json_set_text(curve, "source", source_id(choice)) &&
                           (!json_get(choice, "label") || json_set_copy(curve, "label", json_get(choice, "label"))));
}

static cJSON *provenance(const cJSON *source)
{
    const cJSON *spec = json_get(source, "spec");
    cJSON *entry = cJSON_CreateObject();
    return json_finish(entry, json_set_text(entry, spec ? "experiment" : "import", source->string) &&
                                  json_set_copy(entry, "name", json_get(source, "name")) &&
                                  (!spec || json_set_copy(entry, "spec", spec)));
}

static cJSON *comparison(const Selection *selection, const cJSON *sources, Error *error)
{
    Error cause = {"out of memory"};
    cJSON *document = cJSON_CreateObject();
    bool built = json_set_text(document, "name", selection->name) &&
                 json_set_at(document, "spec.sources", cJSON_CreateArray()) &&
                 json_set(document, "curves", cJSON_CreateArray());
    for (const cJSON *source = sources->child; built && source; source = source->next)
        built = json_push(json_at(document, "spec.sources"), provenance(source));
    for (const cJSON *choice = selection->choices->child; built && choice; choice = choice->next)
        built = json_push(json_get(document, "curves"), chosen_curve(sources, choice, &cause));
    return json_finish(document, built || error_set(error, "%s", cause.message));
}

cJSON *selection_document(Selection *selection, Error *error)
{
    buffer_append_text(&selection->sources, "}");
    if (selection->sources.failed) {
        error_set(error, "out of memory");
        return NULL;
    }
    cJSON *sources = json_parse(selection->sources.data, selection->sources.length, error);
    buffer_free(&selection->sources);
    if (!sources)
        return NULL;
    cJSON *document =
        selection->choices ? comparison(selection, sources, error) : cJSON_DetachItemFromArray(sources, 0);
    cJSON_Delete(sources);
    return document;
}

void selection_free(Selection *selection)
{
    buffer_free(&selection->sources);
}
