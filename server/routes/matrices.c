#include "server/routes/matrices.h"

#include "common/json.h"
#include "matrix/alist.h"
#include "matrix/builtin.h"
#include "matrix/packed.h"
#include "server/http/fields.h"
#include "server/routes/app.h"
#include "server/store/matrices.h"

static void reply_no_such_matrix(Request *request, const char *id)
{
    reply_problem(request, 404, "there is no matrix %.64s", id);
}

/* The summary of a matrix that the caller sees. Otherwise it replies, and returns NULL. */
static cJSON *find_summary(App *app, Request *request, const char *id)
{
    Error error;
    cJSON *list = store_list_matrices(app->store, request_caller(request)->name, id, &error);
    cJSON *summary = cJSON_DetachItemFromArray(list, 0);
    if (!list)
        reply_store_failure(app, request, &error);
    else if (!summary)
        reply_no_such_matrix(request, id);
    cJSON_Delete(list);
    return summary;
}

typedef struct Upload {
    App *app;
    const Buffer *file;
    const char *name;
    bool sets_shared, shared;
    const Matrix *matrix;
    MatrixOrigin origin;
    MatrixId id;
    Buffer packed;
    cJSON *description;
    Error error;
} Upload;

static void read_upload(void *state)
{
    Upload *upload = state;
    upload->matrix = matrix_read(upload->file->data, upload->file->length, &upload->origin, &upload->error);
    if (!upload->matrix || !matrix_pack(upload->matrix, &upload->packed, &upload->id, &upload->error))
        return;
    cJSON *description = cJSON_CreateObject();
    upload->description =
        json_finish(description, matrix_describe(upload->matrix, upload->origin.transposed, description));
}

static void store_upload(void *state, Request *request)
{
    Upload *upload = state;
    if (!upload->description) {
        if (upload->matrix)
            reply_json(request, 500, NULL);
        else
            reply_problem(request, 422, "The matrix was refused: %s.", upload->error.message);
        return;
    }
    MatrixUpload row = {.id = upload->id.text,
                        .owner = request_caller(request)->name,
                        .label = {upload->name, upload->sets_shared ? &upload->shared : NULL},
                        .origin = upload->origin,
                        .sizes = matrix_sizes(upload->matrix),
                        .packed = &upload->packed};
    if (!store_add_matrix(upload->app->store, &row, &upload->error)) {
        reply_store_failure(upload->app, request, &upload->error);
        return;
    }
    cJSON *document = find_summary(upload->app, request, row.id);
    if (!document)
        return;
    bool built = true;
    for (const cJSON *field = upload->description->child; built && field; field = field->next)
        built = json_set_copy(document, field->string, field);
    reply_header(request, "Location", API_PREFIX "/matrices/%s", row.id);
    reply_json(request, 201, json_finish(document, built));
}

static void clear_upload(void *state)
{
    Upload *upload = state;
    matrix_release(upload->matrix);
    buffer_free(&upload->packed);
    cJSON_Delete(upload->description);
}

void upload_matrix(App *app, Request *request)
{
    static const JobClass class = {LANE_BULK, sizeof(Upload), read_upload, store_upload, clear_upload};
    Upload upload = {
        .app = app, .file = request_body(request), .sets_shared = request_query(request, "shared") != NULL};
    if (query_title(request, "name", &upload.name) && query_boolean(request, "shared", &upload.shared))
        jobs_start(app->jobs, request, &class, &upload);
}

static cJSON *builtin_names(void)
{
    cJSON *names = cJSON_CreateArray();
    bool built = true;
    for (size_t i = 0; built && matrix_builtin_name(i); i++)
        built = json_push(names, cJSON_CreateString(matrix_builtin_name(i)));
    return json_finish(names, built);
}

void list_matrices(App *app, Request *request)
{
    Error error;
    cJSON *list = store_list_matrices(app->store, request_caller(request)->name, NULL, &error);
    if (!list) {
        reply_store_failure(app, request, &error);
        return;
    }
    cJSON *document = cJSON_CreateObject();
    bool built = json_set(document, "matrices", list) && json_set(document, "builtin", builtin_names());
    reply_json(request, 200, json_finish(document, built));
}

/* A matrix on its way out, as a document or as an alist. */
typedef struct View {
    const char *id;
    bool as_alist;
    cJSON *document;
    Buffer packed, alist;
    bool loaded;
    Error error;
} View;

static void render_view(void *state)
{
    View *view = state;
    const Matrix *matrix = matrix_is_builtin(view->id)
                               ? matrix_builtin(view->id, &view->error)
                               : matrix_unpack(view->packed.data, view->packed.length, view->id, &view->error);
    view->loaded = matrix != NULL;
    if (matrix && view->as_alist) {
        alist_write(matrix, &view->alist);
    } else if (matrix) {
        bool transposed = json_flag(view->document, "transposed", false);
        view->document = json_finish(view->document, matrix_describe(matrix, transposed, view->document));
    }
    matrix_release(matrix);
}

static void send_view(void *state, Request *request)
{
    View *view = state;
    if (!view->loaded) {
        reply_problem(request, matrix_is_builtin(view->id) ? 404 : 500, "%s", view->error.message);
    } else if (view->as_alist) {
        reply_as_download(request, json_text(view->document, "name", "matrix"), "alist");
        reply_buffer(request, 200, "text/plain; charset=utf-8", &view->alist);
    } else {
        reply_json(request, 200, view->document);
        view->document = NULL;
    }
}

static void clear_view(void *state)
{
    View *view = state;
    cJSON_Delete(view->document);
    buffer_free(&view->packed);
    buffer_free(&view->alist);
}

static cJSON *builtin_summary(const char *name)
{
    cJSON *summary = cJSON_CreateObject();
    return json_finish(summary, json_set_text(summary, "id", name) && json_set_text(summary, "name", name) &&
                                    json_set_text(summary, "owner", NULL) && json_set_flag(summary, "shared", true) &&
                                    json_set_text(summary, "created_at", NULL) &&
                                    json_set_text(summary, "format", "builtin") &&
                                    json_set_flag(summary, "transposed", false));
}

static void start_view(App *app, Request *request, bool as_alist)
{
    static const JobClass class = {LANE_DOCUMENTS, sizeof(View), render_view, send_view, clear_view};
    View view = {.id = request_segment(request, 0), .as_alist = as_alist};
    if (matrix_is_builtin(view.id)) {
        view.document = builtin_summary(view.id);
    } else if (!(view.document = find_summary(app, request, view.id))) {
        return;
    } else if (!store_read_matrix(app->store, view.id, &view.packed, &view.error)) {
        reply_store_failure(app, request, &view.error);
        clear_view(&view);
        return;
    }
    jobs_start(app->jobs, request, &class, &view);
}

void get_matrix(App *app, Request *request)
{
    start_view(app, request, false);
}

void download_alist(App *app, Request *request)
{
    start_view(app, request, true);
}

void download_packed_matrix(App *app, Request *request)
{
    Buffer packed = {0};
    Error error;
    if (!store_read_matrix(app->store, request_segment(request, 0), &packed, &error))
        reply_store_failure(app, request, &error);
    else if (packed.length == 0)
        reply_no_such_matrix(request, request_segment(request, 0));
    else
        reply_buffer(request, 200, "application/octet-stream", &packed);
    buffer_free(&packed);
}

/* The summary of the upload that the caller may act on. Otherwise it replies, and returns NULL. */
static cJSON *find_permitted(App *app, Request *request, const char *id, Intent intent)
{
    if (matrix_is_builtin(id)) {
        reply_problem(request, 403, "a built-in matrix cannot be changed or deleted");
        return NULL;
    }
    cJSON *summary = find_summary(app, request, id);
    Belonging upload = {.kind = "matrix",
                        .id = id,
                        .owner = json_text(summary, "owner", NULL),
                        .shared = json_flag(summary, "shared", false)};
    return json_finish(summary, summary && check_permission(request, &upload, intent));
}

void relabel_matrix(App *app, Request *request)
{
    const char *id = request_segment(request, 0);
    Relabelling change;
    Error error;
    cJSON *summary = find_permitted(app, request, id, TO_CHANGE);
    if (summary && request_relabelling(request, &change)) {
        MatrixLabel label = {change.name, change.sets_shared ? &change.shared : NULL};
        if (store_relabel_matrix(app->store, id, request_caller(request)->name, label, &error))
            get_matrix(app, request);
        else
            reply_store_failure(app, request, &error);
    }
    cJSON_Delete(summary);
}

void delete_matrix(App *app, Request *request)
{
    const char *id = request_segment(request, 0);
    Error error;
    cJSON *summary = find_permitted(app, request, id, TO_STOP);
    if (!summary)
        return;
    if (store_delete_matrix(app->store, id, json_text(summary, "owner", ""), &error))
        reply_empty(request);
    else
        reply_store_failure(app, request, &error);
    cJSON_Delete(summary);
}
