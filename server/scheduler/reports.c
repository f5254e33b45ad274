#include "server/scheduler/reports.h"

#include "server/scheduler/audits.h"
#include "server/scheduler/experiment/curve.h"
#include "server/scheduler/experiment/point.h"
#include "server/scheduler/leases.h"
#include "server/scheduler/retries.h"
#include "server/scheduler/standing.h"

#include <math.h>
#include <string.h>

bool reports_check(const Holding *holding, const Report *report, Error *error)
{
    if (holding->capture)
        return (report->captured_bytes > 0 && report->captured_bytes == holding->capture->file.length) ||
               error_set(error, "the lease asked for a file of frames before its report");
    const Lease *audited = holding->audit ? &holding->audit->lease : NULL;
    size_t segments = audited ? audited->segments : holding->segments;
    size_t formulas = audited ? (size_t)cJSON_GetArraySize(audited->links) : holding->count;
    if (segments == 0)
        return (report->results && (size_t)cJSON_GetArraySize(report->results) <= formulas) ||
               error_set(error, "the lease asked for the results of %zu formulas", formulas);
    if (report->segments != segments)
        return error_set(error, "the lease asked for the counts of %zu segments", segments);
    return simulation_check(audited ? &holding->audit->facts : &holding->computations[0]->simulation.facts,
                            audited ? audited->bounds : holding->bounds, report->tallies, segments, error);
}

static bool note_supplier(const Worker *worker, Computation *computation)
{
    const Holding *holding = worker->running;
    int64_t id = worker->supplier->record.id;
    return provenance_add(&computation->provenance, (Contribution){id, holding->bounds[0]}) &&
           supplier_set_add(&holding->experiment->suppliers, id);
}

static void note_progress(Experiment *experiment, Computation *computation, Deadline *deadline)
{
    computation->strikes = 0;
    experiment_note_result(experiment, computation);
    if (computation->point) {
        point_touch(computation->point);
        point_advance(experiment, computation->curve, computation->point);
    }
    curve_advance(experiment, computation->curve, deadline);
}

static void measure_pace(Worker *worker, Computation *computation, const Report *report, double frames)
{
    Pace *pace = &computation->pace;
    pace->seconds_per_frame = worker->seconds_per_frame = fmax(report->run_seconds, 1e-6) / frames;
    pace->cpu_seconds_per_frame = fmin(report->cpu_seconds, report->run_seconds) / frames;
    pace->setup_seconds = report->setup_seconds > 0 ? report->setup_seconds : pace->setup_seconds;
    pace->batch_frames = report->batch_frames % SLICE_FRAMES == 0 ? report->batch_frames : 0;
    memcpy(worker->last_key, computation->record.key, COMPUTATION_KEY_SIZE);
}

static void take_counts(Scheduler *scheduler, Worker *worker, const Report *report, Deadline *deadline)
{
    const Holding *holding = worker->running;
    Computation *computation = holding->computations[0];
    Simulation *simulation = &computation->simulation;
    uint64_t counted = simulation->total.of[COUNT_FRAMES];
    if (!holding_is_wanted(holding))
        return;
    measure_pace(worker, computation, report, (double)(holding->bounds[holding->segments] - holding->bounds[0]));
    computation->record.cpu_seconds += holding->cpu_seconds;
    if (!note_supplier(worker, computation) ||
        !simulation_finish_range(simulation, holding->bounds[0], report->tallies, report->segments))
        experiment_fail(holding->experiment, computation->curve, computation->point, "the server ran out of memory");
    scheduler->figures.frames_counted += simulation->total.of[COUNT_FRAMES] - counted;
    if (simulation->total.of[COUNT_FRAMES] > counted)
        note_progress(holding->experiment, computation, deadline);
}

static void take_results(const Worker *worker, const Report *report, Deadline *deadline)
{
    const Holding *holding = worker->running;
    double count = cJSON_GetArraySize(report->results);
    holding->experiment->seconds_per_formula = fmax(report->run_seconds, 1e-6) / count;
    Computation *const *next = holding->computations;
    for (const cJSON *result = report->results->child; result; result = result->next) {
        Computation *computation = *next++;
        computation->fields = note_supplier(worker, computation) ? cJSON_Duplicate(result, true) : NULL;
        computation->record.cpu_seconds += holding->cpu_seconds / count;
        if (computation->fields)
            note_progress(holding->experiment, computation, deadline);
    }
}

/* A failure that comes this far is final (failover.h). */
static void end_capture(Scheduler *scheduler, Worker *worker, const Report *report)
{
    CaptureJob *capture = worker->running->capture;
    capture->state = report->failed ? CAPTURE_REFUSED : CAPTURE_DONE;
    capture->failure = report->failure;
    leases_release(scheduler, worker, worker->running);
    state_defer(scheduler);
}

void reports_take(Scheduler *scheduler, Worker *worker, const Report *report)
{
    Holding *holding = worker->running;
    Audit *audit = holding->audit;
    if (holding->capture) {
        end_capture(scheduler, worker, report);
        return;
    }
    if (audit) {
        leases_release(scheduler, worker, holding);
        audits_take_opinion(scheduler, audit, worker->supplier, report);
        return;
    }
    Deadline deadline = state_deadline(scheduler);
    if (report->results)
        take_results(worker, report, &deadline);
    else
        take_counts(scheduler, worker, report, &deadline);

    uint64_t frames = holding->bounds[holding->segments] - holding->bounds[0];
    Computation *first = holding->computations[0];
    worker->frames += frames;
    holding->experiment->was_evicted = false;
    standing_note_supply(scheduler, worker->supplier, frames, holding->cpu_seconds);
    audits_note_supply(scheduler, worker, report);
    leases_release(scheduler, worker, holding);
    retries_note_success(scheduler, worker->supplier, first);
}
