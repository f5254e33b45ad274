/* Cuts long work into steps, so that the server's loop stays responsive. */
#ifndef WATERFALL_SERVER_SCHEDULER_EXPERIMENT_DEADLINE_H
#define WATERFALL_SERVER_SCHEDULER_EXPERIMENT_DEADLINE_H

#include "common/clock.h"

#include <stdbool.h>

/* How long the loop works on one thing before it serves others. */
#define LOOP_STEP_SECONDS 0.002

typedef struct Deadline {
    double at;
    bool has_begun;
} Deadline;

static inline Deadline deadline_after(double seconds)
{
    return (Deadline){clock_seconds(CLOCK_MONOTONIC) + seconds, false};
}

static inline bool deadline_has_passed(const Deadline *deadline)
{
    return clock_seconds(CLOCK_MONOTONIC) >= deadline->at;
}

/* Ask before each piece of work. The first is always allowed, so that every step makes progress. */
static inline bool deadline_allows(Deadline *deadline)
{
    bool is_first = !deadline->has_begun;
    deadline->has_begun = true;
    return is_first || !deadline_has_passed(deadline);
}

#endif
