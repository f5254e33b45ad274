#include "worker/methods/leakage.h"

#include "worker/methods/required_snr.h"

#include <math.h>

Leakage leakage_of(const PulseLink *link)
{
    Leakage leakage = {link->subcarriers, pulse_spectrum(&link->pulse, link->offset), 0};
    size_t middle = link->subcarriers / 2;
    for (size_t m = 0; m < link->subcarriers; m++) {
        double amplitude = m == middle ? 0 : pulse_spectrum(&link->pulse, (double)m - (double)middle + link->offset);
        leakage.ici += amplitude * amplitude;
    }
    return leakage;
}

double leakage_ber(const Leakage *leakage, double snr)
{
    double spread = sqrt(leakage->ici), root = sqrt(snr);
    return (erfc((leakage->gain + spread) * root) + erfc((leakage->gain - spread) * root)) / 4;
}

double leakage_bler(const Leakage *leakage, double snr)
{
    return any_of((double)leakage->subcarriers, leakage_ber(leakage, snr));
}

static double bler_formula(const void *leakage, double snr)
{
    return leakage_bler(leakage, snr);
}

double leakage_required_snr_db(const Leakage *leakage, double target_bler)
{
    return required_snr_db(bler_formula, leakage, target_bler);
}
