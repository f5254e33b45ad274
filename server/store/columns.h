/* Pieces of SQL that several tables need. */
#ifndef WATERFALL_SERVER_STORE_COLUMNS_H
#define WATERFALL_SERVER_STORE_COLUMNS_H

/* A column of seconds since 1970, as the API shows times. */
#define SQL_TIME(column) "strftime('%Y-%m-%dT%H:%M:%SZ', " column ", 'unixepoch')"

/* A new identifier of 16 hexadecimal digits. */
#define SQL_NEW_ID "lower(hex(randomblob(8)))"

enum { TIME_TEXT_SIZE = 21, ROW_ID_SIZE = 17 };

#endif
