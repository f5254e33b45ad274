/* OFDM in the frequency domain, where each subcarrier is a flat channel of its own. */
#include "worker/channel/propagation.h"

static bool plan_ofdm(Plan *plan, const Params *params)
{
    plan->subcarriers = param_size(params, "subcarriers");
    plan->spacing_hz = 1000 * param_number(params, "spacing_khz");
    plan->symbol_length = 1 + param_number(params, "cyclic_prefix") / (double)plan->subcarriers;
    return true;
}

static void send(void *self, Tile *tile)
{
    propagate(self, tile);
}

const Stage ofdm_waveform = {.plan = plan_ofdm, .air = {.send = send}};
