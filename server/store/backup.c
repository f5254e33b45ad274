#include "server/store/backup.h"

#include "server/store/connection.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool check_integrity(sqlite3 *database, const char *path, Error *error)
{
    sqlite3_stmt *check = NULL;
    const char *finding = NULL;
    if (sqlite3_prepare_v2(database, "PRAGMA integrity_check(1)", -1, &check, NULL) == SQLITE_OK &&
        sqlite3_step(check) == SQLITE_ROW)
        finding = (const char *)sqlite3_column_text(check, 0);
    bool ok = (finding && strcmp(finding, "ok") == 0) ||
              error_set(error, "%s is damaged: %s", path, finding ? finding : sqlite3_errmsg(database));
    sqlite3_finalize(check);
    return ok;
}

/* One step is one read transaction, which in WAL mode holds up no writer. */
static bool copy_pages(sqlite3 *source, const char *path, Error *error)
{
    sqlite3 *copy = NULL;
    int status = sqlite3_open_v2(path, &copy, SQLITE_OPEN_READWRITE | SQLITE_OPEN_EXRESCODE, NULL);
    if (status == SQLITE_OK) {
        sqlite3_backup *backup = sqlite3_backup_init(copy, "main", source, "main");
        status = backup ? sqlite3_backup_step(backup, -1) : sqlite3_errcode(copy);
        sqlite3_backup_finish(backup);
    }
    /* Out of WAL mode the copy is one file, and can be read from a read-only medium. */
    if (status == SQLITE_DONE)
        status = sqlite3_exec(copy, "PRAGMA journal_mode = DELETE", NULL, NULL, NULL);
    bool ok = status == SQLITE_OK || database_error(copy, status, error);
    sqlite3_close(copy);
    return ok;
}

/* The copy gets its name only once it is whole. */
static bool write_copy(sqlite3 *source, const char *path, Error *error)
{
    char partial[PATH_MAX];
    snprintf(partial, sizeof partial, "%s%s.partial-XXXXXX", path[0] == '/' ? "" : "./", path);
    int file = mkostemp(partial, O_CLOEXEC);
    if (file < 0)
        return error_set(error, "cannot write %s: %s", path, strerror(errno));
    close(file);
    bool ok = copy_pages(source, partial, error) &&
              (rename(partial, path) == 0 || error_set(error, "cannot write %s: %s", path, strerror(errno)));
    if (!ok)
        unlink(partial);
    return ok;
}

static bool copy_database(const char *from, const char *to, Error *error)
{
    if (access(to, F_OK) == 0)
        return error_set(error, "%s already exists; move it away, or choose another place", to);
    if (access(from, R_OK) != 0)
        return error_set(error, "cannot read %s: %s", from, strerror(errno));

    sqlite3 *source = NULL;
    int format = 0;
    int status = sqlite3_open_v2(from, &source, SQLITE_OPEN_READONLY, NULL);
    if (status == SQLITE_OK)
        status = sqlite3_busy_timeout(source, 10000);
    bool ok = (status == SQLITE_OK || error_set(error, "cannot open %s: %s", from, sqlite3_errstr(status))) &&
              database_check_format(source, from, &format, error) &&
              (format > 0 || error_set(error, "%s is empty", from)) && check_integrity(source, from, error) &&
              write_copy(source, to, error);
    sqlite3_close(source);
    return ok;
}

bool backup_create(const char *folder, const char *path, Error *error)
{
    char database[PATH_MAX];
    return database_path(folder, database, error) && copy_database(database, path, error);
}

/* SQLite would replay a lost database's log into the restored one. */
static bool check_no_log(const char *database, Error *error)
{
    char log[PATH_MAX + sizeof "-wal"];
    snprintf(log, sizeof log, "%s-wal", database);
    return access(log, F_OK) != 0 || error_set(error, "%s belongs to another database; move it away", log);
}

bool backup_restore(const char *path, const char *folder, Error *error)
{
    char database[PATH_MAX];
    int lock = database_path(folder, database, error) ? database_lock_folder(folder, error) : -1;
    if (lock < 0)
        return false;
    bool ok = check_no_log(database, error) && copy_database(path, database, error);
    close(lock);
    return ok;
}
