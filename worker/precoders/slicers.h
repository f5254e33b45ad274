/* The receivers for symbols that a precoder's stage has already equalised: they only demap. */
#ifndef WATERFALL_WORKER_PRECODERS_SLICERS_H
#define WATERFALL_WORKER_PRECODERS_SLICERS_H

#include "worker/chain/stage.h"

extern const Stage plain_slicer;

/* For a constellation that repeats with the period of the modulo. */
extern const Stage modulo_slicer;

#endif
