#include "server/store/experiments.h"

#include "common/json.h"
#include "server/store/blobs.h"
#include "server/store/quotas.h"
#include "server/store/state.h"

#include <stdio.h>
#include <string.h>

/* Each batch changes up to twice as many pages. */
enum { PURGED_COMPUTATIONS_AT_ONCE = 32 };

static const char *const state_names[EXPERIMENT_STATES] = {
    [EXPERIMENT_QUEUED] = "queued", [EXPERIMENT_RUNNING] = "running",     [EXPERIMENT_PAUSED] = "paused",
    [EXPERIMENT_DONE] = "done",     [EXPERIMENT_CANCELLED] = "cancelled", [EXPERIMENT_FAILED] = "failed",
};

const char *experiment_state_name(ExperimentState state)
{
    return state_names[state];
}

bool experiment_state_parse(const char *name, ExperimentState *state)
{
    for (int i = 0; i < EXPERIMENT_STATES; i++) {
        if (strcmp(name, state_names[i]) == 0) {
            *state = (ExperimentState)i;
            return true;
        }
    }
    return false;
}

#define COLUMNS                                                                                                        \
    "number, id, owner, name, shared, state, error, revision, created_at, finished_at, cpu_seconds, progress, "        \
    "points, points_done, uses_plugins"

static void read_record(const Rows *rows, ExperimentRecord *record)
{
    *record = (ExperimentRecord){
        .number = row_integer(rows, 0),
        .access.shared = row_integer(rows, 4),
        .access.uses_plugins = row_integer(rows, 14),
        .access.revision = row_integer(rows, 7),
        .created_at = row_real(rows, 8),
        .finished_at = row_real(rows, 9),
        .cpu_seconds = row_real(rows, 10),
        .progress = row_real(rows, 11),
        .points = row_integer(rows, 12),
        .points_done = row_integer(rows, 13),
    };
    snprintf(record->id, sizeof record->id, "%s", row_text(rows, 1));
    snprintf(record->access.owner, sizeof record->access.owner, "%s", row_text(rows, 2));
    snprintf(record->name, sizeof record->name, "%s", row_text(rows, 3));
    experiment_state_parse(row_text(rows, 5), &record->access.state);
    if (row_text(rows, 6))
        error_set(&record->failure, "%s", row_text(rows, 6));
}

static bool write_record(Store *store, const char *sql, const ExperimentRecord *record, Error *error)
{
    const ExperimentAccess *access = &record->access;
    return store_execute(
        store, sql,
        SQL_VALUES(sql_integer(record->number), sql_text(record->id), sql_text(access->owner), sql_text(record->name),
                   sql_integer(access->shared), sql_text(state_names[access->state]), sql_text(record->failure.message),
                   sql_integer(access->revision), sql_real(record->created_at), sql_real(record->finished_at),
                   sql_real(record->cpu_seconds), sql_real(record->progress), sql_integer(record->points),
                   sql_integer(record->points_done), sql_integer(access->uses_plugins)),
        error);
}

static bool charge_for_spec(Store *store, int64_t number, const char *spec, Error *error)
{
    char owner[OWNER_SIZE];
    Rows rows = store_query(store, "SELECT owner FROM experiments WHERE number = ?", SQL_VALUES(sql_integer(number)));
    snprintf(owner, sizeof owner, "%s", rows_next(&rows) ? row_text(&rows, 0) : "");
    return rows_finish(&rows, error) && blobs_refer_from_spec(store, number, owner, spec, error) &&
           quota_check(store, owner, 0, error);
}

bool experiments_insert(Store *store, ExperimentRecord *record, const char *spec, const char *warnings,
                        const char *words, Error *error)
{
    if (!write_record(
            store,
            "INSERT INTO experiments (" COLUMNS ", search_text) "
            "VALUES (NULL, ?2, ?3, ?4, ?5, ?6, nullif(?7, ''), ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, fold_case(?4))",
            record, error))
        return false;
    record->number = store_inserted_row(store);
    return store_execute(store, "INSERT INTO experiment_documents (experiment, spec, warnings) VALUES (?, ?, ?)",
                         SQL_VALUES(sql_integer(record->number), sql_text(spec), sql_text(warnings)), error) &&
           store_execute(
               store, "INSERT INTO experiment_search VALUES (?, ?, label_words(?, '[]', ''), ?)",
               SQL_VALUES(sql_integer(record->number), sql_text(record->id), sql_text(record->name), sql_text(words)),
               error) &&
           charge_for_spec(store, record->number, spec, error);
}

bool experiments_update(Store *store, const ExperimentRecord *record, Error *error)
{
    return write_record(store,
                        "UPDATE experiments SET name = ?4, shared = ?5, state = ?6, error = nullif(?7, ''), "
                        "revision = ?8, finished_at = ?10, cpu_seconds = ?11, progress = ?12, points = ?13, "
                        "points_done = ?14, uses_plugins = ?15, "
                        "search_text = iif(name = ?4, search_text, fold_case(?4)) WHERE number = ?1",
                        record, error);
}

/* Until its computations are gone, a deleted experiment keeps its row, under an owner and an id that nobody can give.
 */
#define DELETED_OWNER "'/'"

static bool purge_batch(Store *store, int64_t number, Error *error)
{
    return store_execute(store,
                         "DELETE FROM computations WHERE rowid IN "
                         "(SELECT rowid FROM computations WHERE experiment = ? LIMIT ?)",
                         SQL_VALUES(sql_integer(number), sql_integer(PURGED_COMPUTATIONS_AT_ONCE)), error) &&
           store_execute(store,
                         "DELETE FROM experiments WHERE number = ?1 "
                         "AND NOT EXISTS (SELECT 1 FROM computations WHERE experiment = ?1)",
                         SQL_VALUES(sql_integer(number)), error);
}

bool experiments_delete(Store *store, int64_t number, Error *error)
{
    if (!store_begin(store, SURVIVES_POWER_LOSS, error))
        return false;
    const SqlValue *experiment = SQL_VALUES(sql_integer(number));
    bool ok = store_execute(store, "DELETE FROM experiment_documents WHERE experiment = ?", experiment, error) &&
              store_execute(store,
                            "UPDATE experiments SET owner = " DELETED_OWNER ", id = '/' || number, name = '', "
                            "search_text = '', shared = 0, state = 'cancelled' WHERE number = ?",
                            experiment, error) &&
              purge_batch(store, number, error);
    return store_end(store, ok, error);
}

static bool find_deleted(Store *store, int64_t *number, Error *error)
{
    return store_read_integer(store, "SELECT number FROM experiments WHERE owner = " DELETED_OWNER " LIMIT 1", NULL,
                              number, error);
}

bool experiments_have_deleted(Store *store)
{
    int64_t number = 0;
    return find_deleted(store, &number, NULL) && number != 0;
}

bool experiments_purge(Store *store, bool *did_work, Error *error)
{
    int64_t number = 0;
    bool ok = find_deleted(store, &number, error);
    *did_work = number != 0;
    return ok && (!*did_work || purge_batch(store, number, error));
}

static bool read_first_record(Rows rows, ExperimentRecord *record, Error *error)
{
    record->number = 0;
    if (rows_next(&rows))
        read_record(&rows, record);
    return rows_finish(&rows, error);
}

bool experiments_find(Store *store, const char *id, ExperimentRecord *record, Error *error)
{
    const char *sql = "SELECT " COLUMNS " FROM experiments WHERE id = ? AND owner != " DELETED_OWNER;
    return read_first_record(store_query(store, sql, SQL_VALUES(sql_text(id))), record, error);
}

bool experiments_find_visible(Store *store, int64_t number, const char *viewer, ExperimentRecord *record, Error *error)
{
    const char *sql = "SELECT " COLUMNS " FROM experiments WHERE number = ? AND (shared OR owner = ?)";
    return read_first_record(store_query(store, sql, SQL_VALUES(sql_integer(number), sql_text(viewer))), record, error);
}

#define UNDER_WAY "FROM experiments INDEXED BY experiments_under_way WHERE state IN ('queued', 'running')"

bool experiments_next_under_way(Store *store, const char *owner, bool (*is_excluded)(void *context, const char *id),
                                void *context, ExperimentRecord *record, Error *error)
{
    Rows rows = store_query(store, "SELECT " COLUMNS " " UNDER_WAY " AND owner = ? ORDER BY cpu_seconds, number",
                            SQL_VALUES(sql_text(owner)));
    for (record->number = 0; record->number == 0 && rows_next(&rows);)
        if (!is_excluded(context, row_text(&rows, 1)))
            read_record(&rows, record);
    return rows_finish(&rows, error);
}

bool experiments_next_owner(Store *store, char owner[OWNER_SIZE], Error *error)
{
    char next[OWNER_SIZE] = "";
    Rows rows = store_query(store, "SELECT owner " UNDER_WAY " AND owner > ? ORDER BY owner LIMIT 1",
                            SQL_VALUES(sql_text(owner)));
    if (rows_next(&rows))
        snprintf(next, sizeof next, "%s", row_text(&rows, 0));
    bool ok = rows_finish(&rows, error);
    memcpy(owner, next, sizeof next);
    return ok;
}

bool experiments_count_under_way(Store *store, uint64_t *count, Error *error)
{
    Rows rows = store_query(store, "SELECT count(*) " UNDER_WAY, NULL);
    *count = rows_next(&rows) ? (uint64_t)row_integer(&rows, 0) : 0;
    return rows_finish(&rows, error);
}

bool experiments_index_labels(Store *store, int64_t number, Error *error)
{
    return store_execute(
        store,
        "UPDATE experiment_search SET labels = (SELECT label_words(name, tags, notes) FROM experiments "
        "LEFT JOIN experiment_labels ON experiment = number WHERE number = ?1) WHERE experiment = ?1",
        SQL_VALUES(sql_integer(number)), error);
}

bool experiments_write_spec(Store *store, int64_t number, const char *spec, const char *warnings, Error *error)
{
    return store_execute(store, "UPDATE experiment_documents SET spec = ?, warnings = ? WHERE experiment = ?",
                         SQL_VALUES(sql_text(spec), sql_text(warnings), sql_integer(number)), error) &&
           charge_for_spec(store, number, spec, error);
}

bool experiments_read_part(Store *store, int64_t number, ExperimentPart part, Buffer *json, Error *error)
{
    static const char *const statements[] = {
        [PART_SPEC] = "SELECT spec FROM experiment_documents WHERE experiment = ?",
        [PART_WARNINGS] = "SELECT warnings FROM experiment_documents WHERE experiment = ?",
    };
    Rows rows = store_query(store, statements[part], SQL_VALUES(sql_integer(number)));
    size_t length = strlen("[]");
    const void *text = rows_next(&rows) ? row_blob(&rows, 0, &length) : "[]";
    buffer_append(json, text, length);
    return rows_finish(&rows, error) && (!json->failed || error_set(error, "out of memory"));
}

bool experiments_rename_spec(Store *store, int64_t number, const char *name, size_t *bytes, Error *error)
{
    Buffer spec = {0};
    bool ok = experiments_read_part(store, number, PART_SPEC, &spec, error);
    json_replace_member(&spec, "name", name);
    ok = ok && (!spec.failed || error_set(error, "out of memory")) &&
         store_execute(store, "UPDATE experiment_documents SET spec = ? WHERE experiment = ?",
                       SQL_VALUES(sql_text(spec.data), sql_integer(number)), error);
    *bytes = spec.length;
    buffer_free(&spec);
    return ok;
}
