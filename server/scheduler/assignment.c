#include "server/scheduler/assignment.h"

#include "server/scheduler/audits.h"
#include "server/scheduler/experiment/curve.h"
#include "server/scheduler/failover.h"
#include "server/scheduler/fair_share.h"
#include "server/scheduler/lease_content.h"
#include "server/scheduler/leases.h"
#include "server/scheduler/plugin_work.h"
#include "server/scheduler/retries.h"

#include <math.h>
#include <stdlib.h>

#define HEARTBEAT_SECONDS 1.0
#define SHORTEST_HEARTBEAT_SECONDS 0.1

/* A turn ends at a heartbeat. The first is longer than any ordinary lease. */
#define FIRST_TURN_SECONDS (LONGEST_LEASE_SECONDS + 0.2)
#define TURN_SECONDS (0.9 * HEARTBEAT_SECONDS)

/* An audit has no share of its own, so a suspended one gets a turn after this long. */
#define AUDIT_PAUSE_SECONDS 10.0

/* For the engines of all leases on one worker, which then stays within 1 GiB. */
#define WORKER_MEMORY_BYTES (UINT64_C(896) << 20)

/* Of one user, so that there is room for the others. */
enum { CAPTURES_PER_WORKER = 2 };

static bool has_room(const Worker *worker, uint64_t bytes)
{
    size_t count = 0;
    for (const Holding *holding = worker->holdings; holding; holding = holding->next, count++)
        bytes += holding->memory_bytes;
    return count == 0 || (count < WORKER_LEASES && bytes <= WORKER_MEMORY_BYTES);
}

static const Holding *longest_run(const Worker *worker)
{
    const Holding *longest = worker->holdings;
    for (const Holding *other = longest; other; other = other->next)
        if (other->earlier_seconds > longest->earlier_seconds)
            longest = other;
    return longest;
}

/* The lease that has run longest is never dropped, so slow links finish. Work that lost a lease to make room drops none
 * until it has reported, so two cannot keep undoing each other's work. */
static bool can_make_room(const Worker *worker, bool was_evicted, uint64_t bytes)
{
    return has_room(worker, bytes) ||
           (!was_evicted && longest_run(worker)->memory_bytes + bytes <= WORKER_MEMORY_BYTES);
}

/* Drops the suspended leases that have the least to lose. */
static bool make_room(Scheduler *scheduler, Worker *worker, bool was_evicted, uint64_t bytes)
{
    if (!can_make_room(worker, was_evicted, bytes))
        return false;
    const Holding *longest = longest_run(worker);
    while (!has_room(worker, bytes)) {
        Holding *shortest = NULL;
        for (Holding *other = worker->holdings; other; other = other->next)
            if (other != longest && (!shortest || other->earlier_seconds < shortest->earlier_seconds))
                shortest = other;
        if (!shortest)
            return false;
        if (shortest->experiment)
            shortest->experiment->was_evicted = true;
        if (shortest->capture)
            shortest->capture->was_evicted = true;
        leases_take_back(scheduler, worker, shortest);
    }
    return true;
}

/* Near the end of a budget, time is charged more often. */
static double heartbeat_seconds(const Scheduler *scheduler, const Experiment *experiment)
{
    double usual = fmin(HEARTBEAT_SECONDS, scheduler->options.lease_timeout_seconds / 4);
    double share = experiment ? experiment_budget_seconds(experiment) / (double)scheduler->figures.workers : INFINITY;
    return fmin(usual, fmax(SHORTEST_HEARTBEAT_SECONDS, share / 4));
}

/* Takes `holding`. */
static void start(Scheduler *scheduler, Worker *worker, Holding *holding, Lease *lease)
{
    leases_add(scheduler, worker, holding);
    lease->id = holding->lease_id;
    lease->heartbeat_seconds = heartbeat_seconds(scheduler, holding->experiment);
}

static bool start_audit(Scheduler *scheduler, Worker *worker, Lease *lease)
{
    Audit *audit = audits_find(scheduler, worker);
    bool may_start = audit && !leases_find(worker, NULL) && has_room(worker, audit->facts.memory_bytes);
    Holding *holding = may_start ? malloc(sizeof *holding) : NULL;
    if (!holding || !lease_copy(lease, &audit->lease)) {
        free(holding);
        return false;
    }
    *holding = (Holding){.audit = audit, .memory_bytes = audit->facts.memory_bytes};
    start(scheduler, worker, holding, lease);
    return true;
}

static void start_work(Scheduler *scheduler, Worker *worker, const Holding *found, Lease *lease)
{
    Holding *holding = malloc(sizeof *holding);
    if (!holding)
        return;
    *holding = *found;
    double expected_seconds = lease_content_cut(scheduler, worker, holding);
    if (isnan(expected_seconds)) {
        free(holding);
        return;
    }
    start(scheduler, worker, holding, lease);
    if (!lease_content_describe(holding, lease)) {
        lease_clear(lease);
        leases_take_back(scheduler, worker, holding);
        return;
    }
    Experiment *experiment = holding->experiment;
    fair_share_raise_floors(scheduler, experiment);
    leases_charge_share(holding, fmin(expected_seconds, LONGEST_LEASE_SECONDS));
    experiment->first_lease_at = fmin(experiment->first_lease_at, holding->turned_at);
    experiment->record.access.state = EXPERIMENT_RUNNING;
    experiment_touch(experiment);
}

static void resume(Scheduler *scheduler, Worker *worker, Holding *holding, Assignment *assignment)
{
    if (holding->experiment)
        fair_share_raise_floors(scheduler, holding->experiment);
    leases_charge_share(holding, holding->earlier_seconds + TURN_SECONDS);
    leases_resume(scheduler, worker, holding);
    assignment->resume = holding->lease_id;
}

/* A capture to start, or with `suspended` one to go on with. */
typedef struct CaptureTurn {
    CaptureJob *job;
    Holding *suspended;
} CaptureTurn;

static bool may_start_capture(const Scheduler *scheduler, const Worker *worker, const CaptureJob *job)
{
    unsigned held = 0;
    for (const Holding *holding = worker->holdings; holding; holding = holding->next)
        held += holding->capture && holding->capture->owner == job->owner;
    return job->state == CAPTURE_PENDING && !job->is_leased && held < CAPTURES_PER_WORKER &&
           worker_can_run(worker, &job->facts) &&
           failover_allows(scheduler, &job->failed_workers, worker, &job->facts) &&
           can_make_room(worker, job->was_evicted, job->facts.memory_bytes);
}

static bool goes_before(const Scheduler *scheduler, CaptureTurn turn, CaptureTurn other)
{
    if (!other.job)
        return true;
    if (turn.job->owner != other.job->owner)
        return fair_share_usage(scheduler, turn.job->owner) < fair_share_usage(scheduler, other.job->owner);
    return other.suspended && (!turn.suspended || turn.suspended->earlier_seconds < other.suspended->earlier_seconds);
}

/* That of the user who has had the least time, and of a user's the one that has had the least. */
static CaptureTurn next_capture(const Scheduler *scheduler, const Worker *worker)
{
    CaptureTurn best = {0};
    for (CaptureJob *job = scheduler->captures; job; job = job->next)
        if (may_start_capture(scheduler, worker, job) && goes_before(scheduler, (CaptureTurn){job, NULL}, best))
            best = (CaptureTurn){job, NULL};
    for (Holding *holding = worker->holdings; holding; holding = holding->next) {
        CaptureTurn turn = {holding->capture, holding};
        if (turn.job && holding != worker->running && goes_before(scheduler, turn, best))
            best = turn;
    }
    return best;
}

/* Each lease has a key of its own, so that no late file is taken for another's. */
static void run_capture(Scheduler *scheduler, Worker *worker, CaptureTurn turn, Assignment *assignment)
{
    CaptureJob *job = turn.job;
    job->owner->used_seconds = fair_share_usage(scheduler, job->owner);
    if (turn.suspended) {
        resume(scheduler, worker, turn.suspended, assignment);
        return;
    }
    make_room(scheduler, worker, job->was_evicted, job->facts.memory_bytes);
    random_hex(job->lease.capture.key, CAPTURE_KEY_SIZE);
    buffer_free(&job->file);
    Holding *holding = malloc(sizeof *holding);
    if (!holding || !lease_copy(&assignment->lease, &job->lease)) {
        free(holding);
        return;
    }
    *holding = (Holding){.capture = job, .memory_bytes = job->facts.memory_bytes};
    start(scheduler, worker, holding, &assignment->lease);
}

/* Only one of the two rules applies, since together they could exclude every worker. */
static bool is_preferred(const Scheduler *scheduler, const Worker *worker, const Experiment *experiment,
                         const Computation *computation)
{
    const LinkFacts *facts = &computation->simulation.facts;
    return facts->uses_plugins && experiment->failed_workers.count > 0
               ? failover_allows(scheduler, &experiment->failed_workers, worker, facts)
               : retries_allow(scheduler, worker, computation);
}

/* Fills in the holding's computations. If there are none for this worker, marks the experiment as saturated, or as
 * passed over if another worker could have some. */
static bool find_work(Scheduler *scheduler, Worker *worker, Deadline *deadline, Holding *found)
{
    Experiment *experiment = found->experiment;
    for (Curve *curve; (curve = fair_share_next_curve(scheduler, experiment, worker));) {
        size_t most = lease_content_computations(scheduler, experiment, curve);
        found->count = curve_find_work(experiment, curve, deadline, found->computations, most);
        if (found->count == 0) {
            curve->is_saturated = true;
            continue;
        }
        const Computation *first = found->computations[0];
        found->memory_bytes = first->is_formula ? 0 : first->simulation.facts.memory_bytes;
        if (worker_can_run(worker, &first->simulation.facts) && is_preferred(scheduler, worker, experiment, first) &&
            make_room(scheduler, worker, experiment->was_evicted, found->memory_bytes))
            return true;
        curve->passed_over_in = experiment->passed_over_in = scheduler->turn;
    }
    experiment->is_saturated = experiment->passed_over_in != scheduler->turn;
    return false;
}

void assignment_choose(Scheduler *scheduler, Worker *worker, Assignment *assignment)
{
    assignment->is_for_others = scheduler->due_audits || scheduler->captures || !supplier_may_work(worker->supplier);
    if (!supplier_may_work(worker->supplier) || start_audit(scheduler, worker, &assignment->lease))
        return;
    Holding *audit = leases_find(worker, NULL);
    bool is_audits_turn = audit && state_now(scheduler) - audit->turned_at >= AUDIT_PAUSE_SECONDS;

    Deadline deadline = state_deadline(scheduler);
    CaptureTurn capture = is_audits_turn ? (CaptureTurn){0} : next_capture(scheduler, worker);
    scheduler->turn++;
    for (Experiment *experiment; !is_audits_turn && (experiment = fair_share_next_experiment(scheduler, worker));) {
        if (capture.job && fair_share_capture_goes_first(scheduler, capture.job, experiment)) {
            run_capture(scheduler, worker, capture, assignment);
            return;
        }
        Holding *suspended = leases_find(worker, experiment), found = {.experiment = experiment};
        if (suspended) {
            resume(scheduler, worker, suspended, assignment);
            return;
        }
        if (find_work(scheduler, worker, &deadline, &found)) {
            start_work(scheduler, worker, &found, &assignment->lease);
            return;
        }
        assignment->is_for_others |= !experiment->is_saturated;
    }
    if (capture.job) {
        fair_share_raise_owner_floor(scheduler, capture.job->owner);
        run_capture(scheduler, worker, capture, assignment);
    } else if ((audit = leases_find(worker, NULL))) {
        resume(scheduler, worker, audit, assignment);
    }
}

bool assignment_turn_is_over(Scheduler *scheduler, const Worker *worker)
{
    const Holding *holding = worker->running;
    if (worker->holdings->next || fair_share_has_rival(scheduler, holding->experiment) ||
        next_capture(scheduler, worker).job)
        return state_now(scheduler) - holding->turned_at >=
               (holding->earlier_seconds > 0 ? TURN_SECONDS : FIRST_TURN_SECONDS);
    /* Time that nobody else wanted gives no later claim against it. */
    if (holding->experiment)
        fair_share_raise_floors(scheduler, holding->experiment);
    else if (holding->capture)
        fair_share_raise_owner_floor(scheduler, holding->capture->owner);
    return false;
}
