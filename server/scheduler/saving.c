#include "server/scheduler/saving.h"

#include "server/store/checkpointer.h"
#include "server/store/stored_curves.h"

#include <stdlib.h>
#include <string.h>

static void note_saving(Scheduler *scheduler, bool ok, const Error *error)
{
    if (ok && scheduler->figures.saving_fails)
        state_log(scheduler, "results are being saved again");
    else if (!ok && !scheduler->figures.saving_fails)
        state_log(scheduler, "results are held in memory, because they cannot be saved: %s", error->message);
    scheduler->figures.saving_fails = !ok;
    if (!ok)
        scheduler->saving_failure = *error;
}

static bool has_unsaved_accounts(const Scheduler *scheduler)
{
    const Owner *owner = scheduler->owners;
    while (owner && !owner->is_unsaved)
        owner = owner->next;
    return owner || scheduler->has_unsaved_suppliers;
}

static bool write_accounts(Scheduler *scheduler, Error *error)
{
    Store *store = scheduler->options.store;
    for (const Owner *owner = scheduler->owners; owner; owner = owner->next)
        if (owner->is_unsaved && !cpu_accounts_write(store, owner->name, &owner->account, error))
            return false;
    for (const Supplier *supplier = scheduler->suppliers; supplier && scheduler->has_unsaved_suppliers;
         supplier = supplier->next)
        if (supplier->is_unsaved && !suppliers_save(store, &supplier->record, error))
            return false;
    return true;
}

static void accounts_saved(Scheduler *scheduler)
{
    for (Owner *owner = scheduler->owners; owner; owner = owner->next)
        owner->is_unsaved = false;
    for (Supplier *supplier = scheduler->suppliers; supplier && scheduler->has_unsaved_suppliers;
         supplier = supplier->next)
        supplier->is_unsaved = false;
    scheduler->has_unsaved_suppliers = false;
}

static Experiment *first_with_writes(Experiment *first, const Experiment *end)
{
    while (first != end && !experiment_has_writes(first))
        first = first->next;
    return first;
}

static bool write_experiments(Experiment *first, const Experiment *end, Deadline *deadline, Error *error)
{
    for (Experiment *experiment = first; experiment != end; experiment = first_with_writes(experiment->next, end)) {
        experiment->is_in_transaction = true;
        if (!experiment_write(experiment, deadline, error))
            return false;
        if (deadline_has_passed(deadline))
            break;
    }
    return true;
}

Outcome saving_save(Scheduler *scheduler, Experiment *only, Durability durability, Deadline *deadline, Error *error)
{
    Experiment *end = only ? only->next : NULL, *first = first_with_writes(only ? only : scheduler->experiments, end);
    if (first == end && (only || !has_unsaved_accounts(scheduler))) {
        if (!only)
            note_saving(scheduler, true, NULL);
        return OUTCOME_OK;
    }
    Store *store = scheduler->options.store;
    if (durability == SURVIVES_CRASH && checkpointer_is_busy(store))
        return state_defer(scheduler);
    Error cause;
    bool ok =
        store_begin(store, durability, &cause) &&
        store_end(store, write_accounts(scheduler, &cause) && write_experiments(first, end, deadline, &cause), &cause);
    note_saving(scheduler, ok, &cause);
    for (Experiment *experiment = first; experiment != end; experiment = experiment->next) {
        if (ok && experiment->is_in_transaction)
            experiment_saved(experiment);
        experiment->is_in_transaction = false;
    }
    if (!ok) {
        error_set(error, "%s", cause.message);
        return state_store_outcome(scheduler);
    }
    accounts_saved(scheduler);
    return first_with_writes(first, end) == end ? OUTCOME_OK : state_defer(scheduler);
}

static bool write_state(Store *store, const ExperimentRecord *record, Error *error)
{
    return experiments_update(store, record, error) && stored_curves_invalidate(store, record->number, error);
}

Outcome saving_change_state(Scheduler *scheduler, const ExperimentRecord *record, Error *error)
{
    Store *store = scheduler->options.store;
    bool ok =
        store_begin(store, SURVIVES_POWER_LOSS, error) && store_end(store, write_state(store, record, error), error);
    return ok ? OUTCOME_OK : state_store_outcome(scheduler);
}

static bool write_spec(Store *store, ExperimentRecord *record, const PreparedSpec *spec, Error *error)
{
    if (record->number == 0)
        return experiments_insert(store, record, spec->spec_text, spec->warnings_text, spec->search_words, error);
    size_t bytes;
    return experiments_write_spec(store, record->number, spec->spec_text, spec->warnings_text, error) &&
           (strcmp(spec_name(spec->spec), record->name) == 0 ||
            experiments_rename_spec(store, record->number, record->name, &bytes, error)) &&
           write_state(store, record, error);
}

Outcome saving_write_spec(Scheduler *scheduler, Experiment *experiment, Error *error)
{
    Store *store = scheduler->options.store;
    PreparedSpec *spec = experiment->prepared;
    if (!store_begin(store, SURVIVES_POWER_LOSS, error) ||
        !store_end(store, write_spec(store, &experiment->record, spec, error), error))
        return state_store_outcome(scheduler);
    state_note_written_spec(scheduler, strlen(spec->spec_text));
    free(spec->spec_text);
    spec->spec_text = NULL;
    return OUTCOME_OK;
}
