/* Pieces of SQL, and ways from rows to JSON, that several tables need. */
#ifndef WATERFALL_SERVER_STORE_COLUMNS_H
#define WATERFALL_SERVER_STORE_COLUMNS_H

#include "server/store/store.h"

#include <cjson/cJSON.h>

/* A column of seconds since 1970, as the API shows times. */
#define SQL_TIME(column) "strftime('%Y-%m-%dT%H:%M:%SZ', " column ", 'unixepoch')"

/* A new identifier of 16 hexadecimal digits. */
#define SQL_NEW_ID "lower(hex(randomblob(8)))"

/* The first six columns of a query for files that users have uploaded. */
#define SQL_UPLOAD_COLUMNS "id, name, owner, shared, " SQL_TIME("created_at") ", format"

enum { TIME_TEXT_SIZE = 21, ROW_ID_SIZE = 17 };

/* An object with those six. NULL when memory runs out. */
cJSON *row_upload_summary(const Rows *rows);

/* Finishes the query, and returns an array with what `convert` makes of each row. */
cJSON *rows_to_array(Rows *rows, cJSON *(*convert)(const Rows *rows), Error *error);

#endif
