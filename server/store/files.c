#include "server/store/files.h"

#include "common/json.h"
#include "server/store/columns.h"
#include "server/store/uses.h"

#include <stdio.h>
#include <string.h>

_Static_assert(USER_FILE_ID_SIZE == BLOB_FILE_ID_LENGTH + 1, "a file's id is that of its blob");

static bool insert_upload(Store *store, const void *state, Error *error)
{
    const FileUpload *upload = state;
    const UserFile *file = upload->file;
    return store_execute(store, "INSERT INTO files VALUES (?, ?, ?) ON CONFLICT (id) DO NOTHING",
                         SQL_VALUES(sql_text(file->id), sql_text(file->name), sql_integer((int64_t)file->length)),
                         error) &&
           store_execute(store,
                         "INSERT INTO file_uploads VALUES (NULL, ?, ?, 0, " SQL_NOW
                         ") ON CONFLICT (file, owner) DO NOTHING",
                         SQL_VALUES(sql_text(file->id), sql_text(upload->owner)), error) &&
           (!upload->shared || store_share_file(store, file->id, upload->owner, *upload->shared, error));
}

BlobWriter store_file_writer(FileUpload *upload)
{
    upload->content = (Buffer){.data = (char *)upload->file->bytes, .length = upload->file->length};
    return (BlobWriter){.id = upload->file->id,
                        .kind = "files",
                        .owner = upload->owner,
                        .content = &upload->content,
                        .insert_upload = insert_upload,
                        .upload = upload};
}

/* clang-format off */
#define IS_USED(upload) SQL_SHARED_BY_EXPERIMENT(upload ".file", upload ".owner")

/* The number of the upload through which the user ?1 sees a file. */
#define VISIBLE_UPLOAD(file) \
    "(SELECT number FROM file_uploads AS seen WHERE file = " file " AND (+owner = ?1 OR +shared OR " IS_USED("seen") \
    ") ORDER BY owner != ?1, NOT shared, number LIMIT 1)"

#define SELECT_UPLOADS \
    "SELECT id, name, owner, shared, " SQL_TIME("created_at") ", bytes, " IS_USED("upload") ", " \
    "number = " VISIBLE_UPLOAD("upload.file") ", number FROM file_uploads AS upload CROSS JOIN files ON id = file "
/* clang-format on */

static cJSON *summary_of(const Rows *rows)
{
    cJSON *summary = row_owned_summary(rows);
    return json_finish(summary, json_set_count(summary, "bytes", (uint64_t)row_integer(rows, 5)) &&
                                    json_set_flag(summary, "shared_by_experiment", row_integer(rows, 6)));
}

static cJSON *summary_if_visible(const Rows *rows)
{
    return row_integer(rows, 7) ? summary_of(rows) : cJSON_CreateNull();
}

cJSON *store_files_page(Store *store, const char *user, int64_t *before, Error *error)
{
    Rows rows = store_query(store, SELECT_UPLOADS "WHERE number < ?2 ORDER BY number DESC LIMIT ?3",
                            SQL_VALUES(sql_text(user), sql_integer(*before), sql_integer(PAGE_ROWS)));
    return rows_to_page(&rows, summary_if_visible, before, error);
}

cJSON *store_find_file(Store *store, const char *user, const char *id, Error *error)
{
    Rows rows = store_query(store, SELECT_UPLOADS "WHERE number = " VISIBLE_UPLOAD("?2"),
                            SQL_VALUES(sql_text(user), sql_text(id)));
    return rows_to_array(&rows, summary_of, error);
}

bool store_read_file_record(Store *store, const char *user, const char *id, FileRecord *record, Error *error)
{
    Rows rows =
        store_query(store, "SELECT name, bytes FROM files WHERE id = ?2 AND (?1 IS NULL OR " VISIBLE_UPLOAD("?2") ")",
                    SQL_VALUES(sql_text(user), sql_text(id)));
    *record = (FileRecord){0};
    if (rows_next(&rows)) {
        snprintf(record->name, sizeof record->name, "%s", row_text(&rows, 0));
        record->bytes = (uint64_t)row_integer(&rows, 1);
    }
    return rows_finish(&rows, error);
}

bool store_share_file(Store *store, const char *id, const char *owner, bool shared, Error *error)
{
    return store_execute(store, "UPDATE file_uploads SET shared = ? WHERE file = ? AND owner = ?",
                         SQL_VALUES(sql_integer(shared), sql_text(id), sql_text(owner)), error);
}

bool store_delete_file(Store *store, const char *id, const char *owner, Error *error)
{
    return store_execute(store, "DELETE FROM file_uploads WHERE file = ? AND owner = ?",
                         SQL_VALUES(sql_text(id), sql_text(owner)), error);
}

typedef struct FileReader {
    const char *user;
    FileRecord record;
    BlobReader blob;
} FileReader;

static bool read_step(Store *store, void *state, bool *is_done, Error *error)
{
    FileReader *reader = state;
    if (!store_read_file_record(store, reader->user, reader->blob.id, &reader->record, error))
        return false;
    *is_done = !reader->record.name[0];
    return *is_done || blob_read_step(store, &reader->blob, is_done, error);
}

static const UserFile *take_content(FileReader *reader, Error *error)
{
    const char *id = reader->blob.id;
    if (!reader->record.name[0]) {
        error_set(error,
                  "There is no file \"%.200s\". Upload it and give the id from the reply, as `waterfall submit` does. "
                  "Another user's file must be shared.",
                  id);
        return NULL;
    }
    size_t length = reader->blob.content.length;
    const UserFile *file = user_file_create(reader->record.name, buffer_take(&reader->blob.content), length, error);
    if (!file || strcmp(file->id, id) == 0)
        return file;
    user_file_release(file);
    error_set(error, "The stored file %s is damaged: its content does not have the hash %s.", reader->record.name, id);
    return NULL;
}

static const UserFile *load_file(void *context, const char *id, Error *error)
{
    const MatrixAccess *access = context;
    FileReader reader = {.user = access->user, .blob.id = id};
    const UserFile *file = matrix_access_run(access, read_step, &reader, error) ? take_content(&reader, error) : NULL;
    buffer_free(&reader.blob.content);
    return file;
}

MatrixLibrary *stored_library_create(MatrixAccess *access, Error *error)
{
    MatrixLibrary *library = matrix_library_create(stored_matrix_load, access, error);
    if (library)
        file_library_set_loader(matrix_library_files(library), load_file, access);
    return library;
}
