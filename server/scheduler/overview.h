/* What the scheduler is doing, for the queue and workers pages, for Prometheus and for sizing a cluster. A `viewer` is
 * not told the id or name of another's private experiment. */
#ifndef WATERFALL_SERVER_SCHEDULER_OVERVIEW_H
#define WATERFALL_SERVER_SCHEDULER_OVERVIEW_H

#include "protocol/messages.h"
#include "server/scheduler/scheduler.h"

typedef struct SchedulerFigures {
    uint64_t workers;
    uint64_t busy_workers;
    uint64_t set_aside_workers;
    uint64_t queued_experiments;
    uint64_t running_experiments;
    uint64_t blocked_experiments; /* of those two: all that they have left needs plug-ins, which no worker offers */
    uint64_t captures;
    uint64_t unfinished_points;
    double cpu_seconds_left; /* a rough estimate of the work under way */
    bool saving_fails;       /* counts are held in memory until the store takes them again */

    /* Since the server started. */
    uint64_t leases_granted;
    uint64_t leases_lost;
    uint64_t reports_accepted;
    uint64_t reports_ignored; /* late or repeated */
    uint64_t reports_refused; /* impossible */
    uint64_t frames_counted;
    uint64_t frames_reused;
    uint64_t experiments_done;
    uint64_t experiments_failed;
    uint64_t audits;
    uint64_t audits_failed;
    double cpu_seconds;
    double audit_cpu_seconds; /* a part of cpu_seconds */
} SchedulerFigures;

SchedulerFigures scheduler_figures(Scheduler *scheduler);

/* False, with the cause, while results cannot be saved and are held in memory. */
bool scheduler_is_saving(const Scheduler *scheduler, Error *error);

/* The figures in Prometheus' text format, each named waterfall_... */
void scheduler_metrics(Scheduler *scheduler, Buffer *text);

/* A list that is printed in steps. Start it with the viewer alone. */
typedef struct Overview {
    const char *viewer;
    Buffer document; /* the caller frees it */
    char last_worker[WORKER_ID_SIZE];
    int64_t last_entry;
} Overview;

/* Each returns whether the document is whole. */
typedef bool OverviewStep(Scheduler *scheduler, Overview *overview);

/* {"workers": [...]} */
OverviewStep scheduler_workers_step;

/* {"workers", "busy_workers", "experiments": [...]}: what is queued or running, oldest first. */
OverviewStep scheduler_queue_step;

#endif
