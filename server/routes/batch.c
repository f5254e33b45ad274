#include "server/routes/batch.h"

#include "common/json.h"
#include "server/http/fields.h"
#include "server/routes/experiments.h"
#include "server/routes/steps.h"
#include "server/routes/users.h"
#include "server/scheduler/labels.h"

typedef struct Action {
    const char *name;
    Intent intent;
    Outcome (*steer)(Scheduler *scheduler, const char *id, Error *error); /* NULL for a change of labels */
    const bool *shared;
    TagChange tag_change; /* TAGS_REPLACE if it takes no tags */
} Action;

static const bool yes = true, no = false;
static const Action actions[] = {
    {"pause", TO_STOP, .steer = scheduler_pause},   {"resume", TO_CHANGE, .steer = scheduler_resume},
    {"cancel", TO_STOP, .steer = scheduler_cancel}, {"delete", TO_STOP, .steer = scheduler_delete},
    {"share", TO_CHANGE, .shared = &yes},           {"unshare", TO_CHANGE, .shared = &no},
    {"tag", TO_CHANGE, .tag_change = TAGS_ADD},     {"untag", TO_CHANGE, .tag_change = TAGS_REMOVE},
};

/* The JSON values belong to the request. */
typedef struct Batch {
    App *app;
    Request *request;
    const Action *action;
    const cJSON *tags;
    const cJSON *next_id;
    const cJSON *reply;
    cJSON *next_result; /* in the reply; it has its id already */
} Batch;

/* Returns the status that the action's own route would give, but 200 for any success. */
static unsigned act(const Batch *batch, const Caller *caller, const char *id, Error *error)
{
    App *app = batch->app;
    const Action *action = batch->action;
    ExperimentAccess access;
    unsigned status = experiment_permission(app, caller, id, action->intent, &access, error);
    if (status == 200 && action->steer == scheduler_resume)
        status = work_permission(app, caller, access.uses_plugins, error);
    if (status != 200)
        return status;
    const LabelChange change = {.shared = action->shared, .tags = batch->tags, .tag_change = action->tag_change};
    Outcome outcome = action->steer ? action->steer(app->scheduler, id, error)
                                    : scheduler_relabel(app->scheduler, id, &change, error);
    if (outcome == OUTCOME_OK && action->steer == scheduler_delete)
        log_write(app->log, LEVEL_INFO, "%s deleted the experiment %s", caller->name, id);
    return outcome == OUTCOME_OK ? 200 : outcome_status(outcome);
}

/* Each action waits for the disk, so the loop serves others between two. */
static void act_on_next(void *state, Request *request)
{
    static const RetryClass turn = {sizeof(Batch), act_on_next, NULL};
    Batch *batch = state;
    cJSON *result = batch->next_result;
    Error error;
    unsigned status = act(batch, request_caller(request), batch->next_id->valuestring, &error);
    bool built = json_set_count(result, "status", status) &&
                 json_set_text(result, "detail", status == 200 ? NULL : error.message);
    batch->next_id = batch->next_id->next;
    batch->next_result = result->next;
    if (built && batch->next_id) {
        continue_next_turn(batch->app, request, &turn, batch);
        return;
    }
    Buffer text = {.failed = !built};
    json_append(&text, batch->reply, JSON_COMPACT);
    reply_buffer(request, 200, JSON_TYPE, &text);
}

static bool check_ids(const cJSON *ids, Error *error)
{
    if (!ids->child || cJSON_GetArraySize(ids) > EXPERIMENT_PAGE_LIMIT)
        return error_set(error, "ids must list from 1 to %d experiments", EXPERIMENT_PAGE_LIMIT);
    for (const cJSON *id = ids->child; id; id = id->next)
        if (!cJSON_IsString(id))
            return error_set(error, "each of the ids must be text");
    return true;
}

static bool read_batch(const cJSON *body, Batch *batch, Error *error)
{
    for (size_t i = 0; i < COUNT_OF(actions); i++)
        if (json_text_is(body, "action", actions[i].name))
            batch->action = &actions[i];
    if (!batch->action)
        return error_set(error, "the action must be pause, resume, cancel, delete, share, unshare, tag or untag");
    batch->tags = json_get(body, "tags");
    if ((batch->action->tag_change == TAGS_REPLACE) != !batch->tags)
        return error_set(error, "the actions tag and untag need tags, and the others take none");
    const cJSON *ids = json_get(body, "ids");
    batch->next_id = ids->child;
    return check_ids(ids, error) && tags_check(batch->tags, error);
}

/* The ids are printed here, since they may be any text of any length. */
static cJSON *begin_reply(const cJSON *first_id)
{
    cJSON *reply = cJSON_CreateObject();
    bool built = json_set(reply, "results", cJSON_CreateArray());
    for (const cJSON *id = first_id; built && id; id = id->next) {
        cJSON *result = cJSON_CreateObject();
        built =
            json_push(reply->child, result) && json_set(result, "id", json_create_frozen(json_print(id, JSON_COMPACT)));
    }
    return json_finish(reply, built);
}

static void read_body(void *state)
{
    static const Field fields[] = {
        {"action", FIELD_TEXT, true}, {"ids", FIELD_ARRAY, true}, {"tags", FIELD_ARRAY, false}, {0}};
    Batch *batch = state;
    const cJSON *body = request_fields(batch->request, fields);
    Error error;
    if (!body)
        return;
    if (!read_batch(body, batch, &error))
        reply_problem(batch->request, 422, "%s", error.message);
    else if ((batch->reply = request_keep_json(batch->request, begin_reply(batch->next_id), 0)))
        batch->next_result = json_at(batch->reply, "results.0");
    else
        reply_problem(batch->request, 503, "the server is out of memory");
}

void act_on_experiments(App *app, Request *request)
{
    static const JobClass reading = {LANE_DOCUMENTS, sizeof(Batch), read_body, act_on_next, NULL};
    job_start_if_large(app, request, &reading, &(Batch){.app = app, .request = request}, request_is_large(request));
}
