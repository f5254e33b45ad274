#include "server/routes/owner_stop.h"

#include "server/routes/steps.h"

#include <stdio.h>

typedef struct StopJob {
    App *app;
    OwnerStopReply *reply;
    OwnerStop stop; /* each step points it at the two texts, since the job is copied */
    char owner[OWNER_SIZE];
    Error reason;
    Outcome outcome;
    Error error;
} StopJob;

static bool take_step(Store *store, void *state, bool *is_done, Error *error)
{
    (void)store;
    StopJob *job = state;
    job->stop.owner = job->owner;
    job->stop.stopping.reason = job->reason.message;
    job->outcome = scheduler_stop_step(job->app->scheduler, &job->stop, error);
    *is_done = job->outcome != OUTCOME_PENDING;
    return true;
}

static void take_other_steps(void *state)
{
    StopJob *job = state;
    StoreProxy store = job_store_to_the_end(job->app);
    proxy_run_steps(&store, take_step, job, &job->error);
}

static void finish_stopping(void *state, Request *request)
{
    const StopJob *job = state;
    if (job->outcome == OUTCOME_OK)
        job->reply(job->app, request, job->owner);
    else
        reply_outcome(request, job->outcome, &job->error);
}

/* Most users' work takes one step, and needs no job. */
void stop_work_of_owner(App *app, Request *request, OwnerStop stop, OwnerStopReply *reply)
{
    static const JobClass stopping = {LANE_STOPS, sizeof(StopJob), take_other_steps, finish_stopping, NULL};
    StopJob job = {.app = app, .reply = reply, .stop = stop};
    snprintf(job.owner, sizeof job.owner, "%s", stop.owner);
    error_set(&job.reason, "%s", stop.stopping.reason);
    bool is_done;
    take_step(app->store, &job, &is_done, &job.error);
    if (is_done)
        finish_stopping(&job, request);
    else
        jobs_start(app->jobs, request, &stopping, &job);
}
