/* Who gets the next lease, and how long it is.
 *
 * It goes to the owner who has used the least CPU time, and there to the experiment that has used the least. A lease is
 * charged when it is granted, and corrected when it is reported. Nobody can fall further behind than a short credit, so
 * a newcomer goes first for about that long and is an equal from then on. */
#include "server/scheduler/state.h"

#include "common/json.h"
#include "server/scheduler/curve.h"
#include "server/scheduler/point.h"

#include <math.h>
#include <string.h>

#define CREDIT_SECONDS 1.0

#define LEASE_SECONDS 0.5
#define LONGEST_LEASE_SECONDS 1.5
#define SHORTEST_LEASE_SECONDS 0.02

/* Leases grow with the number of workers so that they do not send more reports than this. */
#define REPORTS_PER_SECOND 1000.0

/* Building an engine should take no more than one part in this of a worker's time. */
#define SETUP_PARTS 50.0

#define HEARTBEAT_SECONDS 1.0

/* A new experiment that has waited this long may take a worker from a lease that is longer than any ordinary one. */
#define PATIENCE_SECONDS 0.6
#define SLOW_LEASE_SECONDS 1.7

void grant_charge(Holding *holding, double seconds)
{
    double more = seconds - holding->charged_seconds;
    holding->charged_seconds = seconds;
    holding->experiment->owner->used_seconds += more;
    holding->experiment->used_seconds += more;
    holding->computations[0]->curve->used_seconds += more;
}

static double owner_standing(const Scheduler *scheduler, const Experiment *experiment)
{
    return fmax(experiment->owner->used_seconds, scheduler->owner_floor);
}

static double experiment_standing(const Experiment *experiment)
{
    return fmax(experiment->used_seconds, experiment->owner->experiment_floor);
}

/* Among those in the lowest round, the newest goes first: it may be a small job, which then finishes in one go. */
static double round_of(double standing_seconds)
{
    return floor(standing_seconds / CREDIT_SECONDS);
}

static bool wants_workers(const Experiment *experiment)
{
    return experiment_is_under_way(experiment) && !experiment->is_saturated;
}

static Experiment *next_experiment(const Scheduler *scheduler)
{
    Experiment *best = NULL;
    for (Experiment *other = scheduler->experiments; other; other = other->next)
        if (wants_workers(other) &&
            (!best || round_of(owner_standing(scheduler, other)) <= round_of(owner_standing(scheduler, best))))
            best = other;
    for (Experiment *other = best ? scheduler->experiments : NULL; other; other = other->next) {
        if (!wants_workers(other) || other->owner != best->owner)
            continue;
        double lead = round_of(experiment_standing(best)) - round_of(experiment_standing(other));
        if (lead > 0 || (lead == 0 && other->record.number > best->record.number))
            best = other;
    }
    return best;
}

static void raise_floors(Scheduler *scheduler, Experiment *chosen)
{
    Owner *owner = chosen->owner;
    owner->used_seconds = owner_standing(scheduler, chosen);
    chosen->used_seconds = experiment_standing(chosen);
    scheduler->owner_floor = fmax(scheduler->owner_floor, owner->used_seconds - CREDIT_SECONDS);
    owner->experiment_floor = fmax(owner->experiment_floor, chosen->used_seconds - CREDIT_SECONDS);
}

static bool has_engine_for(const Worker *worker, const Computation *computation)
{
    return computation && memcmp(worker->last_key, computation->record.key, COMPUTATION_KEY_SIZE) == 0;
}

/* Curves grow side by side, but a worker stays with its own for as long as building another engine would be a waste. */
static double curve_standing(const Curve *curve, const Worker *worker)
{
    const Computation *first = curve->ended < curve->count ? series_current(&curve->order[curve->ended]->series) : NULL;
    return curve->used_seconds - (has_engine_for(worker, first) ? SETUP_PARTS * first->pace.setup_seconds : 0);
}

static Curve *next_curve(Experiment *experiment, const Worker *worker)
{
    Curve *best = NULL;
    for (size_t i = 0; i < experiment->curve_count; i++) {
        Curve *curve = &experiment->curves[i];
        if (!curve->is_saturated && (!best || curve_standing(curve, worker) < curve_standing(best, worker)))
            best = curve;
    }
    return best;
}

static double budget_seconds_left(const Experiment *experiment)
{
    const CpuAccount *account = &experiment->owner->account;
    double own = experiment->stop.max_cpu_seconds > 0 ? experiment->stop.max_cpu_seconds : INFINITY;
    return fmin(own - experiment->record.cpu_seconds, account->budget_seconds - account->used_seconds);
}

/* Near the end of a point or a budget, what is left is divided among the workers so that they finish together. */
static double lease_seconds(const Scheduler *scheduler, const Experiment *experiment, double open_seconds,
                            double setup_seconds)
{
    double workers = (double)scheduler->figures.workers;
    double shortest = fmax(SHORTEST_LEASE_SECONDS, fmax(workers / REPORTS_PER_SECOND, setup_seconds));
    double usual = fmax(LEASE_SECONDS, SETUP_PARTS * setup_seconds);
    double share = fmin(open_seconds, budget_seconds_left(experiment)) / workers;
    return fmin(LONGEST_LEASE_SECONDS, fmax(shortest, fmin(usual, share)));
}

/* Each strike halves the lease: that narrows down the frames at fault, and gets work done between frequent losses. */
static double fill_with_frames(const Scheduler *scheduler, Worker *worker, Lease *lease)
{
    Holding *holding = &worker->holding;
    Computation *computation = holding->computations[0];
    Simulation *simulation = &computation->simulation;
    const Pace *pace = &computation->pace;
    double per_frame = has_engine_for(worker, computation) && pace->seconds_per_frame > 0 ? worker->seconds_per_frame
                                                                                          : pace->seconds_per_frame;
    double open_seconds = (double)simulation_open_frames(simulation) * per_frame;
    double frames = per_frame > 0
                        ? lease_seconds(scheduler, holding->experiment, open_seconds, pace->setup_seconds) / per_frame
                        : 0;

    lease->link = cJSON_Duplicate(computation->link, true);
    lease->seed = computation->seed;
    if (lease->link)
        lease->segments = simulation_issue(simulation, (uint64_t)ldexp(frames, -(int)computation->strikes),
                                           pace->batch_frames, lease->bounds, LEASE_SEGMENTS);
    holding->segments = lease->segments;
    memcpy(holding->bounds, lease->bounds, sizeof holding->bounds);
    return lease->segments ? (double)(lease->bounds[lease->segments] - lease->bounds[0]) * per_frame : NAN;
}

static double fill_with_formulas(Holding *holding, Lease *lease)
{
    if (holding->computations[0]->strikes > 0)
        holding->count = 1;
    lease->method = cJSON_Duplicate(holding->computations[0]->method, true);
    lease->links = cJSON_CreateArray();
    for (size_t i = 0; i < holding->count; i++)
        if (!lease->method || !json_push(lease->links, cJSON_Duplicate(holding->computations[i]->link, true)))
            return NAN;
    for (size_t i = 0; i < holding->count; i++)
        holding->computations[i]->is_leased = true;
    return (double)holding->count * holding->experiment->seconds_per_formula;
}

/* One for a simulation, and for formulas until their cost is known. */
static size_t computations_per_lease(const Scheduler *scheduler, const Experiment *experiment, const Curve *curve)
{
    double each = experiment->seconds_per_formula;
    if (!(each > 0))
        return 1;
    double seconds = lease_seconds(scheduler, experiment, (double)(curve->count - curve->ended) * each, 0);
    return (size_t)fmax(1, fmin(LEASE_FORMULAS, seconds / each));
}

static bool find_work(const Scheduler *scheduler, Experiment *experiment, Worker *worker)
{
    Holding *holding = &worker->holding;
    for (Curve *curve; (curve = next_curve(experiment, worker)); curve->is_saturated = true) {
        size_t most = computations_per_lease(scheduler, experiment, curve);
        holding->count = curve_find_work(experiment, curve, holding->computations, most);
        if (holding->count > 0)
            return true;
    }
    return false;
}

static void record_grant(Scheduler *scheduler, Worker *worker, Lease *lease, double expected_seconds)
{
    Holding *holding = &worker->holding;
    Experiment *experiment = holding->experiment;
    lease->id = holding->lease_id = ++scheduler->last_lease_id;
    lease->heartbeat_seconds = fmin(HEARTBEAT_SECONDS, scheduler->options.lease_timeout_seconds / 4);
    holding->granted_at = scheduler_now(scheduler);
    raise_floors(scheduler, experiment);
    grant_charge(holding, fmax(expected_seconds, SHORTEST_LEASE_SECONDS));

    scheduler->figures.leases_granted++;
    experiment->leases++;
    experiment->owner->leases++;
    experiment->waiting_since = NAN;
    experiment->first_lease_at = fmin(experiment->first_lease_at, holding->granted_at);
    experiment->record.access.state = EXPERIMENT_RUNNING;
    experiment_touch(experiment);
}

bool grant_lease(Scheduler *scheduler, Worker *worker, Lease *lease)
{
    Experiment *experiment;
    while ((experiment = next_experiment(scheduler)) && !find_work(scheduler, experiment, worker))
        experiment->is_saturated = true;
    if (!experiment)
        return false;

    Holding *holding = &worker->holding;
    holding->experiment = experiment;
    double expected_seconds = holding->computations[0]->method ? fill_with_formulas(holding, lease)
                                                               : fill_with_frames(scheduler, worker, lease);
    if (isnan(expected_seconds)) {
        *holding = (Holding){0};
        lease_clear(lease);
        return false;
    }
    record_grant(scheduler, worker, lease, expected_seconds);
    return true;
}

/* Work loses its worker at most once before it makes progress, and to another owner only if that one has no worker. */
static bool may_preempt(const Experiment *waiting, const Holding *holding, double now)
{
    return holding->lease_id && fmax(holding->charged_seconds, now - holding->granted_at) > SLOW_LEASE_SECONDS &&
           !holding->computations[0]->was_preempted &&
           (holding->experiment->owner == waiting->owner || waiting->owner->leases == 0);
}

Worker *grant_find_preemption(Scheduler *scheduler)
{
    double now = scheduler_now(scheduler);
    Experiment *waiting = next_experiment(scheduler);
    if (!waiting || !(now - waiting->waiting_since > PATIENCE_SECONDS))
        return NULL;
    Worker *youngest = NULL;
    for (Worker *worker = scheduler->workers; worker; worker = worker->next)
        if (may_preempt(waiting, &worker->holding, now) &&
            (!youngest || worker->holding.granted_at > youngest->holding.granted_at))
            youngest = worker;
    if (youngest) {
        Holding *holding = &youngest->holding;
        holding->computations[0]->was_preempted = true;
        grant_charge(holding, fmax(CREDIT_SECONDS, now - holding->granted_at));
        waiting->waiting_since = NAN;
    }
    return youngest;
}
