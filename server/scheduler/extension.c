#include "server/scheduler/extension.h"

#include "server/scheduler/experiment/shown_frames.h"
#include "server/scheduler/leases.h"
#include "server/scheduler/lifecycle.h"
#include "server/scheduler/preparer.h"
#include "server/scheduler/saving.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct Extension {
    Freeze freeze;
    Scheduler *scheduler; /* once it has frozen the experiment */
    char *old_spec;
    bool is_stale;
    ShownFrames *shown;
    PreparedSpec *spec; /* until `extended` takes it */
    Experiment *extended;
};

Extension *extension_create(const char *id, PreparedSpec *spec, const Buffer *old_spec, const Buffer *old_document,
                            Error *error)
{
    Extension *extension = calloc(1, sizeof *extension);
    if (!extension) {
        prepared_spec_destroy(spec);
        error_set(error, "out of memory");
        return NULL;
    }
    snprintf(extension->freeze.id, sizeof extension->freeze.id, "%s", id);
    extension->spec = spec;
    extension->old_spec = strdup(buffer_text(old_spec));
    if (!extension->old_spec)
        error_set(error, "out of memory");
    else if ((extension->shown = shown_frames_read(old_document, error)))
        return extension;
    extension_destroy(extension);
    return NULL;
}

bool extension_is_stale(const Extension *extension)
{
    return extension->is_stale;
}

void extension_destroy(Extension *extension)
{
    if (!extension)
        return;
    Scheduler *scheduler = extension->scheduler;
    if (scheduler) {
        Freeze **place = &scheduler->freezes;
        while (*place != &extension->freeze)
            place = &(*place)->next;
        *place = extension->freeze.next;
        state_wake_workers(scheduler);
        state_defer(scheduler);
        preparer_discard(scheduler->preparer, extension->extended);
    }
    prepared_spec_destroy(extension->spec);
    shown_frames_destroy(extension->shown);
    free(extension->old_spec);
    free(extension);
}

/* One extension at a time, and never from a spec that another has replaced. */
static Outcome freeze(Extension *extension, Scheduler *scheduler, const ExperimentRecord *record, Error *error)
{
    if (state_is_frozen(scheduler, record->id))
        return OUTCOME_PENDING;
    Buffer spec = {0};
    bool ok = experiments_read_part(scheduler->options.store, record->number, PART_SPEC, &spec, error);
    extension->is_stale = ok && strcmp(buffer_text(&spec), extension->old_spec) != 0;
    buffer_free(&spec);
    if (!ok)
        return OUTCOME_FAILED;
    if (extension->is_stale) {
        error_set(error, "the experiment has been changed meanwhile");
        return OUTCOME_CONFLICT;
    }
    extension->scheduler = scheduler;
    extension->freeze.next = scheduler->freezes;
    scheduler->freezes = &extension->freeze;
    return OUTCOME_OK;
}

/* The new experiment is built from what the old one has saved. */
static Outcome build(Extension *extension, Scheduler *scheduler, const ExperimentRecord *record, Error *error)
{
    Experiment *held = state_find(scheduler, record->id);
    Deadline deadline = state_deadline(scheduler);
    Outcome outcome =
        held && held->unsaved ? saving_save(scheduler, held, SURVIVES_CRASH, &deadline, error) : OUTCOME_OK;
    if (held && held->unsaved)
        return outcome == OUTCOME_OK ? OUTCOME_PENDING : outcome;
    extension->extended = lifecycle_create(scheduler, record, error);
    if (!extension->extended)
        return OUTCOME_FAILED;
    extension->extended->record.failure = (Error){""};
    PreparedSpec *spec = extension->spec;
    extension->spec = NULL;
    return experiment_set_spec(extension->extended, spec, error) ? OUTCOME_OK : OUTCOME_FAILED;
}

/* The old experiment may have been renamed, shared or paused meanwhile. */
static Outcome replace(Extension *extension, Scheduler *scheduler, const ExperimentRecord *old, Error *error)
{
    Experiment *extended = extension->extended;
    if (!shown_frames_are_kept(extension->shown, extended, error))
        return OUTCOME_CONFLICT;
    ExperimentRecord *record = &extended->record;
    memcpy(record->name, old->name, sizeof record->name);
    record->access = old->access;
    record->access.revision++;
    if (record->access.state != EXPERIMENT_PAUSED && record->access.state != EXPERIMENT_RUNNING)
        record->access.state = EXPERIMENT_QUEUED;
    record->finished_at = NAN;
    record->progress = 0;
    Outcome outcome = owner_check_budget(extended->owner, error);
    if (outcome != OUTCOME_OK || (outcome = saving_write_spec(scheduler, extended, error)) != OUTCOME_OK)
        return outcome;
    Experiment *held = state_find(scheduler, old->id);
    if (held)
        lifecycle_remove(scheduler, held);
    lifecycle_admit(scheduler, extended);
    extension->extended = NULL;
    return OUTCOME_OK;
}

static Outcome load(Extension *extension, Scheduler *scheduler, const ExperimentRecord *record, Error *error)
{
    Outcome outcome = extension->extended ? OUTCOME_OK : build(extension, scheduler, record, error);
    Deadline deadline = state_deadline(scheduler);
    if (outcome == OUTCOME_OK &&
        (!experiment_advance(extension->extended, &deadline) || (deadline.has_begun && deadline_has_passed(&deadline))))
        outcome = state_defer(scheduler);
    /* The old experiment must gain no counts that the new one would lack. */
    const Experiment *held = state_find(scheduler, record->id);
    if (outcome == OUTCOME_PENDING && held)
        leases_take_back_experiment(scheduler, held);
    return outcome;
}

Outcome extension_apply(Extension *extension, Scheduler *scheduler, Error *error)
{
    ExperimentRecord record;
    Outcome outcome = state_record(scheduler, extension->freeze.id, &record, error);
    if (outcome == OUTCOME_OK && !extension->scheduler)
        outcome = freeze(extension, scheduler, &record, error);
    if (outcome == OUTCOME_OK)
        outcome = load(extension, scheduler, &record, error);
    return outcome == OUTCOME_OK ? replace(extension, scheduler, &record, error) : outcome;
}
