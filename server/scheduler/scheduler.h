/* Experiments from submission to result. The scheduler decides what is computed next and when a point ends. It does no
 * I/O but through the store, and belongs to one thread at a time. It checks no permissions: callers ask
 * scheduler_access first. dispatch.h is its side towards the workers.
 *
 * No call takes long. Longer work is left to scheduler_work, and a call that needs its result returns OUTCOME_PENDING.
 *
 * Documents are appended to a Buffer as JSON text; docs/reference/api.md describes them. */
#ifndef WATERFALL_SERVER_SCHEDULER_SCHEDULER_H
#define WATERFALL_SERVER_SCHEDULER_SCHEDULER_H

#include "common/buffer.h"
#include "server/store/cpu_accounts.h"
#include "server/store/experiments.h"

typedef struct MatrixLibrary MatrixLibrary;
typedef struct PreparedSpec PreparedSpec;
typedef struct Scheduler Scheduler;

typedef enum Outcome {
    OUTCOME_OK,
    OUTCOME_PENDING, /* ask again after the next scheduler_work */
    OUTCOME_NOT_FOUND,
    OUTCOME_CONFLICT,    /* the experiment's state does not allow it */
    OUTCOME_OVER_BUDGET, /* the owner has no CPU time or storage left */
    OUTCOME_DISK_FULL,
    OUTCOME_FAILED
} Outcome;

typedef struct SchedulerOptions {
    Store *store;
    MatrixLibrary *matrices;      /* for preparing stored specs, on a thread of the scheduler's; may be NULL */
    double lease_timeout_seconds; /* a worker that is silent for so long loses its lease; 0 for 10 */
    double step_seconds;          /* how long a call works before it leaves the rest for later; 0 for a few ms */

    /* Asks for a call of scheduler_work. Any thread may call it. May be NULL. */
    void (*on_pending)(void *context);
    void (*log)(void *context, const char *message); /* may be NULL; messages hold users' text */
    double (*clock_seconds)(void *context);          /* monotonic; NULL for the system's */
    void *context;
} SchedulerOptions;

/* So many of one user's experiments share the workers. Any more wait in the store. */
enum { EXPERIMENTS_AT_ONCE = 128 };

/* scheduler_work then takes up the experiments that were under way. */
Scheduler *scheduler_create(const SchedulerOptions *options, Error *error);
void scheduler_destroy(Scheduler *scheduler);

/* Does one step of the pending work: loading, saving and tracing distrusted counts. Returns false once none is left,
 * here or on the scheduler's thread. */
bool scheduler_work(Scheduler *scheduler);

/* Takes back silent workers' leases, and has scheduler_work save the counts. Call it about every SCHEDULER_TICK_MS. */
enum { SCHEDULER_TICK_MS = 250 };
void scheduler_tick(Scheduler *scheduler);

bool spec_uses_plugins(const PreparedSpec *spec);

/* Takes `spec`, whatever the outcome. On success the experiment is safely on disk. */
Outcome scheduler_submit(Scheduler *scheduler, const char *owner, PreparedSpec *spec, char id[EXPERIMENT_ID_SIZE],
                         Error *error);

/* Cheap: for permissions, and to see whether the document has changed since some revision. */
Outcome scheduler_access(Scheduler *scheduler, const char *id, ExperimentAccess *access, Error *error);

/* Loads, saves and prints whatever the document needs. May be pending. */
Outcome scheduler_make_ready(Scheduler *scheduler, const char *id, Error *error);

/* A document on its way, since a large one takes several calls. Start from zeros, and free `text` in any case. */
typedef struct DocumentReader {
    Buffer text;
    const char *viewer;   /* may be set at the start: the experiment's owner also gets its plug-ins' output */
    bool may_be_outdated; /* if so, pass the document through warnings_mark_outdated before showing it */

    /* The scheduler's. */
    uint64_t copy_in_memory;
    size_t curve, pieces;
    int64_t generation, chunks;
} DocumentReader;

/* May be pending. */
Outcome scheduler_document(Scheduler *scheduler, const char *id, DocumentReader *reader, Error *error);

/* The resolved spec alone. */
Outcome scheduler_spec(Scheduler *scheduler, const char *id, Buffer *spec, Error *error);

/* {"experiments": [...], "next": cursor or null}, newest first, without specs and curves. */
Outcome scheduler_list(Scheduler *scheduler, const ExperimentFilter *filter, Buffer *document, Error *error);

/* Asking for the state that the experiment is already in is no error. */
Outcome scheduler_pause(Scheduler *scheduler, const char *id, Error *error);
Outcome scheduler_resume(Scheduler *scheduler, const char *id, Error *error);
Outcome scheduler_cancel(Scheduler *scheduler, const char *id, Error *error);

Outcome scheduler_share(Scheduler *scheduler, const char *id, bool shared, Error *error);
Outcome scheduler_delete(Scheduler *scheduler, const char *id, Error *error);

/* How an administrator stops another user's work. */
typedef struct Stopping {
    ExperimentState state; /* paused or cancelled */
    const char *reason;    /* the experiment shows it as its error; may be "" */
} Stopping;

/* Stops the experiment with this `entry` in the queue. */
Outcome scheduler_stop_entry(Scheduler *scheduler, int64_t entry, Stopping stopping, Error *error);

/* Stops the experiments of one owner in steps, oldest first, since they may be very many. */
typedef struct OwnerStop {
    const char *owner;
    Stopping stopping;
    bool only_plugins;
    int64_t last_number; /* start it at 0 */
} OwnerStop;

/* Each step is on disk when it returns. OUTCOME_PENDING until the last. */
Outcome scheduler_stop_step(Scheduler *scheduler, OwnerStop *stop, Error *error);

Outcome scheduler_account(Scheduler *scheduler, const char *owner, CpuAccount *account, Error *error);
Outcome scheduler_set_account(Scheduler *scheduler, const char *owner, const CpuAccount *account, Error *error);

#endif
