/* A failure that looks like the work's own, such as a plug-in's or a capture's, may still be the machine's: it may lack
 * memory or a package. So the work goes on to unlike workers, and the failure is final only when they fail too. It
 * never counts against a worker, since users could otherwise have workers set aside. */
#ifndef WATERFALL_SERVER_SCHEDULER_FAILOVER_H
#define WATERFALL_SERVER_SCHEDULER_FAILOVER_H

#include "server/scheduler/state.h"

/* False if another worker that can run the link has less in common with those that failed. */
bool failover_allows(const Scheduler *scheduler, const FailedWorkers *failed, const Worker *worker,
                     const LinkFacts *facts);

/* If the report is of such a failure and another worker is to try, this takes the lease back and returns true. */
bool failover_take_report(Scheduler *scheduler, Worker *worker, const Report *report);

#endif
