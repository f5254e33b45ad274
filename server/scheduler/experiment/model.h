/* An experiment in memory: its curves, their points, and the computations behind those.
 *
 * All of it follows from the spec and the stored computations. Starting, resuming, extending and recovering from a
 * crash are therefore the same operation: build the experiment from its spec, and let each point find what is stored.
 */
#ifndef WATERFALL_SERVER_SCHEDULER_EXPERIMENT_MODEL_H
#define WATERFALL_SERVER_SCHEDULER_EXPERIMENT_MODEL_H

#include "server/scheduler/experiment/computation.h"
#include "server/scheduler/experiment/deadline.h"
#include "server/scheduler/experiment/threshold.h"
#include "server/store/experiments.h"
#include "server/store/suppliers.h"

/* Computations that run one after the other: one for an ordinary point, or the probes of a search. */
typedef struct Series {
    Computation **items;
    size_t count;
} Series;

typedef struct CurvePoint {
    double x;
    const PreparedLink *link;
    LinkFacts facts; /* the link's, at this point's SNR */
    Series series;
    StopReason reason; /* STOP_NONE until the point has ended */
    bool is_skipped;
    Answer required_snr;  /* of a threshold */
    double frames_wanted; /* by a threshold, beyond its finished probes */

    char *text; /* the point as JSON, or NULL if it has changed since that was written */
    const char *text_state;
} CurvePoint;

typedef struct Curve {
    size_t index;
    const SpecCurve *spec;
    CurvePoint *points;
    CurvePoint **order; /* in which the points are computed, and in which min_bler and min_ber apply */
    size_t count;       /* 0 while an automatic sweep is being placed */
    size_t ended;       /* how many of the first in `order` have ended */
    Series placing;
    StopReason cut_by;  /* the budget that ended it early */
    bool has_restarted; /* one of its computations has */

    bool is_behind;    /* a deadline stopped it from opening more points */
    size_t searched;   /* how many in `order` have looked for their stored computations */
    bool found_stored; /* the computation that was opened last had a row */

    /* The scheduler's. */
    double used_seconds;
    bool is_saturated; /* it had no work to give, and nothing has changed since */
    uint64_t passed_over_in;
} Curve;

/* How far the curves' JSON has been written. Start from zeros. */
typedef struct CurvesCursor {
    size_t curve;
    size_t pieces; /* of that curve: its head, and then its points */
} CurvesCursor;

/* How far the curves have been stored, as they were at some revision. */
typedef struct CurvesProgress {
    int64_t revision;
    int64_t chunks;
    CurvesCursor cursor;
} CurvesProgress;

/* The workers that some work has failed on, and now avoids. One more failure after these is final. */
typedef struct FailedWorkers {
    SupplierRecord records[2];
    size_t count;
    bool has_own; /* one of them is the server's own */
} FailedWorkers;

typedef struct Experiment {
    ExperimentRecord record; /* record.failure is set as soon as it cannot go on */
    const CountSource *source;
    PreparedSpec *prepared; /* NULL, like the curves, until it is prepared, and for good if that fails */
    SpecStop stop;
    Curve *curves;
    size_t curve_count;
    size_t open_curves;

    bool is_read_only; /* it is built only to be shown, and so takes nothing from other experiments */
    bool is_loaded;    /* it has taken up its stored computations */
    bool is_behind;    /* experiment_advance has work to do */
    bool has_outdated_results;
    SupplierSet suppliers;

    bool has_stored_computations;
    int64_t stored_computations; /* that no point has taken up yet */
    bool is_unsaved;
    Computation *unsaved;
    CurvesProgress saved_curves;

    /* What experiment_write left, which holds once its transaction is committed. */
    Computation *unwritten;
    CurvesProgress written_curves;
    bool is_written;

    /* Since the scheduler last collected them. */
    uint64_t reused_frames;
    double refund_seconds;

    double cpu_seconds_left; /* NaN while nothing is known */
    double seconds_per_formula;
    double first_lease_at;
    double recent_cpu_seconds;
    double recent_at;

    /* The scheduler's. */
    struct Experiment *next;
    struct Owner *owner;
    bool returns_to_backlog; /* once it is saved */
    bool is_in_transaction;
    uint64_t inserted_in; /* tells it from an earlier copy of the same experiment */
    uint64_t served_in;
    size_t distrusted_checked; /* the size of source->distrusted when its suppliers were last compared with that */
    double used_seconds;
    bool is_saturated;
    uint64_t passed_over_in;
    unsigned leases;
    unsigned running_leases;
    bool was_evicted;             /* a suspended lease of it was dropped since its last report */
    FailedWorkers failed_workers; /* of its plug-ins */
} Experiment;

/* Whether it is queued or running. */
bool experiment_is_under_way(const Experiment *experiment);
SpecMethod experiment_method(const Experiment *experiment);

/* Its document has changed. */
void experiment_touch(Experiment *experiment);

/* The computation has new counts or its result, and is to be saved. */
void experiment_note_result(Experiment *experiment, Computation *computation);

/* Sets record.failure, naming the place, unless there is an earlier failure. `point` may be NULL. */
void experiment_fail(Experiment *experiment, const Curve *curve, const CurvePoint *point, const char *cause);

#endif
