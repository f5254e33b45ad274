/* Keeps the scheduler's memory and time bounded when a script submits thousands of experiments. Those beyond
 * EXPERIMENTS_AT_ONCE stay queued in the store, and come back as places become free. */
#include "server/scheduler/state.h"

#include "common/clock.h"

enum { REFILLS_AT_ONCE = 8 };

static bool is_in_memory(void *scheduler, const char *id)
{
    return scheduler_find(scheduler, id) != NULL;
}

bool backlog_next(Scheduler *scheduler, const char *owner, ExperimentRecord *record, Error *error)
{
    return experiments_next_under_way(scheduler->options.store, owner, is_in_memory, scheduler, record, error);
}

/* One experiment that this version cannot build must not hold up the others. Returns whether it has left the backlog.
 */
static bool take_up(Scheduler *scheduler, ExperimentRecord *record)
{
    Error cause;
    Experiment *experiment = scheduler_build(scheduler, record, NULL, &cause);
    if (experiment) {
        experiment_start(experiment);
        scheduler_admit(scheduler, experiment);
        return true;
    }
    error_set(&record->failure, "it could not be taken up again: %s", cause.message);
    scheduler_log(scheduler, "experiment %s failed: %s", record->id, record->failure.message);
    record->access.state = EXPERIMENT_FAILED;
    record->access.revision++;
    record->finished_at = clock_seconds(CLOCK_REALTIME);
    return experiments_update(scheduler->options.store, record, NULL);
}

static void refill(Scheduler *scheduler, Owner *owner, int most)
{
    for (; most > 0 && owner->has_backlog && owner->experiments < EXPERIMENTS_AT_ONCE; most--) {
        ExperimentRecord record;
        if (!backlog_next(scheduler, owner->name, &record, NULL))
            return;
        owner->has_backlog = record.number != 0;
        if (owner->has_backlog && !take_up(scheduler, &record))
            return;
    }
}

void backlog_refill(Scheduler *scheduler)
{
    for (Owner *owner = scheduler->owners; owner; owner = owner->next)
        refill(scheduler, owner, REFILLS_AT_ONCE);
}

bool backlog_start(Scheduler *scheduler, Error *error)
{
    char name[OWNER_SIZE] = "";
    while (experiments_next_owner(scheduler->options.store, name, error)) {
        if (!name[0])
            return true;
        Owner *owner = scheduler_owner(scheduler, name, error);
        if (!owner)
            return false;
        owner->has_backlog = true;
        refill(scheduler, owner, EXPERIMENTS_AT_ONCE);
    }
    return false;
}

/* The one that has had the most CPU time gives way, so that endless runs cannot shut out a small job. */
void backlog_make_room(Scheduler *scheduler, const Experiment *newcomer)
{
    Owner *owner = newcomer->owner;
    if (owner->experiments <= EXPERIMENTS_AT_ONCE)
        return;
    Experiment *leaving = NULL;
    for (Experiment *other = scheduler->experiments; other; other = other->next)
        if (other->owner == owner && other != newcomer && experiment_is_under_way(other) &&
            (!leaving || other->record.cpu_seconds >= leaving->record.cpu_seconds))
            leaving = other;
    if (!leaving)
        return;
    if (leaving->record.access.state == EXPERIMENT_RUNNING) {
        leaving->record.access.state = EXPERIMENT_QUEUED;
        experiment_touch(leaving);
    }
    if (scheduler_save(scheduler, leaving, SURVIVES_CRASH, NULL)) {
        scheduler_remove(scheduler, leaving);
        owner->has_backlog = true;
    }
}
