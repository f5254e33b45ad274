/* Work that is too slow for the loop, done for a request on libuv's threads. Each lane has threads of its own, and runs
 * one job at a time for each caller, so that neither a kind of work nor a user can hold up the others. */
#ifndef WATERFALL_SERVER_HTTP_JOBS_H
#define WATERFALL_SERVER_HTTP_JOBS_H

#include "server/http/request.h"

#include <uv.h>

typedef struct Jobs Jobs;

typedef enum JobLane {
    LANE_PASSWORDS,
    LANE_DOCUMENTS, /* specs, exports and imports: mostly milliseconds */
    LANE_BULK,      /* matrices and backups: up to many seconds */
    JOB_LANES
} JobLane;

typedef struct JobClass {
    JobLane lane;
    size_t size; /* of the job's state */

    /* On a thread: it may use its state and the request's body, but neither the store nor the scheduler. */
    void (*run)(void *state);

    /* Then on the loop: it replies, or starts another job for the request. */
    void (*finish)(void *state, Request *request);

    /* Last in any case, even if the job never ran: it frees what the state points to. May be NULL. */
    void (*clear)(void *state);
} JobClass;

Jobs *jobs_create(uv_loop_t *loop, Error *error);

/* Refuses the jobs that have not begun, and runs the loop until the others are finished. The loop frees the rest. */
void jobs_close(Jobs *jobs);

/* Copies `state`. If the caller has too many jobs waiting, replies to the request itself. */
void jobs_start(Jobs *jobs, Request *request, const JobClass *class, void *state);

/* For a job's `run`: has the loop call `function`, and waits for that. */
void jobs_call_loop(Jobs *jobs, void (*function)(void *argument), void *argument);

#endif
