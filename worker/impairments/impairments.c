/* Faults of the radio hardware. */
#include "worker/channel/propagation.h"

#include <math.h>

static bool plan_impairments(Plan *plan, const Params *params)
{
    if (param_has(params, "tx_evm_db"))
        plan->tx_noise = (float)pow(10, param_number(params, "tx_evm_db") / 10);
    return true;
}

static void send(void *self, Tile *tile)
{
    const Plan *plan = self;
    add_tx_noise(plan, plan->tx_noise, tile);
}

const Stage impairments_stage = {.plan = plan_impairments, .air = {.send = send}};
