/* A worker's second thread. The engine cannot be interrupted, and one batch may take minutes, so this thread keeps the
 * lease alive, and ends the process when it is told to stop or its work is no longer wanted. */
#ifndef WATERFALL_WORKER_WATCHDOG_H
#define WATERFALL_WORKER_WATCHDOG_H

#include "common/http_client.h"
#include "worker/protocol.h"

typedef struct Watchdog Watchdog;

typedef enum Ending {
    ENDING_SIGNAL,   /* SIGTERM or SIGINT */
    ENDING_CANCELLED /* the engine is still busy with a lease that was cancelled a moment ago */
} Ending;

/* Call it before any other thread starts: it takes over SIGTERM, SIGINT and SIGUSR1. `end` is called on the watchdog's
 * thread, after the worker has left the server, and must not return. */
Watchdog *watchdog_create(const HttpClientOptions *server, void (*end)(void *context, Ending ending), void *context,
                          Error *error);

/* From now on, a crash of the calling thread is reported to the server before the process ends with its signal. */
void watchdog_report_crashes(void);

/* Leaves the server. */
void watchdog_destroy(Watchdog *watchdog);

/* The id under which the worker has joined; "" for none. Once the process is ending, these two never return. */
void watchdog_set_worker(Watchdog *watchdog, const char *worker_id);

/* The lease that is being worked on; NULL for none. */
void watchdog_set_lease(Watchdog *watchdog, const Lease *lease);

#endif
