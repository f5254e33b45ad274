#include "server/routes/experiments.h"

#include "common/json.h"
#include "common/text.h"
#include "results/warnings.h"
#include "server/http/fields.h"
#include "server/routes/steps.h"
#include "server/routes/users.h"
#include "server/scheduler/labels.h"
#include "server/scheduler/reading.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

enum { DEFAULT_PAGE = 50 };

unsigned experiment_permission(App *app, const Caller *caller, const char *id, Intent intent, ExperimentAccess *access,
                               Error *error)
{
    *access = (ExperimentAccess){0};
    Outcome outcome = scheduler_access(app->scheduler, id, access, error);
    if (outcome != OUTCOME_OK && outcome != OUTCOME_NOT_FOUND)
        return outcome_status(outcome);
    const Belonging experiment = {"experiment", id, outcome == OUTCOME_OK ? access->owner : NULL, access->shared};
    return permission_status(caller, &experiment, intent, error);
}

bool check_experiment(App *app, Request *request, const char *id, Intent intent, ExperimentAccess *access)
{
    ExperimentAccess unused;
    Error error;
    unsigned status =
        experiment_permission(app, request_caller(request), id, intent, access ? access : &unused, &error);
    if (status != 200)
        reply_problem(request, status, "%s", error.message);
    return status == 200;
}

bool check_may_continue(App *app, Request *request, const char *id)
{
    ExperimentAccess access;
    return check_experiment(app, request, id, TO_CHANGE, &access) &&
           check_may_start_work(app, request, access.uses_plugins);
}

static void reply_document(Request *request, unsigned status, Outcome outcome, Buffer *document, const Error *error)
{
    if (outcome == OUTCOME_OK)
        reply_buffer(request, status, JSON_TYPE, document);
    else
        reply_outcome(request, outcome, error);
    buffer_free(document);
}

typedef struct ExperimentReply {
    App *app;
    char id[EXPERIMENT_ID_SIZE];
    unsigned status;
    DocumentReader reader;
} ExperimentReply;

static void mark_outdated(void *state)
{
    Buffer *text = &((ExperimentReply *)state)->reader.text;
    cJSON *document = json_parse(text->data, text->length, NULL);
    buffer_free(text);
    text->failed = !document || !warnings_mark_outdated(document);
    json_append(text, document, JSON_COMPACT);
    cJSON_Delete(document);
}

static void send_document(void *state, Request *request)
{
    ExperimentReply *reply = state;
    reply_buffer(request, reply->status, JSON_TYPE, &reply->reader.text);
}

static void clear_reply(void *state)
{
    buffer_free(&((ExperimentReply *)state)->reader.text);
}

static void try_reply(void *state, Request *request)
{
    static const RetryClass waiting = {sizeof(ExperimentReply), try_reply, clear_reply};
    static const JobClass marking = {LANE_DOCUMENTS, sizeof(ExperimentReply), mark_outdated, send_document,
                                     clear_reply};
    ExperimentReply *reply = state;
    App *app = reply->app;
    Error error;
    Outcome outcome = scheduler_document(app->scheduler, reply->id, &reply->reader, &error);
    if (outcome == OUTCOME_PENDING)
        driver_retry(app->driver, request, &waiting, reply);
    else if (outcome == OUTCOME_OK && reply->reader.may_be_outdated)
        jobs_start(app->jobs, request, &marking, reply);
    else
        reply_document(request, reply->status, outcome, &reply->reader.text, &error);
}

void reply_experiment(App *app, Request *request, const char *id, unsigned status, Outcome outcome, const Error *error)
{
    ExperimentReply reply = {.app = app, .status = status, .reader.viewer = request_caller(request)->name};
    snprintf(reply.id, sizeof reply.id, "%s", id);
    if (outcome == OUTCOME_OK)
        try_reply(&reply, request);
    else
        reply_outcome(request, outcome, error);
}

typedef struct ListReply {
    App *app;
    ExperimentScan *scan;
} ListReply;

static void clear_list(void *state)
{
    experiment_scan_destroy(((ListReply *)state)->scan);
}

static void try_list(void *state, Request *request)
{
    static const RetryClass scanning = {sizeof(ListReply), try_list, clear_list};
    ListReply *reply = state;
    Buffer page = {0};
    Error error;
    Outcome outcome = scheduler_list_step(reply->app->scheduler, reply->scan, &page, &error);
    if (outcome == OUTCOME_PENDING) {
        driver_retry(reply->app->driver, request, &scanning, reply);
        return;
    }
    clear_list(reply);
    reply_document(request, 200, outcome, &page, &error);
}

void list_experiments(App *app, Request *request)
{
    ExperimentFilter filter = {.viewer = request_caller(request)->name,
                               .owner = request_query(request, "owner"),
                               .state = request_query(request, "state"),
                               .search = request_query(request, "search"),
                               .tag = request_query(request, "tag"),
                               .id_start = request_query(request, "id"),
                               .sort = request_query(request, "sort"),
                               .cursor = request_query(request, "cursor"),
                               .limit = DEFAULT_PAGE};
    Error error;
    if (!query_count(request, "limit", 1, UINT_MAX, &filter.limit))
        return;
    if (filter.limit > EXPERIMENT_PAGE_LIMIT)
        filter.limit = EXPERIMENT_PAGE_LIMIT; /* `next` tells the caller that there is more */
    ListReply reply = {app, experiment_scan_create(&filter, &error)};
    if (reply.scan)
        try_list(&reply, request);
    else
        reply_problem(request, 400, "%s", error.message);
}

void get_experiment(App *app, Request *request)
{
    const char *id = request_segment(request, 0);
    ExperimentAccess access;
    Error error;
    if (!check_experiment(app, request, id, TO_READ, NULL))
        return;
    Outcome outcome = scheduler_make_ready(app->scheduler, id, &error);
    if (outcome == OUTCOME_PENDING) {
        handle_again(app, request, get_experiment);
        return;
    }
    if (outcome != OUTCOME_OK || (outcome = scheduler_access(app->scheduler, id, &access, &error)) != OUTCOME_OK) {
        reply_outcome(request, outcome, &error);
        return;
    }
    /* After a crash or a restore, the same revision may come again with other counts. */
    char tag[48];
    snprintf(tag, sizeof tag, "%" PRIx64 "-%" PRId64, app->start_id, access.revision);
    if (!reply_if_unchanged(request, tag))
        reply_experiment(app, request, id, 200, OUTCOME_OK, &error);
}

typedef struct LabelsJob {
    App *app;
    Request *request;
    const cJSON *body;
} LabelsJob;

static void read_labels(void *state)
{
    static const Field fields[] = {{"name", FIELD_TITLE, false},
                                   {"shared", FIELD_BOOLEAN, false},
                                   {"tags", FIELD_ARRAY, false},
                                   {"notes", FIELD_TEXT, false},
                                   {0}};
    LabelsJob *job = state;
    job->body = request_fields(job->request, fields);
    Error error;
    if (!tags_check(json_get(job->body, "tags"), &error))
        reply_problem(job->request, 422, "%s", error.message);
    else if (text_length(json_text(job->body, "notes", "")) > NOTES_CHARACTERS)
        reply_problem(job->request, 422, "the notes are longer than the limit of %d characters", NOTES_CHARACTERS);
}

static void change_labels(void *state, Request *request)
{
    const LabelsJob *job = state;
    const char *id = request_segment(request, 0);
    bool shared = json_flag(job->body, "shared", false);
    const LabelChange change = {.name = json_text(job->body, "name", NULL),
                                .shared = json_get(job->body, "shared") ? &shared : NULL,
                                .tags = json_get(job->body, "tags"),
                                .notes = json_text(job->body, "notes", NULL)};
    Error error;
    reply_experiment(job->app, request, id, 200, scheduler_relabel(job->app->scheduler, id, &change, &error), &error);
}

/* An experiment's owner never changes, so the permission still holds after the job. */
void relabel_experiment(App *app, Request *request)
{
    static const JobClass reading = {LANE_DOCUMENTS, sizeof(LabelsJob), read_labels, change_labels, NULL};
    if (check_experiment(app, request, request_segment(request, 0), TO_CHANGE, NULL))
        job_start_if_large(app, request, &reading, &(LabelsJob){.app = app, .request = request},
                           request_is_large(request));
}

void delete_experiment(App *app, Request *request)
{
    const char *id = request_segment(request, 0);
    if (!check_experiment(app, request, id, TO_STOP, NULL))
        return;
    Error error;
    Outcome outcome = scheduler_delete(app->scheduler, id, &error);
    if (outcome != OUTCOME_OK) {
        reply_outcome(request, outcome, &error);
        return;
    }
    log_write(app->log, LEVEL_INFO, "%s deleted the experiment %s", request_caller(request)->name, id);
    reply_deleted(app, request);
}

static void stop(App *app, Request *request, Outcome (*action)(Scheduler *, const char *, Error *))
{
    const char *id = request_segment(request, 0);
    Error error;
    if (check_experiment(app, request, id, TO_STOP, NULL))
        reply_experiment(app, request, id, 200, action(app->scheduler, id, &error), &error);
}

void cancel_experiment(App *app, Request *request)
{
    stop(app, request, scheduler_cancel);
}

void pause_experiment(App *app, Request *request)
{
    stop(app, request, scheduler_pause);
}

void resume_experiment(App *app, Request *request)
{
    const char *id = request_segment(request, 0);
    Error error;
    if (check_may_continue(app, request, id))
        reply_experiment(app, request, id, 200, scheduler_resume(app->scheduler, id, &error), &error);
}
