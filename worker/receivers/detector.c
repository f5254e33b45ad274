#include "worker/receivers/detector.h"

#include <math.h>

/* Small systems are reduced a few at a time, so that one's divisions overlap with the next one's products. */
static size_t systems_at_once(const Plan *plan)
{
    return divide_up(64, plan->rows * (plan->columns + 1));
}

void detector_plan(Plan *plan)
{
    plan->summary_lanes = 2 * triangle_entries(plan->columns);
    plan->bytes_per_lane += (double)(2 * sizeof(float) * plan->rows * (plan->columns + 1));
}

void *detector_create(const Plan *plan, const Params *params, Arena *arena, size_t bytes)
{
    Detector *self = arena_alloc(arena, 1, bytes);
    if (!self)
        return NULL;
    *self = (Detector){
        .plan = plan,
        .demapper = demapper_for(plan->constellation, param_is(params, "demapper", "exact")),
        .columns = plan->columns,
        .streams = plan->streams,
        .first_stream = plan->columns - plan->streams,
        .vector_bits = plan->streams * plan->constellation->bits,
        .systems = ARENA_NEW(arena, Complex, systems_at_once(plan) * plan->rows * (plan->columns + 1)),
    };
    return arena->failed ? NULL : self;
}

KERNEL void load_system(size_t n, const Detector *self, const Observation *observation, size_t vector, Complex *system)
{
    size_t rows = self->plan->rows, shift = self->first_stream;
    const Complex *h = observation->channel + vector * rows * n, *y = observation->received + vector * rows;
    Lanes scale = splat(1 / sqrtf(detector_noise(self->plan, observation, vector)));
    for (size_t row = 0; row < rows; row++, h += n, system += n + 1) {
        system[0] = complex_scale(h[shift ? n - 1 : 0], scale);
        UNROLLED
        for (size_t column = 1; column < n; column++)
            system[column] = complex_scale(h[column - shift], scale);
        system[n] = complex_scale(y[row], scale);
    }
}

void detector_summarise(void *detector, const Observation *observation, Lanes *summary)
{
    const Detector *self = detector;
    size_t n = self->columns, rows = self->plan->rows, step = systems_at_once(self->plan);
    for (size_t first = 0; first < observation->vectors; first += step) {
        size_t count = smaller(step, observation->vectors - first);
        for (size_t i = 0; i < count; i++)
            WITH_SMALL_SIZE(load_system, n, self, observation, first + i, self->systems + i * rows * (n + 1));
        triangularise(n, rows, count, self->systems, (Complex *)summary + first * triangle_entries(n));
    }
}
