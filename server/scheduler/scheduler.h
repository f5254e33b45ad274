/* Experiments from submission to result. The scheduler decides what is computed next and when a point ends; it does no
 * I/O but through the store, and belongs to one thread at a time. It checks no permissions: callers ask
 * scheduler_access first. server/scheduler/dispatch.h is its side towards the workers.
 *
 * Documents are appended to a Buffer as JSON text; docs/api.md describes them. */
#ifndef WATERFALL_SERVER_SCHEDULER_SCHEDULER_H
#define WATERFALL_SERVER_SCHEDULER_SCHEDULER_H

#include "common/buffer.h"
#include "server/store/cpu_accounts.h"
#include "server/store/experiments.h"

typedef struct MatrixLibrary MatrixLibrary;
typedef struct Scheduler Scheduler;
typedef struct Spec Spec;

typedef enum Verdict {
    VERDICT_OK,
    VERDICT_NOT_FOUND,
    VERDICT_CONFLICT,    /* the experiment's state does not allow it */
    VERDICT_OVER_BUDGET, /* the owner has no CPU time left */
    VERDICT_DISK_FULL,
    VERDICT_FAILED
} Verdict;

typedef struct SchedulerOptions {
    Store *store;
    MatrixLibrary *matrices;                         /* for resolving stored specs again; may be NULL */
    double lease_timeout_seconds;                    /* a worker that is silent for so long loses its lease; 0 for 10 */
    void (*log)(void *context, const char *message); /* may be NULL; messages hold users' text */
    double (*clock_seconds)(void *context);          /* monotonic; NULL for the system's */
    void *context;
} SchedulerOptions;

/* So many of one user's experiments share the workers. Any more wait in the store. */
enum { EXPERIMENTS_AT_ONCE = 128 };

/* Takes up the experiments that were under way. */
Scheduler *scheduler_create(const SchedulerOptions *options, Error *error);
void scheduler_destroy(Scheduler *scheduler);

/* Saves counts and takes back silent workers' leases. Call it about every SCHEDULER_TICK_MS. */
enum { SCHEDULER_TICK_MS = 250 };
void scheduler_tick(Scheduler *scheduler);

/* Takes `spec`, whatever the verdict. On success the experiment is safely on disk. */
Verdict scheduler_submit(Scheduler *scheduler, const char *owner, Spec *spec, char id[EXPERIMENT_ID_SIZE],
                         Error *error);

/* Cheap: for permissions, and to see whether the document has changed since some revision. */
Verdict scheduler_access(Scheduler *scheduler, const char *id, ExperimentAccess *access, Error *error);

Verdict scheduler_document(Scheduler *scheduler, const char *id, Buffer *document, Error *error);

/* The resolved spec alone. */
Verdict scheduler_spec(Scheduler *scheduler, const char *id, Buffer *spec, Error *error);

/* {"experiments": [...], "next": cursor or null}, newest first, without specs and curves. */
Verdict scheduler_list(Scheduler *scheduler, const ExperimentFilter *filter, Buffer *document, Error *error);

/* Asking for the state that the experiment is already in is no fault. */
Verdict scheduler_pause(Scheduler *scheduler, const char *id, Error *error);
Verdict scheduler_resume(Scheduler *scheduler, const char *id, Error *error);
Verdict scheduler_cancel(Scheduler *scheduler, const char *id, Error *error);

/* Replaces the spec and goes on from the stored counts, to the result that `spec` would have given at once. Takes
 * `spec`, whatever the verdict. A spec that would take frames or points away from the result is a conflict. A paused
 * experiment stays paused; one in any other state runs. */
Verdict scheduler_extend(Scheduler *scheduler, const char *id, Spec *spec, Error *error);

Verdict scheduler_rename(Scheduler *scheduler, const char *id, const char *name, Error *error);
Verdict scheduler_share(Scheduler *scheduler, const char *id, bool shared, Error *error);
Verdict scheduler_delete(Scheduler *scheduler, const char *id, Error *error);

/* Pauses everything that `owner` has under way, as when the account is disabled. */
Verdict scheduler_pause_owner(Scheduler *scheduler, const char *owner, Error *error);

Verdict scheduler_account(Scheduler *scheduler, const char *owner, CpuAccount *account, Error *error);
Verdict scheduler_set_account(Scheduler *scheduler, const char *owner, const CpuAccount *account, Error *error);

#endif
