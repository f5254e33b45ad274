#include "server/routes/app.h"

#include "common/json.h"

#include <string.h>

unsigned outcome_status(Outcome outcome)
{
    static const unsigned statuses[] = {
        [OUTCOME_OK] = 500,          [OUTCOME_PENDING] = 500,   [OUTCOME_NOT_FOUND] = 404, [OUTCOME_CONFLICT] = 409,
        [OUTCOME_OVER_BUDGET] = 403, [OUTCOME_DISK_FULL] = 507, [OUTCOME_FAILED] = 500};
    return statuses[outcome];
}

void reply_outcome(Request *request, Outcome outcome, const Error *error)
{
    reply_problem(request, outcome_status(outcome), "%s", error->message);
}

void reply_store_failure(App *app, Request *request, const Error *error)
{
    Outcome if_full = store_is_over_quota(app->store) ? OUTCOME_OVER_BUDGET : OUTCOME_DISK_FULL;
    reply_outcome(request, store_is_full(app->store) ? if_full : OUTCOME_FAILED, error);
}

typedef struct HandlerCall {
    App *app;
    Handler *handler;
} HandlerCall;

static void call_handler(void *state, Request *request)
{
    const HandlerCall *call = state;
    call->handler(call->app, request);
}

void handle_again(App *app, Request *request, Handler *handler)
{
    static const RetryClass again = {sizeof(HandlerCall), call_handler, NULL};
    driver_retry(app->driver, request, &again, &(HandlerCall){app, handler});
}

void continue_next_turn(App *app, Request *request, const RetryClass *class, void *state)
{
    driver_retry(app->driver, request, class, state);
    driver_wake(app->driver);
}

void reply_list(App *app, Request *request, const char *key, cJSON *list, const Error *error)
{
    if (!list) {
        reply_store_failure(app, request, error);
        return;
    }
    cJSON *document = cJSON_CreateObject();
    reply_json(request, 200, json_finish(document, json_set(document, key, list)));
}

unsigned permission_status(const Caller *caller, const Belonging *thing, Intent intent, Error *error)
{
    if (thing->owner && strcmp(thing->owner, caller->name) == 0)
        return 200;
    if (!thing->owner || !thing->shared) {
        error_set(error, "there is no %s %.64s", thing->kind, thing->id);
        return 404;
    }
    if (intent == TO_READ || (intent == TO_STOP && caller->role == ROLE_ADMIN))
        return 200;
    error_set(error, "this %s belongs to %s, who shares it for reading", thing->kind, thing->owner);
    return 403;
}

bool check_permission(Request *request, const Belonging *thing, Intent intent)
{
    Error error;
    unsigned status = permission_status(request_caller(request), thing, intent, &error);
    if (status != 200)
        reply_problem(request, status, "%s", error.message);
    return status == 200;
}
