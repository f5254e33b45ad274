#include "server/routes/experiments.h"

#include "server/http/fields.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>

enum { DEFAULT_PAGE = 50, CURSOR_DIGITS = 18 };

bool check_experiment(App *app, Request *request, const char *id, Intent intent, ExperimentAccess *access)
{
    ExperimentAccess found = {0};
    Error error;
    Verdict verdict = scheduler_access(app->scheduler, id, &found, &error);
    if (verdict != VERDICT_OK && verdict != VERDICT_NOT_FOUND) {
        reply_verdict(request, verdict, &error);
        return false;
    }
    if (access)
        *access = found;
    const Belonging experiment = {"experiment", id, verdict == VERDICT_OK ? found.owner : NULL, found.shared};
    return check_permission(request, &experiment, intent);
}

static void reply_document(Request *request, unsigned status, Verdict verdict, Buffer *document, const Error *error)
{
    if (verdict == VERDICT_OK)
        reply_buffer(request, status, JSON_TYPE, document);
    else
        reply_verdict(request, verdict, error);
    buffer_free(document);
}

void reply_experiment(App *app, Request *request, const char *id, unsigned status, Verdict verdict, Error *error)
{
    Buffer document = {0};
    if (verdict == VERDICT_OK)
        verdict = scheduler_document(app->scheduler, id, &document, error);
    reply_document(request, status, verdict, &document, error);
}

static bool check_filter(const ExperimentFilter *filter, Error *error)
{
    ExperimentState state;
    if (filter->state && !experiment_state_parse(filter->state, &state))
        return error_set(error, "the state must be queued, running, paused, done, cancelled or failed");
    const char *cursor = filter->cursor;
    if (cursor && (cursor[strspn(cursor, "0123456789")] || strlen(cursor) > CURSOR_DIGITS))
        return error_set(error, "the cursor must be the `next` of an earlier page");
    return true;
}

void list_experiments(App *app, Request *request)
{
    ExperimentFilter filter = {.viewer = request_caller(request)->name,
                               .owner = request_query(request, "owner"),
                               .state = request_query(request, "state"),
                               .search = request_query(request, "search"),
                               .cursor = request_query(request, "cursor"),
                               .limit = DEFAULT_PAGE};
    Error error;
    if (!query_count(request, "limit", 1, UINT_MAX, &filter.limit))
        return;
    if (filter.limit > EXPERIMENT_PAGE_LIMIT)
        filter.limit = EXPERIMENT_PAGE_LIMIT; /* `next` tells the caller that there is more */
    if (!check_filter(&filter, &error)) {
        reply_problem(request, 400, "%s", error.message);
        return;
    }
    Buffer page = {0};
    reply_document(request, 200, scheduler_list(app->scheduler, &filter, &page, &error), &page, &error);
}

void get_experiment(App *app, Request *request)
{
    const char *id = request_segment(request, 0);
    ExperimentAccess access;
    if (!check_experiment(app, request, id, TO_READ, &access))
        return;
    /* After a crash or a restore, the same revision may come again with other counts. */
    char tag[48];
    snprintf(tag, sizeof tag, "%" PRIx64 "-%" PRId64, app->start_id, access.revision);
    Error error;
    if (!reply_if_unchanged(request, tag))
        reply_experiment(app, request, id, 200, VERDICT_OK, &error);
}

void relabel_experiment(App *app, Request *request)
{
    const char *id = request_segment(request, 0);
    Relabelling change;
    if (!check_experiment(app, request, id, TO_CHANGE, NULL) || !request_relabelling(request, &change))
        return;
    Error error;
    Verdict verdict = change.name ? scheduler_rename(app->scheduler, id, change.name, &error) : VERDICT_OK;
    if (verdict == VERDICT_OK && change.sets_shared)
        verdict = scheduler_share(app->scheduler, id, change.shared, &error);
    reply_experiment(app, request, id, 200, verdict, &error);
}

void delete_experiment(App *app, Request *request)
{
    const char *id = request_segment(request, 0);
    if (!check_experiment(app, request, id, TO_STOP, NULL))
        return;
    Error error;
    Verdict verdict = scheduler_delete(app->scheduler, id, &error);
    if (verdict != VERDICT_OK) {
        reply_verdict(request, verdict, &error);
        return;
    }
    log_write(app->log, LEVEL_INFO, "%s deleted the experiment %s", request_caller(request)->name, id);
    reply_empty(request);
}

static void steer(App *app, Request *request, Intent intent, Verdict (*action)(Scheduler *, const char *, Error *))
{
    const char *id = request_segment(request, 0);
    Error error;
    if (check_experiment(app, request, id, intent, NULL))
        reply_experiment(app, request, id, 200, action(app->scheduler, id, &error), &error);
}

void cancel_experiment(App *app, Request *request)
{
    steer(app, request, TO_STOP, scheduler_cancel);
}

void pause_experiment(App *app, Request *request)
{
    steer(app, request, TO_STOP, scheduler_pause);
}

void resume_experiment(App *app, Request *request)
{
    steer(app, request, TO_CHANGE, scheduler_resume);
}
