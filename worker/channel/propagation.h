/* The way from the transmit antennas to the receive antennas, one channel use at a time. */
#ifndef WATERFALL_WORKER_CHANNEL_PROPAGATION_H
#define WATERFALL_WORKER_CHANNEL_PROPAGATION_H

#include "worker/chain/stage.h"

/* received = response * sent + noise. Number use * rx + antenna of the RANDOM_NOISE sequence is that antenna's noise.
 */
void propagate(const Plan *plan, Tile *tile);

/* sent += the Gaussian transmitter noise of the plan, if it has any. */
void add_tx_noise(const Plan *plan, Tile *tile);

#endif
