#include "server/routes/imports.h"

#include "common/json.h"
#include "results/import.h"
#include "server/http/fields.h"
#include "server/store/imports.h"

#include <stdlib.h>

void list_imports(App *app, Request *request)
{
    Error error;
    reply_list(app, request, "imports", imports_list(app->store, request_caller(request)->name, NULL, &error), &error);
}

bool read_import(App *app, Request *request, const char *id, Buffer *document)
{
    Error error;
    if (!imports_document(app->store, request_caller(request)->name, id, document, &error)) {
        reply_store_failure(app, request, &error);
        return false;
    }
    return document->length > 0 || check_permission(request, &(Belonging){.kind = "import", .id = id}, TO_READ);
}

static void reply_import(App *app, Request *request, const char *id, unsigned status)
{
    Buffer document = {0};
    if (read_import(app, request, id, &document))
        reply_buffer(request, status, JSON_TYPE, &document);
    buffer_free(&document);
}

typedef struct ImportJob {
    App *app;
    const Buffer *file;
    ImportOptions options;
    bool shared;
    cJSON *import;
    char *curves;
    Error error;
} ImportJob;

static void run_import(void *state)
{
    ImportJob *job = state;
    job->import = import_curves(buffer_text(job->file), job->file->length, &job->options, &job->error);
    if (job->import)
        job->curves = json_print(json_get(job->import, "curves"), JSON_COMPACT);
}

static void finish_import(void *state, Request *request)
{
    ImportJob *job = state;
    const NewImport import = {.owner = request_caller(request)->name,
                              .name = job->options.name ? job->options.name : "Imported curves",
                              .shared = job->shared,
                              .format = json_text(job->import, "format", ""),
                              .title = json_text(job->import, "title", NULL),
                              .curve_count = cJSON_GetArraySize(json_get(job->import, "curves")),
                              .curves = job->curves};
    char id[ROW_ID_SIZE];
    if (!job->import)
        reply_problem(request, 422, "%s", job->error.message);
    else if (!job->curves)
        reply_problem(request, 500, "out of memory");
    else if (!imports_insert(job->app->store, &import, id, &job->error))
        reply_store_failure(job->app, request, &job->error);
    else
        reply_import(job->app, request, id, 201);
}

static void clear_import(void *state)
{
    ImportJob *job = state;
    cJSON_Delete(job->import);
    free(job->curves);
}

void create_import(App *app, Request *request)
{
    static const JobClass importing = {LANE_DOCUMENTS, sizeof(ImportJob), run_import, finish_import, clear_import};
    ImportJob job = {.app = app, .file = request_body(request), .options.axis = request_query(request, "axis")};
    if (query_title(request, "name", &job.options.name) && query_boolean(request, "shared", &job.shared))
        jobs_start(app->jobs, request, &importing, &job);
}

void get_import(App *app, Request *request)
{
    reply_import(app, request, request_segment(request, 0), 200);
}

static bool check_import(App *app, Request *request, const char *id, Intent intent)
{
    Error error;
    cJSON *found = imports_list(app->store, request_caller(request)->name, id, &error);
    if (!found) {
        reply_store_failure(app, request, &error);
        return false;
    }
    const Belonging import = {"import", id, json_text(found->child, "owner", NULL),
                              json_flag(found->child, "shared", false)};
    bool is_allowed = check_permission(request, &import, intent);
    cJSON_Delete(found);
    return is_allowed;
}

void relabel_import(App *app, Request *request)
{
    const char *id = request_segment(request, 0);
    Relabelling change;
    if (!check_import(app, request, id, TO_CHANGE) || !request_relabelling(request, &change))
        return;
    Error error;
    if (imports_relabel(app->store, id, change.name, change.sets_shared ? &change.shared : NULL, &error))
        reply_import(app, request, id, 200);
    else
        reply_store_failure(app, request, &error);
}

void delete_import(App *app, Request *request)
{
    const char *id = request_segment(request, 0);
    if (!check_import(app, request, id, TO_STOP))
        return;
    Error error;
    if (imports_delete(app->store, id, &error))
        reply_empty(request);
    else
        reply_store_failure(app, request, &error);
}
