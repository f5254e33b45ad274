#include "server/store/store.h"

#include "server/store/connection.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct Store {
    sqlite3 *database;
    int lock;
    bool has_log; /* false in memory, and on a file system that cannot share memory, where SQLite keeps a journal */
    bool is_relaxed;
    bool is_full;
    bool found_duplicate;
};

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
    return true;
}

static bool connect_to(Store *store, const char *path, Error *error)
{
    int status = sqlite3_open_v2(path, &store->database, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL);
    if (status != SQLITE_OK)
        return error_set(error, "cannot open %s: %s", path, sqlite3_errstr(status));
    if (!database_prepare(store->database, path, error))
        return false;
    Rows rows = store_query(store, "SELECT journal_mode = 'wal' FROM pragma_journal_mode", NULL);
    store->has_log = rows_next(&rows) && row_integer(&rows, 0);
    return rows_finish(&rows, error);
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
    for (sqlite3_stmt *statement; store->database && (statement = sqlite3_next_stmt(store->database, NULL));)
        sqlite3_finalize(statement);
    sqlite3_close(store->database);
    if (store->lock >= 0)
        close(store->lock);
    free(store);
}

bool store_is_full(const Store *store)
{
    return store->is_full;
}

bool store_found_duplicate(const Store *store)
{
    return store->found_duplicate;
}

/* A pragma acts when it is compiled, so it cannot be one of the kept statements. */
static void relax(Store *store, bool relaxed)
{
    const char *pragma = relaxed ? "PRAGMA synchronous = NORMAL" : "PRAGMA synchronous = FULL";
    if (relaxed != store->is_relaxed && sqlite3_exec(store->database, pragma, NULL, NULL, NULL) == SQLITE_OK)
        store->is_relaxed = relaxed;
}

bool store_begin(Store *store, Durability durability, Error *error)
{
    relax(store, durability == SURVIVES_CRASH && store->has_log);
    if (store_execute(store, "BEGIN IMMEDIATE", NULL, error))
        return true;
    relax(store, false);
    return false;
}

bool store_end(Store *store, bool succeeded, Error *error)
{
    bool committed = succeeded && store_execute(store, "COMMIT", NULL, error);
    if (!sqlite3_get_autocommit(store->database))
        sqlite3_exec(store->database, "ROLLBACK", NULL, NULL, NULL);
    relax(store, false);
    return committed;
}

SqlValue sql_integer(int64_t value)
{
    return (SqlValue){.type = SQL_INTEGER, .integer = value};
}

SqlValue sql_real(double value)
{
    return (SqlValue){.type = SQL_REAL, .real = value};
}

SqlValue sql_text(const char *text)
{
    return (SqlValue){.type = SQL_TEXT, .bytes = text, .length = text ? strlen(text) : 0};
}

SqlValue sql_blob(const void *bytes, size_t length)
{
    return (SqlValue){.type = SQL_BLOB, .bytes = bytes, .length = length};
}

static int bind_value(sqlite3_stmt *statement, int index, const SqlValue *value)
{
    switch (value->type) {
    case SQL_INTEGER:
        return sqlite3_bind_int64(statement, index, value->integer);
    case SQL_REAL:
        return sqlite3_bind_double(statement, index, value->real);
    case SQL_TEXT:
        return sqlite3_bind_text64(statement, index, value->bytes, value->length, SQLITE_STATIC, SQLITE_UTF8);
    default:
        return sqlite3_bind_blob64(statement, index, value->bytes, value->length, SQLITE_STATIC);
    }
}

/* The connection's own list of its statements serves as the cache. */
static sqlite3_stmt *find_idle_statement(sqlite3 *database, const char *sql)
{
    sqlite3_stmt *statement = sqlite3_next_stmt(database, NULL);
    while (statement && (strcmp(sqlite3_sql(statement), sql) != 0 || sqlite3_stmt_busy(statement)))
        statement = sqlite3_next_stmt(database, statement);
    return statement;
}

Rows store_query(Store *store, const char *sql, const SqlValue *values)
{
    Rows rows = {store, find_idle_statement(store->database, sql), SQLITE_OK};
    if (!rows.statement)
        rows.status = sqlite3_prepare_v3(store->database, sql, -1, SQLITE_PREPARE_PERSISTENT, &rows.statement, NULL);
    for (int i = 0; rows.status == SQLITE_OK && values && values[i].type != SQL_END; i++)
        rows.status = bind_value(rows.statement, i + 1, &values[i]);
    return rows;
}

bool rows_next(Rows *rows)
{
    if (rows->status == SQLITE_OK || rows->status == SQLITE_ROW)
        rows->status = sqlite3_step(rows->statement);
    return rows->status == SQLITE_ROW;
}

static bool note_failure(Store *store, int status, Error *error)
{
    store->is_full = database_is_full(store->database, status);
    store->found_duplicate = status == SQLITE_CONSTRAINT_UNIQUE || status == SQLITE_CONSTRAINT_PRIMARYKEY;
    return database_error(store->database, status, error);
}

bool rows_finish(Rows *rows, Error *error)
{
    if (!rows->statement)
        return note_failure(rows->store, rows->status, error);

    /* A write whose rows were not all read commits only here, and may yet fail. */
    int status = sqlite3_reset(rows->statement);
    if (rows->status != SQLITE_OK && rows->status != SQLITE_ROW && rows->status != SQLITE_DONE)
        status = rows->status;
    bool ok = status == SQLITE_OK || note_failure(rows->store, status, error);
    sqlite3_clear_bindings(rows->statement);
    return ok;
}

bool store_execute(Store *store, const char *sql, const SqlValue *values, Error *error)
{
    Rows rows = store_query(store, sql, values);
    while (rows_next(&rows))
        continue;
    return rows_finish(&rows, error);
}

int64_t store_changed_rows(const Store *store)
{
    return sqlite3_changes64(store->database);
}

int64_t store_inserted_row(const Store *store)
{
    return sqlite3_last_insert_rowid(store->database);
}

int64_t row_integer(const Rows *rows, int column)
{
    return sqlite3_column_int64(rows->statement, column);
}

double row_real(const Rows *rows, int column)
{
    bool is_null = sqlite3_column_type(rows->statement, column) == SQLITE_NULL;
    return is_null ? NAN : sqlite3_column_double(rows->statement, column);
}

const char *row_text(const Rows *rows, int column)
{
    return (const char *)sqlite3_column_text(rows->statement, column);
}

const void *row_blob(const Rows *rows, int column, size_t *length)
{
    const void *bytes = sqlite3_column_blob(rows->statement, column);
    *length = (size_t)sqlite3_column_bytes(rows->statement, column);
    return bytes;
}

uint64_t store_bytes(Store *store)
{
    Rows rows = store_query(store, "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size", NULL);
    uint64_t bytes = rows_next(&rows) ? (uint64_t)row_integer(&rows, 0) : 0;
    return rows_finish(&rows, NULL) ? bytes : 0;
}
