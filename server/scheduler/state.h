/* What the files of the scheduler share. Nothing outside this folder includes it. */
#ifndef WATERFALL_SERVER_SCHEDULER_STATE_H
#define WATERFALL_SERVER_SCHEDULER_STATE_H

#include "server/scheduler/dispatch.h"
#include "server/scheduler/experiment.h"
#include "server/scheduler/overview.h"

/* A user who has had an experiment under way since the server started. */
typedef struct Owner {
    struct Owner *next;
    char name[OWNER_SIZE];
    CpuAccount account;
    bool is_unsaved;
    unsigned leases;
    unsigned experiments;    /* in memory */
    bool has_backlog;        /* the store may hold more that are under way */
    double used_seconds;     /* for fair shares, which grant.c explains */
    double experiment_floor; /* of the owner's experiments' used_seconds */
} Owner;

/* The scheduler's record of a lease. */
typedef struct Holding {
    uint64_t lease_id; /* 0 if the worker holds none */
    Experiment *experiment;
    Computation *computations[LEASE_FORMULAS]; /* one simulation, or formulas of one curve */
    size_t count;
    uint64_t bounds[LEASE_SEGMENTS + 1];
    size_t segments;
    double granted_at;
    double charged_seconds; /* to the shares, so far */
} Holding;

typedef struct Worker {
    struct Worker *next;
    char id[WORKER_ID_SIZE];
    Greeting greeting;
    bool is_local;
    double joined_at; /* since 1970 */
    double seen_at;
    Holding holding;

    /* The computation that it last reported, for which it still has an engine, and its own speed on that. */
    uint8_t last_key[COMPUTATION_KEY_SIZE];
    double seconds_per_frame;

    uint64_t leases;
    uint64_t frames;
    double cpu_seconds;
} Worker;

struct Scheduler {
    SchedulerOptions options;
    Experiment *experiments; /* under way, or ended and not yet saved; oldest first */
    Owner *owners;
    double owner_floor; /* of the owners' used_seconds */
    Worker *workers;
    uint64_t last_lease_id;
    double ticked_at;
    Error saving_failure;
    SchedulerFigures figures; /* the totals and `workers`; scheduler_figures works out the rest */
    void (*wake)(void *context);
    void *wake_context;
    void (*on_silence)(void *context, int pid);
    void *silence_context;
};

/* scheduler.c */

double scheduler_now(const Scheduler *scheduler);
void scheduler_log(const Scheduler *scheduler, const char *format, ...) PRINTF_LIKE(2);
void scheduler_wake(const Scheduler *scheduler);
void scheduler_random_id(char id[EXPERIMENT_ID_SIZE]);

/* The verdict for a call to the store that has just failed. */
Verdict scheduler_store_verdict(const Scheduler *scheduler);

/* Reads the owner's account if it is not in memory yet. */
Owner *scheduler_owner(Scheduler *scheduler, const char *name, Error *error);
bool owner_is_over_budget(const Owner *owner);

/* NULL unless the experiment is in memory. */
Experiment *scheduler_find(const Scheduler *scheduler, const char *id);

/* Builds an experiment, with its owner, from `spec`, which it takes, or from the stored spec if that is NULL. */
Experiment *scheduler_build(Scheduler *scheduler, const ExperimentRecord *record, Spec *spec, Error *error);

/* The scheduler takes a started experiment, and may free it at once if nothing is left to do. */
void scheduler_admit(Scheduler *scheduler, Experiment *experiment);

/* Takes back the experiment's leases, and frees it. */
void scheduler_remove(Scheduler *scheduler, Experiment *experiment);

/* Saves what has changed in one experiment, or in all if that is NULL. */
bool scheduler_save(Scheduler *scheduler, Experiment *only, Durability durability, Error *error);

/* Ends, saves and frees the experiments that are complete, have failed or are out of budget. */
void scheduler_settle(Scheduler *scheduler);

/* backlog.c */

/* Takes up what was under way when the server stopped. */
bool backlog_start(Scheduler *scheduler, Error *error);

/* If the newcomer's owner has too many experiments in memory, leaves another of them to the store. */
void backlog_make_room(Scheduler *scheduler, const Experiment *newcomer);

/* Fills a few of the places that have become free. */
void backlog_refill(Scheduler *scheduler);

/* The owner's next experiment that is under way but not in memory; record->number is 0 if there is none. */
bool backlog_next(Scheduler *scheduler, const char *owner, ExperimentRecord *record, Error *error);

/* reading.c */

/* From memory if the experiment is there, and otherwise from the store. */
Verdict scheduler_record(Scheduler *scheduler, const char *id, ExperimentRecord *record, Error *error);
bool scheduler_write_curves(Scheduler *scheduler, const ExperimentRecord *record, Buffer *json, Error *error);

/* grant.c */

/* Gives the worker, which holds no lease, the work that is next in line. Returns false if there is none. */
bool grant_lease(Scheduler *scheduler, Worker *worker, Lease *lease);

/* Corrects what the lease has cost its owner's and its experiment's shares. */
void grant_charge(Holding *holding, double seconds);

/* The worker that should drop a long lease because a new experiment is waiting, or NULL. */
Worker *grant_find_preemption(Scheduler *scheduler);

/* dispatch.c */

/* The lease is void, through no fault of the work. */
void dispatch_take_back(Scheduler *scheduler, Worker *worker);

/* Drops the workers that have been silent for too long. */
void dispatch_expire(Scheduler *scheduler, double stalled_seconds);

#endif
