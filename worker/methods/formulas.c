#include "worker/methods/formulas.h"

#include "worker/methods/link_view.h"

typedef struct Condition {
    bool met;
    const char *pointer;
    const char *needs; /* completes "The formulas hold only ..." */
} Condition;

static bool all_met(const Condition *conditions, size_t count, const char *formulas, Faults *faults)
{
    bool met = true;
    for (size_t i = 0; i < count; i++)
        if (!conditions[i].met)
            met = faults_add(faults, conditions[i].pointer,
                             "No formula gives this link's error rate: %s hold only %s. Use the monte_carlo method.",
                             formulas, conditions[i].needs);
    return met;
}

static bool decides_for_nearest_point(const cJSON *link)
{
    static const char *const types[] = {"mmse", "zf", "matched_filter", "irc", "ml", "lmmse_pic"};
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (stage_is(link, "receiver", types[i]))
            return member_number(member(link, "receiver"), "passes") <= 1;
    return false;
}

static bool is_plain(const cJSON *link, const LinkFacts *facts, const char *formulas, Faults *faults)
{
    const Condition conditions[] = {
        {stage_is(link, "code", "none"), "/link/code/type", "without a code"},
        {facts->max_transmissions == 1, "/link/harq/type", "without HARQ"},
        {stage_is(link, "precoder", "none"), "/link/precoder/type", "without a precoder"},
        {stage_is(link, "csi", "perfect"), "/link/csi/type", "with perfect channel knowledge"},
        {!member(member(link, "impairments"), "tx_evm_db"), "/link/impairments/tx_evm_db", "without transmitter noise"},
        {decides_for_nearest_point(link), "/link/receiver",
         "for one pass of mmse, zf, matched_filter, irc, ml or lmmse_pic"},
    };
    return all_met(conditions, COUNT_OF(conditions), formulas, faults);
}

bool read_pulse_link(const cJSON *link, const LinkFacts *facts, PulseLink *pulse_link, Faults *faults)
{
    const cJSON *waveform = member(link, "waveform"), *pulse = member(waveform, "pulse");
    const cJSON *antennas = member(link, "antennas");
    const Condition conditions[] = {
        {member_is(link, "modulation", "bpsk"), "/link/modulation", "for BPSK"},
        {stage_is(link, "channel", "awgn"), "/link/channel/type", "on AWGN"},
        {member_number(antennas, "tx") == 1 && member_number(antennas, "rx") == 1, "/link/antennas",
         "for one antenna on each side"},
        {!member(pulse, "window_samples"), "/link/waveform/pulse/window_samples", "for a pulse that no window cuts"},
    };
    bool plain = is_plain(link, facts, "the pulse formulas", faults);
    if (!all_met(conditions, COUNT_OF(conditions), "the pulse formulas", faults) || !plain)
        return false;
    const cJSON *offset = member(member(link, "impairments"), "frequency_offset");
    while (cJSON_IsArray(offset))
        offset = offset->child;
    pulse_link->offset = offset ? offset->valuedouble : 0;
    pulse_link->subcarriers = (size_t)member_number(waveform, "subcarriers");
    return pulse_read(&pulse_link->pulse, pulse) ||
           faults_add(faults, "/link/waveform/pulse/type", "This engine has no such pulse.");
}

bool read_uncoded_link(const cJSON *link, const LinkFacts *facts, UncodedLink *uncoded, bool *has_bler, Faults *faults)
{
    const cJSON *channel = member(link, "channel");
    size_t tx = (size_t)member_number(member(link, "antennas"), "tx");
    size_t rx = (size_t)member_number(member(link, "antennas"), "rx");
    bool alamouti = stage_is(link, "transmission", "alamouti");
    bool multiplexing = stage_is(link, "transmission", "multiplexing");
    bool awgn = stage_is(link, "channel", "awgn"), nulling = multiplexing && tx > 1 && !awgn;
    bool moving = member_number(channel, "doppler_hz") > 0 || member_number(channel, "normalised_doppler") > 0;
    const Condition conditions[] = {
        {!facts->distorts, "/link/impairments",
         "without impairments and with a long enough prefix (a frequency offset has formulas under a waveform.pulse)"},
        {alamouti || multiplexing, "/link/transmission/type", "for multiplexing and Alamouti"},
        {!facts->correlated, "/link/channel/correlation", "for independent antennas"},
        {!(alamouti && moving), "/link/channel", "if the channel stands still over an Alamouti pair"},
        {alamouti || rx >= tx, "/link/antennas", "with a receive antenna for each stream"},
        {!nulling || stage_is(link, "receiver", "zf"), "/link/receiver/type", "for zf, where several streams fade"},
        {!nulling || facts->line_of_sight == 0, "/link/channel", "without a line of sight, where several streams fade"},
        {facts->symbol_bits <= 2 || !member_is(member(link, "receiver"), "demapper", "exact"),
         "/link/receiver/demapper", "for the max_log demapper, which decides for the nearest point"},
    };
    bool plain = is_plain(link, facts, "the closed forms", faults);
    if (!all_met(conditions, COUNT_OF(conditions), "the closed forms", faults) || !plain)
        return false;
    *uncoded = (UncodedLink){
        .frame_bits = facts->information_bits,
        .symbol_bits = facts->symbol_bits,
        .branches = alamouti  ? 2 * rx
                    : nulling ? rx - tx + 1
                              : rx,
        .branch_share = 1 / (double)tx,
        .line_of_sight = facts->line_of_sight,
    };
    bool independent = awgn || (tx == 1 && facts->memoryless) || uncoded->frame_bits == uncoded->symbol_bits;
    *has_bler = independent && uncoded->frame_bits % uncoded->symbol_bits == 0;
    return true;
}
