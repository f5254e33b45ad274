#include "server/scheduler/experiment/curve.h"

#include "server/scheduler/experiment/point.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* An automatic sweep has at most this many points, and ends at this BLER or this loss of throughput unless the spec
 * says where. */
enum { AUTOMATIC_POINTS = SPEC_MAX_POINTS / SPEC_MAX_CURVES };
#define AUTOMATIC_MIN_BLER 1e-3
#define AUTOMATIC_MIN_LOSS 0.01

static void init_point(const Experiment *experiment, const Curve *curve, size_t index, double x, CurvePoint *point)
{
    bool sweeps_snr = spec_curve_sweeps_snr(curve->spec);
    const PreparedLink *link = &experiment->prepared->links[curve->index][sweeps_snr ? 0 : index];
    *point = (CurvePoint){.x = x, .link = link, .facts = link->facts, .required_snr = {NAN, NAN, NAN}};
    if (!sweeps_snr)
        return;
    double offset_db = 10 * log10(link->facts.bits_per_use);
    bool is_per_bit = strcmp(curve->spec->parameter, "ebn0_db") == 0;
    point->facts.snr_db = is_per_bit ? x + offset_db : x;
    point->facts.ebn0_db = is_per_bit ? x : x - offset_db;
}

static int compare_by_x(const void *left, const void *right)
{
    double a = (*(CurvePoint *const *)left)->x, b = (*(CurvePoint *const *)right)->x;
    return (a > b) - (a < b);
}

static bool set_points(const Experiment *experiment, Curve *curve, const double *values, size_t count, Error *error)
{
    curve->points = calloc(count, sizeof(CurvePoint));
    curve->order = calloc(count, sizeof(CurvePoint *));
    if (!curve->points || !curve->order)
        return error_set(error, "out of memory");
    for (size_t i = 0; i < count; i++) {
        init_point(experiment, curve, i, values[i], &curve->points[i]);
        curve->order[i] = &curve->points[i];
    }
    if (spec_curve_sweeps_snr(curve->spec))
        qsort(curve->order, count, sizeof(CurvePoint *), compare_by_x);
    curve->count = count;
    return true;
}

bool curve_init(Experiment *experiment, size_t index, Error *error)
{
    Curve *curve = &experiment->curves[index];
    const SpecCurve *spec = spec_curve(experiment->prepared->spec, index);
    *curve = (Curve){.index = index, .spec = spec, .is_behind = true};
    return spec->is_auto || set_points(experiment, curve, spec->values, spec->points, error);
}

void curve_release(Curve *curve)
{
    for (size_t i = 0; i < curve->count; i++)
        point_release(&curve->points[i]);
    series_release(&curve->placing);
    free(curve->points);
    free(curve->order);
}

static bool has_time(Experiment *experiment, Curve *curve, Deadline *deadline)
{
    if (deadline_allows(deadline))
        return true;
    experiment->is_behind = curve->is_behind = true;
    return false;
}

/* Returns false if there was no time. */
static bool advance_point(Experiment *experiment, Curve *curve, CurvePoint *point, Deadline *deadline)
{
    if (!point_can_advance(point))
        return true;
    if (!has_time(experiment, curve, deadline))
        return false;
    point_advance(experiment, curve, point);
    return true;
}

static bool place_points(Experiment *experiment, Curve *curve, Deadline *deadline)
{
    Placement placement;
    if (curve->points || series_current(&curve->placing) || !has_time(experiment, curve, deadline) ||
        !point_find_placement(experiment, curve, &placement))
        return false;
    double values[AUTOMATIC_POINTS];
    size_t count = 0;
    for (double x = placement.first_db; count == 0 || (count < AUTOMATIC_POINTS && x <= HIGHEST_SEARCH_SNR_DB);) {
        values[count++] = round(100 * x) / 100 + 0.0; /* a decimal, and never -0 */
        x = placement.first_db + (double)count * placement.step_db;
    }
    Error error;
    if (!set_points(experiment, curve, values, count, &error))
        experiment_fail(experiment, curve, NULL, error.message);
    return curve->count > 0;
}

StopReason curve_floor_reason(const Experiment *experiment, const Curve *curve, double bler, double ber, double swept)
{
    const SpecStop *stop = &experiment->stop;
    if (curve->spec->is_auto && !stop->min_bler && !stop->min_ber)
        return swept < (point_swept_rate(experiment) == RATE_BLER ? AUTOMATIC_MIN_BLER : AUTOMATIC_MIN_LOSS)
                   ? STOP_MIN_BLER
                   : STOP_NONE;
    return bler < stop->min_bler ? STOP_MIN_BLER : ber < stop->min_ber ? STOP_MIN_BER : STOP_NONE;
}

/* Whether an automatic sweep has fallen, and then hardly at all over its last few points. With HARQ, the throughput
 * rests at a half, a third and so on before it rises again, so it is judged over more points. */
static bool has_levelled_off(const Curve *curve, const CurvePoint *point, Rate rate)
{
    int span = rate == RATE_BLER ? 6 : 14;
    if (!curve->spec->is_auto || point - curve->points < span)
        return false;
    double earlier = point_rate(point - span, rate);
    return earlier < 0.8 * point_rate(curve->points, rate) && point_rate(point, rate) > 0.7 * earlier;
}

/* Why the curve ends after this point, if its rates stay as they are. */
static StopReason floor_reason(const Experiment *experiment, const Curve *curve, const CurvePoint *point)
{
    if (experiment_method(experiment) == SPEC_THRESHOLD)
        return STOP_NONE;
    Rate swept = point_swept_rate(experiment);
    StopReason reason = curve_floor_reason(experiment, curve, point_rate(point, RATE_BLER), point_rate(point, RATE_BER),
                                           point_rate(point, swept));
    return !reason && has_levelled_off(curve, point, swept) ? STOP_ERROR_FLOOR : reason;
}

void curve_advance(Experiment *experiment, Curve *curve, Deadline *deadline)
{
    if (curve->count == 0 ? !place_points(experiment, curve, deadline) : curve->ended == curve->count)
        return;
    StopReason floor = STOP_NONE;
    for (; curve->ended < curve->count; curve->ended++) {
        CurvePoint *point = curve->order[curve->ended];
        if (floor) {
            point_end(point, floor, true);
            continue;
        }
        if (!advance_point(experiment, curve, point, deadline) || !point->reason)
            return;
        floor = floor_reason(experiment, curve, point);
    }
    experiment->open_curves--;
}

/* Equal curves share their rows, so the count of those can run out early. A run of stored points is followed even so.
 */
void curve_take_up_stored(Experiment *experiment, Curve *curve, Deadline *deadline)
{
    if (curve->searched < curve->ended)
        curve->searched = curve->ended;
    while (curve->searched < curve->count && (experiment->stored_computations > 0 || curve->found_stored) &&
           advance_point(experiment, curve, curve->order[curve->searched], deadline))
        curve->searched++;
}

void curve_cut_short(Curve *curve, StopReason reason)
{
    if (curve->count == 0 || curve->ended < curve->count)
        curve->cut_by = reason;
    for (size_t i = curve->ended; i < curve->count; i++) {
        CurvePoint *point = curve->order[i];
        if (!point->reason)
            point_end(point, reason, !series_totals(&point->series).has_results);
    }
}

size_t curve_find_work(Experiment *experiment, Curve *curve, Deadline *deadline, Computation **found, size_t most)
{
    size_t count = 0;
    Computation *probe = series_current(&curve->placing);
    if (probe && computation_has_open_work(probe))
        found[count++] = probe;
    for (size_t i = curve->ended; i < curve->count && count < most; i++) {
        CurvePoint *point = curve->order[i];
        if (!advance_point(experiment, curve, point, deadline))
            break;
        Computation *computation = series_current(&point->series);
        /* One that has failed waits for its turn, when it is known to be needed. */
        if (computation && computation_has_open_work(computation) && (i == curve->ended || computation->strikes == 0))
            found[count++] = computation;
        /* What comes after a point that is heading below the floor would most likely be computed in vain. */
        if (floor_reason(experiment, curve, point))
            break;
    }
    return count;
}

void curve_catch_up(Experiment *experiment, Curve *curve, Deadline *deadline)
{
    Computation *found;
    curve->is_behind = false;
    curve_advance(experiment, curve, deadline);
    if (!curve->is_behind && !experiment->is_read_only)
        curve_find_work(experiment, curve, deadline, &found, 1);
    if (!curve->is_behind)
        experiment->is_saturated = curve->is_saturated = false;
}

size_t curve_shown_points(const Curve *curve)
{
    if (!curve->spec->is_auto)
        return curve->count;
    size_t shown = 0;
    while (shown < curve->ended && !curve->points[shown].is_skipped)
        shown++;
    return shown + (curve->ended < curve->count);
}
