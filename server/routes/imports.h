/* Curves that users bring from other tools. */
#ifndef WATERFALL_SERVER_ROUTES_IMPORTS_H
#define WATERFALL_SERVER_ROUTES_IMPORTS_H

#include "server/routes/app.h"
#include "server/store/imports.h"

typedef enum Fetch { FETCHED, FETCH_LATER, FETCH_REFUSED } Fetch;

/* One step of reading an import that the caller may read. After FETCH_LATER, use driver_retry. After FETCH_REFUSED, it
 * has replied. */
Fetch read_import(App *app, Request *request, const char *id, ImportReader *reader);

Handler list_imports;
Handler create_import;
Handler get_import;
Handler relabel_import;
Handler delete_import;

#endif
