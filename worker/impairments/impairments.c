/* Faults of the radio hardware. This stage adds the Gaussian transmitter noise. The other faults act on time samples,
 * so it hands them to a waveform in the time domain. */
#include "worker/channel/propagation.h"
#include "worker/impairments/front_end.h"
#include "worker/waveform/waveform.h"

#include <math.h>

typedef struct GaussianNoise {
    const Plan *plan;
    float variance;
} GaussianNoise;

static double gaussian_variance(const Params *params)
{
    return param_has(params, "tx_evm_db") ? pow(10, param_number(params, "tx_evm_db") / 10) : 0;
}

static bool plan_impairments(Plan *plan, const Params *params)
{
    double at_transmitter = 0, at_receiver = 0;
    bool transmitter = front_end_plan(plan, TRANSMITTER, &at_transmitter);
    bool receiver = front_end_plan(plan, RECEIVER, &at_receiver);
    plan->tx_noise = (float)(gaussian_variance(params) + at_transmitter);
    plan->rx_distortion = (float)at_receiver;
    bool ideal = front_end_is_ideal(plan, TRANSMITTER) && front_end_is_ideal(plan, RECEIVER);
    return waveform_choose(plan, !ideal) && transmitter && receiver;
}

static void *create(const Plan *plan, const Params *params, Arena *arena, Error *error)
{
    (void)error;
    GaussianNoise *self = ARENA_NEW(arena, GaussianNoise, 1);
    if (self)
        *self = (GaussianNoise){plan, (float)gaussian_variance(params)};
    return self;
}

static void send(void *state, Tile *tile)
{
    const GaussianNoise *self = state;
    add_tx_noise(self->plan, self->variance, tile);
}

const Stage impairments_stage = {.plan = plan_impairments, .create = create, .air = {.send = send}};
