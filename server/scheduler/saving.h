/* Writes what has changed in memory to the store. While that fails, results stay in memory and each tick tries again.
 */
#ifndef WATERFALL_SERVER_SCHEDULER_SAVING_H
#define WATERFALL_SERVER_SCHEDULER_SAVING_H

#include "server/scheduler/state.h"

/* Saves one experiment, or all if that is NULL, and the accounts and suppliers with it. Pending if the deadline left
 * some of it, or if it need not be durable and a checkpoint is being made. */
Outcome saving_save(Scheduler *scheduler, Experiment *only, Durability durability, Deadline *deadline, Error *error);

/* Durably changes an experiment's state. It is a small write, which needs no other to succeed first. */
Outcome saving_change_state(Scheduler *scheduler, const ExperimentRecord *record, Error *error);

/* Durably writes an experiment's spec and record. A new experiment gets its number. */
Outcome saving_write_spec(Scheduler *scheduler, Experiment *experiment, Error *error);

#endif
