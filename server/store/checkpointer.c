#include "server/store/checkpointer.h"

#include "server/store/connection.h"
#include "server/store/state.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

/* A longer WAL would need fewer syncs, but a transaction that comes during its checkpoint would wait longer. */
enum { CHECKPOINT_PAGES = 384 };

struct Checkpointer {
    sqlite3 *database; /* a second connection, which does nothing else */
    bool is_due;
    bool has_thread;
    pthread_t thread;
    atomic_bool is_busy;
};

static int note_commit(void *checkpointer, sqlite3 *database, const char *name, int wal_pages)
{
    (void)database;
    (void)name;
    ((Checkpointer *)checkpointer)->is_due = wal_pages >= CHECKPOINT_PAGES;
    return SQLITE_OK;
}

/* A connection finds the WAL only when it first reads. */
static int connect_to(const char *path, sqlite3 **database)
{
    int status = sqlite3_open_v2(path, database, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL);
    if (status == SQLITE_OK)
        status = sqlite3_busy_timeout(*database, DATABASE_BUSY_MS);
    if (status == SQLITE_OK)
        status = sqlite3_exec(*database, "PRAGMA synchronous = FULL; PRAGMA user_version", NULL, NULL, NULL);
    return status;
}

bool checkpointer_attach(Store *store, Error *error)
{
    if (!store->has_wal)
        return true;
    Checkpointer *checkpointer = store->checkpointer = calloc(1, sizeof *checkpointer);
    if (!checkpointer)
        return error_set(error, "out of memory");
    int status = connect_to(sqlite3_db_filename(store->database, "main"), &checkpointer->database);
    if (status != SQLITE_OK)
        return database_error(checkpointer->database, status, error);
    sqlite3_wal_hook(store->database, note_commit, checkpointer);
    return true;
}

/* One that fails, or that a backup holds up, leaves the WAL long. The next commit then asks for another. */
static void *make_checkpoint(void *context)
{
    Checkpointer *checkpointer = context;
    sqlite3_wal_checkpoint_v2(checkpointer->database, "main", SQLITE_CHECKPOINT_PASSIVE, NULL, NULL);
    checkpointer->is_busy = false;
    return NULL;
}

void checkpointer_poll(Store *store)
{
    Checkpointer *checkpointer = store->checkpointer;
    if (!checkpointer || !checkpointer->is_due)
        return;
    checkpointer_wait(store);
    checkpointer->is_due = false;
    checkpointer->is_busy = true;
    checkpointer->has_thread = pthread_create(&checkpointer->thread, NULL, make_checkpoint, checkpointer) == 0;
    if (!checkpointer->has_thread)
        make_checkpoint(checkpointer);
}

bool checkpointer_request(Store *store)
{
    if (store->checkpointer)
        store->checkpointer->is_due = true;
    return store->checkpointer != NULL;
}

bool checkpointer_is_busy(const Store *store)
{
    return store->checkpointer && store->checkpointer->is_busy;
}

void checkpointer_wait(Store *store)
{
    Checkpointer *checkpointer = store->checkpointer;
    if (!checkpointer || !checkpointer->has_thread)
        return;
    pthread_join(checkpointer->thread, NULL);
    checkpointer->has_thread = false;
}

void checkpointer_detach(Store *store)
{
    if (!store->checkpointer)
        return;
    checkpointer_wait(store);
    sqlite3_wal_hook(store->database, NULL, NULL);
    sqlite3_close(store->checkpointer->database);
    free(store->checkpointer);
    store->checkpointer = NULL;
}
