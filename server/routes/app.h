/* The parts of a running server, as handlers reach them. All but `jobs` belong to the loop's thread. */
#ifndef WATERFALL_SERVER_ROUTES_APP_H
#define WATERFALL_SERVER_ROUTES_APP_H

#include "server/driver.h"
#include "server/http/jobs.h"
#include "server/http/reply.h"
#include "server/http/route.h"
#include "server/log.h"
#include "server/scheduler/scheduler.h"

typedef struct Accounts Accounts;
typedef struct HttpServer HttpServer;
typedef struct Pool Pool;
typedef struct WorkRoutes WorkRoutes;

struct App {
    const char *data_folder;
    uint64_t start_id; /* differs from one start of the server to the next */
    Log *log;
    Store *store;
    Driver *driver;
    Scheduler *scheduler; /* the driver's */
    Pool *pool;           /* NULL without local workers */
    Accounts *accounts;
    Jobs *jobs;
    WorkRoutes *work;
    HttpServer *http;
};

/* The status that fits any outcome but OUTCOME_OK and OUTCOME_PENDING, and a reply with it. */
unsigned outcome_status(Outcome outcome);
void reply_outcome(Request *request, Outcome outcome, const Error *error);

/* For an OUTCOME_PENDING: calls the handler again later. It must not have read the request's fields. */
void handle_again(App *app, Request *request, Handler *handler);

/* driver_retry for work in steps, which waits for nothing but its turn. */
void continue_next_turn(App *app, Request *request, const RetryClass *class, void *state);

/* Replies 507 if the store's last failure came from a full disk, 403 if from a quota, and else 500. */
void reply_store_failure(App *app, Request *request, const Error *error);

/* Replies {key: list} and deletes the list, or replies with the store's failure if the list is NULL. */
void reply_list(App *app, Request *request, const char *key, cJSON *list, const Error *error);

typedef struct Belonging {
    const char *kind; /* such as "experiment" */
    const char *id;
    const char *owner; /* NULL if there is no such thing */
    bool shared;
} Belonging;

typedef enum Intent {
    TO_READ,  /* anyone, if it is shared */
    TO_STOP,  /* pause, cancel or delete: also an administrator, if it is shared */
    TO_CHANGE /* the owner alone */
} Intent;

/* Whether the caller may do this. If not, replies: what is private is refused exactly like what does not exist. */
bool check_permission(Request *request, const Belonging *thing, Intent intent);

/* The same without a reply: 200, or the status of the refusal. */
unsigned permission_status(const Caller *caller, const Belonging *thing, Intent intent, Error *error);

#endif
