/* No fading. The channel is the corner of a DFT matrix: 1 for one transmit antenna, and for several the choice that
 * keeps their streams apart while every antenna pair has unit power. */
#include "worker/chain/stage.h"

#include <math.h>

static bool plan_awgn(Plan *plan, const Params *params)
{
    (void)params;
    plan->fading = (Fading){.paths = 1, .line_of_sight = 1};
    return true;
}

/* The state is the response of a whole tile. */
static void *create(const Plan *plan, const Params *params, Arena *arena, Error *error)
{
    (void)params, (void)error;
    size_t pairs = plan->rx * plan->tx, size = plan->rx > plan->tx ? plan->rx : plan->tx;
    Complex *response = ARENA_NEW(arena, Complex, plan->tile_uses * pairs);
    for (size_t i = 0; response && i < plan->tile_uses * pairs; i++) {
        size_t r = i % pairs / plan->tx, t = i % plan->tx;
        double angle = -2 * M_PI * (double)(r * t % size) / (double)size;
        response[i] = i < pairs ? complex_splat((float)cos(angle), (float)sin(angle)) : response[i - pairs];
    }
    return response;
}

static void foresee(void *self, Tile *tile)
{
    tile->response = tile->paths = self;
}

const Stage awgn_channel = {.plan = plan_awgn, .create = create, .air = {.foresee = foresee}};
