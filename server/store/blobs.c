#include "server/store/blobs.h"

#include "server/store/quotas.h"
#include "server/store/state.h"

#include <string.h>

enum { CHUNK_BYTES = 256 << 10 };

static bool write_chunk(Store *store, BlobWriter *writer, Error *error)
{
    const Buffer *content = writer->content;
    size_t length = content->length - writer->written < CHUNK_BYTES ? content->length - writer->written : CHUNK_BYTES;
    bool ok = store_execute(store, "INSERT INTO blob_chunks VALUES (?, ?, ?)",
                            SQL_VALUES(sql_integer(writer->number), sql_integer((int64_t)writer->written),
                                       sql_blob(buffer_text(content) + writer->written, length)),
                            error);
    writer->written += length;
    return ok;
}

static bool insert_blob(Store *store, BlobWriter *writer, Error *error)
{
    if (!quota_check(store, writer->owner, writer->content->length, error) ||
        !store_execute(store, "INSERT INTO blobs VALUES (NULL, NULL, ?, ?, 0)",
                       SQL_VALUES(sql_text(writer->kind), sql_integer((int64_t)writer->content->length)), error))
        return false;
    writer->number = store_inserted_row(store);
    return true;
}

/* An owner who already has this content adds nothing, so the quota does not refuse it. */
static bool publish(Store *store, const BlobWriter *writer, bool is_new, Error *error)
{
    int64_t is_charged = 0;
    return store_read_integer(store, "SELECT 1 FROM blob_references WHERE blob = ? AND owner = ? LIMIT 1",
                              SQL_VALUES(sql_text(writer->id), sql_text(writer->owner)), &is_charged, error) &&
           (!is_new || store_execute(store, "UPDATE blobs SET id = ? WHERE number = ?",
                                     SQL_VALUES(sql_text(writer->id), sql_integer(writer->number)), error)) &&
           writer->insert_upload(store, writer->upload, error) &&
           (is_charged || quota_check(store, writer->owner, 0, error));
}

bool blob_write_step(Store *store, void *state, bool *is_done, Error *error)
{
    BlobWriter *writer = state;
    int64_t exists = 0;
    if (!store_read_integer(store, "SELECT 1 FROM blobs WHERE id = ?", SQL_VALUES(sql_text(writer->id)), &exists,
                            error))
        return false;
    *is_done = exists || writer->content->length - writer->written <= CHUNK_BYTES;
    if (!store_begin(store, *is_done ? SURVIVES_POWER_LOSS : SURVIVES_CRASH, error))
        return false;
    BlobWriter next = *writer;
    bool ok = exists || ((next.number || insert_blob(store, &next, error)) && write_chunk(store, &next, error));
    if (!store_end(store, ok && (!*is_done || publish(store, &next, !exists, error)), error))
        return false;
    *writer = next;
    if (*is_done && !exists)
        writer->number = 0;
    return true;
}

bool blob_discard_step(Store *store, void *state, bool *is_done, Error *error)
{
    const BlobWriter *writer = state;
    *is_done = true;
    return store_execute(store, "UPDATE blobs SET is_deleted = 1 WHERE number = ?",
                         SQL_VALUES(sql_integer(writer->number)), error);
}

typedef struct Piece {
    const char *bytes;
    size_t length; /* to the end of its chunk; 0 if the blob has nothing there */
    uint64_t blob_bytes;
} Piece;

/* The piece lasts until the rows are finished. A blob may be deleted and stored again between two reads, in chunks of
 * another size. */
static Rows find_piece(Store *store, const char *id, uint64_t position, Piece *piece)
{
    Rows rows = store_query(store,
                            "SELECT data, position, bytes FROM blobs JOIN blob_chunks ON blob = number "
                            "WHERE id = ? AND position <= ? ORDER BY position DESC LIMIT 1",
                            SQL_VALUES(sql_text(id), sql_integer((int64_t)position)));
    *piece = (Piece){.bytes = ""};
    if (rows_next(&rows)) {
        size_t length, skipped = position - (uint64_t)row_integer(&rows, 1);
        const char *bytes = row_blob(&rows, 0, &length);
        if (skipped < length)
            *piece = (Piece){bytes + skipped, length - skipped, (uint64_t)row_integer(&rows, 2)};
    }
    return rows;
}

bool blob_read_step(Store *store, void *state, bool *is_done, Error *error)
{
    BlobReader *reader = state;
    Buffer *content = &reader->content;
    Piece piece;
    Rows rows = find_piece(store, reader->id, content->length, &piece);
    if (piece.length > 0)
        buffer_append(content, piece.bytes, piece.length);
    else
        buffer_free(content);
    *is_done = content->length >= piece.blob_bytes;
    return rows_finish(&rows, error) && (!content->failed || error_set(error, "out of memory"));
}

size_t blob_read_at(Store *store, const char *id, uint64_t position, char *bytes, size_t size)
{
    Piece piece;
    Rows rows = find_piece(store, id, position, &piece);
    size_t length = piece.length < size ? piece.length : size;
    memcpy(bytes, piece.bytes, length);
    return rows_finish(&rows, NULL) ? length : 0;
}

bool blobs_refer_from_spec(Store *store, int64_t experiment, const char *owner, const char *spec, Error *error)
{
    Buffer ids = {0};
    buffer_append_text(&ids, "[null");
    for (const char *text = spec; (text = strchr(text, '"'));) {
        size_t length = strspn(++text, "0123456789abcdef");
        if ((length == BLOB_ID_LENGTH || length == BLOB_FILE_ID_LENGTH) && text[length] == '"') {
            buffer_append_text(&ids, ",");
            buffer_append(&ids, text - 1, length + 2);
        }
    }
    buffer_append_text(&ids, "]");
    bool ok = (!ids.failed || error_set(error, "out of memory")) &&
              store_execute(store,
                            "INSERT INTO blob_references SELECT id, ?, ? FROM blobs "
                            "WHERE id IN (SELECT value FROM json_each(?)) "
                            "ON CONFLICT (blob, owner, experiment) DO NOTHING",
                            SQL_VALUES(sql_text(owner), sql_integer(experiment), sql_text(ids.data)), error);
    buffer_free(&ids);
    return ok;
}

static bool find_deleted(Store *store, int64_t *number, Error *error)
{
    return store_read_integer(store, "SELECT number FROM blobs WHERE id IS NULL AND is_deleted LIMIT 1", NULL, number,
                              error);
}

bool blobs_have_deleted(Store *store)
{
    int64_t number = 0;
    return find_deleted(store, &number, NULL) && number != 0;
}

bool blobs_purge(Store *store, bool *did_work, Error *error)
{
    int64_t number = 0;
    bool ok = find_deleted(store, &number, error);
    *did_work = number != 0;
    const SqlValue *blob = SQL_VALUES(sql_integer(number));
    return ok &&
           store_execute(store, "DELETE FROM blob_chunks WHERE rowid = (SELECT rowid FROM blob_chunks WHERE blob = ?)",
                         blob, error) &&
           (store_changed_rows(store) > 0 || store_execute(store, "DELETE FROM blobs WHERE number = ?", blob, error));
}

bool blobs_delete_unfinished(Store *store, Error *error)
{
    return store_execute(store, "UPDATE blobs SET is_deleted = 1 WHERE id IS NULL AND NOT is_deleted", NULL, error);
}
