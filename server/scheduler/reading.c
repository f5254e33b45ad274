/* What users read. An experiment is saved before it is shown, so no count that was seen is lost with a killed server.
 */
#include "server/scheduler/state.h"

#include "server/scheduler/document.h"
#include "server/scheduler/progress.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

Verdict scheduler_record(Scheduler *scheduler, const char *id, ExperimentRecord *record, Error *error)
{
    const Experiment *experiment = scheduler_find(scheduler, id);
    if (experiment)
        *record = experiment->record;
    else if (!experiments_find(scheduler->options.store, id, record, error))
        return VERDICT_FAILED;
    if (record->number != 0)
        return VERDICT_OK;
    error_set(error, "there is no such experiment");
    return VERDICT_NOT_FOUND;
}

Verdict scheduler_access(Scheduler *scheduler, const char *id, ExperimentAccess *access, Error *error)
{
    ExperimentRecord record;
    Verdict verdict = scheduler_record(scheduler, id, &record, error);
    if (verdict == VERDICT_OK)
        *access = record.access;
    return verdict;
}

static void write_summary(Scheduler *scheduler, const ExperimentRecord *stored, Experiment *experiment, Buffer *json)
{
    if (!experiment) {
        document_write_summary(stored, NAN, json);
        return;
    }
    if (scheduler->figures.saving_fails)
        progress_update(experiment);
    else
        scheduler_save(scheduler, experiment, SURVIVES_CRASH, NULL);
    ExperimentRecord record = experiment->record;
    if (experiment->is_unsaved && !record.failure.message[0])
        error_set(&record.failure, "the latest results are not saved yet: %s", scheduler->saving_failure.message);
    document_write_summary(&record, progress_seconds_left(experiment, scheduler_now(scheduler)), json);
}

static Verdict finish(const Buffer *json, bool ok, Error *error)
{
    return ok && (!json->failed || error_set(error, "out of memory")) ? VERDICT_OK : VERDICT_FAILED;
}

bool scheduler_write_curves(Scheduler *scheduler, const ExperimentRecord *record, Buffer *json, Error *error)
{
    Experiment *held = scheduler_find(scheduler, record->id);
    ExperimentState state = record->access.state;
    if (!held && state != EXPERIMENT_QUEUED && state != EXPERIMENT_RUNNING)
        return experiments_read_part(scheduler->options.store, record->number, PART_CURVES, json, error);

    /* One that waits in the backlog is built just to be shown. */
    Experiment *experiment = held ? held : scheduler_build(scheduler, record, NULL, error);
    if (!experiment)
        return false;
    if (!held)
        experiment_start(experiment);
    document_write_curves(experiment, json);
    if (!held)
        experiment_destroy(experiment);
    return !json->failed || error_set(error, "out of memory");
}

Verdict scheduler_document(Scheduler *scheduler, const char *id, Buffer *document, Error *error)
{
    ExperimentRecord record;
    Verdict verdict = scheduler_record(scheduler, id, &record, error);
    if (verdict != VERDICT_OK)
        return verdict;
    Store *store = scheduler->options.store;
    buffer_append_text(document, "{");
    write_summary(scheduler, &record, scheduler_find(scheduler, id), document);
    buffer_append_text(document, ",\"warnings\":");
    bool ok = experiments_read_part(store, record.number, PART_WARNINGS, document, error);
    buffer_append_text(document, ",\"spec\":");
    ok = ok && experiments_read_part(store, record.number, PART_SPEC, document, error);
    buffer_append_text(document, ",\"curves\":");
    ok = ok && scheduler_write_curves(scheduler, &record, document, error);
    buffer_append_text(document, "}");
    return finish(document, ok, error);
}

Verdict scheduler_spec(Scheduler *scheduler, const char *id, Buffer *spec, Error *error)
{
    ExperimentRecord record;
    Verdict verdict = scheduler_record(scheduler, id, &record, error);
    if (verdict != VERDICT_OK)
        return verdict;
    return finish(spec, experiments_read_part(scheduler->options.store, record.number, PART_SPEC, spec, error), error);
}

static void write_page(Scheduler *scheduler, const ExperimentRecord *records, size_t count, size_t limit, Buffer *json)
{
    buffer_append_text(json, "{\"experiments\":[");
    for (size_t i = 0; i < count && i < limit; i++) {
        buffer_append_text(json, i ? ",{" : "{");
        write_summary(scheduler, &records[i], scheduler_find(scheduler, records[i].id), json);
        buffer_append_text(json, "}");
    }
    if (count > limit)
        buffer_printf(json, "],\"next\":\"%" PRId64 "\"}", records[limit - 1].number);
    else
        buffer_append_text(json, "],\"next\":null}");
}

Verdict scheduler_list(Scheduler *scheduler, const ExperimentFilter *filter, Buffer *document, Error *error)
{
    /* First, so that the filter sees the present states. */
    if (!scheduler->figures.saving_fails)
        scheduler_save(scheduler, NULL, SURVIVES_CRASH, NULL);
    size_t count = 0;
    ExperimentRecord *records = malloc((filter->limit + 1) * sizeof *records);
    bool ok = records ? experiments_list(scheduler->options.store, filter, records, &count, error)
                      : error_set(error, "out of memory");
    if (records && ok)
        write_page(scheduler, records, count, filter->limit, document);
    free(records);
    return finish(document, ok, error);
}

Verdict scheduler_account(Scheduler *scheduler, const char *owner, CpuAccount *account, Error *error)
{
    const Owner *found = scheduler_owner(scheduler, owner, error);
    if (found)
        *account = found->account;
    return found ? VERDICT_OK : VERDICT_FAILED;
}
