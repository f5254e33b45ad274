#include "server/store/imports.h"

#include "common/json.h"
#include "server/store/state.h"

#define SUMMARY_COLUMNS SQL_UPLOAD_COLUMNS ", title, curve_count"

enum { TITLE_CHARACTERS = 1000, PIECE_BYTES = 256 << 10 };

static bool insert_import(Store *store, const void *state, Error *error)
{
    const NewImport *import = state;
    return store_execute(store, "INSERT INTO imports VALUES (NULL, ?, ?, ?, ?, " SQL_NOW ", ?, substr(?, 1, ?), ?)",
                         SQL_VALUES(sql_text(import->id), sql_text(import->owner), sql_text(import->name),
                                    sql_integer(import->shared), sql_text(import->format), sql_text(import->title),
                                    sql_integer(TITLE_CHARACTERS), sql_integer(import->curve_count)),
                         error);
}

BlobWriter imports_writer(NewImport *import, const Buffer *curves)
{
    row_id_create(import->id);
    return (BlobWriter){.id = import->id,
                        .kind = "imports",
                        .owner = import->owner,
                        .content = curves,
                        .insert_upload = insert_import,
                        .upload = import};
}

static cJSON *summary_of(const Rows *rows)
{
    cJSON *summary = row_upload_summary(rows);
    return json_finish(summary, json_set_text(summary, "title", row_text(rows, 6)) &&
                                    json_set_count(summary, "curve_count", (uint64_t)row_integer(rows, 7)));
}

cJSON *imports_page(Store *store, const char *viewer, int64_t *before, Error *error)
{
    Rows rows =
        store_query(store,
                    "SELECT " SUMMARY_COLUMNS ", number FROM imports WHERE number IN ("
                    "SELECT number FROM imports INDEXED BY imports_by_owner WHERE owner = ?1 AND number < ?2 UNION "
                    "SELECT number FROM imports INDEXED BY imports_shared WHERE shared = 1 AND number < ?2 "
                    "ORDER BY number DESC LIMIT ?3) ORDER BY number DESC",
                    SQL_VALUES(sql_text(viewer), sql_integer(*before), sql_integer(PAGE_ROWS)));
    return rows_to_page(&rows, summary_of, before, error);
}

cJSON *imports_find(Store *store, const char *viewer, const char *id, Error *error)
{
    Rows rows = store_query(store, "SELECT " SUMMARY_COLUMNS " FROM imports WHERE (owner = ? OR shared) AND id = ?",
                            SQL_VALUES(sql_text(viewer), sql_text(id)));
    return rows_to_array(&rows, summary_of, error);
}

/* The curves are stored as text, and go in before the summary's closing brace without being parsed. */
static void begin_document(Buffer *document, const cJSON *summary)
{
    Buffer head = {0};
    json_append(&head, summary, JSON_COMPACT);
    document->failed |= head.failed;
    buffer_printf(document, "%.*s,\"curves\":", (int)head.length - 1, buffer_text(&head));
    buffer_free(&head);
}

static bool append_curves(Store *store, const char *id, ImportReader *reader, bool *is_done, Error *error)
{
    int64_t bytes = 0;
    if (!store_read_integer(store, "SELECT bytes FROM blobs WHERE id = ?", SQL_VALUES(sql_text(id)), &bytes, error))
        return false;
    char piece[PIECE_BYTES];
    size_t length = blob_read_at(store, id, reader->position, piece, sizeof piece);
    buffer_append(&reader->text, piece, length);
    reader->position += length;
    *is_done = reader->position >= (uint64_t)bytes;
    buffer_append_text(&reader->text, *is_done ? "}" : "");
    return length > 0 || error_set(error, "the curves of the import %s cannot be read", id);
}

bool imports_read_piece(Store *store, const char *viewer, const char *id, ImportReader *reader, bool *is_done,
                        Error *error)
{
    cJSON *found = imports_find(store, viewer, id, error);
    if (!found)
        return false;
    *is_done = !found->child;
    if (*is_done)
        buffer_free(&reader->text);
    else if (reader->position == 0)
        begin_document(&reader->text, found->child);
    cJSON_Delete(found);
    return (*is_done || append_curves(store, id, reader, is_done, error)) &&
           (!reader->text.failed || error_set(error, "out of memory"));
}

bool imports_relabel(Store *store, const char *id, const char *name, const bool *shared, Error *error)
{
    return store_execute(store, "UPDATE imports SET name = ifnull(?, name), shared = ifnull(?, shared) WHERE id = ?",
                         SQL_VALUES(sql_text(name), shared ? sql_integer(*shared) : sql_text(NULL), sql_text(id)),
                         error);
}

bool imports_delete(Store *store, const char *id, Error *error)
{
    return store_execute(store, "DELETE FROM imports WHERE id = ?", SQL_VALUES(sql_text(id)), error);
}
