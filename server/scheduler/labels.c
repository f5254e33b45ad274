#include "server/scheduler/labels.h"

#include "server/scheduler/state.h"

#include <stdio.h>
#include <string.h>

/* Of the stored record, nothing else changes but its revision: the one in memory may be ahead of its saved counts. */
static bool write_labels(Scheduler *scheduler, const ExperimentRecord *record, const LabelChange *change,
                         const cJSON *tags, Error *error)
{
    Store *store = scheduler->options.store;
    ExperimentRecord stored;
    size_t spec_bytes = 0;
    if (!experiments_find(store, record->id, &stored, error) || !store_begin(store, SURVIVES_POWER_LOSS, error))
        return false;
    memcpy(stored.name, record->name, sizeof stored.name);
    stored.access.shared = record->access.shared;
    stored.access.revision = record->access.revision;
    bool ok = experiments_update(store, &stored, error) &&
              (!change->name || experiments_rename_spec(store, stored.number, change->name, &spec_bytes, error)) &&
              ((!tags && !change->notes) || labels_write(store, &stored, tags, change->notes, error)) &&
              experiments_index_labels(store, stored.number, error);
    state_note_written_spec(scheduler, spec_bytes);
    return store_end(store, ok, error);
}

Outcome scheduler_relabel(Scheduler *scheduler, const char *id, const LabelChange *change, Error *error)
{
    Store *store = scheduler->options.store;
    ExperimentRecord record;
    Outcome outcome = state_record(scheduler, id, &record, error);
    if (outcome != OUTCOME_OK)
        return outcome;
    if (change->name && snprintf(record.name, sizeof record.name, "%s", change->name) >= (int)sizeof record.name) {
        error_set(error, "the name is too long");
        return OUTCOME_CONFLICT;
    }
    record.access.shared = change->shared ? *change->shared : record.access.shared;
    record.access.revision++;

    cJSON *tags =
        change->tags ? labels_changed_tags(store, record.number, change->tag_change, change->tags, error) : NULL;
    if (change->tags && !tags)
        return OUTCOME_FAILED;
    if (!tags_check(tags, error))
        outcome = OUTCOME_CONFLICT;
    else if (!write_labels(scheduler, &record, change, tags, error))
        outcome = state_store_outcome(scheduler);
    cJSON_Delete(tags);
    Experiment *held = state_find(scheduler, id);
    if (held && outcome == OUTCOME_OK)
        held->record = record;
    return outcome;
}
