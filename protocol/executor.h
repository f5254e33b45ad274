/* Turns leases into reports. It keeps its engine from one lease to the next of the same point. */
#ifndef WATERFALL_PROTOCOL_EXECUTOR_H
#define WATERFALL_PROTOCOL_EXECUTOR_H

#include "common/watch.h"
#include "phy/engine.h"
#include "protocol/messages.h"

#include <stdatomic.h>

/* Where a captured file goes. */
typedef struct CaptureSink {
    bool (*deliver)(void *context, const char *key, const Buffer *file, const Watch *watch, Error *error);
    void *context;
} CaptureSink;

/* Set `matrices`, `sink` and `watch`, and zero the rest. It must not move. */
typedef struct Executor {
    MatrixLibrary *matrices;
    CaptureSink sink;          /* may be empty, if no lease is a capture */
    Watch watch;               /* may be empty */
    double suspended_seconds;  /* a watch that blocks adds the time here, so that the report leaves it out */
    atomic_bool is_simulating; /* for any thread: only then is the watch sure to be asked often */
    PluginLog plugin_log;      /* of the present lease; the watch may read it */
    Engine *engine;
    Buffer engine_link; /* the link and seed that the engine was built for */
} Executor;

/* A failure is part of the report, which the caller clears. It thaws the lease's links. */
void executor_run(Executor *executor, Lease *lease, Report *report);

/* Whether it has the engine that the lease needs. */
bool executor_fits(const Executor *executor, const Lease *lease);

/* Frees the engine. The executor may be used again. */
void executor_rest(Executor *executor);

#endif
