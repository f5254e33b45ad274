/* For handlers whose work may be long, and is therefore done in steps or in a job. */
#ifndef WATERFALL_SERVER_ROUTES_STEPS_H
#define WATERFALL_SERVER_ROUTES_STEPS_H

#include "server/routes/app.h"
#include "server/store/blobs.h"
#include "server/store/proxy.h"

/* jobs_start, unless the work is small. The job then runs at once on the loop, and so waits for no other. Its `run`
 * must not use job_store, which would wait for the loop itself. */
void job_start_if_large(App *app, Request *request, const JobClass *class, void *state, bool is_large);

/* The store for a job of this request. Its steps end early if job_proceed says so. */
StoreProxy job_store(App *app, Request *request);

/* The same for steps that must all be taken, even if the client leaves or the server stops. */
StoreProxy job_store_to_the_end(App *app);

/* For a job's `run`. After a failure, it gives the disk back the space of what was written. */
bool job_write_blob(StoreProxy *store, BlobWriter writer, Error *error);

/* Replies 403 if the proxy's last step exceeded a quota, 507 if the disk was full, and else 500. */
void reply_proxy_failure(Request *request, const StoreProxy *proxy, const Error *error);

/* Where a list goes on. */
typedef struct ListCursor {
    int64_t before;             /* for lists by number: see server/store/columns.h */
    char after[USER_NAME_SIZE]; /* for lists by name; "" at first */
} ListCursor;

/* Returns the next PAGE_ROWS items, or fewer at the end, as an array. An item that is null is left out of the list. */
typedef cJSON *ListPage(App *app, const Caller *caller, ListCursor *cursor, Error *error);

/* Replies with the object `others`, which it deletes, and in it the whole list under `key`. It reads one page in each
 * turn of the loop. */
void reply_paged_list(App *app, Request *request, const char *key, ListPage *page, cJSON *others);

/* Replies 204 after a deletion, once the space is back on the disk or after a second or two. */
void reply_deleted(App *app, Request *request);

#endif
