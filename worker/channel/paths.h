/* The gains of a channel's paths from symbol to symbol: complex Gaussian, with the plan's powers, antenna correlation
 * and line of sight, and with Jakes' spectrum if there is a Doppler shift. */
#ifndef WATERFALL_WORKER_CHANNEL_PATHS_H
#define WATERFALL_WORKER_CHANNEL_PATHS_H

#include "worker/chain/stage.h"

typedef struct Paths Paths;

/* Call it once plan->fading is filled in. `doppler_key` names the parameter to blame if the fading is too fast. */
bool paths_plan(Plan *plan, const Params *channel, const char *doppler_key);
Paths *paths_create(const Plan *plan, const Params *channel, Arena *arena);

void paths_begin_frame(Paths *paths, const Draw *draw);

/* gains is [path][rx][tx]. */
void paths_at_symbol(const Paths *paths, size_t symbol, Complex *gains);

#endif
