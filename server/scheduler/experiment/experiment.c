#include "server/scheduler/experiment/experiment.h"

#include "common/version.h"
#include "server/scheduler/experiment/curve.h"
#include "server/scheduler/experiment/curves_json.h"
#include "server/scheduler/experiment/progress.h"
#include "server/store/stored_curves.h"

#include <math.h>
#include <stdlib.h>

/* A chunk takes far longer to commit than to write, so a step sets this much time aside for each. */
#define CHUNK_COMMIT_SECONDS 0.001

Experiment *experiment_create(const ExperimentRecord *record, const CountSource *source, Error *error)
{
    Experiment *experiment = malloc(sizeof *experiment);
    if (experiment)
        *experiment = (Experiment){.record = *record, .source = source, .cpu_seconds_left = NAN, .first_lease_at = NAN};
    else
        error_set(error, "out of memory");
    return experiment;
}

static void release_spec(Experiment *experiment)
{
    for (size_t i = 0; i < experiment->curve_count; i++)
        curve_release(&experiment->curves[i]);
    free(experiment->curves);
    prepared_spec_destroy(experiment->prepared);
    experiment->curves = NULL;
    experiment->curve_count = 0;
    experiment->prepared = NULL;
}

void experiment_destroy(Experiment *experiment)
{
    if (!experiment)
        return;
    release_spec(experiment);
    supplier_set_free(&experiment->suppliers);
    free(experiment);
}

bool experiment_set_spec(Experiment *experiment, PreparedSpec *prepared, Error *error)
{
    size_t count = spec_curve_count(prepared->spec);
    experiment->prepared = prepared;
    experiment->curves = calloc(count, sizeof(Curve));
    bool ok = experiment->curves || error_set(error, "out of memory");
    while (ok && experiment->curve_count < count)
        ok = curve_init(experiment, experiment->curve_count++, error);
    ok = ok && computations_count(experiment->source->store, experiment->record.number,
                                  &experiment->stored_computations, error);
    if (!ok) {
        release_spec(experiment);
        return false;
    }
    experiment->stop = spec_stop(prepared->spec);
    experiment->open_curves = count;
    experiment->has_stored_computations = experiment->stored_computations > 0;
    experiment->is_behind = true;
    return true;
}

bool experiment_advance(Experiment *experiment, Deadline *deadline)
{
    experiment->is_behind = false;
    for (size_t i = 0; i < experiment->curve_count; i++)
        if (experiment->curves[i].is_behind)
            curve_catch_up(experiment, &experiment->curves[i], deadline);
    for (size_t i = 0; i < experiment->curve_count && !experiment->is_behind && !experiment->is_loaded; i++)
        curve_take_up_stored(experiment, &experiment->curves[i], deadline);
    if (experiment->is_behind)
        return false;
    if (!experiment->is_loaded) {
        experiment->is_loaded = true;
        experiment_touch(experiment);
        progress_update(experiment);
    }
    return true;
}

void experiment_cut_short(Experiment *experiment, StopReason reason)
{
    for (size_t i = 0; i < experiment->curve_count; i++)
        curve_cut_short(&experiment->curves[i], reason);
    experiment->open_curves = 0;
    experiment_touch(experiment);
}

static bool stores_curves(const Experiment *experiment)
{
    return experiment->is_read_only || !experiment_is_under_way(experiment);
}

static bool awaits_curves(const Experiment *experiment)
{
    return stores_curves(experiment) && (!experiment->is_loaded || experiment->is_behind);
}

bool experiment_has_writes(const Experiment *experiment)
{
    return experiment->unsaved || (experiment->is_unsaved && !awaits_curves(experiment));
}

/* Writes chunks until the last one, which sets is_written, or until the deadline. */
static bool write_chunks(Experiment *experiment, Deadline *deadline, Error *error)
{
    CurvesProgress *progress = &experiment->written_curves;
    if (progress->revision != experiment->record.access.revision)
        *progress = (CurvesProgress){.revision = experiment->record.access.revision};
    bool ok = true;
    while (ok && !experiment->is_written && deadline_allows(deadline)) {
        Buffer chunk = {0};
        experiment->is_written = curves_json_write(experiment, &progress->cursor, &chunk);
        ChunkPlace place = {experiment->record.number, progress->revision, progress->chunks++};
        ok = chunk.failed ? error_set(error, "out of memory")
                          : stored_curves_add_chunk(experiment->source->store, place, &chunk, error);
        buffer_free(&chunk);
        deadline->at -= CHUNK_COMMIT_SECONDS;
    }
    return ok;
}

static bool write_curves(Experiment *experiment, Deadline *deadline, Error *error)
{
    Store *store = experiment->source->store;
    int64_t number = experiment->record.number;
    /* An experiment that this version cannot build keeps the text that it had. */
    if (!experiment->prepared) {
        experiment->is_written = true;
        return stored_curves_validate(store, number, KEEP_GENERATION, "", "", error);
    }
    if (curves_json_refresh(experiment, deadline) && !write_chunks(experiment, deadline, error))
        return false;
    if (!experiment->is_written)
        return true;
    Buffer warnings = {0};
    curves_json_write_warnings(experiment, &warnings);
    bool ok = warnings.failed ? error_set(error, "out of memory")
                              : stored_curves_validate(store, number, experiment->written_curves.revision,
                                                       experiment->has_outdated_results ? "" : ENGINE_VERSION,
                                                       buffer_text(&warnings), error);
    buffer_free(&warnings);
    const SupplierSet *disputed = &experiment->source->disputed;
    for (size_t i = 0; ok && i < disputed->count; i++)
        if (supplier_set_has(&experiment->suppliers, disputed->ids[i]))
            ok = stored_curves_suspect(store, number, disputed->ids[i], error);
    return ok;
}

/* The record goes last, so that an experiment is never stored as done without its counts and curves. */
bool experiment_write(Experiment *experiment, Deadline *deadline, Error *error)
{
    Store *store = experiment->source->store;
    experiment->is_written = false;
    experiment->written_curves = experiment->saved_curves;
    for (experiment->unwritten = experiment->unsaved; experiment->unwritten && deadline_allows(deadline);
         experiment->unwritten = experiment->unwritten->next_unsaved)
        if (!computation_save(experiment->unwritten, store, experiment->record.number, error))
            return false;
    if (experiment->unwritten || awaits_curves(experiment))
        return true;

    experiment->is_written = !stores_curves(experiment);
    if (experiment->is_written ? !stored_curves_invalidate(store, experiment->record.number, error)
                               : !write_curves(experiment, deadline, error))
        return false;
    if (!experiment->is_written)
        return true;
    progress_update(experiment);
    return experiments_update(store, &experiment->record, error);
}

void experiment_saved(Experiment *experiment)
{
    for (Computation *saved; (saved = experiment->unsaved) != experiment->unwritten;) {
        experiment->unsaved = saved->next_unsaved;
        saved->is_unsaved = false;
        computation_shrink(saved);
    }
    experiment->saved_curves = experiment->written_curves;
    experiment->is_unsaved = !experiment->is_written;
}
