#include "server/routes/steering.h"

#include "server/routes/owner_stop.h"
#include "server/scheduler/roster.h"
#include "server/store/users.h"

#include <stdlib.h>
#include <string.h>

enum { ENTRY_DIGITS = 18 };

/* The log gets `deed`, followed by the path's placeholder. */
static void reply_done(App *app, Request *request, Outcome outcome, const Error *error, const char *deed)
{
    if (outcome != OUTCOME_OK) {
        reply_outcome(request, outcome, error);
        return;
    }
    log_write(app->log, LEVEL_INFO, "%s %s %s", request_caller(request)->name, deed, request_segment(request, 0));
    reply_empty(request);
}

static Stopping stopping_by(const Request *request, ExperimentState state, Error *reason)
{
    error_set(reason, "it was %s by the administrator %s", experiment_state_name(state), request_caller(request)->name);
    return (Stopping){state, reason->message};
}

static void stop_entry(App *app, Request *request, ExperimentState state, const char *deed)
{
    const char *text = request_segment(request, 0);
    if (text[strspn(text, "0123456789")] || strlen(text) > ENTRY_DIGITS) {
        reply_problem(request, 404, "the queue has no entry %.64s", text);
        return;
    }
    Error reason, error;
    Outcome outcome =
        scheduler_stop_entry(app->scheduler, strtoll(text, NULL, 10), stopping_by(request, state, &reason), &error);
    reply_done(app, request, outcome, &error, deed);
}

void pause_entry(App *app, Request *request)
{
    stop_entry(app, request, EXPERIMENT_PAUSED, "paused the queue's entry");
}

void cancel_entry(App *app, Request *request)
{
    stop_entry(app, request, EXPERIMENT_CANCELLED, "cancelled the queue's entry");
}

static void reply_paused(App *app, Request *request, const char *owner)
{
    (void)owner;
    reply_done(app, request, OUTCOME_OK, NULL, "paused all experiments of");
}

static void reply_cancelled(App *app, Request *request, const char *owner)
{
    (void)owner;
    reply_done(app, request, OUTCOME_OK, NULL, "cancelled all experiments of");
}

static void stop_user_work(App *app, Request *request, ExperimentState state, OwnerStopReply *reply)
{
    User user;
    Error reason, error;
    if (!users_find(app->store, request_segment(request, 0), &user, &error)) {
        reply_store_failure(app, request, &error);
    } else if (!user.name[0]) {
        reply_problem(request, 404, "there is no user %.64s", request_segment(request, 0));
    } else {
        const OwnerStop stop = {.owner = user.name, .stopping = stopping_by(request, state, &reason)};
        stop_work_of_owner(app, request, stop, reply);
    }
}

void pause_user_work(App *app, Request *request)
{
    stop_user_work(app, request, EXPERIMENT_PAUSED, reply_paused);
}

void cancel_user_work(App *app, Request *request)
{
    stop_user_work(app, request, EXPERIMENT_CANCELLED, reply_cancelled);
}

void set_worker_aside(App *app, Request *request)
{
    Error reason, error;
    error_set(&reason, "the administrator %s set it aside", request_caller(request)->name);
    Outcome outcome = roster_set_aside(app->scheduler, request_segment(request, 0), reason.message, &error);
    reply_done(app, request, outcome, &error, "set aside the worker");
}

void readmit_worker(App *app, Request *request)
{
    Error error;
    Outcome outcome = roster_readmit(app->scheduler, request_segment(request, 0), &error);
    reply_done(app, request, outcome, &error, "readmitted the worker");
}

void recompute_worker(App *app, Request *request)
{
    Error reason, error;
    error_set(&reason, "the administrator %s has its counts computed again", request_caller(request)->name);
    Outcome outcome = roster_recompute(app->scheduler, request_segment(request, 0), reason.message, &error);
    reply_done(app, request, outcome, &error, "has all counts computed again that came from the worker");
}

void list_suppliers(App *app, Request *request)
{
    Buffer document = {0};
    Error error;
    Outcome outcome = roster_list(app->scheduler, request_query(request, "name"), &document, &error);
    if (outcome == OUTCOME_OK)
        reply_buffer(request, 200, JSON_TYPE, &document);
    else
        reply_outcome(request, outcome, &error);
    buffer_free(&document);
}
