/* The table of curves that users have imported from other tools. A `viewer` sees their own and the shared ones. */
#ifndef WATERFALL_SERVER_STORE_IMPORTS_H
#define WATERFALL_SERVER_STORE_IMPORTS_H

#include "server/store/blobs.h"
#include "server/store/columns.h"

#include <cjson/cJSON.h>

typedef struct NewImport {
    char id[ROW_ID_SIZE];
    const char *owner;
    const char *name;
    bool shared;
    const char *format;
    const char *title; /* may be NULL */
    int curve_count;
} NewImport;

/* Gives the import its id, and returns a writer that stores it. `curves` is JSON. Both must outlive the steps. */
BlobWriter imports_writer(NewImport *import, const Buffer *curves);

/* Arrays of imports as the API lists them: the next page (columns.h), and the one with this id or none. */
cJSON *imports_page(Store *store, const char *viewer, int64_t *before, Error *error);
cJSON *imports_find(Store *store, const char *viewer, const char *id, Error *error);

/* Start it empty, and free its text. */
typedef struct ImportReader {
    Buffer text;
    uint64_t position; /* in the curves */
} ImportReader;

/* Reads the next piece of the import's document. The text ends empty if the viewer has no such import by then. */
bool imports_read_piece(Store *store, const char *viewer, const char *id, ImportReader *reader, bool *is_done,
                        Error *error);

/* NULL keeps the name, or the sharing. */
bool imports_relabel(Store *store, const char *id, const char *name, const bool *shared, Error *error);
bool imports_delete(Store *store, const char *id, Error *error);

#endif
