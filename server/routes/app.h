/* The parts of a running server, as handlers reach them. All but `jobs` belong to the loop's thread. */
#ifndef WATERFALL_SERVER_ROUTES_APP_H
#define WATERFALL_SERVER_ROUTES_APP_H

#include "server/http/jobs.h"
#include "server/http/reply.h"
#include "server/http/route.h"
#include "server/log.h"
#include "server/scheduler/scheduler.h"

typedef struct Accounts Accounts;
typedef struct HttpServer HttpServer;
typedef struct WorkRoutes WorkRoutes;

struct App {
    const char *data_folder;
    Log *log;
    Store *store;
    Scheduler *scheduler;
    Accounts *accounts;
    Jobs *jobs;
    WorkRoutes *work;
    HttpServer *http;
};

/* Replies with the status that fits any verdict but VERDICT_OK. */
void reply_verdict(Request *request, Verdict verdict, const Error *error);

/* Replies 507 if the store's last failure came from a full disk, and else 500. */
void reply_store_failure(App *app, Request *request, const Error *error);

#endif
