#include "server/routes/selection.h"

#include "common/json.h"
#include "results/figure/figure.h"
#include "results/warnings.h"
#include "server/http/fields.h"
#include "server/routes/experiments.h"
#include "server/routes/imports.h"
#include "server/scheduler/experiment/deadline.h"

#include <stdlib.h>
#include <string.h>

void select_experiment(Selection *selection, const char *id)
{
    selection->experiment = id;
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

bool select_curves(Selection *selection, Request *request, const cJSON *choices, const char *name)
{
    *selection = (Selection){.choices = choices, .name = name, .next_choice = choices->child};
    if (!choices->child || cJSON_GetArraySize(choices) > SELECTION_MAX_CURVES) {
        reply_problem(request, 422, "choose from 1 to %d curves", SELECTION_MAX_CURVES);
        return false;
    }
    int index = 0;
    for (const cJSON *choice = choices->child; choice; choice = choice->next)
        if (!check_choice(request, choice, index++))
            return false;
    return true;
}

cJSON *describe_figure(Request *request, const cJSON *fields)
{
    Faults faults = {0};
    cJSON *description = figure_validate(fields, &faults);
    for (const cJSON *field = fields->child; description && field; field = field->next)
        description = json_finish(description, json_get(description, field->string) ||
                                                   json_set_copy(description, field->string, field) ||
                                                   faults_add(&faults, "", "Out of memory."));
    description = request_keep_json(request, description, request_body(request)->length);
    if (!description)
        reply_faults(request, 422, &faults);
    faults_free(&faults);
    return description;
}

bool select_described(Selection *selection, Request *request, const cJSON *description, const char *name)
{
    const char *experiment = json_text(description, "experiment", NULL);
    const cJSON *choices = json_get(description, "curves");
    if (!experiment == !choices) {
        reply_problem(request, 400, "give either curves or an experiment");
        return false;
    }
    if (experiment)
        select_experiment(selection, experiment);
    return experiment || select_curves(selection, request, choices, name);
}

static bool has_import(App *app, Request *request, const char *id)
{
    Error error;
    cJSON *found = imports_find(app->store, request_caller(request)->name, id, &error);
    if (!found)
        reply_store_failure(app, request, &error);
    bool has = found && (found->child || check_permission(request, &(Belonging){.kind = "import", .id = id}, TO_READ));
    cJSON_Delete(found);
    return has;
}

bool selection_is_readable(const Selection *selection, App *app, Request *request)
{
    const cJSON *choice;
    cJSON_ArrayForEach(choice, selection->choices)
        if (json_get(choice, "import") ? !has_import(app, request, source_id(choice))
                                       : !check_experiment(app, request, source_id(choice), TO_READ, NULL))
            return false;
    return !selection->experiment || check_experiment(app, request, selection->experiment, TO_READ, NULL);
}

static Fetch read_experiment(App *app, Request *request, const char *id, DocumentReader *reader)
{
    if (!check_experiment(app, request, id, TO_READ, NULL))
        return FETCH_REFUSED;
    Error error;
    Outcome outcome = scheduler_document(app->scheduler, id, reader, &error);
    if (outcome == OUTCOME_OK || outcome == OUTCOME_PENDING)
        return outcome == OUTCOME_OK ? FETCHED : FETCH_LATER;
    reply_outcome(request, outcome, &error);
    return FETCH_REFUSED;
}

static Fetch add_source(Selection *selection, App *app, Request *request, const char *id, bool is_import)
{
    Fetch fetch = is_import ? read_import(app, request, id, &selection->import_reader)
                            : read_experiment(app, request, id, &selection->reader);
    if (fetch != FETCHED)
        return fetch;
    Buffer *text = is_import ? &selection->import_reader.text : &selection->reader.text;
    size_t length = text->length;
    selection->sources[selection->source_count++] = (Source){id, buffer_take(text), length};
    selection->bytes += length;
    selection->reader = (DocumentReader){0};
    selection->import_reader = (ImportReader){0};
    if (selection->bytes <= (size_t)SELECTION_MAX_MIB * MIB)
        return FETCHED;
    reply_problem(request, 422, "these experiments and imports are larger than the limit of %d MiB together",
                  SELECTION_MAX_MIB);
    return FETCH_REFUSED;
}

static bool is_first_of_its_source(const Selection *selection, const cJSON *choice)
{
    const cJSON *first = selection->choices->child;
    while (strcmp(source_id(first), source_id(choice)) != 0)
        first = first->next;
    return first == choice;
}

static Fetch fetch_sources(Selection *selection, App *app, Request *request)
{
    if (selection->experiment)
        return add_source(selection, app, request, selection->experiment, false);
    Deadline deadline = deadline_after(LOOP_STEP_SECONDS);
    for (const cJSON *choice; (choice = selection->next_choice); selection->next_choice = choice->next) {
        if (!is_first_of_its_source(selection, choice))
            continue;
        if (!deadline_allows(&deadline)) {
            driver_wake(app->driver);
            return FETCH_LATER;
        }
        Fetch fetch = add_source(selection, app, request, source_id(choice), json_get(choice, "import"));
        if (fetch != FETCHED)
            return fetch;
    }
    return FETCHED;
}

typedef struct Fetching {
    App *app;
    const JobClass *class;
    Selection *job; /* a copy of the whole state */
} Fetching;

static void abandon_fetching(void *state)
{
    const Fetching *fetching = state;
    fetching->class->clear(fetching->job);
    free(fetching->job);
}

static void continue_fetching(void *state, Request *request)
{
    static const RetryClass waiting = {sizeof(Fetching), continue_fetching, abandon_fetching};
    Fetching *fetching = state;
    Fetch fetch = fetch_sources(fetching->job, fetching->app, request);
    if (fetch == FETCH_LATER) {
        driver_retry(fetching->app->driver, request, &waiting, fetching);
    } else if (fetch == FETCH_REFUSED) {
        abandon_fetching(fetching);
    } else {
        jobs_start(fetching->app->jobs, request, fetching->class, fetching->job);
        free(fetching->job);
    }
}

void selection_start_job(App *app, Request *request, const JobClass *class, void *job)
{
    Fetching fetching = {app, class, malloc(class->size)};
    if (!fetching.job) {
        class->clear(job);
        reply_problem(request, 503, "the server is out of memory");
        return;
    }
    memcpy(fetching.job, job, class->size);
    continue_fetching(&fetching, request);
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

/* Each warning about a source's results names that source. */
static bool add_warnings(cJSON *warnings, const cJSON *source)
{
    cJSON *found = warnings_of_results(source);
    bool ok = found != NULL;
    while (ok && found->child) {
        cJSON *warning = cJSON_DetachItemViaPointer(found, found->child);
        Buffer detail = {0};
        buffer_printf(&detail, "%s: %s", json_text(source, "name", ""), json_text(warning, "detail", ""));
        ok = json_push(warnings, warning) && !detail.failed && json_set_text(warning, "detail", detail.data);
        buffer_free(&detail);
    }
    cJSON_Delete(found);
    return ok;
}

static cJSON *comparison(const Selection *selection, const cJSON *sources, Error *error)
{
    Error cause = {"out of memory"};
    cJSON *document = cJSON_CreateObject();
    bool built = json_set_text(document, "name", selection->name) &&
                 json_set_at(document, "spec.sources", cJSON_CreateArray()) &&
                 json_set(document, "warnings", cJSON_CreateArray()) &&
                 json_set(document, "curves", cJSON_CreateArray());
    for (const cJSON *source = sources->child; built && source; source = source->next)
        built = json_push(json_at(document, "spec.sources"), provenance(source)) &&
                add_warnings(json_get(document, "warnings"), source);
    for (const cJSON *choice = selection->choices->child; built && choice; choice = choice->next)
        built = json_push(json_get(document, "curves"), chosen_curve(sources, choice, &cause));
    return json_finish(document, built || error_set(error, "%s", cause.message));
}

/* Frees the source's text. */
static bool add_parsed(cJSON *sources, Source *source, Error *error)
{
    Error cause = {"out of memory"};
    cJSON *document = source->text ? json_parse(source->text, source->length, &cause) : NULL;
    free(source->text);
    source->text = NULL;
    return (json_set(sources, source->id, document) &&
            (!json_get(document, "spec") || warnings_mark_outdated(document))) ||
           error_set(error, "%s", cause.message);
}

cJSON *selection_document(Selection *selection, Error *error)
{
    cJSON *sources = cJSON_CreateObject(), *document = NULL;
    bool ok = true;
    for (size_t i = 0; ok && i < selection->source_count; i++)
        ok = add_parsed(sources, &selection->sources[i], error);
    if (ok)
        document = selection->choices ? comparison(selection, sources, error) : cJSON_DetachItemFromArray(sources, 0);
    cJSON_Delete(sources);
    return document;
}

void selection_free(Selection *selection)
{
    buffer_free(&selection->reader.text);
    buffer_free(&selection->import_reader.text);
    for (size_t i = 0; i < selection->source_count; i++)
        free(selection->sources[i].text);
}
