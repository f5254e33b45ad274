/* The inputs of a request: a JSON body with a few known fields, and values in the query. A function that fails has
 * already replied 400 with the cause, so its caller just returns. */
#ifndef WATERFALL_SERVER_HTTP_FIELDS_H
#define WATERFALL_SERVER_HTTP_FIELDS_H

#include "server/http/request.h"

#include <cjson/cJSON.h>

enum { TITLE_CHARACTERS = 200 };

typedef enum FieldType {
    FIELD_TEXT,
    FIELD_TITLE, /* a name for people: not blank, without control characters, at most TITLE_CHARACTERS */
    FIELD_BOOLEAN,
    FIELD_COUNT, /* a whole number from 0 */
    FIELD_NUMBER,
    FIELD_NUMBER_OR_NULL,
    FIELD_ARRAY,
    FIELD_OBJECT
} FieldType;

typedef struct Field {
    const char *name;
    FieldType type;
    bool required;
} Field;

/* Parses the body as an object that may have only `fields`, whose last has a NULL name. The request owns the result.
 * On a route that takes more than SMALL_JSON_BYTES, call it from the `run` of job_start_if_large. */
const cJSON *request_fields(Request *request, const Field *fields);

/* The same check for an object inside the body, at the JSON pointer `pointer`. */
bool request_check_object(Request *request, const cJSON *object, const char *pointer, const Field *fields);

/* The body of a PATCH that renames or shares something. */
typedef struct Relabelling {
    const char *name; /* NULL to keep it; belongs to the request */
    bool sets_shared;
    bool shared;
} Relabelling;

bool request_relabelling(Request *request, Relabelling *change);

/* These leave `value` as it is when the parameter is absent. */
bool query_boolean(Request *request, const char *name, bool *value);
bool query_number(Request *request, const char *name, double *value);
bool query_count(Request *request, const char *name, unsigned low, unsigned high, unsigned *value);
bool query_title(Request *request, const char *name, const char **value);

#endif
