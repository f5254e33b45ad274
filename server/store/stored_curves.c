#include "server/store/stored_curves.h"

#include "server/store/state.h"

#include <stdio.h>

static bool remove_other_generations(Store *store, int64_t experiment, Error *error)
{
    return store_execute(store,
                         "DELETE FROM curve_chunks WHERE experiment = ?1 "
                         "AND generation IS NOT (SELECT generation FROM stored_curves WHERE experiment = ?1)",
                         SQL_VALUES(sql_integer(experiment)), error);
}

bool stored_curves_add_chunk(Store *store, ChunkPlace place, const Buffer *chunk, Error *error)
{
    return (place.position > 0 || remove_other_generations(store, place.experiment, error)) &&
           store_execute(store, "INSERT INTO curve_chunks (experiment, generation, position, data) VALUES (?, ?, ?, ?)",
                         SQL_VALUES(sql_integer(place.experiment), sql_integer(place.generation),
                                    sql_integer(place.position), sql_blob(chunk->data, chunk->length)),
                         error);
}

bool stored_curves_read_chunk(Store *store, ChunkPlace place, Buffer *text, bool *is_found, Error *error)
{
    Rows rows = store_query(
        store, "SELECT data FROM curve_chunks WHERE experiment = ? AND generation = ? AND position = ?",
        SQL_VALUES(sql_integer(place.experiment), sql_integer(place.generation), sql_integer(place.position)));
    *is_found = rows_next(&rows);
    if (*is_found) {
        size_t length;
        const void *bytes = row_blob(&rows, 0, &length);
        buffer_append(text, bytes, length);
    }
    return rows_finish(&rows, error);
}

bool stored_curves_validate(Store *store, int64_t experiment, int64_t generation, const char *engine_version,
                            const char *warnings, Error *error)
{
    return store_execute(
               store,
               "INSERT INTO stored_curves (experiment, generation, is_valid, engine_version, warnings) "
               "VALUES (?1, ?2, 1, ?3, ?4) ON CONFLICT (experiment) DO UPDATE "
               "SET generation = iif(?2 < 0, generation, ?2), is_valid = 1, engine_version = ?3, warnings = ?4",
               SQL_VALUES(sql_integer(experiment), sql_integer(generation), sql_text(engine_version),
                          sql_text(warnings)),
               error) &&
           remove_other_generations(store, experiment, error);
}

bool stored_curves_invalidate(Store *store, int64_t experiment, Error *error)
{
    return store_execute(store, "UPDATE stored_curves SET is_valid = 0 WHERE experiment = ? AND is_valid",
                         SQL_VALUES(sql_integer(experiment)), error);
}

bool stored_curves_find(Store *store, int64_t experiment, StoredCurves *curves, Error *error)
{
    Rows rows =
        store_query(store,
                    "SELECT engine_version, warnings, name, is_valid, generation, distrusted FROM stored_curves "
                    "LEFT JOIN suspect_curves USING (experiment) LEFT JOIN suppliers ON id = supplier "
                    "WHERE experiment = ?1 ORDER BY distrusted DESC LIMIT 1",
                    SQL_VALUES(sql_integer(experiment)));
    *curves = (StoredCurves){.generation = KEEP_GENERATION};
    if (rows_next(&rows)) {
        curves->are_valid = row_integer(&rows, 3);
        curves->generation = row_integer(&rows, 4);
        snprintf(curves->engine_version, sizeof curves->engine_version, "%s", row_text(&rows, 0));
        buffer_append_text(&curves->warnings, row_text(&rows, 1));
        curves->are_suspect = row_text(&rows, 2) != NULL;
        curves->are_distrusted = row_integer(&rows, 5);
        snprintf(curves->suspect_name, sizeof curves->suspect_name, "%s",
                 curves->are_suspect ? row_text(&rows, 2) : "");
    }
    return rows_finish(&rows, error);
}

bool stored_curves_suspect(Store *store, int64_t experiment, int64_t supplier, Error *error)
{
    return store_execute(
               store,
               "INSERT OR IGNORE INTO suspect_curves (experiment, supplier) "
               "SELECT experiment, id FROM stored_curves, suppliers WHERE experiment = ?1 AND is_valid AND id = ?2",
               SQL_VALUES(sql_integer(experiment), sql_integer(supplier)), error) &&
           (store_changed_rows(store) == 0 ||
            store_execute(store, "UPDATE experiments SET revision = revision + 1 WHERE number = ?",
                          SQL_VALUES(sql_integer(experiment)), error));
}

bool stored_curves_next_to_recompute(Store *store, char id[EXPERIMENT_ID_SIZE], Error *error)
{
    Rows rows = store_query(store,
                            "SELECT experiments.id FROM suppliers CROSS JOIN suspect_curves ON supplier = suppliers.id "
                            "CROSS JOIN experiments ON number = experiment WHERE distrusted AND recompute LIMIT 1",
                            NULL);
    snprintf(id, EXPERIMENT_ID_SIZE, "%s", rows_next(&rows) ? row_text(&rows, 0) : "");
    return rows_finish(&rows, error);
}

enum { WINDOW_EXPERIMENTS = 64 };

bool stored_curves_next_window(Store *store, OwnerWindow *window, bool *is_found, Error *error)
{
    int64_t last = 0;
    bool ok = store_read_integer(
        store,
        "SELECT max(number) FROM (SELECT number FROM experiments WHERE owner = ? AND number > ? "
        "ORDER BY number LIMIT ?)",
        SQL_VALUES(sql_text(window->owner), sql_integer(window->last), sql_integer(WINDOW_EXPERIMENTS)), &last, error);
    *is_found = last != 0;
    if (*is_found)
        *window = (OwnerWindow){window->owner, window->last + 1, last};
    return ok;
}

#define OF_OWNER "experiments INDEXED BY experiments_by_owner "
#define STOPPED                                                                                                        \
    "WHERE owner = ?1 AND number BETWEEN ?2 AND ?3 AND state IN ('queued', 'running', 'paused') AND state != ?4 "      \
    "AND uses_plugins >= ?5"

bool stored_curves_stop_window(Store *store, const OwnerWindow *window, bool only_plugins, ExperimentState state,
                               const char *reason, double finished_at, Error *error)
{
    SqlValue owner = sql_text(window->owner), first = sql_integer(window->first), last = sql_integer(window->last);
    SqlValue name = sql_text(experiment_state_name(state)), plugins = sql_integer(only_plugins);
    return store_execute(
               store,
               "UPDATE stored_curves SET is_valid = 0 WHERE experiment IN (SELECT number FROM " OF_OWNER STOPPED ")",
               SQL_VALUES(owner, first, last, name, plugins), error) &&
           store_execute(store,
                         "UPDATE " OF_OWNER "SET state = ?4, error = nullif(?6, ''), finished_at = ?7, "
                         "revision = revision + 1 " STOPPED,
                         SQL_VALUES(owner, first, last, name, plugins, sql_text(reason), sql_real(finished_at)), error);
}
