#include "server/scheduler/extension.h"

#include "common/json.h"
#include "server/scheduler/point.h"

#include <inttypes.h>
#include <math.h>

/* Old points keep their order, so the search goes on from the last one found. */
static const Point *find_point(const Curve *curve, double x, size_t *position)
{
    for (size_t tried = 0; tried < curve->count; tried++, *position = (*position + 1) % curve->count)
        if (curve->points[*position].x == x)
            return &curve->points[*position];
    return NULL;
}

/* The most frames that the point can have when it ends. */
static uint64_t frames_kept(const Experiment *extended, const Point *point)
{
    if (!point->reason)
        return extended->stop.max_frames;
    return point->is_skipped ? 0 : series_totals(&point->series).tally.of[COUNT_FRAMES];
}

static bool keeps_curve(const Experiment *extended, const Curve *curve, const cJSON *old_points, Error *error)
{
    size_t position = 0;
    for (const cJSON *old = old_points ? old_points->child : NULL; old; old = old->next) {
        const Point *point = find_point(curve, json_number(old, "x", NAN), &position);
        if (!point)
            continue;
        /* An unfinished point may lose its place to a new min_bler: that is how one ends a curve early. */
        if (point->is_skipped && !json_text_is(old, "state", "done"))
            continue;
        uint64_t had = json_count(old, "frames", 0);
        uint64_t keeps = frames_kept(extended, point);
        if (keeps < had)
            return error_set(error,
                             "the point at %g on curve \"%s\" already has %" PRIu64 " frames, and the new stop rule "
                             "would leave it %" PRIu64 "; ask for more, or submit a copy, which reuses the counts",
                             point->x, curve->spec->label, had, keeps);
    }
    return true;
}

bool extension_keeps_results(const Experiment *extended, const Buffer *old_curves, Error *error)
{
    cJSON *curves = json_parse(old_curves->data, old_curves->length, error);
    bool ok = curves != NULL;
    const cJSON *old = ok ? curves->child : NULL;
    for (size_t i = 0; ok && old && i < extended->curve_count; i++, old = old->next)
        ok = keeps_curve(extended, &extended->curves[i], json_get(old, "points"), error);
    cJSON_Delete(curves);
    return ok;
}
