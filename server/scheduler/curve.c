#include "server/scheduler/curve.h"

#include "server/scheduler/point.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* An automatic sweep has at most this many points, and ends at this BLER unless the spec says where. */
enum { AUTOMATIC_POINTS = SPEC_MAX_POINTS / SPEC_MAX_CURVES };
#define AUTOMATIC_MIN_BLER 1e-3

static bool sweeps(const Curve *curve, const char *parameter)
{
    return curve->spec->parameter && strcmp(curve->spec->parameter, parameter) == 0;
}

bool curve_sweeps_snr(const Curve *curve)
{
    return sweeps(curve, "snr_db") || sweeps(curve, "ebn0_db");
}

static bool read_facts(const Experiment *experiment, const Curve *curve, double x, LinkFacts *facts, Error *error)
{
    cJSON *link = spec_link(experiment->spec, curve->index, x, experiment->matrices, facts, error);
    cJSON_Delete(link);
    return link != NULL;
}

/* An SNR sweep asks the engine once, and not for each of what may be thousands of points. */
static bool init_point(const Experiment *experiment, const Curve *curve, double x, Point *point, Error *error)
{
    *point = (Point){.x = x, .facts = curve->facts, .required_snr = {NAN, NAN, NAN}};
    if (!curve_sweeps_snr(curve))
        return read_facts(experiment, curve, x, &point->facts, error);
    double offset_db = 10 * log10(curve->facts.bits_per_use);
    point->facts.snr_db = sweeps(curve, "snr_db") ? x : x + offset_db;
    point->facts.ebn0_db = sweeps(curve, "snr_db") ? x - offset_db : x;
    return true;
}

static int compare_by_x(const void *left, const void *right)
{
    double a = (*(Point *const *)left)->x, b = (*(Point *const *)right)->x;
    return (a > b) - (a < b);
}

static bool set_points(const Experiment *experiment, Curve *curve, const double *values, size_t count, Error *error)
{
    curve->points = calloc(count, sizeof(Point));
    curve->order = calloc(count, sizeof(Point *));
    if (!curve->points || !curve->order)
        return error_set(error, "out of memory");
    for (size_t i = 0; i < count; i++) {
        if (!init_point(experiment, curve, values[i], &curve->points[i], error))
            return false;
        curve->order[i] = &curve->points[i];
    }
    if (curve_sweeps_snr(curve))
        qsort(curve->order, count, sizeof(Point *), compare_by_x);
    curve->count = count;
    return true;
}

bool curve_init(Experiment *experiment, size_t index, Error *error)
{
    Curve *curve = &experiment->curves[index];
    const SpecCurve *spec = spec_curve(experiment->spec, index);
    *curve = (Curve){.index = index, .spec = spec};
    if (curve_sweeps_snr(curve) &&
        !read_facts(experiment, curve, spec->is_auto ? 0 : spec->values[0], &curve->facts, error))
        return false;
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

static bool place_points(Experiment *experiment, Curve *curve)
{
    Placement placement;
    if (curve->points || series_current(&curve->placing) || !point_find_placement(experiment, curve, &placement))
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

double curve_min_bler(const Experiment *experiment, const Curve *curve)
{
    const SpecStop *stop = &experiment->stop;
    return curve->spec->is_auto && !stop->min_bler && !stop->min_ber ? AUTOMATIC_MIN_BLER : stop->min_bler;
}

/* Whether an automatic sweep has fallen, and then hardly at all over its last few points. */
static bool has_levelled_off(const Curve *curve, const Point *point)
{
    enum { SPAN = 6 };
    if (!curve->spec->is_auto || point - curve->points < SPAN)
        return false;
    double earlier = point_rate(point - SPAN, false);
    return earlier < 0.8 * point_rate(curve->points, false) && point_rate(point, false) > 0.7 * earlier;
}

/* Why the curve ends after this point, if its rates stay as they are. */
static StopReason floor_reason(const Experiment *experiment, const Curve *curve, const Point *point)
{
    if (spec_method(experiment->spec) == SPEC_THRESHOLD)
        return STOP_NONE;
    if (point_rate(point, false) < curve_min_bler(experiment, curve))
        return STOP_MIN_BLER;
    if (point_rate(point, true) < experiment->stop.min_ber)
        return STOP_MIN_BER;
    return has_levelled_off(curve, point) ? STOP_ERROR_FLOOR : STOP_NONE;
}

void curve_advance(Experiment *experiment, Curve *curve)
{
    if (curve->count == 0 ? !place_points(experiment, curve) : curve->ended == curve->count)
        return;
    StopReason floor = STOP_NONE;
    for (; curve->ended < curve->count; curve->ended++) {
        Point *point = curve->order[curve->ended];
        if (floor) {
            point_end(point, floor, true);
            continue;
        }
        point_advance(experiment, curve, point);
        if (!point->reason)
            return;
        floor = floor_reason(experiment, curve, point);
    }
    experiment->open_curves--;
}

void curve_take_up_stored(Experiment *experiment, Curve *curve)
{
    for (size_t i = curve->ended; i < curve->count && experiment->stored_computations > 0; i++)
        point_advance(experiment, curve, curve->order[i]);
}

void curve_cut_short(Curve *curve, StopReason reason)
{
    for (size_t i = curve->ended; i < curve->count; i++) {
        Point *point = curve->order[i];
        if (!point->reason)
            point_end(point, reason, !series_totals(&point->series).has_results);
    }
}

size_t curve_find_work(Experiment *experiment, Curve *curve, Computation **found, size_t most)
{
    size_t count = 0;
    Computation *probe = series_current(&curve->placing);
    if (probe && computation_has_open_work(probe))
        found[count++] = probe;
    for (size_t i = curve->ended; i < curve->count && count < most; i++) {
        Point *point = curve->order[i];
        point_advance(experiment, curve, point);
        Computation *computation = series_current(&point->series);
        /* One that has gone wrong waits for its turn, when it is known to be needed. */
        if (computation && computation_has_open_work(computation) && (i == curve->ended || computation->strikes == 0))
            found[count++] = computation;
        /* What comes after a point that is heading below the floor would most likely be computed in vain. */
        if (floor_reason(experiment, curve, point))
            break;
    }
    return count;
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
