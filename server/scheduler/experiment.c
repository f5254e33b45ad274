#include "server/scheduler/experiment.h"

#include "server/scheduler/curve.h"
#include "server/scheduler/document.h"
#include "server/scheduler/progress.h"

#include <math.h>
#include <stdlib.h>

Experiment *experiment_create(const ExperimentRecord *record, Spec *spec, Store *store, MatrixLibrary *matrices,
                              Error *error)
{
    Experiment *experiment = malloc(sizeof *experiment);
    Curve *curves = calloc(spec_curve_count(spec), sizeof *curves);
    if (!experiment || !curves) {
        free(experiment);
        free(curves);
        spec_destroy(spec);
        error_set(error, "out of memory");
        return NULL;
    }
    *experiment = (Experiment){
        .record = *record,
        .spec = spec,
        .stop = spec_stop(spec),
        .store = store,
        .matrices = matrices,
        .curves = curves,
        .curve_count = spec_curve_count(spec),
        .open_curves = spec_curve_count(spec),
        .cpu_seconds_left = NAN,
        .first_lease_at = NAN,
    };
    for (size_t i = 0; i < experiment->curve_count; i++) {
        if (!curve_init(experiment, i, error)) {
            experiment_destroy(experiment);
            return NULL;
        }
    }
    progress_update(experiment);
    return experiment;
}

void experiment_destroy(Experiment *experiment)
{
    if (!experiment)
        return;
    for (size_t i = 0; i < experiment->curve_count; i++)
        curve_release(&experiment->curves[i]);
    free(experiment->curves);
    spec_destroy(experiment->spec);
    free(experiment);
}

void experiment_start(Experiment *experiment)
{
    computations_count(experiment->store, experiment->record.number, &experiment->stored_computations, NULL);
    for (size_t i = 0; i < experiment->curve_count; i++)
        curve_advance(experiment, &experiment->curves[i]);
    for (size_t i = 0; i < experiment->curve_count; i++)
        curve_take_up_stored(experiment, &experiment->curves[i]);
    experiment_touch(experiment);
}

bool experiment_is_under_way(const Experiment *experiment)
{
    ExperimentState state = experiment->record.access.state;
    return state == EXPERIMENT_QUEUED || state == EXPERIMENT_RUNNING;
}

void experiment_touch(Experiment *experiment)
{
    experiment->record.access.revision++;
    experiment->is_unsaved = true;
}

void experiment_note_result(Experiment *experiment, Computation *computation)
{
    experiment_touch(experiment);
    if (computation->is_unsaved)
        return;
    computation->is_unsaved = true;
    computation->next_unsaved = experiment->unsaved;
    experiment->unsaved = computation;
}

void experiment_fail(Experiment *experiment, const Curve *curve, const Point *point, const char *cause)
{
    Error *failure = &experiment->record.failure;
    if (failure->message[0])
        return;
    if (point && curve->spec->parameter)
        error_set(failure, "%s (at %s = %g on curve \"%s\")", cause, curve->spec->parameter, point->x,
                  curve->spec->label);
    else
        error_set(failure, "%s (on curve \"%s\")", cause, curve->spec->label);
}

void experiment_cut_short(Experiment *experiment, StopReason reason)
{
    for (size_t i = 0; i < experiment->curve_count; i++)
        curve_cut_short(&experiment->curves[i], reason);
    experiment->open_curves = 0;
    experiment_touch(experiment);
}

static bool write_curves(Experiment *experiment, Error *error)
{
    Buffer curves = {0};
    document_write_curves(experiment, &curves);
    bool ok = curves.failed ? error_set(error, "out of memory")
                            : experiments_write_part(experiment->store, experiment->record.number, PART_CURVES,
                                                     curves.data, error);
    buffer_free(&curves);
    return ok;
}

bool experiment_write(Experiment *experiment, Error *error)
{
    progress_update(experiment);
    for (Computation *computation = experiment->unsaved; computation; computation = computation->next_unsaved)
        if (!computation_save(computation, experiment->store, experiment->record.number, error))
            return false;
    return experiments_update(experiment->store, &experiment->record, error) &&
           (experiment_is_under_way(experiment) || write_curves(experiment, error));
}

void experiment_saved(Experiment *experiment)
{
    for (Computation *computation = experiment->unsaved; computation; computation = computation->next_unsaved) {
        computation->is_unsaved = false;
        computation_shrink(computation);
    }
    experiment->unsaved = NULL;
    experiment->is_unsaved = false;
}
