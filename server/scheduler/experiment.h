/* An experiment that is under way, in memory: its curves, their points, and the computations behind those.
 *
 * All of it follows from the spec and the stored computations. Starting, resuming, extending and recovering from a
 * crash are therefore one and the same: build the experiment from its spec, and let each point find what is stored. */
#ifndef WATERFALL_SERVER_SCHEDULER_EXPERIMENT_H
#define WATERFALL_SERVER_SCHEDULER_EXPERIMENT_H

#include "schema/spec.h"
#include "server/scheduler/computation.h"
#include "server/scheduler/threshold.h"
#include "server/store/experiments.h"

/* Computations that run one after the other: one for an ordinary point, or the probes of a search. */
typedef struct Series {
    Computation **items;
    size_t count;
} Series;

typedef struct Point {
    double x;
    LinkFacts facts;
    Series series;
    StopReason reason; /* STOP_NONE until the point has ended */
    bool is_skipped;
    Answer required_snr;  /* of a threshold */
    double frames_wanted; /* by a threshold, beyond its finished probes */

    char *text; /* the point as JSON, or NULL if it has changed since that was written */
    const char *text_state;
} Point;

typedef struct Curve {
    size_t index;
    const SpecCurve *spec;
    Point *points;
    Point **order; /* in which the points are computed, and in which min_bler and min_ber apply */
    size_t count;  /* 0 while an automatic sweep is being placed */
    size_t ended;  /* how many of the first in `order` have ended */
    Series placing;
    LinkFacts facts; /* at any SNR, if that is what the curve sweeps */
    double used_seconds;
    bool is_saturated; /* it had no work to give, and nothing has changed since */
} Curve;

typedef struct Experiment {
    ExperimentRecord record; /* record.failure is set as soon as it cannot go on */
    Spec *spec;
    SpecStop stop;
    Store *store;
    MatrixLibrary *matrices;
    Curve *curves;
    size_t curve_count;
    size_t open_curves;

    bool is_unsaved;
    Computation *unsaved;
    int64_t stored_computations; /* that no point has taken up yet */
    uint64_t reused_frames;      /* since the scheduler last collected the figure */
    double cpu_seconds_left;     /* NaN while nothing is known */
    double seconds_per_formula;

    /* The scheduler's. */
    struct Experiment *next;
    struct Owner *owner;
    double used_seconds;
    bool is_saturated;
    unsigned leases;
    double waiting_since; /* NaN once it has had a worker */
    double first_lease_at;
    double recent_cpu_seconds;
    double recent_at;
} Experiment;

/* Takes `spec` in any case. Does not touch the store, so the record need not be in it yet. */
Experiment *experiment_create(const ExperimentRecord *record, Spec *spec, Store *store, MatrixLibrary *matrices,
                              Error *error);
void experiment_destroy(Experiment *experiment);

/* Takes up what is stored, and opens each curve's first unfinished point. */
void experiment_start(Experiment *experiment);

/* Whether it is queued or running. */
bool experiment_is_under_way(const Experiment *experiment);

/* Its document has changed. */
void experiment_touch(Experiment *experiment);

/* The computation has new counts or its result, and is to be saved. */
void experiment_note_result(Experiment *experiment, Computation *computation);

/* Sets record.failure, naming the place, unless there is an earlier failure. `point` may be NULL. */
void experiment_fail(Experiment *experiment, const Curve *curve, const Point *point, const char *cause);

/* Ends every point that has not ended. */
void experiment_cut_short(Experiment *experiment, StopReason reason);

/* Writes what has changed, and the curves if it is no longer under way, within the caller's transaction. The caller
 * calls experiment_saved once that is committed. */
bool experiment_write(Experiment *experiment, Error *error);
void experiment_saved(Experiment *experiment);

#endif
