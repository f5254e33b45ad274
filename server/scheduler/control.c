/* What users ask for. Each change is on disk before it is acknowledged, and one that cannot be saved is not made. */
#include "server/scheduler/scheduler.h"

#include "server/scheduler/experiment/progress.h"
#include "server/scheduler/labels.h"
#include "server/scheduler/leases.h"
#include "server/scheduler/lifecycle.h"
#include "server/scheduler/preparer.h"
#include "server/scheduler/saving.h"
#include "server/store/stored_curves.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

Outcome scheduler_submit(Scheduler *scheduler, const char *owner, PreparedSpec *spec, char id[EXPERIMENT_ID_SIZE],
                         Error *error)
{
    ExperimentRecord record = {.created_at = clock_seconds(CLOCK_REALTIME), .finished_at = NAN};
    random_hex(record.id, sizeof record.id);
    snprintf(record.name, sizeof record.name, "%s", spec_name(spec->spec));
    snprintf(record.access.owner, sizeof record.access.owner, "%s", owner);
    record.access.uses_plugins = spec_uses_plugins(spec);
    Experiment *experiment = lifecycle_create(scheduler, &record, error);
    if (!experiment) {
        prepared_spec_destroy(spec);
        return OUTCOME_FAILED;
    }
    Outcome outcome =
        experiment_set_spec(experiment, spec, error) ? owner_check_budget(experiment->owner, error) : OUTCOME_FAILED;
    progress_count_points(experiment);
    if (outcome == OUTCOME_OK)
        outcome = saving_write_spec(scheduler, experiment, error);
    if (outcome != OUTCOME_OK) {
        preparer_discard(scheduler->preparer, experiment);
        return outcome;
    }
    memcpy(id, record.id, EXPERIMENT_ID_SIZE);
    state_log(scheduler, "experiment %s was submitted by %s", id, owner);
    lifecycle_admit(scheduler, experiment);
    return OUTCOME_OK;
}

static ExperimentState coarse_state(const ExperimentRecord *record)
{
    return record->access.state == EXPERIMENT_RUNNING ? EXPERIMENT_QUEUED : record->access.state;
}

static bool may_change_state(const ExperimentRecord *record)
{
    return coarse_state(record) == EXPERIMENT_QUEUED || coarse_state(record) == EXPERIMENT_PAUSED;
}

static void set_state(ExperimentRecord *record, ExperimentState state, const char *reason)
{
    record->access.state = state;
    record->access.revision++;
    record->finished_at = state == EXPERIMENT_CANCELLED ? clock_seconds(CLOCK_REALTIME) : NAN;
    snprintf(record->failure.message, sizeof record->failure.message, "%s", reason);
}

/* Its counts and curves are saved next, and then it leaves. */
static void stop_held(Scheduler *scheduler, Experiment *experiment)
{
    experiment->is_unsaved = true;
    leases_take_back_experiment(scheduler, experiment);
    state_defer(scheduler);
}

/* Asking for the state that the experiment is in already is allowed, and changes nothing. */
static Outcome check_change(const ExperimentRecord *record, ExperimentState wanted, Error *error)
{
    if (coarse_state(record) == wanted || may_change_state(record))
        return OUTCOME_OK;
    ExperimentState state = record->access.state;
    error_set(error, "the experiment %s %s, so it cannot be %s", state == EXPERIMENT_FAILED ? "has" : "is",
              experiment_state_name(state),
              wanted == EXPERIMENT_QUEUED ? "resumed; extend it to go on from its counts"
                                          : experiment_state_name(wanted));
    return OUTCOME_CONFLICT;
}

static Outcome stop(Scheduler *scheduler, const char *id, Stopping stopping, Error *error)
{
    ExperimentRecord record;
    Outcome outcome = state_record(scheduler, id, &record, error);
    if (outcome != OUTCOME_OK || (outcome = check_change(&record, stopping.state, error)) != OUTCOME_OK ||
        record.access.state == stopping.state)
        return outcome;
    set_state(&record, stopping.state, stopping.reason);
    outcome = saving_change_state(scheduler, &record, error);
    Experiment *held = state_find(scheduler, id);
    if (outcome == OUTCOME_OK && held) {
        held->record = record;
        stop_held(scheduler, held);
    }
    return outcome;
}

Outcome scheduler_pause(Scheduler *scheduler, const char *id, Error *error)
{
    return stop(scheduler, id, (Stopping){EXPERIMENT_PAUSED, ""}, error);
}

Outcome scheduler_cancel(Scheduler *scheduler, const char *id, Error *error)
{
    return stop(scheduler, id, (Stopping){EXPERIMENT_CANCELLED, ""}, error);
}

Outcome scheduler_stop_entry(Scheduler *scheduler, int64_t entry, Stopping stopping, Error *error)
{
    for (const Experiment *experiment = scheduler->experiments; experiment; experiment = experiment->next)
        if (experiment->record.number == entry && experiment_is_under_way(experiment))
            return stop(scheduler, experiment->record.id, stopping, error);
    error_set(error, "the queue has no entry %" PRId64, entry);
    return OUTCOME_NOT_FOUND;
}

/* A capture cannot be paused, so it ends either way. Its request takes the lease back. */
static void stop_captures(Scheduler *scheduler, const char *owner, bool only_plugins)
{
    for (CaptureJob *capture = scheduler->captures; capture; capture = capture->next)
        if (strcmp(capture->owner->name, owner) == 0 && capture->state == CAPTURE_PENDING &&
            (capture->facts.uses_plugins || !only_plugins)) {
            capture->state = CAPTURE_REFUSED;
            error_set(&capture->failure, "the work on these frames was stopped by an administrator");
            state_defer(scheduler);
        }
}

/* Moves `window` on as far as one step allows. */
static bool stop_stored(const Scheduler *scheduler, const OwnerStop *stop, OwnerWindow *window, bool *has_more,
                        Error *error)
{
    Store *store = scheduler->options.store;
    Stopping stopping = stop->stopping;
    double finished_at = stopping.state == EXPERIMENT_CANCELLED ? clock_seconds(CLOCK_REALTIME) : NAN;
    if (!store_begin(store, SURVIVES_POWER_LOSS, error))
        return false;
    bool ok = true;
    for (Deadline deadline = state_deadline(scheduler); ok && *has_more && deadline_allows(&deadline);)
        ok = stored_curves_next_window(store, window, has_more, error) &&
             (!*has_more || stored_curves_stop_window(store, window, stop->only_plugins, stopping.state,
                                                      stopping.reason, finished_at, error));
    return store_end(store, ok, error);
}

static bool is_to_stop(const OwnerStop *stop, const ExperimentRecord *record)
{
    return strcmp(record->access.owner, stop->owner) == 0 && may_change_state(record) &&
           record->access.state != stop->stopping.state && (record->access.uses_plugins || !stop->only_plugins);
}

Outcome scheduler_stop_step(Scheduler *scheduler, OwnerStop *stop, Error *error)
{
    OwnerWindow window = {.owner = stop->owner, .last = stop->last_number};
    bool has_more = true;
    if (!stop_stored(scheduler, stop, &window, &has_more, error))
        return state_store_outcome(scheduler);
    for (Experiment *held = scheduler->experiments; held && held->record.number <= window.last; held = held->next) {
        if (held->record.number > stop->last_number && is_to_stop(stop, &held->record)) {
            set_state(&held->record, stop->stopping.state, stop->stopping.reason);
            stop_held(scheduler, held);
        }
    }
    stop_captures(scheduler, stop->owner, stop->only_plugins);
    stop->last_number = window.last;
    return has_more ? OUTCOME_PENDING : OUTCOME_OK;
}

Outcome scheduler_resume(Scheduler *scheduler, const char *id, Error *error)
{
    ExperimentRecord record;
    Outcome outcome = state_record(scheduler, id, &record, error);
    if (outcome != OUTCOME_OK || (outcome = check_change(&record, EXPERIMENT_QUEUED, error)) != OUTCOME_OK ||
        record.access.state != EXPERIMENT_PAUSED)
        return outcome;
    Owner *owner = state_owner(scheduler, record.access.owner, error);
    outcome = owner ? owner_check_budget(owner, error) : OUTCOME_FAILED;
    set_state(&record, EXPERIMENT_QUEUED, "");
    if (!owner || outcome != OUTCOME_OK || (outcome = saving_change_state(scheduler, &record, error)) != OUTCOME_OK)
        return outcome;

    /* One that is still in memory may have unsaved counts, so it leaves in good order and then comes back. */
    Experiment *held = state_find(scheduler, id);
    owner->has_backlog = true;
    if (!held)
        return lifecycle_load(scheduler, &record, true, error);
    held->record = record;
    held->returns_to_backlog = true;
    stop_held(scheduler, held);
    return OUTCOME_OK;
}

Outcome scheduler_share(Scheduler *scheduler, const char *id, bool shared, Error *error)
{
    return scheduler_relabel(scheduler, id, &(LabelChange){.shared = &shared}, error);
}

Outcome scheduler_delete(Scheduler *scheduler, const char *id, Error *error)
{
    ExperimentRecord record;
    Outcome outcome = state_record(scheduler, id, &record, error);
    if (outcome != OUTCOME_OK)
        return outcome;
    if (!experiments_delete(scheduler->options.store, record.number, error))
        return state_store_outcome(scheduler);
    Experiment *held = state_find(scheduler, id);
    if (held)
        lifecycle_remove(scheduler, held);
    return OUTCOME_OK;
}

Outcome scheduler_set_account(Scheduler *scheduler, const char *owner, const CpuAccount *account, Error *error)
{
    Owner *found = state_owner(scheduler, owner, error);
    if (!found)
        return OUTCOME_FAILED;
    if (!cpu_accounts_write(scheduler->options.store, owner, account, error))
        return state_store_outcome(scheduler);
    found->account = *account;
    lifecycle_settle(scheduler);
    return OUTCOME_OK;
}
