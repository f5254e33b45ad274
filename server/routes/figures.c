#include "server/routes/figures.h"

#include "common/json.h"
#include "server/http/fields.h"
#include "server/routes/results.h"
#include "server/routes/selection.h"
#include "server/routes/steps.h"
#include "server/store/figures.h"

#include <stdlib.h>

static cJSON *list_page(App *app, const Caller *caller, ListCursor *cursor, Error *error)
{
    return figures_page(app->store, caller->name, &cursor->before, error);
}

void list_figures(App *app, Request *request)
{
    reply_paged_list(app, request, "figures", list_page, cJSON_CreateObject());
}

/* The figure, if the caller may do this with it. Otherwise it has replied. */
static cJSON *permitted_figure(App *app, Request *request, const char *id, Intent intent)
{
    Error error;
    cJSON *found = figures_find(app->store, id, &error);
    if (!found) {
        reply_store_failure(app, request, &error);
        return NULL;
    }
    cJSON *figure = cJSON_DetachItemFromArray(found, 0);
    cJSON_Delete(found);
    const Belonging belonging = {"figure", id, json_text(figure, "owner", NULL), json_flag(figure, "shared", false)};
    return json_finish(figure, check_permission(request, &belonging, intent));
}

static void reply_figure(App *app, Request *request, const char *id, unsigned status)
{
    cJSON *figure = permitted_figure(app, request, id, TO_READ);
    if (figure)
        reply_json(request, status, figure);
}

/* The JSON values and the selection's belong to the request. */
typedef struct FigureJob {
    App *app;
    Request *request;
    const char *id; /* of the figure to change, or NULL to add one */
    const cJSON *body;
    Selection selection; /* empty without a description */
    char *description;   /* as it is stored, or NULL */
} FigureJob;

static void read_figure(void *state)
{
    static const Field described[] = {DESCRIPTION_FIELDS, {0}};
    FigureJob *job = state;
    Request *request = job->request;
    const Field fields[] = {{"name", FIELD_TITLE, !job->id},
                            {"shared", FIELD_BOOLEAN, false},
                            {"description", FIELD_OBJECT, !job->id},
                            {0}};
    job->body = request_fields(request, fields);
    const cJSON *given = json_get(job->body, "description");
    if (!given || !request_check_object(request, given, "/description", described))
        return;
    const cJSON *description = describe_figure(request, given);
    if (description && select_described(&job->selection, request, description, "") &&
        !(job->description = json_print(description, JSON_COMPACT)))
        reply_problem(request, 503, "the server is out of memory");
}

static void write_figure(void *state, Request *request)
{
    const FigureJob *job = state;
    App *app = job->app;
    if (!selection_is_readable(&job->selection, app, request))
        return;
    bool shared = json_flag(job->body, "shared", false);
    const FigureFields row = {json_text(job->body, "name", NULL), json_get(job->body, "shared") ? &shared : NULL,
                              job->description};
    const char *id = job->id, *owner = request_caller(request)->name;
    char new_id[ROW_ID_SIZE];
    Error error;
    if (id ? figures_change(app->store, owner, id, &row, &error)
           : figures_insert(app->store, owner, &row, new_id, &error))
        reply_figure(app, request, id ? id : new_id, id ? 200 : 201);
    else
        reply_store_failure(app, request, &error);
}

static void clear_figure(void *state)
{
    free(((FigureJob *)state)->description);
}

/* Adds a figure, or with an `id` changes that one. */
static void save_figure(App *app, Request *request, const char *id)
{
    static const JobClass saving = {LANE_DOCUMENTS, sizeof(FigureJob), read_figure, write_figure, clear_figure};
    FigureJob job = {.app = app, .request = request, .id = id};
    job_start_if_large(app, request, &saving, &job, request_body(request)->length > SMALL_DESCRIPTION_BYTES);
}

static bool may(App *app, Request *request, Intent intent)
{
    cJSON *figure = permitted_figure(app, request, request_segment(request, 0), intent);
    bool is_permitted = figure != NULL;
    cJSON_Delete(figure);
    return is_permitted;
}

void create_figure(App *app, Request *request)
{
    save_figure(app, request, NULL);
}

void get_figure(App *app, Request *request)
{
    reply_figure(app, request, request_segment(request, 0), 200);
}

void change_figure(App *app, Request *request)
{
    if (may(app, request, TO_CHANGE))
        save_figure(app, request, request_segment(request, 0));
}

void delete_figure(App *app, Request *request)
{
    if (!may(app, request, TO_STOP))
        return;
    Error error;
    if (figures_delete(app->store, request_segment(request, 0), &error))
        reply_deleted(app, request);
    else
        reply_store_failure(app, request, &error);
}

void export_figure(App *app, Request *request)
{
    cJSON *figure = permitted_figure(app, request, request_segment(request, 0), TO_READ);
    if (!figure)
        return;
    if (request_keep_json(request, figure, 0))
        export_saved_figure(app, request, figure);
    else
        reply_problem(request, 503, "the server is out of memory");
}
