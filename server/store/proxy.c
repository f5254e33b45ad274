#include "server/store/proxy.h"

#include "server/store/checkpointer.h"

#include <unistd.h>

typedef struct StepCall {
    StoreProxy *proxy;
    StoreStep *step;
    void *state;
    Error *error;
    bool ok, is_done, is_put_off;
} StepCall;

static void call_step(void *argument)
{
    StepCall *call = argument;
    StoreProxy *proxy = call->proxy;
    call->is_put_off = checkpointer_is_busy(proxy->store);
    if (call->is_put_off)
        return;
    call->ok = call->step(proxy->store, call->state, &call->is_done, call->error);
    proxy->was_full = !call->ok && store_is_full(proxy->store);
    proxy->was_over_quota = !call->ok && store_is_over_quota(proxy->store);
}

bool proxy_run_steps(StoreProxy *proxy, StoreStep *step, void *state, Error *error)
{
    StepCall call = {.proxy = proxy, .step = step, .state = state, .error = error, .ok = true};
    while (call.ok && !call.is_done) {
        if (!watch_proceed(&proxy->watch, error))
            return false;
        proxy->call_loop(proxy->context, call_step, &call);
        if (call.is_put_off)
            usleep(1000 * CHECKPOINT_POLL_MS);
    }
    return call.ok;
}
