#include "server/scheduler/failover.h"

#include "server/scheduler/leases.h"
#include "server/scheduler/plugin_work.h"
#include "server/scheduler/standing.h"

/* The server's own workers share their machine and their limits, so they count as one. */
static Kinship kinship_to_failed(const FailedWorkers *failed, const Supplier *supplier)
{
    Kinship closest = supplier->is_own && failed->has_own ? SAME_PROCESS : OTHER_HOST;
    for (size_t i = 0; i < failed->count; i++) {
        Kinship kinship = standing_kinship(&supplier->record, &failed->records[i]);
        closest = kinship > closest ? kinship : closest;
    }
    return closest;
}

bool failover_allows(const Scheduler *scheduler, const FailedWorkers *failed, const Worker *worker,
                     const LinkFacts *facts)
{
    Kinship own = kinship_to_failed(failed, worker->supplier);
    for (const Worker *other = scheduler->workers; other && own != OTHER_HOST; other = other->next)
        if (supplier_may_work(other->supplier) && worker_can_run(other, facts) &&
            kinship_to_failed(failed, other->supplier) < own)
            return false;
    return true;
}

/* Returns whether another worker is to try. One that would no longer get the work adds nothing to what is known. */
static bool note_failure(const Scheduler *scheduler, FailedWorkers *failed, const Worker *worker,
                         const LinkFacts *facts)
{
    if (failover_allows(scheduler, failed, worker, facts) && failed->count < COUNT_OF(failed->records)) {
        failed->records[failed->count++] = worker->supplier->record;
        failed->has_own |= worker->supplier->is_own;
    }
    return !failover_allows(scheduler, failed, worker, facts);
}

/* Every other failure of an experiment's lease is for retries.c. */
static bool goes_elsewhere(const Scheduler *scheduler, const Worker *worker, const Report *report)
{
    const Holding *holding = worker->running;
    if (holding->capture)
        return note_failure(scheduler, &holding->capture->failed_workers, worker, &holding->capture->facts);
    return report->is_plugins_fault && holding->experiment && holding_runs_plugins(holding) &&
           holding_is_wanted(holding) &&
           note_failure(scheduler, &holding->experiment->failed_workers, worker,
                        &holding->computations[0]->simulation.facts);
}

bool failover_take_report(Scheduler *scheduler, Worker *worker, const Report *report)
{
    Holding *holding = worker->running;
    if (!report->failed || !goes_elsewhere(scheduler, worker, report))
        return false;
    /* The cause may be the user's own text, which stays out of the log. */
    state_log(scheduler, "worker %s (process %d) failed a lease of %s%s, which other workers will try",
              worker->greeting.name, worker->greeting.pid, holding->capture ? "a capture" : "experiment ",
              holding->capture ? "" : holding->experiment->record.id);
    leases_take_back(scheduler, worker, holding);
    return true;
}
