/* Finds the names of users' files (x-file in the schema) in a spec, a link, or the body of an `extend` request. The
 * document need not be valid. */
#ifndef WATERFALL_SCHEMA_FILE_NAMES_H
#define WATERFALL_SCHEMA_FILE_NAMES_H

#include <cjson/cJSON.h>
#include <stdbool.h>

enum { MAX_FILES = 1000 };

/* Calls `visit` with each string that names a file. `visit` may change the string, and ends the walk with false. */
bool file_names_visit(cJSON *document, bool (*visit)(void *context, cJSON *name), void *context);

/* A new array of the names, without repeats. It ends at the first name beyond MAX_FILES. NULL when memory runs out. */
cJSON *file_names_list(const cJSON *document);

#endif
