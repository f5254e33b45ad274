/* The life of experiments in memory: loading, ending and freeing them.
 *
 * An owner's experiments beyond EXPERIMENTS_AT_ONCE are the backlog. They stay queued in the store, and are loaded as
 * places become free. That bounds the scheduler's memory and time when a script submits thousands. */
#ifndef WATERFALL_SERVER_SCHEDULER_LIFECYCLE_H
#define WATERFALL_SERVER_SCHEDULER_LIFECYCLE_H

#include "server/scheduler/state.h"

/* An experiment with its owner, but no spec yet. It is the caller's until it is admitted. */
Experiment *lifecycle_create(Scheduler *scheduler, const ExperimentRecord *record, Error *error);

/* The scheduler takes an experiment that is stored and has its spec. */
void lifecycle_admit(Scheduler *scheduler, Experiment *experiment);

/* Begins to load a stored experiment that is not in memory. One that is under way runs, at another's cost if
 * `takes_place`, and otherwise only if a place is free. Any other is loaded only for its curves. */
Outcome lifecycle_load(Scheduler *scheduler, const ExperimentRecord *record, bool takes_place, Error *error);

/* Takes back the experiment's leases, and frees it. */
void lifecycle_remove(Scheduler *scheduler, Experiment *experiment);

/* Ends the experiments that are complete, have failed or are out of budget, and stops those that hold distrusted
 * counts. It neither saves nor frees any. */
void lifecycle_settle(Scheduler *scheduler);

/* Notes which owners have experiments under way in the store. */
bool lifecycle_find_backlogs(Scheduler *scheduler, Error *error);

/* One step of loading experiments and of saving those that leave. Returns whether more can be done at once. */
bool lifecycle_work(Scheduler *scheduler);

#endif
