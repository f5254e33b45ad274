/* The true channel plus a Gaussian error. An estimate serves for as long as the channel holds, so the error is drawn
 * anew exactly when the channel is: for each subcarrier of a multipath channel, or for each coherence block. */
#include "worker/channel/draws.h"

#include <math.h>

typedef struct Noisy {
    const Plan *plan;
    float variance;
    Complex *known; /* [use][rx][tx] */
} Noisy;

static bool plan_noisy(Plan *plan, const Params *params)
{
    (void)params;
    plan->imperfect_csi = true;
    return true;
}

static void *create(const Plan *plan, const Params *params, Arena *arena, Error *error)
{
    (void)error;
    double error_db = param_has(params, "error_db") ? param_number(params, "error_db") : -plan->snr_db;
    Noisy *self = ARENA_NEW(arena, Noisy, 1);
    if (self)
        *self = (Noisy){plan, (float)pow(10, error_db / 10),
                        ARENA_NEW(arena, Complex, plan->tile_uses * plan->rx * plan->tx)};
    return self;
}

static void foresee(void *state, Tile *tile)
{
    const Noisy *self = state;
    const Plan *plan = self->plan;
    size_t pairs = plan->rx * plan->tx;
    draw_for_uses(plan, tile, RANDOM_CSI_ERROR, self->variance, self->known);
    for (size_t i = 0; i < tile->uses * pairs; i++)
        self->known[i] = complex_add(self->known[i], tile->response[i]);
    for (size_t use = 0; use < tile->uses; use++)
        tile->known_error[use] = self->variance * (float)plan->tx;
    tile->known = self->known;
}

const Stage noisy_csi = {.plan = plan_noisy, .create = create, .air = {.foresee = foresee}};
