/* Finds the parameters with which a pulse needs the least SNR. */
#ifndef WATERFALL_WORKER_METHODS_OPTIMISE_H
#define WATERFALL_WORKER_METHODS_OPTIMISE_H

#include "common/error.h"
#include "worker/methods/leakage.h"

enum { MAX_FREE_PARAMETERS = 8 };

typedef struct FreeParameter {
    const char *name; /* as pulse_parameter takes it */
    double low, high;
} FreeParameter;

/* Leaves the best values in link->pulse. A whole parameter's bounds must hold a whole number. */
bool optimise_pulse(PulseLink *link, const FreeParameter *parameters, size_t count, double target_bler, Error *error);

#endif
