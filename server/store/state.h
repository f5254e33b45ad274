/* The definition of a Store. Only the files of this folder include it. */
#ifndef WATERFALL_SERVER_STORE_STATE_H
#define WATERFALL_SERVER_STORE_STATE_H

#include "server/store/reserve.h"
#include "server/store/store.h"

#include <sqlite3.h>

typedef enum StoreFailure { FAILURE_OTHER, FAILURE_DISK_FULL, FAILURE_OVER_QUOTA, FAILURE_DUPLICATE } StoreFailure;

typedef struct Checkpointer Checkpointer;

struct Store {
    sqlite3 *database;
    Reserve *reserve;           /* NULL in memory */
    Checkpointer *checkpointer; /* NULL if commits make the checkpoints */
    int lock;
    bool has_wal;  /* false in memory, and on a file system that cannot share memory, where SQLite keeps a journal */
    Error warning; /* "" unless the file cannot shrink */

    unsigned depth; /* of nested transactions */
    bool is_relaxed;
    bool may_use_reserve;

    StoreFailure last_failure;
    bool writes_fail; /* since a failure of the disk, no commit has succeeded without the reserve */
    bool writes_lack_space;
    bool is_shrinking;
    bool awaits_checkpoint; /* that the end of shrinking has asked for */
};

/* Records and describes the failure of a call to SQLite. Always returns false. */
bool store_note_failure(Store *store, int status, Error *error);

/* For the rest of the current transaction. */
void store_allow_reserve(Store *store, bool allowed);

/* Runs a query whose result is one integer. Without a row, `value` is 0. */
bool store_read_integer(Store *store, const char *sql, const SqlValue *values, int64_t *value, Error *error);

#endif
