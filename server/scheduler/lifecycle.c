#include "server/scheduler/lifecycle.h"

#include "server/scheduler/leases.h"
#include "server/scheduler/preparer.h"
#include "server/scheduler/saving.h"

#include <math.h>

Experiment *lifecycle_create(Scheduler *scheduler, const ExperimentRecord *record, Error *error)
{
    Owner *owner = state_owner(scheduler, record->access.owner, error);
    Experiment *experiment = owner ? experiment_create(record, &scheduler->source, error) : NULL;
    if (experiment)
        experiment->owner = owner;
    return experiment;
}

static bool has_place(const Experiment *experiment, const Owner *owner)
{
    return experiment->owner == owner && !experiment_is_leaving(experiment);
}

static int free_places(const Scheduler *scheduler, const Owner *owner)
{
    int places = EXPERIMENTS_AT_ONCE;
    for (const Experiment *experiment = scheduler->experiments; experiment; experiment = experiment->next)
        places -= has_place(experiment, owner);
    return places;
}

static void return_to_backlog(Scheduler *scheduler, Experiment *experiment)
{
    experiment->returns_to_backlog = true;
    experiment->record.access.state = EXPERIMENT_QUEUED;
    experiment_touch(experiment);
    leases_take_back_experiment(scheduler, experiment);
    state_defer(scheduler);
}

/* The one that has had the most CPU time gives way, so that endless runs cannot shut out a small job. */
static void make_room(Scheduler *scheduler, const Owner *owner)
{
    if (free_places(scheduler, owner) > 0)
        return;
    Experiment *leaving = NULL;
    for (Experiment *other = scheduler->experiments; other; other = other->next)
        if (has_place(other, owner) && (!leaving || other->record.cpu_seconds >= leaving->record.cpu_seconds))
            leaving = other;
    if (leaving)
        return_to_backlog(scheduler, leaving);
}

static void insert(Scheduler *scheduler, Experiment *experiment)
{
    if (!experiment_is_leaving(experiment))
        make_room(scheduler, experiment->owner);
    Experiment **place = &scheduler->experiments;
    while (*place && (*place)->record.number < experiment->record.number)
        place = &(*place)->next;
    experiment->next = *place;
    experiment->inserted_in = ++scheduler->turn;
    *place = experiment;
}

void lifecycle_remove(Scheduler *scheduler, Experiment *experiment)
{
    leases_take_back_experiment(scheduler, experiment);
    preparer_forget(scheduler->preparer, experiment);
    Experiment **place = &scheduler->experiments;
    while (*place != experiment)
        place = &(*place)->next;
    *place = experiment->next;
    experiment->owner->has_backlog |= experiment_is_under_way(experiment);
    preparer_discard(scheduler->preparer, experiment);
    state_defer(scheduler);
}

Outcome lifecycle_load(Scheduler *scheduler, const ExperimentRecord *record, bool takes_place, Error *error)
{
    Buffer text = {0};
    Experiment *experiment = lifecycle_create(scheduler, record, error);
    if (!experiment || !experiments_read_part(scheduler->options.store, record->number, PART_SPEC, &text, error) ||
        !preparer_add(scheduler->preparer, experiment, &text, error)) {
        buffer_free(&text);
        experiment_destroy(experiment);
        return OUTCOME_FAILED;
    }
    experiment->is_read_only =
        !experiment_is_under_way(experiment) || !(takes_place || free_places(scheduler, experiment->owner) > 0);
    experiment->is_unsaved = experiment->is_read_only;
    insert(scheduler, experiment);
    return OUTCOME_OK;
}

static void end(Scheduler *scheduler, Experiment *experiment)
{
    ExperimentRecord *record = &experiment->record;
    bool has_failed = record->failure.message[0];
    record->access.state = has_failed ? EXPERIMENT_FAILED : EXPERIMENT_DONE;
    record->finished_at = clock_seconds(CLOCK_REALTIME);
    experiment_touch(experiment);
    leases_take_back_experiment(scheduler, experiment);
    state_defer(scheduler);
    if (has_failed) {
        scheduler->figures.experiments_failed++;
        state_log(scheduler, "experiment %s failed: %s", record->id, record->failure.message);
    } else {
        scheduler->figures.experiments_done++;
        state_log(scheduler, "experiment %s is done after %.2f s of CPU time", record->id, record->cpu_seconds);
    }
}

static void end_if_due(Scheduler *scheduler, Experiment *experiment)
{
    if (!experiment->record.failure.message[0] && experiment->open_curves > 0) {
        if (experiment_budget_seconds(experiment) > 0)
            return;
        double own_budget = experiment->stop.max_cpu_seconds;
        bool is_own = own_budget > 0 && experiment->record.cpu_seconds >= own_budget;
        experiment_cut_short(experiment, is_own ? STOP_CPU_BUDGET : STOP_USER_CPU_BUDGET);
    }
    end(scheduler, experiment);
}

/* Distrusted counts are dropped as an experiment is loaded, so one that holds any is loaded again. */
static bool holds_distrusted_counts(Experiment *experiment)
{
    const SupplierSet *distrusted = &experiment->source->distrusted;
    bool is_news = experiment->distrusted_checked != distrusted->count;
    experiment->distrusted_checked = distrusted->count;
    return is_news && supplier_sets_overlap(&experiment->suppliers, distrusted);
}

static void settle(Scheduler *scheduler, Experiment *experiment)
{
    if (experiment->refund_seconds > 0) {
        CpuAccount *account = &experiment->owner->account;
        account->used_seconds = fmax(0, account->used_seconds - experiment->refund_seconds);
        experiment->owner->is_unsaved = true;
    }
    scheduler->figures.frames_reused += experiment->reused_frames;
    experiment->reused_frames = 0;
    experiment->refund_seconds = 0;

    if (experiment->is_behind)
        state_defer(scheduler);
    if (experiment_is_leaving(experiment))
        return;
    if (holds_distrusted_counts(experiment))
        return_to_backlog(scheduler, experiment);
    else if (experiment->is_loaded && !experiment->is_behind)
        end_if_due(scheduler, experiment);
}

void lifecycle_settle(Scheduler *scheduler)
{
    for (Experiment *experiment = scheduler->experiments; experiment; experiment = experiment->next)
        settle(scheduler, experiment);
}

static void advance(Scheduler *scheduler, Experiment *experiment, Deadline *deadline)
{
    if (experiment->is_behind && experiment_advance(experiment, deadline))
        state_wake_workers(scheduler);
    settle(scheduler, experiment);
}

void lifecycle_admit(Scheduler *scheduler, Experiment *experiment)
{
    Deadline deadline = state_deadline(scheduler);
    insert(scheduler, experiment);
    if (!scheduler->has_used_turn)
        advance(scheduler, experiment, &deadline);
    state_wake_workers(scheduler);
    state_defer(scheduler);
}

bool lifecycle_find_backlogs(Scheduler *scheduler, Error *error)
{
    char name[OWNER_SIZE] = "";
    while (experiments_next_owner(scheduler->options.store, name, error)) {
        if (!name[0])
            return true;
        Owner *owner = state_owner(scheduler, name, error);
        if (!owner)
            return false;
        owner->has_backlog = true;
    }
    return false;
}

/* Returns whether there was one. An experiment that this version cannot build fails, and holds up no other. */
static bool take_prepared(Scheduler *scheduler)
{
    PreparedSpec *prepared;
    Error cause;
    Experiment *experiment = preparer_take(scheduler->preparer, &prepared, &cause);
    if (!experiment || (prepared && experiment_set_spec(experiment, prepared, &cause)))
        return experiment != NULL;
    experiment->is_loaded = true;
    experiment_touch(experiment);
    if (experiment_is_under_way(experiment)) {
        error_set(&experiment->record.failure, "it could not be taken up again: %s", cause.message);
        end(scheduler, experiment);
    }
    return true;
}

static bool needs_step(const Scheduler *scheduler, const Experiment *experiment)
{
    bool can_leave = !experiment->is_unsaved || (experiment_has_writes(experiment) && !scheduler->figures.saving_fails);
    return experiment->is_behind || (experiment_is_leaving(experiment) && can_leave);
}

/* They take turns, so that a large one does not hold up the others. Returns whether there was one. */
static bool serve_experiment(Scheduler *scheduler, Deadline *deadline)
{
    Experiment *next = NULL;
    for (Experiment *other = scheduler->experiments; other; other = other->next)
        if (needs_step(scheduler, other) && (!next || other->served_in < next->served_in))
            next = other;
    if (!next)
        return false;
    next->served_in = ++scheduler->turn;
    advance(scheduler, next, deadline);
    if (!experiment_is_leaving(next))
        return true;
    if (!scheduler->figures.saving_fails)
        saving_save(scheduler, next, SURVIVES_CRASH, deadline, NULL);
    if (!next->is_unsaved)
        lifecycle_remove(scheduler, next);
    return true;
}

static bool is_in_memory(void *scheduler, const char *id)
{
    return state_find(scheduler, id) != NULL;
}

/* Of the owners with a backlog, the one with the most free places; NULL if none has any. */
static Owner *next_to_refill(const Scheduler *scheduler)
{
    for (Owner *owner = scheduler->owners; owner; owner = owner->next)
        owner->taken_places = 0;
    for (const Experiment *experiment = scheduler->experiments; experiment; experiment = experiment->next)
        experiment->owner->taken_places += !experiment_is_leaving(experiment);
    Owner *next = NULL;
    for (Owner *owner = scheduler->owners; owner; owner = owner->next)
        if (owner->has_backlog && owner->taken_places < (next ? next->taken_places : EXPERIMENTS_AT_ONCE))
            next = owner;
    return next;
}

/* Loads one experiment from a backlog, or finds that backlog empty. Returns whether it did either. */
static bool refill(Scheduler *scheduler)
{
    Owner *owner = next_to_refill(scheduler);
    ExperimentRecord record;
    if (!owner ||
        !experiments_next_under_way(scheduler->options.store, owner->name, is_in_memory, scheduler, &record, NULL))
        return false;
    owner->has_backlog = record.number != 0;
    return !owner->has_backlog || lifecycle_load(scheduler, &record, false, NULL) == OUTCOME_OK;
}

bool lifecycle_work(Scheduler *scheduler)
{
    Deadline deadline = state_deadline(scheduler);
    bool has_worked;
    do {
        has_worked = take_prepared(scheduler);
        has_worked |= refill(scheduler);
        has_worked |= serve_experiment(scheduler, &deadline);
    } while (has_worked && !deadline_has_passed(&deadline));
    return has_worked;
}
