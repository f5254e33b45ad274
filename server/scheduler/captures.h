/* Frames that a user waits for. A worker makes them in a lease that goes before the experiments' (assignment.h), and
 * its time is charged to that user. Nothing of a capture is stored. */
#ifndef WATERFALL_SERVER_SCHEDULER_CAPTURES_H
#define WATERFALL_SERVER_SCHEDULER_CAPTURES_H

#include "phy/stage/link_facts.h"
#include "protocol/messages.h"
#include "server/scheduler/scheduler.h"

enum { CAPTURES_PER_USER = 8, CAPTURE_RUN_SECONDS = 120, CAPTURE_WAIT_SECONDS = 600 };

typedef struct CaptureJob CaptureJob;

typedef enum CaptureState {
    CAPTURE_PENDING,
    CAPTURE_DONE,
    CAPTURE_REFUSED, /* by the engine, or for its time */
    CAPTURE_OVER_BUDGET,
    CAPTURE_UNSERVED /* no worker took it, or none finished it */
} CaptureState;

/* Takes the content of `lease`, which has its link, seed and capture. OUTCOME_CONFLICT if the user has too many. */
Outcome captures_add(Scheduler *scheduler, const char *user, Lease *lease, const LinkFacts *facts, CaptureJob **job,
                     Error *error);

/* Call it after each scheduler_work while it is pending. Once it is done, the empty buffer `file` gets the result. */
CaptureState captures_poll(Scheduler *scheduler, CaptureJob *job, Buffer *file, Error *error);

/* Cancels it if it is pending, and frees it. Every job must be removed before the scheduler is destroyed. */
void captures_remove(Scheduler *scheduler, CaptureJob *job);

/* A worker hands in the file before its report. False if no lease has this key. The caller frees what `file` then
 * holds: the refused file, or one that it replaces. */
bool captures_deliver(Scheduler *scheduler, const char *key, Buffer *file);

#endif
