#include "server/store/upkeep.h"

#include "server/store/blobs.h"
#include "server/store/checkpointer.h"
#include "server/store/experiments.h"
#include "server/store/space.h"
#include "server/store/state.h"

enum {
    FULL_BELOW_BYTES = 1 << 20,
    SMALL_FILE_BYTES = 64 << 10,

    /* Ordinary updates free a few pages all the time and soon use them again, so those are left alone. */
    SHRINK_FROM_PAGES = 64,

    /* Shrinking searches the list of free pages, which therefore must not get long. */
    SHRINK_FIRST_FROM_PAGES = 4096,

    /* A step is so many batches, or one if the disk has little space for the WAL. */
    BATCHES_PER_STEP = 4
};

typedef bool Batch(Store *store, bool *did_work, Error *error);

static int64_t free_pages(Store *store)
{
    int64_t pages = 0;
    bool can_shrink = !store->warning.message[0];
    return can_shrink && store_read_integer(store, "PRAGMA freelist_count", NULL, &pages, NULL) ? pages : 0;
}

static bool shrink_file(Store *store, bool *did_work, Error *error)
{
    *did_work = free_pages(store) > 0;
    return !*did_work || store_execute(store, "PRAGMA incremental_vacuum(16)", NULL, error);
}

static Batch *next_batch(Store *store)
{
    int64_t pages = free_pages(store);
    if (pages < SHRINK_FIRST_FROM_PAGES && blobs_have_deleted(store))
        return blobs_purge;
    if (pages < SHRINK_FIRST_FROM_PAGES && experiments_have_deleted(store))
        return experiments_purge;
    bool wants_every_page = store->is_shrinking || !reserve_is_complete(store->reserve);
    return pages >= (wants_every_page ? 1 : SHRINK_FROM_PAGES) ? shrink_file : NULL;
}

static bool run_batches(Store *store, Batch *batch)
{
    int count = space_is_low(store->reserve) ? 1 : BATCHES_PER_STEP;
    if (!store_begin(store, SURVIVES_CRASH, NULL))
        return false;
    store_allow_reserve(store, true);
    bool ok = true;
    for (bool did_work = true; ok && did_work && count > 0; count--)
        ok = batch(store, &did_work, NULL);
    return store_end(store, ok, NULL);
}

static void test_disk(Store *store)
{
    if (store_begin(store, SURVIVES_CRASH, NULL))
        store_end(store, store_execute(store, "UPDATE server SET test_writes = test_writes + 1", NULL, NULL), NULL);
}

bool upkeep_has_work(Store *store)
{
    return store->reserve && next_batch(store);
}

bool upkeep_step(Store *store)
{
    if (!store->reserve)
        return false;
    if (checkpointer_is_busy(store))
        return true;
    Batch *batch = next_batch(store);
    if (batch && run_batches(store, batch)) {
        store->is_shrinking |= batch == shrink_file;
        return true;
    }
    /* The file is cut to its new size at a checkpoint. One on the thread leaves little for space_recover to do. */
    store->awaits_checkpoint = store->is_shrinking && !store->awaits_checkpoint && !space_is_low(store->reserve) &&
                               checkpointer_request(store);
    if (store->awaits_checkpoint)
        return true;
    if (store->is_shrinking || !reserve_is_complete(store->reserve))
        store->is_shrinking &= !space_recover(store->database, store->reserve);
    else
        reserve_refill(store->reserve);
    if (store->writes_fail)
        test_disk(store);
    return false;
}

DiskState upkeep_disk_state(const Store *store)
{
    if (!store->reserve)
        return (DiskState){0};
    uint64_t free_bytes = reserve_free_bytes(store->reserve);
    return (DiskState){.is_full = free_bytes < FULL_BELOW_BYTES || !reserve_is_complete(store->reserve) ||
                                  (store->writes_fail && store->writes_lack_space),
                       .writes_fail = store->writes_fail,
                       .free_bytes = free_bytes,
                       .reserve_bytes = reserve_bytes(store->reserve)};
}

void upkeep_lend_space(Store *store)
{
    if (store->reserve)
        reserve_release(store->reserve, SMALL_FILE_BYTES);
}
