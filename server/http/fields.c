#include "server/http/fields.h"

#include "common/json.h"
#include "common/text.h"
#include "server/http/exchange.h"
#include "server/http/reply.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    int json_types;
    const char *description;
} field_types[] = {
    [FIELD_TEXT] = {cJSON_String, "text"},
    [FIELD_TITLE] = {cJSON_String, "text"},
    [FIELD_BOOLEAN] = {cJSON_True | cJSON_False, "true or false"},
    [FIELD_COUNT] = {cJSON_Number, "a whole number from 0"},
    [FIELD_NUMBER] = {cJSON_Number, "a number"},
    [FIELD_NUMBER_OR_NULL] = {cJSON_Number | cJSON_NULL, "a number or null"},
    [FIELD_ARRAY] = {cJSON_Array, "a list"},
    [FIELD_OBJECT] = {cJSON_Object, "an object"},
};

static bool check_title(const char *field, const char *title, Error *error)
{
    if (!title[strspn(title, " ")])
        return error_set(error, "%s must not be blank", field);
    if (text_length(title) > TITLE_CHARACTERS)
        return error_set(error, "%s is longer than the limit of %d characters", field, TITLE_CHARACTERS);
    const char *end = title + strlen(title);
    for (size_t length; title < end; title += length) {
        uint32_t character;
        length = text_character(title, end, &character);
        if (length == 0 || text_is_control(character))
            return error_set(error, "%s must not hold control characters", field);
    }
    return true;
}

static bool check_member(const cJSON *member, const Field *fields, Error *error)
{
    Nearest nearest = {.wanted = member->string};
    const Field *field = fields;
    for (; field->name && strcmp(field->name, member->string) != 0; field++)
        nearest_offer(&nearest, field->name);
    if (!field->name && nearest.best)
        return error_set(error, "unknown key \"%.80s\"; did you mean \"%s\"?", member->string, nearest.best);
    if (!field->name)
        return error_set(error, "unknown key \"%.80s\"", member->string);
    uint64_t count;
    if (!(member->type & field_types[field->type].json_types) ||
        (field->type == FIELD_COUNT && !json_to_count(member, &count)))
        return error_set(error, "%s must be %s", field->name, field_types[field->type].description);
    return field->type != FIELD_TITLE || check_title(field->name, member->valuestring, error);
}

static void add_fault(Faults *faults, const char *pointer, const char *key, const Error *error)
{
    Buffer place = {0};
    buffer_append_text(&place, pointer);
    json_pointer_append(&place, key);
    faults_add(faults, buffer_text(&place), "%s", error->message);
    buffer_free(&place);
}

bool request_check_object(Request *request, const cJSON *object, const char *pointer, const Field *fields)
{
    Faults faults = {0};
    Error error;
    if (!cJSON_IsObject(object)) {
        faults_add(&faults, pointer, "%s must be a JSON object", pointer[0] ? pointer : "the body");
    } else {
        for (const cJSON *member = object->child; member && faults.count < FAULTS_KEPT; member = member->next)
            if (!check_member(member, fields, &error))
                add_fault(&faults, pointer, member->string, &error);
        for (const Field *field = fields; field->name; field++) {
            if (field->required && !json_get(object, field->name)) {
                error_set(&error, "%s is missing", field->name);
                add_fault(&faults, pointer, field->name, &error);
            }
        }
    }
    bool ok = faults.errors == 0;
    if (!ok)
        reply_faults(request, 400, &faults);
    faults_free(&faults);
    return ok;
}

const cJSON *request_fields(Request *request, const Field *fields)
{
    Error error = {"out of memory"};
    size_t length = request->body.length;
    const cJSON *body = request_keep_json(request, json_decode(buffer_text(&request->body), length, &error), length);
    if (!body) {
        reply_problem(request, 400, "the body must be a JSON object: %s", error.message);
        return NULL;
    }
    return request_check_object(request, body, "", fields) ? body : NULL;
}

bool request_relabelling(Request *request, Relabelling *change)
{
    static const Field fields[] = {{"name", FIELD_TITLE, false}, {"shared", FIELD_BOOLEAN, false}, {0}};
    const cJSON *body = request_fields(request, fields);
    *change = (Relabelling){.name = json_text(body, "name", NULL),
                            .sets_shared = json_get(body, "shared") != NULL,
                            .shared = json_flag(body, "shared", false)};
    return body != NULL;
}

bool query_boolean(Request *request, const char *name, bool *value)
{
    const char *text = request_query(request, name);
    if (!text)
        return true;
    *value = strcasecmp(text, "true") == 0;
    if (*value || strcasecmp(text, "false") == 0)
        return true;
    reply_problem(request, 400, "%s must be true or false", name);
    return false;
}

static double number_or_nan(const char *text)
{
    char *end;
    double number = strtod(text, &end);
    return *end || !isfinite(number) ? NAN : number;
}

bool query_number(Request *request, const char *name, double *value)
{
    const char *text = request_query(request, name);
    if (!text)
        return true;
    *value = number_or_nan(text);
    if (isnan(*value))
        reply_problem(request, 400, "%s must be a number, such as 0.01 or 1e-2", name);
    return !isnan(*value);
}

bool query_count(Request *request, const char *name, unsigned low, unsigned high, unsigned *value)
{
    const char *text = request_query(request, name);
    if (!text)
        return true;
    double number = number_or_nan(text);
    if (!(number >= low && number <= high && number == floor(number))) {
        reply_problem(request, 400, "%s must be a whole number from %u to %u", name, low, high);
        return false;
    }
    *value = (unsigned)number;
    return true;
}

bool query_title(Request *request, const char *name, const char **value)
{
    const char *text = request_query(request, name);
    Error error;
    if (text && !check_title(name, text, &error)) {
        reply_problem(request, 400, "%s", error.message);
        return false;
    }
    if (text)
        *value = text;
    return true;
}
