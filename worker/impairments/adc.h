/* A uniform mid-rise quantiser on each branch. Its output is scaled so that a Gaussian input passes with unit gain. */
#ifndef WATERFALL_WORKER_IMPAIRMENTS_ADC_H
#define WATERFALL_WORKER_IMPAIRMENTS_ADC_H

#include "worker/chain/plan.h"

typedef struct Adc {
    float step;        /* over the RMS level of a branch */
    float half_levels; /* on each side of 0 */
    float scale;
    double distortion; /* power, relative to the input */
} Adc;

/* Fills in the default headroom. */
Adc adc_of(const Params *params);

/* Quantises every stride-th sample. The gain control has found their mean power to be `power`. */
void quantise(const Adc *adc, Lanes power, Complex *samples, size_t count, size_t stride);

#endif
