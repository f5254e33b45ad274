/* A worker's life: join the server, take a lease, report it, and again. It outlasts a server that is away. */
#ifndef WATERFALL_WORKER_LEASE_LOOP_H
#define WATERFALL_WORKER_LEASE_LOOP_H

#include "worker/watchdog.h"

typedef struct LeaseLoopOptions {
    HttpClientOptions server;
    Greeting greeting;
    Watchdog *watchdog;
    double idle_exit_seconds; /* infinite for never */
    void (*log)(void *context, const char *message);
    void *context;
} LeaseLoopOptions;

/* Returns true after idle_exit_seconds without work, and false if the server refuses this worker. */
bool lease_loop_run(const LeaseLoopOptions *options, Error *error);

#endif
