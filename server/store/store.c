#include "server/store/store.h"

#include "server/store/checkpointer.h"
#include "server/store/connection.h"
#include "server/store/space.h"
#include "server/store/state.h"
#include "server/store/upgrade.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Creates the file first, because SQLite would make it readable by everybody. */
static bool open_file(Store *store, const char *folder, char path[PATH_MAX], Error *error)
{
    if (!database_path(folder, path, error))
        return false;
    store->lock = database_lock_folder(folder, error);
    if (store->lock < 0)
        return false;
    int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0)
        return error_set(error, "cannot open %s: %s", path, strerror(errno));
    close(file);
    store->reserve = reserve_open(folder, error);
    return store->reserve != NULL;
}

static void prepare_space(Store *store)
{
    Error cause;
    if (!upgrade_to_shrinking_file(store->database, &cause))
        error_set(&store->warning,
                  "deletions will not shrink the database file until it has been rebuilt. That needs free space of its "
                  "size in the data folder and in the temporary folder, and is tried at each start (%s)",
                  cause.message);
    space_recover(store->database, store->reserve);
}

static bool connect_to(Store *store, const char *path, Error *error)
{
    const char *vfs = store->reserve ? reserve_vfs_name(store->reserve) : NULL;
    int format = 0, status = sqlite3_open_v2(path, &store->database, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, vfs);
    if (status != SQLITE_OK)
        return error_set(error, "cannot open %s: %s", path, sqlite3_errstr(status));
    int64_t has_wal = 0;
    if (!database_prepare(store->database, path, &format, error) || !upgrade_format(store->database, format, error) ||
        !store_read_integer(store, "SELECT journal_mode = 'wal' FROM pragma_journal_mode", NULL, &has_wal, error))
        return false;
    store->has_wal = has_wal;
    if (store->reserve)
        prepare_space(store);
    return true;
}

Store *store_open(const char *folder, Error *error)
{
    Store *store = calloc(1, sizeof *store);
    if (!store) {
        error_set(error, "out of memory");
        return NULL;
    }
    store->lock = -1;
    char path[PATH_MAX] = ":memory:";
    if ((folder && !open_file(store, folder, path, error)) || !connect_to(store, path, error)) {
        store_close(store);
        return NULL;
    }
    return store;
}

void store_close(Store *store)
{
    if (!store)
        return;
    checkpointer_detach(store);
    for (sqlite3_stmt *statement; store->database && (statement = sqlite3_next_stmt(store->database, NULL));)
        sqlite3_finalize(statement);
    sqlite3_close(store->database);
    reserve_close(store->reserve);
    if (store->lock >= 0)
        close(store->lock);
    free(store);
}

const char *store_warning(const Store *store)
{
    return store->warning.message[0] ? store->warning.message : NULL;
}

bool store_is_full(const Store *store)
{
    return store->last_failure == FAILURE_DISK_FULL || store_is_over_quota(store);
}

bool store_is_over_quota(const Store *store)
{
    return store->last_failure == FAILURE_OVER_QUOTA;
}

bool store_found_duplicate(const Store *store)
{
    return store->last_failure == FAILURE_DUPLICATE;
}

/* This pragma takes effect when it is compiled, so it cannot be a cached statement. */
static void set_relaxed_sync(Store *store, bool relaxed)
{
    const char *pragma = relaxed ? "PRAGMA synchronous = NORMAL" : "PRAGMA synchronous = FULL";
    if (relaxed != store->is_relaxed && sqlite3_exec(store->database, pragma, NULL, NULL, NULL) == SQLITE_OK)
        store->is_relaxed = relaxed;
}

static bool finish_statement(Rows *rows, Error *error)
{
    while (rows_next(rows))
        continue;
    return rows_finish(rows, error);
}

static bool run_control_statement(Store *store, const char *sql, Error *error)
{
    Rows rows = store_query(store, sql, NULL);
    return finish_statement(&rows, error);
}

void store_allow_reserve(Store *store, bool allowed)
{
    store->may_use_reserve = allowed;
    if (store->reserve)
        reserve_set_locked(store->reserve, !allowed);
}

bool store_begin(Store *store, Durability durability, Error *error)
{
    if (store->depth == 0) {
        checkpointer_wait(store);
        if (store->reserve && space_is_low(store->reserve))
            space_recover(store->database, store->reserve);
        set_relaxed_sync(store, durability == SURVIVES_CRASH && store->has_wal);
        if (!run_control_statement(store, "BEGIN IMMEDIATE", error))
            return false;
        store_allow_reserve(store, durability == SURVIVES_POWER_LOSS);
    }
    store->depth++;
    return true;
}

static bool commit(Store *store, Error *error)
{
    int64_t headroom = store->may_use_reserve ? 0 : SPACE_HEADROOM_BYTES;
    int status = store->reserve ? space_allocate(store->database, headroom) : SQLITE_OK;
    if ((status != SQLITE_OK && !store_note_failure(store, status, error)) ||
        !run_control_statement(store, "COMMIT", error))
        return false;
    store->writes_fail &= store->may_use_reserve;
    return true;
}

bool store_end(Store *store, bool succeeded, Error *error)
{
    if (--store->depth > 0)
        return succeeded;
    bool committed = succeeded && commit(store, error);
    if (!sqlite3_get_autocommit(store->database))
        sqlite3_exec(store->database, "ROLLBACK", NULL, NULL, NULL);
    store_allow_reserve(store, false);
    set_relaxed_sync(store, false);
    if (store->reserve && ((!committed && store->writes_fail) || !reserve_is_complete(store->reserve)))
        space_recover(store->database, store->reserve);
    return committed;
}

bool store_execute(Store *store, const char *sql, const SqlValue *values, Error *error)
{
    if (!store_begin(store, SURVIVES_POWER_LOSS, error))
        return false;
    Rows rows = store_query(store, sql, values);
    return store_end(store, finish_statement(&rows, error), error);
}

bool store_read_integer(Store *store, const char *sql, const SqlValue *values, int64_t *value, Error *error)
{
    Rows rows = store_query(store, sql, values);
    *value = rows_next(&rows) ? row_integer(&rows, 0) : 0;
    return rows_finish(&rows, error);
}

bool store_run_steps(Store *store, StoreStep *step, void *state, Error *error)
{
    for (bool is_done = false; !is_done;)
        if (!step(store, state, &is_done, error))
            return false;
    return true;
}

int64_t store_changed_rows(const Store *store)
{
    return sqlite3_changes(store->database);
}

int64_t store_inserted_row(const Store *store)
{
    return sqlite3_last_insert_rowid(store->database);
}

bool store_read_id(Store *store, char id[STORE_ID_SIZE], Error *error)
{
    Rows rows = store_query(store, "SELECT id FROM server", NULL);
    snprintf(id, STORE_ID_SIZE, "%s", rows_next(&rows) ? row_text(&rows, 0) : "");
    return rows_finish(&rows, error);
}

uint64_t store_bytes(Store *store)
{
    int64_t bytes = 0;
    store_read_integer(store, "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size", NULL, &bytes,
                       NULL);
    return (uint64_t)bytes;
}
