#include "server/scheduler/captures.h"

#include "server/scheduler/leases.h"
#include "server/scheduler/plugin_work.h"

#include <stdlib.h>
#include <string.h>

static unsigned count_jobs_of(const Scheduler *scheduler, const Owner *owner)
{
    unsigned count = 0;
    for (const CaptureJob *job = scheduler->captures; job; job = job->next)
        count += job->owner == owner;
    return count;
}

Outcome captures_add(Scheduler *scheduler, const char *user, Lease *lease, const LinkFacts *facts, CaptureJob **job,
                     Error *error)
{
    Owner *owner = state_owner(scheduler, user, error);
    Outcome outcome = owner ? owner_check_budget(owner, error) : OUTCOME_FAILED;
    if (outcome != OUTCOME_OK)
        return outcome;
    if (count_jobs_of(scheduler, owner) >= CAPTURES_PER_USER) {
        error_set(error, "you have reached the limit of %d requests for frames at once", CAPTURES_PER_USER);
        return OUTCOME_CONFLICT;
    }
    CaptureJob **last = &scheduler->captures;
    while (*last)
        last = &(*last)->next;
    if (!(*job = *last = malloc(sizeof **job))) {
        error_set(error, "out of memory");
        return OUTCOME_FAILED;
    }
    double now = state_now(scheduler);
    **job = (CaptureJob){.owner = owner, .lease = *lease, .facts = *facts, .asked_at = now, .had_worker_at = now};
    *lease = (Lease){0};
    state_wake_workers(scheduler);
    return OUTCOME_OK;
}

/* The job's lease and its worker, or NULL. */
static Holding *find_holding(const Scheduler *scheduler, const CaptureJob *job, Worker **holder)
{
    for (*holder = job->is_leased ? scheduler->workers : NULL; *holder; *holder = (*holder)->next)
        for (Holding *holding = (*holder)->holdings; holding; holding = holding->next)
            if (holding->capture == job)
                return holding;
    return NULL;
}

static bool has_worker_for(const Scheduler *scheduler, const CaptureJob *job)
{
    const Worker *worker = scheduler->workers;
    while (worker && !(supplier_may_work(worker->supplier) && worker_can_run(worker, &job->facts)))
        worker = worker->next;
    return worker != NULL;
}

/* A worker that is being restarted is back well within the lease timeout. */
static CaptureState check_limits(Scheduler *scheduler, CaptureJob *job, Error *error)
{
    double now = state_now(scheduler);
    Worker *worker;
    const Holding *holding = find_holding(scheduler, job, &worker);
    if (holding || has_worker_for(scheduler, job))
        job->had_worker_at = now;
    if (owner_check_budget(job->owner, error) != OUTCOME_OK)
        return CAPTURE_OVER_BUDGET;
    if (holding && leases_run_seconds(scheduler, worker, holding) > CAPTURE_RUN_SECONDS) {
        error_set(error, "these frames take longer than the limit of %d s; ask for fewer%s", CAPTURE_RUN_SECONDS,
                  job->lease.capture.view[0] ? "" : ", or use `waterfall capture` on your own machine");
        return CAPTURE_REFUSED;
    }
    if (now - job->had_worker_at > scheduler->options.lease_timeout_seconds)
        error_set(error, "there is no worker%s to make the frames", job->facts.uses_plugins ? " with --plugins" : "");
    else if (now - job->asked_at > CAPTURE_WAIT_SECONDS)
        error_set(error, "the workers are too busy to make the frames within %d s", CAPTURE_WAIT_SECONDS);
    else
        return CAPTURE_PENDING;
    return CAPTURE_UNSERVED;
}

CaptureState captures_poll(Scheduler *scheduler, CaptureJob *job, Buffer *file, Error *error)
{
    if (job->state == CAPTURE_PENDING)
        job->state = check_limits(scheduler, job, &job->failure);
    *error = job->failure;
    if (job->state == CAPTURE_DONE) {
        *file = job->file;
        job->file = (Buffer){0};
    }
    return job->state;
}

void captures_remove(Scheduler *scheduler, CaptureJob *job)
{
    Worker *worker;
    Holding *holding = find_holding(scheduler, job, &worker);
    if (holding)
        leases_take_back(scheduler, worker, holding);
    CaptureJob **place = &scheduler->captures;
    while (*place != job)
        place = &(*place)->next;
    *place = job->next;
    lease_clear(&job->lease);
    buffer_free(&job->file);
    free(job);
}

bool captures_deliver(Scheduler *scheduler, const char *key, Buffer *file)
{
    CaptureJob *job = scheduler->captures;
    while (job && !(job->is_leased && strcmp(job->lease.capture.key, key) == 0))
        job = job->next;
    if (job) {
        Buffer earlier = job->file;
        job->file = *file;
        *file = earlier;
    }
    return job != NULL;
}
