#include "server/routes/imports.h"

#include "common/json.h"
#include "results/import.h"
#include "server/http/fields.h"
#include "server/routes/steps.h"

#include <stdio.h>

static cJSON *list_page(App *app, const Caller *caller, ListCursor *cursor, Error *error)
{
    return imports_page(app->store, caller->name, &cursor->before, error);
}

void list_imports(App *app, Request *request)
{
    reply_paged_list(app, request, "imports", list_page, cJSON_CreateObject());
}

Fetch read_import(App *app, Request *request, const char *id, ImportReader *reader)
{
    Error error;
    bool is_done;
    if (!imports_read_piece(app->store, request_caller(request)->name, id, reader, &is_done, &error)) {
        reply_store_failure(app, request, &error);
        return FETCH_REFUSED;
    }
    if (!is_done) {
        driver_wake(app->driver);
        return FETCH_LATER;
    }
    const Belonging missing = {.kind = "import", .id = id};
    return reader->text.length > 0 || check_permission(request, &missing, TO_READ) ? FETCHED : FETCH_REFUSED;
}

typedef struct ImportReply {
    App *app;
    char id[USER_NAME_SIZE]; /* as long as a segment of the path */
    ImportReader reader;
    unsigned status;
    Buffer account; /* a JSON object whose members join the document's, or empty */
} ImportReply;

static void clear_reply(void *state)
{
    ImportReply *reply = state;
    buffer_free(&reply->reader.text);
    buffer_free(&reply->account);
}

static void try_reply(void *state, Request *request)
{
    static const RetryClass reading = {sizeof(ImportReply), try_reply, clear_reply};
    ImportReply *reply = state;
    Buffer *document = &reply->reader.text;
    Fetch fetch = read_import(reply->app, request, reply->id, &reply->reader);
    if (fetch == FETCH_LATER) {
        driver_retry(reply->app->driver, request, &reading, reply);
        return;
    }
    document->failed |= reply->account.failed;
    if (fetch == FETCHED && reply->account.length > 0) {
        document->data[document->length - 1] = ',';
        buffer_append_text(document, reply->account.data + 1);
    }
    if (fetch == FETCHED)
        reply_buffer(request, reply->status, JSON_TYPE, document);
    clear_reply(reply);
}

/* Takes `account`. */
static void reply_import(App *app, Request *request, const char *id, unsigned status, Buffer *account)
{
    ImportReply reply = {.app = app, .status = status, .account = *account};
    *account = (Buffer){0};
    snprintf(reply.id, sizeof reply.id, "%s", id);
    try_reply(&reply, request);
}

typedef struct ImportJob {
    App *app;
    StoreProxy store;
    const Buffer *file;
    ImportOptions options;
    NewImport row;
    Buffer account; /* JSON: a whole preview, or else the tables and the warnings, which are not stored */
    bool is_read, is_stored;
    Error error;
} ImportJob;

static void store_import(ImportJob *job, const cJSON *import)
{
    Buffer curves = {0};
    json_append(&curves, json_get(import, "curves"), JSON_COMPACT);
    job->row.name = job->options.name ? job->options.name : "Imported curves";
    job->row.format = json_text(import, "format", "");
    job->row.title = json_text(import, "title", NULL);
    job->row.curve_count = cJSON_GetArraySize(json_get(import, "curves"));
    job->is_stored = curves.failed ? error_set(&job->error, "out of memory")
                                   : job_write_blob(&job->store, imports_writer(&job->row, &curves), &job->error);
    buffer_free(&curves);
}

static void run_import(void *state)
{
    static const char *const stored[] = {"curves", "format", "title"};
    ImportJob *job = state;
    cJSON *import = import_curves(buffer_text(job->file), job->file->length, &job->options, &job->error);
    job->is_read = import != NULL;
    if (import && !job->options.is_preview) {
        store_import(job, import);
        for (size_t i = 0; i < COUNT_OF(stored); i++)
            json_remove(import, stored[i]);
    }
    json_append(&job->account, import, JSON_COMPACT);
    cJSON_Delete(import);
}

static void finish_import(void *state, Request *request)
{
    ImportJob *job = state;
    if (!job->is_read)
        reply_problem(request, 422, "%s", job->error.message);
    else if (job->options.is_preview)
        reply_buffer(request, 200, JSON_TYPE, &job->account);
    else if (!job->is_stored)
        reply_proxy_failure(request, &job->store, &job->error);
    else
        reply_import(job->app, request, job->row.id, 201, &job->account);
}

static void clear_import(void *state)
{
    buffer_free(&((ImportJob *)state)->account);
}

void create_import(App *app, Request *request)
{
    static const JobClass importing = {LANE_DOCUMENTS, sizeof(ImportJob), run_import, finish_import, clear_import};
    ImportJob job = {.app = app,
                     .store = job_store(app, request),
                     .file = request_body(request),
                     .options = {.axis = request_query(request, "axis"),
                                 .metric = request_query(request, "metric"),
                                 .columns = request_query(request, "columns")},
                     .row.owner = request_caller(request)->name};
    if (query_title(request, "name", &job.options.name) && query_boolean(request, "shared", &job.row.shared) &&
        query_boolean(request, "preview", &job.options.is_preview))
        jobs_start(app->jobs, request, &importing, &job);
}

void get_import(App *app, Request *request)
{
    reply_import(app, request, request_segment(request, 0), 200, &(Buffer){0});
}

static bool check_import(App *app, Request *request, const char *id, Intent intent)
{
    Error error;
    cJSON *found = imports_find(app->store, request_caller(request)->name, id, &error);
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
        reply_import(app, request, id, 200, &(Buffer){0});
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
        reply_deleted(app, request);
    else
        reply_store_failure(app, request, &error);
}
