/* SQL fragments and conversions from rows to JSON that several tables share. */
#ifndef WATERFALL_SERVER_STORE_COLUMNS_H
#define WATERFALL_SERVER_STORE_COLUMNS_H

#include "server/store/store.h"

#include <cjson/cJSON.h>

/* A column of seconds since 1970, as the API shows times. */
#define SQL_TIME(column) "strftime('%Y-%m-%dT%H:%M:%SZ', " column ", 'unixepoch')"

/* Whole seconds since 1970. unixepoch() would need SQLite 3.38. */
#define SQL_NOW "CAST(strftime('%s', 'now') AS INTEGER)"

/* The first six columns of a query for files that users have uploaded. */
#define SQL_UPLOAD_COLUMNS "id, name, owner, shared, " SQL_TIME("created_at") ", format"

enum { TIME_TEXT_SIZE = 21, ROW_ID_SIZE = 17 };

/* An object with the first five of those, and one with all six. NULL when memory runs out. */
cJSON *row_owned_summary(const Rows *rows);
cJSON *row_upload_summary(const Rows *rows);

/* Writes 16 random hexadecimal digits. */
void row_id_create(char id[ROW_ID_SIZE]);

/* Finishes the query, and returns an array with what `convert` makes of each row. */
cJSON *rows_to_array(Rows *rows, cJSON *(*convert)(const Rows *rows), Error *error);

/* A list is read in pages, newest first. A page that is not full is the last. Where no index leads to the viewer's
 * rows alone, a page has a null for each of the others, so that the time to read it is bounded. */
enum { PAGE_ROWS = 100 };
#define FIRST_PAGE INT64_MAX

/* rows_to_array for a query whose last column is a descending number. Sets `before` to that of the last row. */
cJSON *rows_to_page(Rows *rows, cJSON *(*convert)(const Rows *rows), int64_t *before, Error *error);

#endif
