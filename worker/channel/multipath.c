/* The multipath channel's parameters: a standard profile or the user's own, turned into the plan's paths. */
#include "worker/channel/correlation.h"
#include "worker/channel/delay_line.h"
#include "worker/channel/profiles.h"

#include <math.h>

#define SIGHT_DOPPLER_SHARE 0.7 /* 38.901, clause 7.7.2 */

static double samples_per_ns(const Plan *plan)
{
    return 1e-9 * plan->spacing_hz * (double)plan->subcarriers;
}

static bool read_profile(Plan *plan, const Params *params)
{
    const Profile *profile = profile_named(param_text(params, "profile"));
    if (!profile)
        return param_refuse(params, "profile", "This engine has no such profile.");
    if (param_has(params, "powers") || param_has(params, "powers_db"))
        return param_refuse(
            params, "profile",
            "A profile has powers of its own. Remove the powers, or give delays in place of the profile.");
    if (profile->scalable && !param_has(params, "delay_spread_ns"))
        return param_refuse(params, "delay_spread_ns",
                            "A TDL profile needs delay_spread_ns; 30, 100 and 300 are usual.");
    double ns = profile->scalable ? param_number(params, "delay_spread_ns") : 1;
    Fading *fading = &plan->fading;
    fading->paths = profile->count;
    fading->line_of_sight = profile->has_sight ? pow(10, profile->sight_db / 10) : 0;
    for (size_t path = 0; path < profile->count; path++) {
        fading->delay_samples[path] = profile->taps[path].delay * ns * samples_per_ns(plan);
        fading->power[path] = pow(10, profile->taps[path].power_db / 10);
    }
    return true;
}

static bool read_own_paths(Plan *plan, const Params *params)
{
    bool in_ns = param_has(params, "delays_ns"), in_db = param_has(params, "powers_db");
    if (in_db == param_has(params, "powers"))
        return param_refuse(params, in_db ? "powers_db" : NULL,
                            "The delays need either powers, as ratios, or powers_db.");
    Fading *fading = &plan->fading;
    const char *powers_key = in_db ? "powers_db" : "powers";
    fading->paths = param_numbers(params, in_ns ? "delays_ns" : "delays_samples", fading->delay_samples, MAX_PATHS);
    size_t powers = param_numbers(params, powers_key, fading->power, MAX_PATHS);
    if (powers != fading->paths)
        return param_refuse(params, powers_key, "There are %zu delays and %zu powers. Give one power for each delay.",
                            fading->paths, powers);
    for (size_t path = 0; path < fading->paths; path++) {
        if (in_ns)
            fading->delay_samples[path] *= samples_per_ns(plan);
        if (in_db)
            fading->power[path] = pow(10, fading->power[path] / 10);
    }
    return true;
}

static bool read_paths(Plan *plan, const Params *params)
{
    if (param_has(params, "profile") + param_has(params, "delays_ns") + param_has(params, "delays_samples") != 1)
        return param_refuse(params, NULL,
                            "A multipath channel needs exactly one of profile, delays_ns and delays_samples.");
    const Profile *profile = profile_named(param_text(params, "profile"));
    if (param_has(params, "delay_spread_ns") && !(profile && profile->scalable))
        return param_refuse(params, "delay_spread_ns",
                            "Only the TDL profiles are scaled to a delay spread. Remove delay_spread_ns.");
    if (!(param_has(params, "profile") ? read_profile(plan, params) : read_own_paths(plan, params)))
        return false;
    Fading *fading = &plan->fading;
    double total = fading->line_of_sight;
    for (size_t path = 0; path < fading->paths; path++)
        total += fading->power[path];
    if (total == 0)
        return param_refuse(params, "powers", "At least one path needs a power above 0.");
    fading->line_of_sight /= total;
    for (size_t path = 0; path < fading->paths; path++)
        fading->power[path] /= total;
    return true;
}

static void warn_of_short_prefix(const Plan *plan)
{
    Params waveform = plan_params(plan, "waveform");
    double longest = 0;
    for (size_t path = 0; path < plan->fading.paths; path++)
        longest = fmax(longest, plan->fading.delay_samples[path]);
    if (param_has(&waveform, "cyclic_prefix") && longest > param_number(&waveform, "cyclic_prefix") + 1e-9)
        param_warn(&waveform, "cyclic_prefix",
                   "The channel's delays reach %.4g samples and the cyclic prefix has %zu, so symbols will interfere "
                   "with each other. The link is simulated in the time domain to show that.",
                   longest, param_size(&waveform, "cyclic_prefix"));
}

static bool plan_multipath(Plan *plan, const Params *params)
{
    Params waveform = plan_params(plan, "waveform");
    if (!param_is(&waveform, "type", "ofdm"))
        return param_refuse(params, "type",
                            "A multipath channel needs the ofdm waveform: there is no equaliser for a single carrier.");
    if (!read_paths(plan, params) || plan->spacing_hz == 0)
        return false;
    warn_of_short_prefix(plan);
    correlation_plan(plan, params);
    double doppler_hz = param_number(params, "doppler_hz");
    plan->fading.doppler = doppler_hz * plan->symbol_length / plan->spacing_hz;
    plan->fading.sight_doppler = SIGHT_DOPPLER_SHARE * plan->fading.doppler;
    if (doppler_hz > 0.05 * plan->spacing_hz)
        param_warn(params, "doppler_hz",
                   "The Doppler shift is %.2g subcarrier spacings. The channel is held within each symbol, so the "
                   "interference between subcarriers that this shift causes is left out.",
                   doppler_hz / plan->spacing_hz);
    return delay_line_plan(plan, params, "doppler_hz");
}

const Stage multipath_channel = {
    .plan = plan_multipath, .create = delay_line_create, .air = {.foresee = delay_line_foresee}};
