#include "server/store/checkpointer.h"
#include "tests/support/test.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

enum { ROW_BYTES = 256 << 10, ROWS_FOR_CHECKPOINT = 8, LONGEST_WAL_BYTES = 2 * ROWS_FOR_CHECKPOINT * ROW_BYTES };

typedef struct Folder {
    char path[64];
    Store *store;
} Folder;

static int open_folder(void **state)
{
    Folder *folder = *state = calloc(1, sizeof *folder);
    snprintf(folder->path, sizeof folder->path, "/tmp/waterfall-XXXXXX");
    folder->store = store_open(mkdtemp(folder->path), NULL);
    assert_non_null(folder->store);
    assert_true(checkpointer_attach(folder->store, NULL));
    assert_true(store_execute(folder->store, "CREATE TABLE filler (data BLOB)", NULL, NULL));
    return 0;
}

static int remove_file(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

static int close_folder(void **state)
{
    Folder *folder = *state;
    store_close(folder->store);
    int status = nftw(folder->path, remove_file, 4, FTW_DEPTH);
    free(folder);
    return status;
}

static void add_row(Store *store)
{
    assert_true(store_begin(store, SURVIVES_CRASH, NULL));
    bool ok = store_execute(store, "INSERT INTO filler VALUES (zeroblob(?))", SQL_VALUES(sql_integer(ROW_BYTES)), NULL);
    assert_true(store_end(store, ok, NULL));
}

static int64_t count_rows(Store *store)
{
    Rows rows = store_query(store, "SELECT count(*) FROM filler", NULL);
    int64_t count = rows_next(&rows) ? row_integer(&rows, 0) : -1;
    assert_true(rows_finish(&rows, NULL));
    return count;
}

static off_t wal_bytes(const Folder *folder)
{
    char path[PATH_MAX];
    struct stat status;
    snprintf(path, sizeof path, "%s/" STORE_FILE_NAME "-wal", folder->path);
    assert_int_equal(stat(path, &status), 0);
    return status.st_size;
}

static void a_commit_makes_no_checkpoint(void **state)
{
    const Folder *folder = *state;
    for (int i = 0; i < 4 * ROWS_FOR_CHECKPOINT; i++)
        add_row(folder->store);
    assert_true(wal_bytes(folder) > (off_t)4 * ROWS_FOR_CHECKPOINT * ROW_BYTES);
}

/* The reads and writes come while the thread works, and the store is closed during its last checkpoint. */
static void polling_keeps_the_log_short_and_loses_nothing(void **state)
{
    Folder *folder = *state;
    int rows = 0;
    while (rows < 5 * ROWS_FOR_CHECKPOINT) {
        add_row(folder->store);
        checkpointer_poll(folder->store);
        assert_int_equal(count_rows(folder->store), ++rows);
    }
    assert_in_range(wal_bytes(folder), 1, LONGEST_WAL_BYTES);
    for (; rows < 6 * ROWS_FOR_CHECKPOINT; rows++)
        add_row(folder->store);
    checkpointer_poll(folder->store);
    store_close(folder->store);
    folder->store = store_open(folder->path, NULL);
    assert_int_equal(count_rows(folder->store), rows);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_commit_makes_no_checkpoint, open_folder, close_folder),
        cmocka_unit_test_setup_teardown(polling_keeps_the_log_short_and_loses_nothing, open_folder, close_folder),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
