/* Rayleigh and Rician fading: a new draw every `coherence` uses, or one process in time with a Doppler shift. */
#include "worker/channel/correlation.h"
#include "worker/channel/delay_line.h"
#include "worker/channel/draws.h"

#include <math.h>
#include <string.h>

typedef struct Flat {
    const Plan *plan;
    const Correlation *correlation;
    Complex *response; /* [use][rx][tx] */
    Complex *paths;    /* [symbol][rx][tx] */
} Flat;

static const Stage doppler_channel = {.create = delay_line_create, .air = {.foresee = delay_line_foresee}};

static bool plan_flat(Plan *plan, const Params *params, double k_factor)
{
    plan->fading = (Fading){.paths = 1, .power = {1 / (1 + k_factor)}, .line_of_sight = k_factor / (1 + k_factor)};
    correlation_plan(plan, params);
    if (!param_has(params, "normalised_doppler")) {
        plan->fading.coherence = param_size(params, "coherence");
        plan->tile_floats_per_vector += 2 * plan->rx * plan->tx * plan->span / plan->subcarriers;
        return true;
    }
    if (param_size(params, "coherence") != 1)
        return param_refuse(
            params, "coherence",
            "Give coherence or normalised_doppler, not both: they are two models of how the channel changes.");
    plan->fading.doppler = param_number(params, "normalised_doppler");
    plan->stages[FAMILY_CHANNEL] = &doppler_channel;
    return delay_line_plan(plan, params, "normalised_doppler");
}

static bool plan_rayleigh(Plan *plan, const Params *params)
{
    return plan_flat(plan, params, 0);
}

static bool plan_rician(Plan *plan, const Params *params)
{
    bool in_db = param_has(params, "k_factor_db");
    if (in_db == param_has(params, "k_factor"))
        return param_refuse(params, in_db ? "k_factor_db" : NULL,
                            "A Rician channel needs either k_factor, as a ratio, or k_factor_db.");
    return plan_flat(plan, params,
                     in_db ? pow(10, param_number(params, "k_factor_db") / 10) : param_number(params, "k_factor"));
}

static void *create(const Plan *plan, const Params *params, Arena *arena, Error *error)
{
    (void)error;
    size_t gains = plan->tile_uses * plan->rx * plan->tx;
    Flat *self = ARENA_NEW(arena, Flat, 1);
    if (self)
        *self = (Flat){plan, correlation_create(plan, params, arena), ARENA_NEW(arena, Complex, gains),
                       plan->needs_paths ? ARENA_NEW(arena, Complex, gains / plan->subcarriers) : NULL};
    return self;
}

static void foresee(void *state, Tile *tile)
{
    const Flat *self = state;
    const Plan *plan = self->plan;
    size_t pairs = plan->rx * plan->tx;
    draw_for_uses(plan, tile, RANDOM_CHANNEL, (float)plan->fading.power[0], self->response);
    correlation_apply(self->correlation, self->response, tile->uses);
    float sight = (float)sqrt(plan->fading.line_of_sight);
    for (size_t i = 0; sight > 0 && i < tile->uses * pairs; i++)
        self->response[i].re += sight;
    for (size_t symbol = 0; self->paths && symbol < tile->uses / plan->subcarriers; symbol++)
        memcpy(self->paths + symbol * pairs, self->response + symbol * plan->subcarriers * pairs,
               pairs * sizeof(Complex));
    tile->response = self->response;
    tile->paths = self->paths;
}

const Stage rayleigh_channel = {.plan = plan_rayleigh, .create = create, .air = {.foresee = foresee}};
const Stage rician_channel = {.plan = plan_rician, .create = create, .air = {.foresee = foresee}};
