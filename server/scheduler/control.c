/* What users ask for. Each change is on disk before it is acknowledged, and one that cannot be saved is not made. */
#include "server/scheduler/state.h"

#include "common/clock.h"
#include "common/json.h"
#include "server/scheduler/extension.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static Verdict check_budget(const Owner *owner, Error *error)
{
    if (!owner_is_over_budget(owner))
        return VERDICT_OK;
    error_set(error, "your CPU budget of %g s is used up; an administrator can raise it",
              owner->account.budget_seconds);
    return VERDICT_OVER_BUDGET;
}

static Verdict refuse_state(const ExperimentRecord *record, const char *deed, Error *error)
{
    ExperimentState state = record->access.state;
    error_set(error, "the experiment %s %s, so it cannot be %s", state == EXPERIMENT_FAILED ? "has" : "is",
              experiment_state_name(state), deed);
    return VERDICT_CONFLICT;
}

static bool write_spec(Experiment *experiment, Error *error)
{
    Store *store = experiment->store;
    ExperimentRecord *record = &experiment->record;
    char *spec = json_print(spec_json(experiment->spec), JSON_COMPACT);
    char *warnings = json_print(spec_warnings(experiment->spec), JSON_COMPACT);
    bool ok = (spec && warnings) || error_set(error, "out of memory");
    if (ok && record->number == 0)
        ok = experiments_insert(store, record, spec, warnings, error);
    else if (ok)
        ok = experiments_write_part(store, record->number, PART_SPEC, spec, error) &&
             experiments_write_part(store, record->number, PART_WARNINGS, warnings, error) &&
             experiments_rename_spec(store, record->number, record->name, error) && experiment_write(experiment, error);
    free(spec);
    free(warnings);
    return ok;
}

static Verdict save_with_spec(Scheduler *scheduler, Experiment *experiment, Error *error)
{
    Store *store = experiment->store;
    if (!store_begin(store, SURVIVES_POWER_LOSS, error) || !store_end(store, write_spec(experiment, error), error))
        return scheduler_store_verdict(scheduler);
    experiment_saved(experiment);
    return VERDICT_OK;
}

Verdict scheduler_submit(Scheduler *scheduler, const char *owner, Spec *spec, char id[EXPERIMENT_ID_SIZE], Error *error)
{
    ExperimentRecord record = {.created_at = clock_seconds(CLOCK_REALTIME), .finished_at = NAN};
    scheduler_random_id(record.id);
    snprintf(record.name, sizeof record.name, "%s", spec_name(spec));
    snprintf(record.access.owner, sizeof record.access.owner, "%s", owner);
    Experiment *experiment = scheduler_build(scheduler, &record, spec, error);
    Verdict verdict = experiment ? check_budget(experiment->owner, error) : VERDICT_FAILED;
    if (verdict == VERDICT_OK)
        verdict = save_with_spec(scheduler, experiment, error);
    if (verdict != VERDICT_OK) {
        experiment_destroy(experiment);
        return verdict;
    }
    memcpy(id, record.id, EXPERIMENT_ID_SIZE);
    scheduler_log(scheduler, "experiment %s was submitted by %s", id, owner);
    experiment_start(experiment);
    scheduler_admit(scheduler, experiment);
    return VERDICT_OK;
}

/* Moves between being under way and being paused, or from either to cancelled. */
static Verdict change_state(Scheduler *scheduler, const ExperimentRecord *record, ExperimentState state, Error *error)
{
    Experiment *held = scheduler_find(scheduler, record->id);
    Experiment *experiment = held ? held : scheduler_build(scheduler, record, NULL, error);
    if (!experiment)
        return VERDICT_FAILED;
    if (!held)
        experiment_start(experiment);
    experiment->record.access.state = state;
    experiment->record.finished_at = state == EXPERIMENT_CANCELLED ? clock_seconds(CLOCK_REALTIME) : NAN;
    experiment_touch(experiment);

    Verdict verdict = state == EXPERIMENT_QUEUED ? check_budget(experiment->owner, error) : VERDICT_OK;
    if (verdict == VERDICT_OK && !scheduler_save(scheduler, experiment, SURVIVES_POWER_LOSS, error))
        verdict = scheduler_store_verdict(scheduler);
    if (verdict == VERDICT_OK && state == EXPERIMENT_QUEUED && !held) {
        scheduler_admit(scheduler, experiment);
    } else if (verdict == VERDICT_OK || !held) {
        scheduler_remove(scheduler, experiment);
    } else {
        experiment->record.access.state = record->access.state;
        experiment->record.finished_at = record->finished_at;
    }
    return verdict;
}

static Verdict ask_for_state(Scheduler *scheduler, const char *id, ExperimentState wanted, const char *deed,
                             Error *error)
{
    ExperimentRecord record;
    Verdict verdict = scheduler_record(scheduler, id, &record, error);
    if (verdict != VERDICT_OK)
        return verdict;
    ExperimentState state = record.access.state == EXPERIMENT_RUNNING ? EXPERIMENT_QUEUED : record.access.state;
    if (state == wanted)
        return VERDICT_OK;
    if (state != EXPERIMENT_QUEUED && state != EXPERIMENT_PAUSED)
        return refuse_state(&record, deed, error);
    return change_state(scheduler, &record, wanted, error);
}

Verdict scheduler_pause(Scheduler *scheduler, const char *id, Error *error)
{
    return ask_for_state(scheduler, id, EXPERIMENT_PAUSED, "paused", error);
}

Verdict scheduler_resume(Scheduler *scheduler, const char *id, Error *error)
{
    return ask_for_state(scheduler, id, EXPERIMENT_QUEUED, "resumed; extend it to go on from its counts", error);
}

Verdict scheduler_cancel(Scheduler *scheduler, const char *id, Error *error)
{
    return ask_for_state(scheduler, id, EXPERIMENT_CANCELLED, "cancelled", error);
}

Verdict scheduler_pause_owner(Scheduler *scheduler, const char *owner, Error *error)
{
    Verdict verdict = VERDICT_OK;
    for (Experiment *experiment = scheduler->experiments, *next; experiment && !verdict; experiment = next) {
        next = experiment->next;
        ExperimentRecord record = experiment->record;
        if (experiment_is_under_way(experiment) && strcmp(record.access.owner, owner) == 0)
            verdict = change_state(scheduler, &record, EXPERIMENT_PAUSED, error);
    }
    while (verdict == VERDICT_OK) {
        ExperimentRecord record;
        if (!backlog_next(scheduler, owner, &record, error))
            return VERDICT_FAILED;
        if (record.number == 0)
            break;
        verdict = change_state(scheduler, &record, EXPERIMENT_PAUSED, error);
    }
    return verdict;
}

/* The experiment's record, once the store holds all that is in memory. */
static Verdict saved_record(Scheduler *scheduler, const char *id, ExperimentRecord *record, Error *error)
{
    Experiment *held = scheduler_find(scheduler, id);
    bool is_saved = !held || scheduler_save(scheduler, held, SURVIVES_CRASH, error);
    Verdict verdict = scheduler_record(scheduler, id, record, error);
    return is_saved ? verdict : scheduler_store_verdict(scheduler);
}

static Verdict check_extension(Scheduler *scheduler, const Experiment *extended, Error *error)
{
    Buffer text = {0};
    Verdict verdict = VERDICT_FAILED;
    ExperimentRecord old;
    if (scheduler_record(scheduler, extended->record.id, &old, error) == VERDICT_OK &&
        scheduler_write_curves(scheduler, &old, &text, error))
        verdict = extension_keeps_results(extended, &text, error) ? VERDICT_OK : VERDICT_CONFLICT;
    buffer_free(&text);
    return verdict ? verdict : check_budget(extended->owner, error);
}

/* The new experiment is built beside the old, from what that has saved, and replaces it only once all is well. */
Verdict scheduler_extend(Scheduler *scheduler, const char *id, Spec *spec, Error *error)
{
    ExperimentRecord record;
    Experiment *held = scheduler_find(scheduler, id);
    Verdict verdict = saved_record(scheduler, id, &record, error);
    if (verdict != VERDICT_OK) {
        spec_destroy(spec);
        return verdict;
    }
    if (record.access.state != EXPERIMENT_PAUSED && record.access.state != EXPERIMENT_RUNNING)
        record.access.state = EXPERIMENT_QUEUED;
    record.failure = (Error){""};
    record.finished_at = NAN;
    record.progress = 0;
    Experiment *extended = scheduler_build(scheduler, &record, spec, error);
    if (!extended)
        return VERDICT_FAILED;
    experiment_start(extended);
    verdict = check_extension(scheduler, extended, error);
    if (verdict == VERDICT_OK)
        verdict = save_with_spec(scheduler, extended, error);
    if (verdict != VERDICT_OK) {
        experiment_destroy(extended);
        return verdict;
    }
    if (held)
        scheduler_remove(scheduler, held);
    scheduler_admit(scheduler, extended);
    return VERDICT_OK;
}

/* `name` and `shared` may each be NULL, for no change. */
static Verdict relabel(Scheduler *scheduler, const char *id, const char *name, const bool *shared, Error *error)
{
    ExperimentRecord record;
    Experiment *held = scheduler_find(scheduler, id);
    Verdict verdict = saved_record(scheduler, id, &record, error);
    if (verdict != VERDICT_OK)
        return verdict;
    if (name && snprintf(record.name, sizeof record.name, "%s", name) >= (int)sizeof record.name) {
        error_set(error, "the name is too long");
        return VERDICT_CONFLICT;
    }
    record.access.shared = shared ? *shared : record.access.shared;
    record.access.revision++;

    Store *store = scheduler->options.store;
    if (!store_begin(store, SURVIVES_POWER_LOSS, error))
        return scheduler_store_verdict(scheduler);
    bool ok = experiments_update(store, &record, error) &&
              (!name || experiments_rename_spec(store, record.number, name, error));
    if (!store_end(store, ok, error))
        return scheduler_store_verdict(scheduler);
    if (held)
        held->record = record;
    return VERDICT_OK;
}

Verdict scheduler_rename(Scheduler *scheduler, const char *id, const char *name, Error *error)
{
    return relabel(scheduler, id, name, NULL, error);
}

Verdict scheduler_share(Scheduler *scheduler, const char *id, bool shared, Error *error)
{
    return relabel(scheduler, id, NULL, &shared, error);
}

Verdict scheduler_delete(Scheduler *scheduler, const char *id, Error *error)
{
    ExperimentRecord record;
    Verdict verdict = scheduler_record(scheduler, id, &record, error);
    if (verdict != VERDICT_OK)
        return verdict;
    /* Its owner's account is saved with it, and must not forget the last leases. */
    Experiment *held = scheduler_find(scheduler, id);
    if (held)
        scheduler_save(scheduler, held, SURVIVES_CRASH, NULL);
    if (!experiments_delete(scheduler->options.store, record.number, error))
        return scheduler_store_verdict(scheduler);
    if (held)
        scheduler_remove(scheduler, held);
    return VERDICT_OK;
}

Verdict scheduler_set_account(Scheduler *scheduler, const char *owner, const CpuAccount *account, Error *error)
{
    Owner *found = scheduler_owner(scheduler, owner, error);
    if (!found)
        return VERDICT_FAILED;
    if (!cpu_accounts_write(scheduler->options.store, owner, account, error))
        return scheduler_store_verdict(scheduler);
    found->account = *account;
    scheduler_settle(scheduler);
    return VERDICT_OK;
}
