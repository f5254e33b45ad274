/* Each antenna sends a stream of its own, so symbols, channel and received signal pass through as they are. */
#include "worker/chain/stage.h"

#include <string.h>

static bool plan_multiplexing(Plan *plan, const Params *params)
{
    (void)params;
    plan->streams = plan->columns = plan->tx;
    plan->rows = plan->rx;
    return true;
}

static void observe(void *self, Tile *tile)
{
    (void)self;
    tile->observation.channel = tile->known;
    tile->observation.received = tile->received;
}

static void send(void *self, Tile *tile)
{
    const Plan *plan = self;
    if (plan->pilot_symbols)
        memcpy(tile->sent, tile->symbols, tile->vectors * plan->tx * sizeof(Complex));
    else
        tile->sent = tile->symbols;
}

const Stage multiplexing_transmission = {.plan = plan_multiplexing, .air = {observe, send, observe}};
