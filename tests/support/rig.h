/* A scheduler on a store in memory, with a clock and workers that the test drives by hand. Any outcome but OUTCOME_OK
 * fails the test, unless the function returns it. JSON is written as in tests/support/links.h. */
#ifndef WATERFALL_TESTS_SUPPORT_RIG_H
#define WATERFALL_TESTS_SUPPORT_RIG_H

#include "protocol/executor.h"
#include "schema/spec.h"
#include "server/scheduler/dispatch.h"
#include "server/scheduler/overview.h"

enum { RIG_WORKERS = 8 };

typedef struct Id {
    char text[EXPERIMENT_ID_SIZE];
} Id;

typedef struct PretendedLease {
    Lease lease;
    double seconds; /* for which it has run */
} PretendedLease;

typedef struct RigWorker {
    Greeting greeting; /* each is a process of its own, on one host */
    char id[WORKER_ID_SIZE];
    Lease lease;
    void (*tamper)(Report *report); /* changes each report that it computes; may be NULL */

    /* While it pretends. */
    double seconds;
    double heartbeat_at;
    PretendedLease suspended[WORKER_LEASES];
} RigWorker;

typedef struct Rig {
    Store *store;
    Scheduler *scheduler;
    double step_seconds; /* for rig_restart; infinite at first */
    double now;
    RigWorker workers[RIG_WORKERS];
    Executor executor;
    cJSON *documents; /* all that rig_read has returned */
    uint32_t random;
    Error error;
} Rig;

/* cmocka's set-up and teardown; the state is a Rig. */
int rig_open(void **state);
int rig_close(void **state);
#define rig_test(function) cmocka_unit_test_setup_teardown(function, rig_open, rig_close)

/* A new scheduler on the same store. */
void rig_restart(Rig *rig);

/* Lets the scheduler do all its pending work. The other functions here call it. */
void rig_settle(Rig *rig);

Outcome rig_try_submit(Rig *rig, const char *owner, const char *spec, Id *id);
Id rig_submit(Rig *rig, const char *owner, const char *spec);
Outcome rig_extend(Rig *rig, Id id, const char *body);

/* These take all the steps at once. The second appends the document. */
void rig_stop_owner(Rig *rig, const char *owner, ExperimentState state);
void rig_overview(Rig *rig, OverviewStep *step, const char *viewer, Buffer *document);

/* Both last until the rig is closed. */
const cJSON *rig_read(Rig *rig, Id id);
const cJSON *rig_point(const cJSON *experiment, int curve, int point);

/* The worker, which joins if need be, asks for a lease. Returns whether it got one. */
bool rig_lease(Rig *rig, RigWorker *worker);

/* Computes the worker's lease, which takes `seconds` on the rig's clock, and reports it. */
void rig_finish(Rig *rig, RigWorker *worker, double seconds);

/* So many workers compute, in random order and at random speeds, until there is no work or they have had `leases`. */
void rig_work(Rig *rig, int workers, int leases);
const cJSON *rig_run(Rig *rig, const char *spec, int workers);

/* So many workers pretend, for `seconds` on the rig's clock, to simulate frames without errors. Frames with a seed
 * from RIG_SLOW_SEED on take a second each. */
enum { RIG_SLOW_SEED = 1000 };
void rig_pretend(Rig *rig, int workers, double seconds, double seconds_per_frame);

/* Fails the test unless the two experiments' points agree in all but their CPU time and what they reused. */
void assert_same_points(const cJSON *left, const cJSON *right);

#endif
