/* Which limits of information theory apply to a link, and the model that each takes from it. A limit depends on the
 * rate, the constellation, the antennas and the channel. It ignores the code, the receiver and the impairments. */
#ifndef WATERFALL_PHY_THEORY_BOUND_H
#define WATERFALL_PHY_THEORY_BOUND_H

#include "common/faults.h"
#include "phy/stage/link_facts.h"
#include "phy/theory/combined_gain.h"
#include "phy/theory/mutual_information.h"

typedef enum BoundKind { BOUND_CAPACITY, BOUND_NORMAL_APPROXIMATION, BOUND_OUTAGE, BOUND_KINDS } BoundKind;

/* As in a spec's method.bound. */
const char *bound_name(BoundKind kind);

typedef struct Bound {
    BoundKind kind;
    double information_bits; /* of a block */
    double symbols;          /* that carry its coded bits; the last may be partly filled */
    double symbols_per_use;
    bool is_sampled; /* an outage without a closed form. The rest is for the others */

    /* Each symbol sees a scalar channel whose SNR is the link's times gain_share times the gain. */
    double gain_share;
    CombinedGain gain;
    SignalSet signals;
} Bound;

/* Refuses, with the reason, a checked link to which this kind does not apply. */
bool bound_read(Bound *bound, BoundKind kind, const cJSON *link, const LinkFacts *facts, Faults *faults);

/* The same for a spec's `bound` method, whose other parameters it checks too. It only warns of a capacity that a
 * precoder can beat, since the method gives that of Gaussian inputs too. */
bool bound_read_method(Bound *bound, const cJSON *method, const cJSON *link, const LinkFacts *facts, Faults *faults);

#endif
