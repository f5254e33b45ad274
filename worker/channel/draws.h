/* Gaussian matrices that change exactly when the channel does. */
#ifndef WATERFALL_WORKER_CHANNEL_DRAWS_H
#define WATERFALL_WORKER_CHANNEL_DRAWS_H

#include "worker/chain/stage.h"

/* Fills out[use][rx][tx] with CN(0, variance). Uses that share a channel draw get the same matrix. */
void draw_for_uses(const Plan *plan, const Tile *tile, Purpose purpose, float variance, Complex *out);

#endif
