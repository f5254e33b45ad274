/* A scheduler on a store in memory, with a clock and workers that the test drives by hand. Any verdict but VERDICT_OK
 * fails the test, unless the function returns it. JSON is written as in tests/support/links.h. */
#ifndef WATERFALL_TESTS_SUPPORT_RIG_H
#define WATERFALL_TESTS_SUPPORT_RIG_H

#include "schema/spec.h"
#include "server/scheduler/dispatch.h"
#include "worker/executor.h"

enum { RIG_WORKERS = 8 };

typedef struct Id {
    char text[EXPERIMENT_ID_SIZE];
} Id;

typedef struct RigWorker {
    char id[WORKER_ID_SIZE];
    Lease lease;
    double due; /* when a pretended lease is finished */
} RigWorker;

typedef struct Rig {
    Store *store;
    Scheduler *scheduler;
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

Verdict rig_try_submit(Rig *rig, const char *owner, const char *spec, Id *id);
Id rig_submit(Rig *rig, const char *owner, const char *spec);
Verdict rig_extend(Rig *rig, Id id, const char *body);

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

/* So many workers pretend, for `seconds` on the rig's clock, to simulate frames without errors. */
void rig_pretend(Rig *rig, int workers, double seconds, double seconds_per_frame);

/* Fails the test unless the two experiments' points agree in all but their CPU time and what they reused. */
void assert_same_points(const cJSON *left, const cJSON *right);

#endif
