#include "server/routes/steps.h"

#include "common/clock.h"
#include "common/json.h"
#include "server/store/columns.h"
#include "server/store/upkeep.h"

enum { LONGEST_UPKEEP_WAIT_SECONDS = 2 };

static void call_loop(void *jobs, void (*function)(void *argument), void *argument)
{
    jobs_call_loop(jobs, function, argument);
}

void job_start_if_large(App *app, Request *request, const JobClass *class, void *state, bool is_large)
{
    if (is_large) {
        jobs_start(app->jobs, request, class, state);
        return;
    }
    reply_hold(request);
    class->run(state);
    if (!reply_release(request))
        class->finish(state, request);
    if (class->clear)
        class->clear(state);
}

StoreProxy job_store_to_the_end(App *app)
{
    return (StoreProxy){.store = app->store, .call_loop = call_loop, .context = app->jobs};
}

StoreProxy job_store(App *app, Request *request)
{
    StoreProxy store = job_store_to_the_end(app);
    store.watch = job_watch(request);
    return store;
}

void reply_proxy_failure(Request *request, const StoreProxy *proxy, const Error *error)
{
    reply_problem(request, proxy->was_over_quota ? 403 : proxy->was_full ? 507 : 500, "%s", error->message);
}

typedef struct Listing {
    App *app;
    ListPage *page;
    ListCursor cursor;
    size_t count;
    Buffer json;
} Listing;

static void clear_listing(void *state)
{
    buffer_free(&((Listing *)state)->json);
}

static void append_page(void *state, Request *request)
{
    static const RetryClass next_page = {sizeof(Listing), append_page, clear_listing};
    Listing *listing = state;
    App *app = listing->app;
    Error error;
    cJSON *page = listing->page(app, request_caller(request), &listing->cursor, &error);
    if (!page) {
        clear_listing(listing);
        reply_store_failure(app, request, &error);
        return;
    }
    for (const cJSON *item = page->child; item; item = item->next) {
        if (cJSON_IsNull(item))
            continue;
        buffer_append_text(&listing->json, listing->count++ ? "," : "");
        json_append(&listing->json, item, JSON_COMPACT);
    }
    bool is_last = cJSON_GetArraySize(page) < PAGE_ROWS;
    cJSON_Delete(page);
    if (is_last) {
        buffer_append_text(&listing->json, "]}");
        reply_buffer(request, 200, JSON_TYPE, &listing->json);
    } else {
        continue_next_turn(app, request, &next_page, listing);
    }
}

void reply_paged_list(App *app, Request *request, const char *key, ListPage *page, cJSON *others)
{
    Listing listing = {.app = app, .page = page, .cursor.before = FIRST_PAGE, .json.failed = !others};
    buffer_append_text(&listing.json, "{");
    const cJSON *member;
    cJSON_ArrayForEach(member, others) {
        buffer_printf(&listing.json, "\"%s\":", member->string);
        json_append(&listing.json, member, JSON_COMPACT);
        buffer_append_text(&listing.json, ",");
    }
    cJSON_Delete(others);
    buffer_printf(&listing.json, "\"%s\":[", key);
    append_page(&listing, request);
}

static bool step_until_deadline(Store *store, void *deadline, bool *is_done, Error *error)
{
    (void)error;
    *is_done = !upkeep_step(store) || clock_seconds(CLOCK_MONOTONIC) > *(const double *)deadline;
    return true;
}

/* `store` is a StoreProxy without a watch. */
static void run_upkeep(void *store)
{
    double deadline = clock_seconds(CLOCK_MONOTONIC) + LONGEST_UPKEEP_WAIT_SECONDS;
    proxy_run_steps(store, step_until_deadline, &deadline, NULL);
}

bool job_write_blob(StoreProxy *store, BlobWriter writer, Error *error)
{
    bool is_stored = proxy_run_steps(store, blob_write_step, &writer, error);
    if (writer.number != 0) {
        StoreProxy cleanup = *store;
        cleanup.watch = (Watch){0};
        proxy_run_steps(&cleanup, blob_discard_step, &writer, NULL);
        run_upkeep(&cleanup);
    }
    return is_stored;
}

static void send_empty(void *state, Request *request)
{
    (void)state;
    reply_empty(request);
}

/* The wait lets a client on a full disk delete something and go on at once. */
void reply_deleted(App *app, Request *request)
{
    static const JobClass upkeep = {LANE_DOCUMENTS, sizeof(StoreProxy), run_upkeep, send_empty, NULL};
    StoreProxy store = job_store_to_the_end(app);
    if (upkeep_has_work(app->store) && jobs_would_accept(app->jobs, request, upkeep.lane))
        jobs_start(app->jobs, request, &upkeep, &store);
    else
        reply_empty(request);
}
