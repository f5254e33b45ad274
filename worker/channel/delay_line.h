/* A channel that is one process for the whole frame: the plan's paths, seen on each subcarrier. These are the calls of
 * a Stage, for the multipath channel and for flat fading with a Doppler shift. */
#ifndef WATERFALL_WORKER_CHANNEL_DELAY_LINE_H
#define WATERFALL_WORKER_CHANNEL_DELAY_LINE_H

#include "worker/chain/stage.h"

/* As paths_plan. */
bool delay_line_plan(Plan *plan, const Params *channel, const char *doppler_key);
void *delay_line_create(const Plan *plan, const Params *channel, Arena *arena, Error *error);
void delay_line_foresee(void *state, Tile *tile);

/* exp(-j 2 pi subcarrier delay / subcarriers): what a path's gain is multiplied by on a subcarrier. */
double _Complex path_rotation(const Plan *plan, size_t path, double subcarrier);

#endif
