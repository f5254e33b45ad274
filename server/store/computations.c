#include "server/store/computations.h"

#include <stdio.h>

static SqlValue sql_key(const ComputationRecord *record)
{
    return sql_blob(record->key, sizeof record->key);
}

bool computations_save(Store *store, int64_t experiment, const ComputationRecord *record, const Buffer *content,
                       Error *error)
{
    return store_execute(
        store,
        "INSERT INTO computations (experiment, key, engine_version, frames, reused_frames, cpu_seconds, content) "
        "VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT DO UPDATE "
        "SET engine_version = ?3, frames = ?4, reused_frames = ?5, cpu_seconds = ?6, content = ?7 "
        "WHERE frames <= ?4 OR engine_version != ?3",
        SQL_VALUES(sql_integer(experiment), sql_key(record), sql_text(record->engine_version),
                   sql_integer((int64_t)record->frames), sql_integer((int64_t)record->reused_frames),
                   sql_real(record->cpu_seconds), sql_blob(content->data, content->length)),
        error);
}

static void append_content(const Rows *rows, Buffer *content)
{
    size_t length;
    const void *bytes = row_blob(rows, 0, &length);
    if (length > 0)
        buffer_append(content, bytes, length);
}

bool computations_find(Store *store, int64_t experiment, ComputationRecord *record, Buffer *content, Error *error)
{
    Rows rows = store_query(store,
                            "SELECT content, engine_version, frames, reused_frames, cpu_seconds FROM computations "
                            "WHERE experiment = ? AND key = ?",
                            SQL_VALUES(sql_integer(experiment), sql_key(record)));
    if (rows_next(&rows)) {
        append_content(&rows, content);
        snprintf(record->engine_version, sizeof record->engine_version, "%s", row_text(&rows, 1));
        record->frames = (uint64_t)row_integer(&rows, 2);
        record->reused_frames = (uint64_t)row_integer(&rows, 3);
        record->cpu_seconds = row_real(&rows, 4);
    }
    return rows_finish(&rows, error);
}

bool computations_find_longest(Store *store, const ComputationRecord *record, uint64_t max_frames, Buffer *content,
                               Error *error)
{
    Rows rows =
        store_query(store,
                    "SELECT content FROM computations WHERE key = ? AND engine_version = ? AND frames <= ? "
                    "ORDER BY frames DESC LIMIT 1",
                    SQL_VALUES(sql_key(record), sql_text(record->engine_version), sql_integer((int64_t)max_frames)));
    if (rows_next(&rows))
        append_content(&rows, content);
    return rows_finish(&rows, error);
}

bool computations_count(Store *store, int64_t experiment, int64_t *count, Error *error)
{
    Rows rows = store_query(store, "SELECT count(*) FROM computations WHERE experiment = ?",
                            SQL_VALUES(sql_integer(experiment)));
    *count = rows_next(&rows) ? row_integer(&rows, 0) : 0;
    return rows_finish(&rows, error);
}
