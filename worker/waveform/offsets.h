/* A link's carrier frequency offsets, and what its receiver does about them. After the prefix is removed, sample n of
 * each symbol has been turned by exp(j 2 pi offset n / subcarriers). */
#ifndef WATERFALL_WORKER_WAVEFORM_OFFSETS_H
#define WATERFALL_WORKER_WAVEFORM_OFFSETS_H

#include "worker/chain/plan.h"

typedef enum Remedy {
    OFFSET_ABSENT,
    OFFSET_IGNORED,   /* the mean of the ramp counts as part of the channel */
    OFFSET_UNDONE,    /* each receive antenna sees one offset, and turns its samples back */
    OFFSET_EQUALISED, /* by inverting the channel of all subcarriers together */
} Remedy;

typedef struct Offsets {
    Remedy remedy;
    bool common;                     /* to all antenna pairs */
    bool differ_by_tx;               /* at some receive antenna */
    double of_pair[MAX_RX * MAX_TX]; /* [rx][tx], in subcarrier spacings */
} Offsets;

/* Refuses a matrix of the wrong shape. */
bool offsets_read(const Plan *plan, Offsets *offsets);

/* The share of a subcarrier that reaches the one `distance` above it. At distance 0 it is the mean of the ramp. */
double _Complex offset_leakage(double offset, double distance, size_t subcarriers);

#endif
