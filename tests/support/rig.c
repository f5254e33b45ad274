#include "tests/support/rig.h"

#include "common/json.h"
#include "phy/fec/matrix/library.h"
#include "results/warnings.h"
#include "server/scheduler/experiment/prepared_spec.h"
#include "server/scheduler/extension.h"
#include "tests/support/links.h"
#include "tests/support/test.h"

#include <limits.h>
#include <sched.h>
#include <string.h>

#define TICK_SECONDS (SCHEDULER_TICK_MS / 1000.0)

static void expect_ok(const Rig *rig, Outcome outcome)
{
    if (outcome != OUTCOME_OK)
        fail_msg("%s", rig->error.message);
}

static double read_clock(void *rig)
{
    return ((Rig *)rig)->now;
}

void rig_settle(Rig *rig)
{
    while (scheduler_work(rig->scheduler))
        sched_yield();
}

static void forget_leases(Rig *rig)
{
    for (RigWorker *worker = rig->workers; worker < rig->workers + RIG_WORKERS; worker++) {
        lease_clear(&worker->lease);
        for (int i = 0; i < WORKER_LEASES; i++)
            lease_clear(&worker->suspended[i].lease);
    }
}

void rig_restart(Rig *rig)
{
    scheduler_destroy(rig->scheduler);
    SchedulerOptions options = {.store = rig->store,
                                .matrices = rig->executor.matrices,
                                .step_seconds = rig->step_seconds,
                                .clock_seconds = read_clock,
                                .context = rig};
    rig->scheduler = scheduler_create(&options, &rig->error);
    require(rig->scheduler);
    forget_leases(rig);
    rig_settle(rig);
}

int rig_open(void **state)
{
    Rig *rig = *state = calloc(1, sizeof *rig);
    require(rig);
    rig->store = store_open(NULL, &rig->error);
    rig->documents = cJSON_CreateArray();
    rig->executor.matrices = matrix_library_create(NULL, NULL, &rig->error);
    require(rig->store && rig->executor.matrices);
    rig->step_seconds = INFINITY;
    for (int i = 0; i < RIG_WORKERS; i++) {
        rig->workers[i].greeting = (Greeting){.pid = i + 1, .host = "rig"};
        snprintf(rig->workers[i].greeting.name, sizeof rig->workers[i].greeting.name, "rig-%d", i);
    }
    rig_restart(rig);
    return 0;
}

int rig_close(void **state)
{
    Rig *rig = *state;
    forget_leases(rig);
    scheduler_destroy(rig->scheduler);
    store_close(rig->store);
    executor_rest(&rig->executor);
    matrix_library_destroy(rig->executor.matrices);
    cJSON_Delete(rig->documents);
    free(rig);
    return 0;
}

static PreparedSpec *prepare(Rig *rig, Spec *spec, Faults *faults)
{
    if (!spec)
        fail_msg("%s: %s", faults->items[0].pointer, faults->items[0].detail);
    faults_free(faults);
    PreparedSpec *prepared = spec_prepare(spec, rig->executor.matrices, &rig->error);
    require(prepared);
    return prepared;
}

Outcome rig_try_submit(Rig *rig, const char *owner, const char *spec, Id *id)
{
    Faults faults = {0};
    cJSON *json = test_json("%s", spec);
    PreparedSpec *prepared = prepare(rig, spec_resolve(json, rig->executor.matrices, &faults), &faults);
    cJSON_Delete(json);
    Outcome outcome = scheduler_submit(rig->scheduler, owner, prepared, id->text, &rig->error);
    rig_settle(rig);
    return outcome;
}

Id rig_submit(Rig *rig, const char *owner, const char *spec)
{
    Id id;
    expect_ok(rig, rig_try_submit(rig, owner, spec, &id));
    return id;
}

static DocumentReader read_document(Rig *rig, Id id)
{
    DocumentReader reader = {0};
    Outcome outcome;
    do
        rig_settle(rig);
    while ((outcome = scheduler_document(rig->scheduler, id.text, &reader, &rig->error)) == OUTCOME_PENDING);
    expect_ok(rig, outcome);
    return reader;
}

Outcome rig_extend(Rig *rig, Id id, const char *body)
{
    Faults faults = {0};
    Buffer old = {0}, document = read_document(rig, id).text, change = {0};
    cJSON *json = test_json("%s", body);
    json_append(&change, json, JSON_COMPACT);
    expect_ok(rig, scheduler_spec(rig->scheduler, id.text, &old, &rig->error));
    Spec *spec = spec_extend(old.data, old.length, change.data, change.length, rig->executor.matrices, &faults);
    Extension *extension = extension_create(id.text, prepare(rig, spec, &faults), &old, &document, &rig->error);
    require(extension);
    Outcome outcome;
    while ((outcome = extension_apply(extension, rig->scheduler, &rig->error)) == OUTCOME_PENDING)
        scheduler_work(rig->scheduler);
    extension_destroy(extension);
    cJSON_Delete(json);
    buffer_free(&old);
    buffer_free(&document);
    buffer_free(&change);
    rig_settle(rig);
    return outcome;
}

void rig_stop_owner(Rig *rig, const char *owner, ExperimentState state)
{
    OwnerStop stop = {.owner = owner, .stopping = {state, ""}};
    Outcome outcome = OUTCOME_PENDING;
    while (outcome == OUTCOME_PENDING)
        outcome = scheduler_stop_step(rig->scheduler, &stop, &rig->error);
    assert_int_equal(outcome, OUTCOME_OK);
}

void rig_overview(Rig *rig, OverviewStep *step, const char *viewer, Buffer *document)
{
    Overview overview = {.viewer = viewer};
    while (!step(rig->scheduler, &overview))
        continue;
    buffer_append_text(document, buffer_text(&overview.document));
    buffer_free(&overview.document);
}

const cJSON *rig_read(Rig *rig, Id id)
{
    DocumentReader reader = read_document(rig, id);
    cJSON *document = json_parse(reader.text.data, reader.text.length, NULL);
    require(json_push(rig->documents, document) && (!reader.may_be_outdated || warnings_mark_outdated(document)));
    buffer_free(&reader.text);
    return document;
}

const cJSON *rig_point(const cJSON *experiment, int curve, int point)
{
    return cJSON_GetArrayItem(json_get(cJSON_GetArrayItem(json_get(experiment, "curves"), curve), "points"), point);
}

static PretendedLease *find_suspended(RigWorker *worker, uint64_t id)
{
    PretendedLease *found = worker->suspended;
    while (found < worker->suspended + WORKER_LEASES - 1 && found->lease.id != id)
        found++;
    require(found->lease.id == id);
    return found;
}

static Outcome ask(Rig *rig, RigWorker *worker, Assignment *assignment)
{
    LeaseIds suspended = {0};
    for (int i = 0; i < WORKER_LEASES; i++)
        if (worker->suspended[i].lease.id)
            suspended.ids[suspended.count++] = worker->suspended[i].lease.id;
    rig_settle(rig);
    return dispatch_lease(rig->scheduler, worker->id, &suspended, assignment, &rig->error);
}

bool rig_lease(Rig *rig, RigWorker *worker)
{
    Assignment assignment;
    lease_clear(&worker->lease);
    if (ask(rig, worker, &assignment) == OUTCOME_NOT_FOUND) {
        expect_ok(rig, dispatch_join(rig->scheduler, &worker->greeting, worker->id, &rig->error));
        expect_ok(rig, ask(rig, worker, &assignment));
    }
    /* A search that ran out of time goes on as pending work. */
    if (!assignment.lease.id && !assignment.resume && !assignment.cancelled.count && scheduler_work(rig->scheduler))
        expect_ok(rig, ask(rig, worker, &assignment));
    for (size_t i = 0; i < assignment.cancelled.count; i++)
        lease_clear(&find_suspended(worker, assignment.cancelled.ids[i])->lease);
    PretendedLease next = {assignment.lease, 0};
    if (assignment.resume) {
        PretendedLease *resumed = find_suspended(worker, assignment.resume);
        next = *resumed;
        *resumed = (PretendedLease){0};
    }
    worker->lease = next.lease;
    worker->seconds = next.seconds;
    worker->heartbeat_at = rig->now + next.lease.heartbeat_seconds;
    return worker->lease.id != 0;
}

static void hand_in(Rig *rig, RigWorker *worker, Report *report, double seconds)
{
    bool accepted;
    report->cpu_seconds = report->run_seconds = seconds;
    report->setup_seconds = 0;
    expect_ok(rig, dispatch_report(rig->scheduler, worker->id, report, &accepted, &rig->error));
    report_clear(report);
    lease_clear(&worker->lease);
}

void rig_finish(Rig *rig, RigWorker *worker, double seconds)
{
    Report report;
    executor_run(&rig->executor, &worker->lease, &report);
    if (worker->tamper)
        worker->tamper(&report);
    rig->now += seconds;
    hand_in(rig, worker, &report, seconds);
}

static uint32_t draw(Rig *rig, uint32_t below)
{
    rig->random = rig->random * 1664525 + 1013904223;
    return (rig->random >> 8) % below;
}

static double frames_of(const Lease *lease)
{
    return (double)(lease->bounds[lease->segments] - lease->bounds[0]);
}

void rig_work(Rig *rig, int workers, int leases)
{
    for (; leases > 0; leases--) {
        RigWorker *busy[RIG_WORKERS];
        uint32_t count = 0;
        for (int i = 0; i < workers; i++)
            if (rig->workers[i].lease.id || rig_lease(rig, &rig->workers[i]))
                busy[count++] = &rig->workers[i];
        if (count == 0)
            return;
        RigWorker *worker = busy[draw(rig, count)];
        rig_finish(rig, worker, fmax(1, frames_of(&worker->lease)) * 1e-5 * (1 + draw(rig, 20)));
    }
}

const cJSON *rig_run(Rig *rig, const char *spec, int workers)
{
    Id id = rig_submit(rig, "ada", spec);
    rig_work(rig, workers, INT_MAX);
    const cJSON *experiment = rig_read(rig, id);
    assert_string_equal(json_text(experiment, "state", ""), "done");
    return experiment;
}

static void pretend_to_finish(Rig *rig, RigWorker *worker, double seconds)
{
    const Lease *lease = &worker->lease;
    Report report = {.lease = lease->id, .segments = lease->segments};
    for (size_t i = 0; i < lease->segments; i++) {
        uint64_t *of = report.tallies[i].of;
        of[COUNT_FRAMES] = lease->bounds[i + 1] - lease->bounds[i];
        of[COUNT_TRANSMISSIONS] = of[COUNT_TRANSMISSIONS_SQUARED] = of[COUNT_FRAMES];
        of[COUNT_BLOCKS] = of[COUNT_BLOCKS_SQUARED] = of[COUNT_FRAMES];
    }
    hand_in(rig, worker, &report, seconds);
}

static void pretend_heartbeat(Rig *rig, RigWorker *worker)
{
    const Heartbeat heartbeat = {worker->lease.id, (uint64_t)(1e3 * worker->seconds), worker->seconds};
    LeaseOrder order = dispatch_heartbeat(rig->scheduler, worker->id, &heartbeat);
    worker->heartbeat_at = rig->now + worker->lease.heartbeat_seconds;
    if (order == ORDER_SUSPEND) {
        *find_suspended(worker, 0) = (PretendedLease){worker->lease, worker->seconds};
        worker->lease = (Lease){0};
    } else if (order == ORDER_CANCEL) {
        lease_clear(&worker->lease);
    }
}

static void pretend_step(Rig *rig, RigWorker *worker, double step_seconds, double seconds_per_frame)
{
    const Lease *lease = &worker->lease;
    double needed = frames_of(lease) * (lease->seed >= RIG_SLOW_SEED ? 1 : seconds_per_frame);
    if (lease->id && worker->seconds >= needed)
        pretend_to_finish(rig, worker, needed);
    else if (lease->id && rig->now >= worker->heartbeat_at)
        pretend_heartbeat(rig, worker);
    if (lease->id || rig_lease(rig, worker))
        worker->seconds += step_seconds;
}

void rig_pretend(Rig *rig, int workers, double seconds, double seconds_per_frame)
{
    enum { STEPS_PER_TICK = 50 };
    for (long step = 1, steps = lround(seconds / TICK_SECONDS * STEPS_PER_TICK); step <= steps; step++) {
        for (int i = 0; i < workers; i++)
            pretend_step(rig, &rig->workers[i], TICK_SECONDS / STEPS_PER_TICK, seconds_per_frame);
        rig->now += TICK_SECONDS / STEPS_PER_TICK;
        if (step % STEPS_PER_TICK == 0) {
            scheduler_tick(rig->scheduler);
            rig_settle(rig);
        }
    }
}

static char *print_points(const cJSON *experiment)
{
    cJSON *curves = cJSON_Duplicate(json_get(experiment, "curves"), true);
    require(curves && curves->child);
    for (cJSON *curve = curves->child; curve; curve = curve->next) {
        for (cJSON *point = json_get(curve, "points")->child; point; point = point->next) {
            json_remove(point, "cpu_seconds");
            json_remove(point, "reused_frames");
        }
    }
    char *text = json_print(curves, JSON_COMPACT);
    cJSON_Delete(curves);
    return text;
}

void assert_same_points(const cJSON *left, const cJSON *right)
{
    char *left_text = print_points(left), *right_text = print_points(right);
    assert_string_equal(left_text, right_text);
    free(left_text);
    free(right_text);
}
