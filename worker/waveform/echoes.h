/* The multipath channel as a real convolution of the stream of samples, prefixes included. It is needed where the
 * channel is not a product on each subcarrier: when the prefix is too short, or is no exact copy of the symbol's end.
 * A delay between two samples reads the symbol's own subcarriers at that time, so nothing is rounded. */
#ifndef WATERFALL_WORKER_WAVEFORM_ECHOES_H
#define WATERFALL_WORKER_WAVEFORM_ECHOES_H

#include "worker/chain/stage.h"
#include "worker/waveform/fft.h"

typedef struct Echoes Echoes;

bool echoes_plan(Plan *plan);
Echoes *echoes_create(const Plan *plan, Fft *fft, Arena *arena);

/* Puts random symbols on the air before the frame, so that its first symbol meets interference like the others. */
void echoes_begin_frame(Echoes *self, const Draw *draw);

/* Sends the next symbol: `samples` as [sample][tx], turned by `rotation` [prefix + subcarriers] unless that is NULL. */
void echoes_send(Echoes *self, const Complex *samples, const Complex *rotation);

/* What arrives after that symbol's prefix, through `gains` [path][rx][tx]. The result is [sample][rx][tx] if `apart`,
 * else summed over the transmit antennas. */
void echoes_arrive(const Echoes *self, const Complex *gains, bool apart, Complex *arrivals);

#endif
