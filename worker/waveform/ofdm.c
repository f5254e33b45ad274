/* OFDM in the frequency domain, where each subcarrier is a flat channel of its own, and the choice of another path for
 * the links in which that is not so. */
#include "worker/channel/propagation.h"
#include "worker/methods/pulse.h"
#include "worker/precoders/block.h"
#include "worker/waveform/offsets.h"
#include "worker/waveform/waveform.h"

#include <math.h>

static bool plan_ofdm(Plan *plan, const Params *params)
{
    Params pulse = params_child(params, "pulse");
    size_t window = param_size(&pulse, "window_samples"), size = param_size(params, "subcarriers");
    plan->subcarriers = size;
    plan->spacing_hz = 1000 * param_number(params, "spacing_khz");
    plan->symbol_length = ((double)(window ? window : size) + param_number(params, "cyclic_prefix")) / (double)size;
    if (window && (window < size || window > PULSE_PERIOD_SYMBOLS * size))
        return param_refuse(&pulse, "window_samples", "The window must be 1 to %d symbols long: %zu to %zu samples.",
                            PULSE_PERIOD_SYMBOLS, size, PULSE_PERIOD_SYMBOLS * size);
    bool rectangular = param_is(&pulse, "type", "rectangular") || param_number(&pulse, "roll_off") == 0;
    if (window && rectangular && (window - size) % 2)
        param_warn(&pulse, "window_samples",
                   "Two samples fall on the pulse's edges and are left out, so the subcarriers are not orthogonal. A "
                   "window of %zu samples avoids that.",
                   window - 1);
    return true;
}

static void send(void *self, Tile *tile)
{
    propagate(self, tile);
}

const Stage ofdm_waveform = {.plan = plan_ofdm, .air = {.send = send}};

double longest_delay_samples(const Plan *plan)
{
    double longest = 0;
    for (size_t path = 0; path < plan->fading.paths; path++)
        longest = fmax(longest, ceil(plan->fading.delay_samples[path] - DELAY_SLACK_SAMPLES));
    return longest;
}

size_t prefix_samples(const Plan *plan)
{
    Params waveform = plan_params(plan, "waveform");
    return param_has(&waveform, "cyclic_prefix") ? param_size(&waveform, "cyclic_prefix")
                                                 : (size_t)longest_delay_samples(plan);
}

static const Stage *pulse_path(const Plan *plan, const Params *waveform, const Offsets *offsets, bool needs_samples)
{
    Params pulse = params_child(waveform, "pulse"), receiver = plan_params(plan, "receiver");
    if (needs_samples || !offsets->common)
        param_refuse(waveform, "pulse",
                     "The pulse models cover one common frequency offset and tx_evm_db. Other impairments, a short "
                     "prefix and domain \"time\" need plain OFDM: remove them, or the pulse.");
    else if (offsets->remedy == OFFSET_UNDONE)
        param_refuse(&receiver, "frequency_offset",
                     "A pulse is the remedy for an offset that the receiver does not correct. Set this to \"ignore\", "
                     "or remove the pulse.");
    else
        return param_has(&pulse, "window_samples") ? &pulse_window_waveform : &pulse_spectrum_waveform;
    return NULL;
}

bool waveform_choose(Plan *plan, bool front_end)
{
    Params waveform = plan_params(plan, "waveform"), impairments = plan_params(plan, "impairments");
    if (param_has(&impairments, "frequency_offset") && !param_is(&waveform, "type", "ofdm"))
        return param_refuse(&impairments, "frequency_offset",
                            "A frequency offset is measured in subcarrier spacings, and needs the ofdm waveform.");
    Offsets offsets;
    if (!offsets_read(plan, &offsets))
        return false;
    bool needs_samples = front_end || param_is(&waveform, "domain", "time") ||
                         longest_delay_samples(plan) > (double)prefix_samples(plan);
    const Stage *stage = &time_domain_waveform;
    if (param_has(&waveform, "pulse"))
        stage = pulse_path(plan, &waveform, &offsets, needs_samples);
    else if (!needs_samples && offsets.remedy == OFFSET_ABSENT)
        return true;
    if (!stage)
        return false;
    plan->stages[FAMILY_WAVEFORM] = stage;
    plan->distorts = true;
    plan_need_extent(plan, EXTENT_SYMBOLS);
    return stage->plan(plan, &waveform) && (offsets.remedy != OFFSET_EQUALISED || block_plan_full_matrix(plan));
}
