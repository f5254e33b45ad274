/* The guard on `extend`: an extended experiment equals one that was asked for at once, so a looser stop rule would take
 * frames away from points that users have already seen. */
#ifndef WATERFALL_SERVER_SCHEDULER_EXTENSION_H
#define WATERFALL_SERVER_SCHEDULER_EXTENSION_H

#include "server/scheduler/experiment.h"

/* `extended` has been started; `old_curves` is the JSON text of the curves as they were. */
bool extension_keeps_results(const Experiment *extended, const Buffer *old_curves, Error *error);

#endif
