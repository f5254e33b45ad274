/* Work that is too slow for the event loop, done for a request on a thread of its own. Each lane runs a few jobs at
 * once, and limits each caller's, so neither one kind of work nor one user can block the others.
 *
 * When a client disconnects, its job is dropped if it is still waiting, and asked to stop if it is running. */
#ifndef WATERFALL_SERVER_HTTP_JOBS_H
#define WATERFALL_SERVER_HTTP_JOBS_H

#include "common/watch.h"
#include "server/http/request.h"

#include <uv.h>

typedef struct Jobs Jobs;

typedef enum JobLane {
    LANE_PASSWORDS,
    LANE_DOCUMENTS, /* specs, exports, imports and other long JSON: mostly milliseconds */
    LANE_BULK,      /* uploaded matrices and files: up to a few seconds */
    LANE_BACKUPS,
    LANE_WORKERS, /* long reports: a worker that waited behind users' jobs would count as silent */
    LANE_STOPS,   /* of a user's work. These run to their end, even if the client leaves or the server stops */
    JOB_LANES
} JobLane;

typedef struct JobClass {
    JobLane lane;
    size_t size; /* of the job's state */

    /* On a thread. It may use its state and the request's body, but neither the store nor the scheduler. It may
     * reply, and that reply is sent once it has returned, unless job_proceed said no. It should print and free whatever
     * is large. */
    void (*run)(void *state);

    /* Then on the loop: it replies, or starts another job for the request. Skipped if job_proceed said no, or if `run`
     * has replied. May be NULL if that always does. */
    void (*finish)(void *state, Request *request);

    /* Always called last, even if the job never ran. It frees what the state points to. May be NULL. */
    void (*clear)(void *state);
} JobClass;

Jobs *jobs_create(uv_loop_t *loop, Error *error);

/* Treats each job as if its client had left, and runs the loop until all have ended. The loop frees the rest. */
void jobs_close(Jobs *jobs);

/* Copies `state`. If the caller has too many jobs waiting, this function replies to the request. */
void jobs_start(Jobs *jobs, Request *request, const JobClass *class, void *state);

/* Whether jobs_start would accept a job for this request now. */
bool jobs_would_accept(const Jobs *jobs, const Request *request, JobLane lane);

/* For a job's `run`. False once the client has disconnected or the server is stopping; `run` should then return. */
bool job_proceed(Request *request);

/* job_proceed as a Watch. */
Watch job_watch(Request *request);

/* For any thread but the loop's: has the loop call `function`, and waits until it has returned. */
void jobs_call_loop(Jobs *jobs, void (*function)(void *argument), void *argument);

#endif
