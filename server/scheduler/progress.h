/* Estimates of how much of an experiment is left. They steer nothing, and no result depends on them. */
#ifndef WATERFALL_SERVER_SCHEDULER_PROGRESS_H
#define WATERFALL_SERVER_SCHEDULER_PROGRESS_H

#include "server/scheduler/experiment.h"

/* Sets cpu_seconds_left, and the record's progress and counts of points. */
void progress_update(Experiment *experiment);

/* The experiment has received this much CPU time. */
void progress_note_cpu(Experiment *experiment, double cpu_seconds, double now);

/* At the rate at which it has lately received CPU time. NaN if that is unknown. */
double progress_seconds_left(const Experiment *experiment, double now);

#endif
