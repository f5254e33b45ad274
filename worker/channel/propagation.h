/* The way from the transmit antennas to the receive antennas, one channel use at a time. */
#ifndef WATERFALL_WORKER_CHANNEL_PROPAGATION_H
#define WATERFALL_WORKER_CHANNEL_PROPAGATION_H

#include "worker/chain/stage.h"

/* received = response * sent + noise. Number use * rx + antenna of the RANDOM_NOISE sequence is that antenna's noise.
 */
void propagate(const Plan *plan, Tile *tile);

/* received = response * sent, without noise. */
void apply_response(size_t uses, size_t rx, size_t tx, const Complex *response, const Complex *sent, Complex *received);

/* sent += Gaussian transmitter noise, unless its variance is 0. */
void add_tx_noise(const Plan *plan, float variance, Tile *tile);

#endif
