#include "server/store/uses.h"

#include "common/json.h"
#include "server/store/columns.h"

/* clang-format off */
#define IS_READABLE(table, id) \
    "EXISTS (SELECT 1 FROM " table " AS upload WHERE " id " = used.blob AND " \
    "(+shared OR " SQL_SHARED_BY_EXPERIMENT("used.blob", "upload.owner") "))"

static const char USES[] =
    "SELECT kind, id, iif(?2 OR is_readable, name, NULL), is_readable FROM ("
    "SELECT 'matrix' AS kind, id, coalesce("
    "(SELECT name FROM matrix_uploads WHERE matrix = used.blob AND owner = used.owner), "
    "(SELECT name FROM matrix_uploads WHERE matrix = used.blob AND +shared)) AS name, "
    IS_READABLE("matrix_uploads", "matrix") " AS is_readable "
    "FROM blob_references AS used JOIN matrices ON id = blob WHERE experiment = ?1 "
    "UNION ALL SELECT 'file', id, name, " IS_READABLE("file_uploads", "file") " "
    "FROM blob_references AS used JOIN files ON id = blob WHERE experiment = ?1) ORDER BY kind DESC, name, id";
/* clang-format on */

static void append_use(const Rows *rows, Buffer *json)
{
    const char *name = row_text(rows, 2);
    buffer_append_text(json, "{\"kind\":");
    json_append_string(json, row_text(rows, 0));
    buffer_append_text(json, ",\"id\":");
    json_append_string(json, row_text(rows, 1));
    buffer_append_text(json, ",\"name\":");
    json_append_string(json, name && *name ? name : NULL);
    buffer_append_text(json, row_integer(rows, 3) ? ",\"shared\":true}" : ",\"shared\":false}");
}

/* They may be thousands, so they are printed without a tree. */
bool uses_append(Store *store, int64_t experiment, bool for_owner, Buffer *json, Error *error)
{
    Rows rows = store_query(store, USES, SQL_VALUES(sql_integer(experiment), sql_integer(for_owner)));
    bool has_any = false;
    for (; rows_next(&rows); has_any = true) {
        buffer_append_text(json, has_any ? "," : ",\"uploads\":[");
        append_use(&rows, json);
    }
    buffer_append_text(json, has_any ? "]" : "");
    return rows_finish(&rows, error);
}
