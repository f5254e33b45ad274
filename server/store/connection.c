#include "server/store/connection.h"

#include "common/assets.h"
#include "common/version.h"
#include "server/store/store.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum { APPLICATION_ID = 0x57464c4c /* "WFLL" */, LOCK_ATTEMPTS = 20, LOCK_PAUSE_US = 25000 };

bool database_path(const char *folder, char path[PATH_MAX], Error *error)
{
    /* SQLite would read a relative path that starts with "file:" as a URI. */
    if (snprintf(path, PATH_MAX, "%s%s/" STORE_FILE_NAME, folder[0] == '/' ? "" : "./", folder) >= PATH_MAX)
        return error_set(error, "the data folder's path is too long");
    return true;
}

int database_lock_folder(const char *folder, Error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/lock", folder);
    int lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (lock < 0) {
        error_set(error, "cannot open %s: %s", path, strerror(errno));
        return -1;
    }
    /* A server that was just killed holds the lock until the kernel has cleared it away. */
    int cause = EWOULDBLOCK;
    for (int attempt = 0; attempt < LOCK_ATTEMPTS && cause == EWOULDBLOCK; attempt++) {
        if (flock(lock, LOCK_EX | LOCK_NB) == 0)
            return lock;
        cause = errno;
        usleep(LOCK_PAUSE_US);
    }
    if (cause == EWOULDBLOCK)
        error_set(error, "the data folder %s is in use by another server; stop that one, or choose another folder",
                  folder);
    else
        error_set(error, "cannot lock %s: %s", path, strerror(cause));
    close(lock);
    return -1;
}

bool database_is_full(sqlite3 *database, int status)
{
    /* SQLite calls only ENOSPC "full", and forgets errno when a commit fails. */
    int cause = sqlite3_system_errno(database);
    return (status & 0xff) == SQLITE_FULL || status == SQLITE_IOERR_WRITE || status == SQLITE_IOERR_SHMSIZE ||
           ((status & 0xff) == SQLITE_CANTOPEN && (cause == ENOSPC || cause == EDQUOT));
}

bool database_error(sqlite3 *database, int status, Error *error)
{
    if (database_is_full(database, status))
        return error_set(error, "the disk is full, or takes no more writes; free some space on it and try again");
    bool is_current = database && (sqlite3_errcode(database) & 0xff) == (status & 0xff);
    return error_set(error, "database: %s", is_current ? sqlite3_errmsg(database) : sqlite3_errstr(status));
}

static bool run(sqlite3 *database, const char *sql, Error *error)
{
    int status = sqlite3_exec(database, sql, NULL, NULL, NULL);
    return status == SQLITE_OK || database_error(database, status, error);
}

static bool read_number(sqlite3 *database, const char *sql, int *number, Error *error)
{
    sqlite3_stmt *statement = NULL;
    int status = sqlite3_prepare_v2(database, sql, -1, &statement, NULL);
    if (status == SQLITE_OK)
        status = sqlite3_step(statement);
    if (status == SQLITE_ROW)
        *number = sqlite3_column_int(statement, 0);
    else
        database_error(database, status, error);
    sqlite3_finalize(statement);
    return status == SQLITE_ROW;
}

static int newest_format(void)
{
    int count = 0;
    while (migration_assets[count].path)
        count++;
    return count;
}

bool database_check_format(sqlite3 *database, const char *path, int *format, Error *error)
{
    int application = 0, tables = 0;
    Error cause;
    if (!read_number(database, "PRAGMA user_version", format, &cause))
        return error_set(error, "cannot read %s: %s", path, cause.message);
    if (*format > newest_format())
        return error_set(error,
                         "%s was written by a newer version of Waterfall (format %d; version " WATERFALL_VERSION
                         " knows formats up to %d). It was left untouched: upgrade Waterfall, or restore a backup",
                         path, *format, newest_format());
    if (!read_number(database, "PRAGMA application_id", &application, &cause) ||
        !read_number(database, "SELECT count(*) FROM sqlite_schema", &tables, &cause))
        return error_set(error, "cannot read %s: %s", path, cause.message);
    if (*format < 0 || (tables > 0 && application != APPLICATION_ID))
        return error_set(error, "%s is not a Waterfall database", path);
    return true;
}

/* All missing migrations or none, so that a failed upgrade leaves a database that the old version still opens. */
static bool migrate(sqlite3 *database, int format, Error *error)
{
    if (format == newest_format())
        return true;
    char stamp[96];
    snprintf(stamp, sizeof stamp, "PRAGMA application_id = %d; PRAGMA user_version = %d", APPLICATION_ID,
             newest_format());
    bool ok = run(database, "BEGIN IMMEDIATE", error);
    for (const Asset *migration = migration_assets + format; ok && migration->path; migration++) {
        Error cause;
        ok = run(database, migration->data, &cause) || error_set(error, "%s: %s", migration->path, cause.message);
    }
    ok = ok && run(database, stamp, error) && run(database, "COMMIT", error);
    if (!ok)
        run(database, "ROLLBACK", NULL);
    return ok;
}

bool database_prepare(sqlite3 *database, const char *path, Error *error)
{
    int format = 0;
    sqlite3_extended_result_codes(database, 1);
    sqlite3_busy_timeout(database, 2000);

    /* Closing would otherwise fold a newer version's log into its database. */
    sqlite3_db_config(database, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    if (!database_check_format(database, path, &format, error))
        return false;
    sqlite3_db_config(database, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);

    return run(database,
               "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
               "PRAGMA journal_size_limit = 16777216; PRAGMA cache_size = -8192; PRAGMA temp_store = MEMORY",
               error) &&
           migrate(database, format, error);
}
