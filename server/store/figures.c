#include "server/store/figures.h"

#include "common/json.h"
#include "server/store/quotas.h"

#define SUMMARY_COLUMNS "id, name, owner, shared, " SQL_TIME("created_at")

static bool write_row(Store *store, const char *sql, const char *owner, const char *id, const FigureFields *fields,
                      Error *error)
{
    if (!store_begin(store, SURVIVES_POWER_LOSS, error))
        return false;
    SqlValue shared = fields->shared ? sql_integer(*fields->shared) : sql_text(NULL);
    bool ok = store_execute(store, sql,
                            SQL_VALUES(sql_text(id), sql_text(owner), sql_text(fields->name), shared,
                                       sql_text(fields->description)),
                            error) &&
              (!fields->description || quota_check(store, owner, 0, error));
    return store_end(store, ok, error);
}

bool figures_insert(Store *store, const char *owner, const FigureFields *fields, char id[ROW_ID_SIZE], Error *error)
{
    row_id_create(id);
    return write_row(store, "INSERT INTO figures VALUES (NULL, ?1, ?2, ?3, ifnull(?4, 0), " SQL_NOW ", ?5)", owner, id,
                     fields, error);
}

bool figures_change(Store *store, const char *owner, const char *id, const FigureFields *fields, Error *error)
{
    return write_row(store,
                     "UPDATE figures SET name = ifnull(?3, name), shared = ifnull(?4, shared), "
                     "description = ifnull(?5, description) WHERE id = ?1 AND owner = ?2",
                     owner, id, fields, error);
}

bool figures_delete(Store *store, const char *id, Error *error)
{
    return store_execute(store, "DELETE FROM figures WHERE id = ?", SQL_VALUES(sql_text(id)), error);
}

cJSON *figures_page(Store *store, const char *viewer, int64_t *before, Error *error)
{
    Rows rows =
        store_query(store,
                    "SELECT " SUMMARY_COLUMNS ", number FROM figures WHERE number IN ("
                    "SELECT number FROM figures INDEXED BY figures_by_owner WHERE owner = ?1 AND number < ?2 UNION "
                    "SELECT number FROM figures INDEXED BY figures_shared WHERE shared = 1 AND number < ?2 "
                    "ORDER BY number DESC LIMIT ?3) ORDER BY number DESC",
                    SQL_VALUES(sql_text(viewer), sql_integer(*before), sql_integer(PAGE_ROWS)));
    return rows_to_page(&rows, row_owned_summary, before, error);
}

static cJSON *figure_of(const Rows *rows)
{
    const char *description = row_text(rows, 5);
    cJSON *figure = row_owned_summary(rows);
    return json_finish(figure, description && json_set(figure, "description", cJSON_CreateRaw(description)));
}

cJSON *figures_find(Store *store, const char *id, Error *error)
{
    Rows rows = store_query(store, "SELECT " SUMMARY_COLUMNS ", description FROM figures WHERE id = ?",
                            SQL_VALUES(sql_text(id)));
    return rows_to_array(&rows, figure_of, error);
}
