/* What a frequency offset does to BPSK under a pulse, by equations 2 to 4 of Zabala-Blanco et al. */
#ifndef WATERFALL_WORKER_METHODS_LEAKAGE_H
#define WATERFALL_WORKER_METHODS_LEAKAGE_H

#include "worker/methods/pulse.h"

typedef struct PulseLink {
    Pulse pulse;
    size_t subcarriers;
    double offset; /* in subcarrier spacings */
} PulseLink;

typedef struct Leakage {
    size_t subcarriers;
    double gain; /* amplitude of the wanted subcarrier */
    double ici;  /* power that the middle subcarrier gets from all others */
} Leakage;

Leakage leakage_of(const PulseLink *link);

/* Eq. 4b, which takes the interference to be plus or minus its RMS value. `snr` is a ratio. */
double leakage_ber(const Leakage *leakage, double snr);

/* Eq. 4a: the error rate of a whole OFDM symbol. */
double leakage_bler(const Leakage *leakage, double snr);

double leakage_required_snr_db(const Leakage *leakage, double target_bler);

#endif
