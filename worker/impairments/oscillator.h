/* Wiener phase noise: the phase of a free-running oscillator takes an independent Gaussian step at each sample. */
#ifndef WATERFALL_WORKER_IMPAIRMENTS_OSCILLATOR_H
#define WATERFALL_WORKER_IMPAIRMENTS_OSCILLATOR_H

#include "worker/chain/stage.h"

typedef struct Oscillator Oscillator;

/* Checks the parameters, and gives the power that the oscillator spreads from a subcarrier to the others. */
bool oscillator_plan(Plan *plan, const Params *params, double *ici);

Oscillator *oscillator_create(const Plan *plan, const Params *params, Purpose purpose, Arena *arena);

/* exp(j phase) for the prefix and then the samples of a symbol. A frame's symbols must come in order. */
const Complex *oscillator_run(Oscillator *self, const Draw *draw, size_t symbol);

#endif
