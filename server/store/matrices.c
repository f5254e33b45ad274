#include "server/store/matrices.h"

#include "common/json.h"
#include "matrix/packed.h"
#include "server/store/columns.h"

static SqlValue optional_flag(const bool *flag)
{
    return flag ? sql_integer(*flag) : sql_text(NULL);
}

static bool insert_upload(Store *store, const MatrixUpload *upload, Error *error)
{
    const MatrixSizes *sizes = &upload->sizes;
    return store_execute(store, "INSERT INTO matrices VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
                         SQL_VALUES(sql_text(upload->id), sql_integer(sizes->columns), sql_integer(sizes->rows),
                                    sql_integer(sizes->rank), sql_integer(sizes->sent_columns),
                                    sql_integer(sizes->edges), sql_blob(upload->packed->data, upload->packed->length)),
                         error) &&
           store_execute(store,
                         "INSERT INTO matrix_uploads VALUES (?1, ?2, format('(%d, %d) code', ?3, ?4), 0, ?5, ?6, "
                         "unixepoch()) ON CONFLICT DO UPDATE SET format = ?5, transposed = ?6",
                         SQL_VALUES(sql_text(upload->id), sql_text(upload->owner), sql_integer(sizes->sent_columns),
                                    sql_integer(sizes->columns - sizes->rank), sql_text(upload->origin.format),
                                    sql_integer(upload->origin.transposed)),
                         error) &&
           store_relabel_matrix(store, upload->id, upload->owner, upload->label, error);
}

bool store_add_matrix(Store *store, const MatrixUpload *upload, Error *error)
{
    return store_begin(store, SURVIVES_POWER_LOSS, error) &&
           store_end(store, insert_upload(store, upload, error), error);
}

static cJSON *summary_of(const Rows *rows)
{
    MatrixSizes sizes = {row_integer(rows, 7), row_integer(rows, 8), row_integer(rows, 9), row_integer(rows, 10),
                         row_integer(rows, 11)};
    cJSON *summary = row_upload_summary(rows);
    return json_finish(summary, json_set_flag(summary, "transposed", row_integer(rows, 6)) &&
                                    matrix_describe_sizes(&sizes, summary));
}

cJSON *store_list_matrices(Store *store, const char *user, const char *id, Error *error)
{
    Rows rows = store_query(
        store,
        "SELECT " SQL_UPLOAD_COLUMNS ", transposed, column_count, row_count, rank, sent_columns, edges "
        "FROM (SELECT *, rowid AS number, row_number() OVER (PARTITION BY matrix ORDER BY owner != ?1, rowid) AS place "
        "      FROM matrix_uploads WHERE (owner = ?1 OR shared) AND matrix = coalesce(?2, matrix)) "
        "JOIN matrices ON id = matrix WHERE place = 1 ORDER BY number DESC",
        SQL_VALUES(sql_text(user), sql_text(id)));
    return rows_to_array(&rows, summary_of, error);
}

static bool read_visible(Store *store, const char *user, const char *id, Buffer *packed, Error *error)
{
    Rows rows = store_query(store,
                            "SELECT packed FROM matrices WHERE id = ?1 AND (?2 IS NULL OR "
                            "EXISTS (SELECT 1 FROM matrix_uploads WHERE matrix = ?1 AND (owner = ?2 OR shared)))",
                            SQL_VALUES(sql_text(id), sql_text(user)));
    if (rows_next(&rows)) {
        size_t length;
        const void *bytes = row_blob(&rows, 0, &length);
        buffer_append(packed, bytes, length);
    }
    return rows_finish(&rows, error) && (!packed->failed || error_set(error, "out of memory"));
}

bool store_read_matrix(Store *store, const char *id, Buffer *packed, Error *error)
{
    return read_visible(store, NULL, id, packed, error);
}

bool store_relabel_matrix(Store *store, const char *id, const char *owner, MatrixLabel label, Error *error)
{
    return store_execute(store,
                         "UPDATE matrix_uploads SET name = coalesce(?, name), shared = coalesce(?, shared) WHERE "
                         "matrix = ? AND owner = ?",
                         SQL_VALUES(sql_text(label.name), optional_flag(label.shared), sql_text(id), sql_text(owner)),
                         error);
}

bool store_delete_matrix(Store *store, const char *id, const char *owner, Error *error)
{
    if (!store_begin(store, SURVIVES_POWER_LOSS, error))
        return false;
    bool deleted = store_execute(store, "DELETE FROM matrix_uploads WHERE matrix = ? AND owner = ?",
                                 SQL_VALUES(sql_text(id), sql_text(owner)), error) &&
                   store_execute(store,
                                 "DELETE FROM matrices WHERE id NOT IN (SELECT matrix FROM matrix_uploads) AND "
                                 "NOT EXISTS (SELECT 1 FROM experiment_documents WHERE instr(spec, matrices.id))",
                                 NULL, error);
    return store_end(store, deleted, error);
}

const Matrix *stored_matrix_load(void *context, const char *name, Error *error)
{
    const MatrixAccess *access = context;
    Buffer packed = {0};
    const Matrix *matrix = NULL;
    if (read_visible(access->store, access->user, name, &packed, error)) {
        if (packed.length > 0)
            matrix = matrix_unpack(packed.data, packed.length, name, error);
        else
            error_set(
                error,
                "There is no matrix \"%.64s\". Upload its file and give the id from the reply, or give a built-in "
                "name such as wifi-648-1of2.",
                name);
    }
    buffer_free(&packed);
    return matrix;
}
