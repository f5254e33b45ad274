/* The mean and variance of a symbol, given what is known of its bits. */
#ifndef WATERFALL_WORKER_MODULATION_SOFT_SYMBOLS_H
#define WATERFALL_WORKER_MODULATION_SOFT_SYMBOLS_H

#include "worker/modulation/demapper.h"

typedef struct SoftSymbol {
    Complex mean;
    Lanes variance;
} SoftSymbol;

KERNEL SoftSymbol unknown_symbol(void)
{
    return (SoftSymbol){.variance = splat(1)};
}

/* From the LLRs of `count` symbols' bits, taken as independent. NULL stands for no knowledge. */
void soft_symbols(const Demapper *demapper, const Lanes *llr, size_t count, SoftSymbol *symbols);

/* From an estimate together with the priors of the symbol's bits, which may be NULL. */
SoftSymbol posterior_symbol(const Demapper *demapper, const Estimate *estimate, const Lanes *prior);

/* What the priors add to the cost of each label, the likeliest one getting 0. Bit j has its prior at j * stride. */
void prior_costs(size_t bits, size_t stride, const Lanes *prior, Lanes *cost);

#endif
