/* The data that the files of the scheduler share. Nothing outside this folder includes it. */
#ifndef WATERFALL_SERVER_SCHEDULER_STATE_H
#define WATERFALL_SERVER_SCHEDULER_STATE_H

#include "server/scheduler/captures.h"
#include "server/scheduler/dispatch.h"
#include "server/scheduler/experiment/experiment.h"
#include "server/scheduler/overview.h"
#include "server/store/suppliers.h"

/* A user who has had an experiment under way since the server started. */
typedef struct Owner {
    struct Owner *next;
    char name[OWNER_SIZE];
    CpuAccount account;
    bool is_unsaved;
    bool has_backlog;        /* the store may hold more experiments that are under way */
    int taken_places;        /* as last counted, to choose whose backlog goes next */
    double used_seconds;     /* for fair shares */
    double experiment_floor; /* of the owner's experiments' used_seconds */
} Owner;

/* A worker process, as the source of counts. It stays the same when the process joins again. */
typedef struct Supplier {
    struct Supplier *next;
    SupplierRecord record;
    bool is_own; /* the server started it, and trusts it over others */
    bool is_unsaved;
    bool has_new_totals;
    unsigned sessions;
    unsigned audit_references;
    double first_seen_at;
    double left_at;
    bool has_crashed;

    /* Leases that it failed and another worker then finished. */
    unsigned failures;
    double failed_at;
    bool is_sick;

    double audit_credit_seconds;
    struct Audit *audit; /* of one of its leases, or NULL */
} Supplier;

enum { AUDIT_OPINIONS = 5 };

typedef struct Opinion {
    Supplier *supplier;
    Report report;
} Opinion;

/* A lease that is computed again to check its supplier. The first opinion is the supplier's own. */
typedef struct Audit {
    struct Audit *next;
    Lease lease;
    LinkFacts facts;
    double cost_seconds;
    bool is_due; /* the supplier has earned its cost, and it is in the scheduler's list */
    bool is_leased;
    unsigned losses;
    Opinion *opinions[AUDIT_OPINIONS];
    size_t opinion_count;
} Audit;

struct CaptureJob {
    struct CaptureJob *next;
    Owner *owner; /* who asked for it */
    Lease lease;
    LinkFacts facts;
    double asked_at;
    double had_worker_at; /* when a worker that could make it was last there */
    bool is_leased;
    bool was_evicted; /* as for an experiment */
    unsigned losses;
    FailedWorkers failed_workers;
    CaptureState state;
    Buffer file;
    Error failure;
};

/* The scheduler's record of a lease, which is for an experiment, an audit or a capture. */
typedef struct Holding {
    struct Holding *next;
    uint64_t lease_id;
    Experiment *experiment;
    Audit *audit;
    CaptureJob *capture;
    Computation *computations[LEASE_FORMULAS]; /* one simulation, or formulas of one curve */
    size_t count;
    uint64_t bounds[LEASE_SEGMENTS + 1];
    size_t segments;
    uint64_t memory_bytes;

    double turned_at;       /* when it last began to run, or was suspended */
    double earlier_seconds; /* for which it ran before that */
    double share_seconds;   /* charged to the fair shares so far */
    double cpu_seconds;     /* charged to the budgets so far */
    uint64_t progress;
    double progressed_after; /* the seconds for which it had run when `progress` last changed */
} Holding;

typedef struct Worker {
    struct Worker *next;
    char id[WORKER_ID_SIZE];
    Greeting greeting;
    Supplier *supplier;
    bool is_local;    /* on the server's machine, by its own word */
    double joined_at; /* since 1970 */
    double seen_at;
    Holding *holdings;
    Holding *running; /* one of them, or NULL; the others are suspended */

    /* The computation that it last reported, for which it still has an engine, and its own speed on that. */
    uint8_t last_key[COMPUTATION_KEY_SIZE];
    double seconds_per_frame;

    uint64_t leases;
    uint64_t frames;
    double cpu_seconds;
} Worker;

/* An experiment that gets no leases while an extension of it is loaded. */
typedef struct Freeze {
    struct Freeze *next;
    char id[EXPERIMENT_ID_SIZE];
} Freeze;

struct Scheduler {
    SchedulerOptions options;
    CountSource source;
    struct Preparer *preparer;
    Experiment *experiments; /* under way, or not yet saved; oldest first */
    Freeze *freezes;
    Owner *owners;
    double owner_floor; /* of the owners' used_seconds */

    Worker *workers;
    Supplier *suppliers;
    Audit *due_audits;
    CaptureJob *captures; /* oldest first */
    Error plugin_wait;    /* why work with plug-ins waits; "" while a worker offers them */
    char pool_key[POOL_KEY_SIZE];
    uint64_t last_lease_id;

    uint64_t turn; /* numbers the searches for work, and the steps that experiments get */
    double ticked_at;
    double totals_saved_at;
    bool has_unsaved_suppliers;
    bool saving_took_step; /* all of scheduler_work's last one */
    bool has_used_turn;    /* by writing a long spec, so that loading and printing wait for scheduler_work */
    bool is_saving;        /* a tick began to save everything, and has not finished */
    Error saving_failure;
    bool is_tracing; /* distrusted counts are being traced, or queued for recomputing */
    int64_t trace_cursor;

    SchedulerFigures figures; /* the totals and `workers`; scheduler_figures works out the rest */
    void (*wake)(void *context);
    void *wake_context;
    void (*on_silence)(void *context, int pid);
    void *silence_context;
};

double state_now(const Scheduler *scheduler);
Deadline state_deadline(const Scheduler *scheduler);
void state_log(const Scheduler *scheduler, const char *format, ...) PRINTF_LIKE(2);

/* Writing a long spec is enough for one turn of the loop, if there is a loop. */
void state_note_written_spec(Scheduler *scheduler, size_t bytes);

/* Idle workers might find work now. */
void state_wake_workers(const Scheduler *scheduler);

/* Asks for a call of scheduler_work, and returns OUTCOME_PENDING. */
Outcome state_defer(const Scheduler *scheduler);

/* Fills `text` with size - 1 random hexadecimal digits. */
void random_hex(char *text, size_t size);

/* The outcome of a call to the store that has just failed. */
Outcome state_store_outcome(const Scheduler *scheduler);

/* Reads the owner's account if it is not in memory yet. */
Owner *state_owner(Scheduler *scheduler, const char *name, Error *error);
Outcome owner_check_budget(const Owner *owner, Error *error);

/* What is left of the experiment's budget and its owner's. Infinite if neither has one. */
double experiment_budget_seconds(const Experiment *experiment);

/* NULL unless the experiment is in memory. */
Experiment *state_find(const Scheduler *scheduler, const char *id);

/* From memory if the experiment is there, and otherwise from the store. */
Outcome state_record(Scheduler *scheduler, const char *id, ExperimentRecord *record, Error *error);

/* Whether it stays in memory only until it is saved. */
bool experiment_is_leaving(const Experiment *experiment);
bool state_is_frozen(const Scheduler *scheduler, const char *id);

/* Whether it is neither set aside nor sick. */
bool supplier_may_work(const Supplier *supplier);

#endif
