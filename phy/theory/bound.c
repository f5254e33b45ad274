#include "phy/theory/bound.h"

#include "common/json.h"
#include "phy/theory/scope.h"

#include <math.h>

/* With fewer independent fades in a block, the mean over the fading says little about that block. */
enum { ERGODIC_FADES = 10 };

/* With fewer symbols, the terms that the normal approximation leaves out are a tenth of a dB and more. */
enum { ACCURATE_SYMBOLS = 32 };

const char *bound_name(BoundKind kind)
{
    static const char *const names[BOUND_KINDS] = {"capacity", "normal_approximation", "outage"};
    return names[kind];
}

/* What the limits in closed form know of. A sampled outage needs no list, since the simulator draws its channel. */
static const CoveredParameter closed_form_parameters[] = {
    {"channel.type", "awgn rayleigh rician", "for the channels awgn, rayleigh and rician"},
    {.path = "channel.coherence"},
    {.path = "channel.normalised_doppler"},
    {.path = "channel.k_factor"},
    {.path = "channel.k_factor_db"},
    {"channel.correlation.type", "none exponential low medium high", "for independent antennas"},
    {.path = "channel.correlation.tx"},
    {.path = "channel.correlation.rx"},
    {"transmission.type", "multiplexing alamouti codebook layers", "for multiplexing, Alamouti, codebook and layers"},
    {.path = "transmission.layers"},
    {"transmission.precoding", "identity tpmi random_type1 best_type1 svd", "for a unitary precoding"},
    {.path = "transmission.tpmi"},
    {.path = "transmission.bundle_prbs"},
    {0},
};

static bool closed_forms_cover(const cJSON *link, Faults *faults)
{
    static const Scope scope = {"the limits in closed form", closed_form_parameters, NULL};
    return scope_covers_stage(&scope, link, "channel", faults) &&
           scope_covers_stage(&scope, link, "transmission", faults);
}

/* What decides whether a limit applies. */
typedef struct Shape {
    const cJSON *transmission, *channel;
    size_t tx, rx;
    bool is_awgn, is_alamouti;
    bool is_flat;  /* Rayleigh or Rician, with independent antennas */
    bool is_white; /* the antennas send uncorrelated signals of equal power, whatever the channel */
    bool moves;    /* within an Alamouti pair too */
    double fades;  /* of a flat channel in one block */
} Shape;

static double count_fades(const cJSON *link, const LinkFacts *facts, double uses)
{
    const cJSON *channel = json_get(link, "channel"), *waveform = json_get(link, "waveform");
    double subcarriers = json_number(waveform, "subcarriers", 12 * json_number(waveform, "prbs", 1. / 12));
    if (json_get(channel, "normalised_doppler"))
        return 1 + 2 * json_number(channel, "normalised_doppler", 0) * uses / subcarriers;
    /* Pilots take channel uses too, and the uses of an Alamouti pair lie a whole OFDM symbol apart. */
    bool has_gaps = facts->slot_seconds > 0 || json_text_is(json_get(link, "csi"), "type", "pilots");
    double coherence = json_number(channel, "coherence", 1);
    return fmax(ceil(uses / coherence), has_gaps && coherence < 4 * (uses + 16 * subcarriers) ? 2 : 1);
}

static Shape shape_of(const cJSON *link, const LinkFacts *facts, double symbols)
{
    const cJSON *antennas = json_get(link, "antennas"), *channel = json_get(link, "channel");
    Shape shape = {.transmission = json_get(link, "transmission"),
                   .channel = channel,
                   .tx = json_count(antennas, "tx", 1),
                   .rx = json_count(antennas, "rx", 1),
                   .is_awgn = json_text_is(channel, "type", "awgn"),
                   .moves = json_number(channel, "normalised_doppler", 0) > 0};
    shape.is_alamouti = json_text_is(shape.transmission, "type", "alamouti");
    shape.is_flat =
        (json_text_is(channel, "type", "rayleigh") || json_text_is(channel, "type", "rician")) && !facts->correlated;
    shape.is_white = facts->streams == shape.tx && !json_get(shape.transmission, "precoding_plugin");
    shape.fades = count_fades(link, facts, shape.is_alamouti ? symbols : symbols / facts->streams);
    return shape;
}

static bool check_link(const cJSON *link, const Shape *shape, const LinkFacts *facts, Faults *faults)
{
    size_t errors_before = faults->errors;
    if (facts->max_transmissions > 1)
        faults_add(faults, "/link/harq",
                   "The limits are for one transmission at a fixed rate. Remove HARQ to get those of the first.");
    if (json_text_is(shape->transmission, "type", "multi_user"))
        faults_add(faults, "/link/transmission",
                   "The limits are for one user: a receiver can exploit the other user's constellation, so it is no "
                   "Gaussian noise. Use the codebook transmission for the limit without that user.");
    if (json_text_is(shape->channel, "type", "plugin"))
        faults_add(faults, "/link/channel",
                   "A bound runs no plug-in. Save the channel's draws, and use the recorded channel.");
    const cJSON *impairments = json_get(link, "impairments");
    if ((impairments && impairments->child) || !json_text_is(json_get(link, "csi"), "type", "perfect"))
        faults_warn(faults, "/method/bound", "The limit is that of ideal hardware and perfect channel knowledge.");
    return faults->errors == errors_before;
}

static bool check_constellation(const Bound *bound, const Shape *shape, const LinkFacts *facts, Faults *faults)
{
    if (facts->information_bits >= facts->coded_bits)
        return faults_add(faults, "/link/code",
                          "The bound %s needs a code rate below 1, since a constellation carries all its bits at no "
                          "finite SNR. Give the link a code.",
                          bound_name(bound->kind));
    if (shape->is_awgn && !(shape->is_white && (shape->is_alamouti || shape->rx >= shape->tx)))
        return faults_add(faults, "/link/antennas",
                          "The bound %s needs streams that do not interfere: one from each transmit antenna, and at "
                          "least as many receive antennas.",
                          bound_name(bound->kind));
    return true;
}

static bool check_capacity(const Bound *bound, const Shape *shape, const LinkFacts *facts, Faults *faults)
{
    if (!check_constellation(bound, shape, facts, faults))
        return false;
    if (shape->is_awgn)
        return true;
    if (!shape->is_flat)
        return faults_add(faults, "/link/channel",
                          "The capacity is known for AWGN, and for Rayleigh and Rician fading with independent "
                          "antennas. Use the bound outage for this channel.");
    if (shape->fades < ERGODIC_FADES)
        return faults_add(faults, "/link/channel",
                          "A block sees fewer than %d independent fades, so the mean over the fading is not its limit. "
                          "Use the bound outage.",
                          ERGODIC_FADES);
    return (shape->is_white && (shape->tx == 1 || (shape->is_alamouti && !shape->moves))) ||
           faults_add(faults, "/link/transmission",
                      "On a fading channel, a constellation's capacity is known for one transmit antenna, and for "
                      "Alamouti without a Doppler shift. Use the bound outage, which has Gaussian inputs.");
}

static bool check_normal_approximation(const Bound *bound, const Shape *shape, const LinkFacts *facts, Faults *faults)
{
    if (!shape->is_awgn)
        return faults_add(faults, "/link/channel",
                          "The normal approximation is for AWGN. Use the bound outage for a fading channel.");
    if (!check_constellation(bound, shape, facts, faults))
        return false;
    if (bound->information_bits <= log2(bound->symbols))
        return faults_add(faults, "/link/code",
                          "The normal approximation does not hold for as few as %.0f information bits.",
                          bound->information_bits);
    if (bound->symbols < ACCURATE_SYMBOLS)
        faults_warn(faults, "/link/code", "With fewer than %d symbols, the normal approximation is only a rough guide.",
                    ACCURATE_SYMBOLS);
    return true;
}

static bool check_outage(const Shape *shape, Faults *faults)
{
    if (shape->is_awgn)
        return faults_add(faults, "/link/channel",
                          "AWGN does not fade, so it has no outage. Use the bound normal_approximation or capacity.");
    if (json_get(shape->transmission, "precoding_plugin") ||
        json_text_is(shape->transmission, "precoding", "best_type1"))
        return faults_add(faults, "/link/transmission",
                          "The outage needs a precoding that does not depend on the SNR. Use svd, which no choice of "
                          "matrix exceeds.");
    return true;
}

static bool read_without_precoder(Bound *bound, BoundKind kind, const cJSON *link, const LinkFacts *facts,
                                  Faults *faults)
{
    bound->kind = kind;
    bound->information_bits = (double)facts->information_bits;
    bound->symbols = (double)facts->coded_bits / facts->symbol_bits;
    Shape shape = shape_of(link, facts, bound->symbols);
    if (!check_link(link, &shape, facts, faults) ||
        !(kind == BOUND_CAPACITY ? check_capacity(bound, &shape, facts, faults)
          : kind == BOUND_OUTAGE ? check_outage(&shape, faults)
                                 : check_normal_approximation(bound, &shape, facts, faults)))
        return false;
    bool has_rank_one = shape.is_alamouti || shape.tx == 1 || shape.rx == 1;
    bound->symbols_per_use = shape.is_alamouti ? 1 : facts->streams;
    bound->is_sampled = kind == BOUND_OUTAGE && !(shape.is_flat && shape.is_white && has_rank_one && shape.fades == 1);
    if (!bound->is_sampled && !closed_forms_cover(link, faults))
        return false;
    bound->gain_share = 1 / (double)shape.tx;
    bound->gain = (CombinedGain){shape.is_alamouti || kind == BOUND_OUTAGE ? shape.tx * shape.rx : shape.rx,
                                 facts->line_of_sight};
    signal_set_read(&bound->signals, json_get(link, "modulation"), facts->symbol_bits);
    return true;
}

/* A precoder spreads each symbol over many fades. That takes a constellation towards its capacity on AWGN. */
static bool can_be_beaten(BoundKind kind, const cJSON *link)
{
    return kind == BOUND_CAPACITY && !json_text_is(json_get(link, "precoder"), "type", "none") &&
           !json_text_is(json_get(link, "channel"), "type", "awgn");
}

bool bound_read(Bound *bound, BoundKind kind, const cJSON *link, const LinkFacts *facts, Faults *faults)
{
    return read_without_precoder(bound, kind, link, facts, faults) &&
           (!can_be_beaten(kind, link) ||
            faults_add(faults, "/link/precoder",
                       "On a fading channel, a link with a precoder can beat its constellation's capacity."));
}

bool bound_read_method(Bound *bound, const cJSON *method, const cJSON *link, const LinkFacts *facts, Faults *faults)
{
    BoundKind kind = BOUND_CAPACITY;
    while (kind < BOUND_OUTAGE && !json_text_is(method, "bound", bound_name(kind)))
        kind++;
    if (kind == BOUND_CAPACITY && json_get(method, "target_bler"))
        faults_warn(faults, "/method/target_bler", "This has no effect: the capacity is the same for every BLER.");
    if (kind != BOUND_OUTAGE && json_get(method, "draws"))
        faults_warn(faults, "/method/draws", "This has no effect: only an outage is estimated from draws.");
    if (!read_without_precoder(bound, kind, link, facts, faults))
        return false;
    if (can_be_beaten(kind, link))
        faults_warn(faults, "/link/precoder",
                    "These are the capacities of the link without its precoder. On a fading channel the link can beat "
                    "those of its constellation, so only the one for Gaussian inputs is a limit.");
    return true;
}
