#include "server/routes/app.h"

#include "common/json.h"

#include <string.h>

void reply_verdict(Request *request, Verdict verdict, const Error *error)
{
    static const unsigned statuses[] = {
        [VERDICT_OK] = 500,          [VERDICT_NOT_FOUND] = 404, [VERDICT_CONFLICT] = 409,
        [VERDICT_OVER_BUDGET] = 403, [VERDICT_DISK_FULL] = 507, [VERDICT_FAILED] = 500};
    reply_problem(request, statuses[verdict], "%s", error->message);
}

void reply_store_failure(App *app, Request *request, const Error *error)
{
    reply_verdict(request, store_is_full(app->store) ? VERDICT_DISK_FULL : VERDICT_FAILED, error);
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

bool check_permission(Request *request, const Belonging *thing, Intent intent)
{
    const Caller *caller = request_caller(request);
    if (thing->owner && strcmp(thing->owner, caller->name) == 0)
        return true;
    if (!thing->owner || !thing->shared) {
        reply_problem(request, 404, "there is no %s %.64s", thing->kind, thing->id);
        return false;
    }
    if (intent == TO_READ || (intent == TO_STOP && caller->role == ROLE_ADMIN))
        return true;
    reply_problem(request, 403, "this %s belongs to %s, who shares it for reading", thing->kind, thing->owner);
    return false;
}
