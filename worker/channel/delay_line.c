#include "worker/channel/delay_line.h"

#include "worker/channel/paths.h"

#include <complex.h>
#include <math.h>
#include <string.h>

/* Up to this many gains, one symbol's response is kept for the later symbols of a frame, if the channel holds. */
enum { MAX_KEPT_GAINS = 8192 };

typedef struct DelayLine {
    const Plan *plan;
    Paths *paths;
    size_t pairs;
    Point *rotation;   /* [subcarrier][path] */
    Complex *gains;    /* [symbol of the tile][path][pair] if the plan needs them, else those of the latest symbol */
    Complex *response; /* [use][pair] */
    Complex *kept;     /* [subcarrier][pair], or NULL */
} DelayLine;

double complex path_rotation(const Plan *plan, size_t path, double subcarrier)
{
    double angle = -2 * M_PI * subcarrier * plan->fading.delay_samples[path] / (double)plan->subcarriers;
    return cos(angle) + I * sin(angle);
}

bool delay_line_plan(Plan *plan, const Params *channel, const char *doppler_key)
{
    size_t gains = plan->fading.paths * plan->rx * plan->tx;
    plan->bytes += (double)(plan->subcarriers * plan->fading.paths * sizeof(Point));
    plan->bytes_per_lane += 2.0 * sizeof(float) * (double)(MAX_KEPT_GAINS + gains);
    plan->tile_floats_per_vector += 2 * gains * plan->span / plan->subcarriers;
    return paths_plan(plan, channel, doppler_key);
}

void *delay_line_create(const Plan *plan, const Params *channel, Arena *arena, Error *error)
{
    (void)error;
    DelayLine *self = ARENA_NEW(arena, DelayLine, 1);
    if (!self)
        return NULL;
    size_t pairs = plan->rx * plan->tx, paths = plan->fading.paths, subcarriers = plan->subcarriers;
    bool keeps = plan->fading.doppler == 0 && plan->uses > subcarriers && subcarriers * pairs <= MAX_KEPT_GAINS;
    *self = (DelayLine){
        .plan = plan,
        .paths = paths_create(plan, channel, arena),
        .pairs = pairs,
        .rotation = ARENA_NEW(arena, Point, subcarriers * paths),
        .gains = ARENA_NEW(arena, Complex, (plan->needs_paths ? plan->tile_uses / subcarriers : 1) * paths * pairs),
        .response = ARENA_NEW(arena, Complex, plan->tile_uses * pairs),
        .kept = keeps ? ARENA_NEW(arena, Complex, subcarriers * pairs) : NULL,
    };
    if (arena->failed)
        return NULL;
    for (size_t subcarrier = 0; subcarrier < subcarriers; subcarrier++)
        for (size_t path = 0; path < paths; path++) {
            double complex rotation = path_rotation(plan, path, (double)subcarrier);
            self->rotation[subcarrier * paths + path] = (Point){(float)creal(rotation), (float)cimag(rotation)};
        }
    return self;
}

/* `width` antenna pairs at once, whose sums do not wait for each other. */
KERNEL void sum_paths(const DelayLine *self, const Point *rotation, const Complex *gains, size_t width,
                      Complex *response)
{
    Complex sum[4] = {0};
    for (size_t path = 0, paths = self->plan->fading.paths; path < paths; path++, gains += self->pairs) {
        Complex turn = complex_splat(rotation[path].re, rotation[path].im);
#pragma GCC unroll 4
        for (size_t i = 0; i < width; i++)
            sum[i] = complex_add(sum[i], complex_mul(gains[i], turn));
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < width; i++)
        response[i] = sum[i];
}

static void respond(const DelayLine *self, const Complex *gains, size_t subcarrier, Complex *response)
{
    const Point *rotation = self->rotation + subcarrier * self->plan->fading.paths;
    size_t pair = 0;
    for (; pair + 4 <= self->pairs; pair += 4)
        sum_paths(self, rotation, gains + pair, 4, response + pair);
    for (; pair < self->pairs; pair++)
        sum_paths(self, rotation, gains + pair, 1, response + pair);
}

void delay_line_foresee(void *state, Tile *tile)
{
    const DelayLine *self = state;
    const Plan *plan = self->plan;
    size_t pairs = self->pairs, subcarriers = plan->subcarriers;
    if (tile->first_use == 0)
        paths_begin_frame(self->paths, &tile->draw);
    for (size_t use = 0; use < tile->uses;) {
        size_t symbol = (tile->first_use + use) / subcarriers, first = (tile->first_use + use) % subcarriers;
        size_t run = tile->uses - use < subcarriers - first ? tile->uses - use : subcarriers - first;
        Complex *gains = self->gains + (plan->needs_paths ? use / subcarriers * plan->fading.paths * pairs : 0);
        Complex *response = self->response + use * pairs;
        if (first == 0)
            paths_at_symbol(self->paths, symbol, gains);
        if (self->kept && symbol > 0) {
            memcpy(response, self->kept + first * pairs, run * pairs * sizeof *response);
        } else {
            for (size_t i = 0; i < run; i++)
                respond(self, gains, first + i, response + i * pairs);
            if (self->kept)
                memcpy(self->kept + first * pairs, response, run * pairs * sizeof *response);
        }
        use += run;
    }
    tile->response = self->response;
    tile->paths = self->gains;
}
