#include "server/store/matrices.h"

#include "common/json.h"
#include "phy/fec/matrix/packed.h"
#include "server/store/columns.h"
#include "server/store/uses.h"

_Static_assert((int)MATRIX_ID_LENGTH == (int)BLOB_ID_LENGTH, "a matrix's id is that of its blob");

static SqlValue optional_flag(const bool *flag)
{
    return flag ? sql_integer(*flag) : sql_text(NULL);
}

static bool insert_upload(Store *store, const void *state, Error *error)
{
    const MatrixUpload *upload = state;
    const MatrixSizes *sizes = &upload->sizes;
    return store_execute(store, "INSERT INTO matrices VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO NOTHING",
                         SQL_VALUES(sql_text(upload->id), sql_integer(sizes->columns), sql_integer(sizes->rows),
                                    sql_integer(sizes->rank), sql_integer(sizes->sent_columns),
                                    sql_integer(sizes->edges)),
                         error) &&
           store_execute(
               store,
               "INSERT INTO matrix_uploads VALUES (NULL, ?1, ?2, printf('(%d, %d) code', ?3, ?4), 0, ?5, ?6, " SQL_NOW
               ") ON CONFLICT (matrix, owner) DO UPDATE SET format = ?5, transposed = ?6",
               SQL_VALUES(sql_text(upload->id), sql_text(upload->owner), sql_integer(sizes->sent_columns),
                          sql_integer(sizes->columns - sizes->rank), sql_text(upload->origin.format),
                          sql_integer(upload->origin.transposed)),
               error) &&
           store_relabel_matrix(store, upload->id, upload->owner, upload->label, error);
}

BlobWriter store_matrix_writer(const MatrixUpload *upload, const Buffer *packed)
{
    return (BlobWriter){.id = upload->id,
                        .kind = "matrices",
                        .owner = upload->owner,
                        .content = packed,
                        .insert_upload = insert_upload,
                        .upload = upload};
}

static cJSON *summary_of(const Rows *rows)
{
    MatrixSizes sizes = {row_integer(rows, 7), row_integer(rows, 8), row_integer(rows, 9), row_integer(rows, 10),
                         row_integer(rows, 11)};
    cJSON *summary = row_upload_summary(rows);
    return json_finish(summary, json_set_flag(summary, "transposed", row_integer(rows, 6)) &&
                                    json_set_flag(summary, "shared_by_experiment", row_integer(rows, 12)) &&
                                    matrix_describe_sizes(&sizes, summary));
}

static cJSON *summary_if_visible(const Rows *rows)
{
    return row_integer(rows, 13) ? summary_of(rows) : cJSON_CreateNull();
}

/* clang-format off */
#define IS_USED(upload) SQL_SHARED_BY_EXPERIMENT(upload ".matrix", upload ".owner")

/* The number of the upload through which the user ?1 sees a matrix. */
#define VISIBLE_UPLOAD(matrix) \
    "(SELECT number FROM matrix_uploads AS seen WHERE matrix = " matrix " AND (+owner = ?1 OR +shared OR " \
    IS_USED("seen") ") ORDER BY owner != ?1, NOT shared, number LIMIT 1)"

#define SELECT_UPLOADS \
    "SELECT " SQL_UPLOAD_COLUMNS ", transposed, column_count, row_count, rank, sent_columns, edges, " \
    IS_USED("upload") ", number = " VISIBLE_UPLOAD("upload.matrix") ", number " \
    "FROM matrix_uploads AS upload CROSS JOIN matrices ON id = matrix "
/* clang-format on */

cJSON *store_matrices_page(Store *store, const char *user, int64_t *before, Error *error)
{
    Rows rows = store_query(store, SELECT_UPLOADS "WHERE number < ?2 ORDER BY number DESC LIMIT ?3",
                            SQL_VALUES(sql_text(user), sql_integer(*before), sql_integer(PAGE_ROWS)));
    return rows_to_page(&rows, summary_if_visible, before, error);
}

cJSON *store_find_matrix(Store *store, const char *user, const char *id, Error *error)
{
    Rows rows = store_query(store, SELECT_UPLOADS "WHERE number = " VISIBLE_UPLOAD("?2"),
                            SQL_VALUES(sql_text(user), sql_text(id)));
    return rows_to_array(&rows, summary_of, error);
}

bool matrix_read_step(Store *store, void *state, bool *is_done, Error *error)
{
    MatrixReader *reader = state;
    Rows rows = store_query(store, "SELECT 1 FROM matrices WHERE id = ?2 AND (?1 IS NULL OR " VISIBLE_UPLOAD("?2") ")",
                            SQL_VALUES(sql_text(reader->user), sql_text(reader->blob.id)));
    *is_done = !rows_next(&rows);
    if (*is_done)
        buffer_free(&reader->blob.content);
    return rows_finish(&rows, error) && (*is_done || blob_read_step(store, &reader->blob, is_done, error));
}

static const Matrix *unpack(const MatrixReader *reader, Error *error)
{
    const BlobReader *blob = &reader->blob;
    if (blob->content.length > 0)
        return matrix_unpack(blob->content.data, blob->content.length, blob->id, error);
    error_set(error,
              "There is no matrix \"%.64s\". Upload its file and give the id from the reply, or give a built-in name "
              "such as wifi-648-1of2.",
              blob->id);
    return NULL;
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
    return store_execute(store, "DELETE FROM matrix_uploads WHERE matrix = ? AND owner = ?",
                         SQL_VALUES(sql_text(id), sql_text(owner)), error);
}

bool matrix_access_run(const MatrixAccess *access, StoreStep *step, void *state, Error *error)
{
    return access->proxy ? proxy_run_steps(access->proxy, step, state, error)
                         : store_run_steps(access->store, step, state, error);
}

const Matrix *stored_matrix_load(void *context, const char *name, Error *error)
{
    const MatrixAccess *access = context;
    MatrixReader reader = {.user = access->user, .blob.id = name};
    const Matrix *matrix = matrix_access_run(access, matrix_read_step, &reader, error) ? unpack(&reader, error) : NULL;
    buffer_free(&reader.blob.content);
    return matrix;
}
