#include "phy/theory/scope.h"

#include "common/json.h"

#include <stdio.h>
#include <string.h>

enum { PATH_SIZE = 256 };

bool scope_refuse(const Scope *scope, const char *pointer, const char *needs, Faults *faults)
{
    return faults_add(faults, pointer,
                      "No formula gives this link's error rate: %s hold only %s. Use the monte_carlo method.",
                      scope->formulas, needs);
}

static bool refuse_path(const Scope *scope, const char *path, const char *needs, Faults *faults)
{
    char pointer[PATH_SIZE + 8], without[PATH_SIZE + 8];
    snprintf(without, sizeof without, "without %s", path);
    snprintf(pointer, sizeof pointer, "/link/%s", path);
    for (char *dot = pointer; (dot = strchr(dot, '.'));)
        *dot = '/';
    return scope_refuse(scope, pointer, needs ? needs : without, faults);
}

/* The row whose path is `path` followed by the character `end`. */
static const CoveredParameter *find_row(const Scope *scope, const char *path, char end)
{
    size_t length = strlen(path);
    for (; scope; scope = scope->base)
        for (const CoveredParameter *row = scope->parameters; row->path; row++)
            if (strncmp(row->path, path, length) == 0 && row->path[length] == end)
                return row;
    return NULL;
}

static bool is_listed(const char *values, const cJSON *value)
{
    char number[JSON_NUMBER_SIZE];
    const char *text = cJSON_IsNumber(value) ? json_format_number(value->valuedouble, number)
                       : cJSON_IsBool(value) ? (cJSON_IsTrue(value) ? "true" : "false")
                                             : cJSON_GetStringValue(value);
    for (size_t length; text && *values; values += length + (values[length] == ' ')) {
        length = strcspn(values, " ");
        if (length == strlen(text) && strncmp(values, text, length) == 0)
            return true;
    }
    return false;
}

static bool covers_members(const Scope *scope, const cJSON *object, const char *path, Unlisted unlisted,
                           Faults *faults);

static bool covers_member(const Scope *scope, const cJSON *member, const char *parent, Unlisted unlisted,
                          Faults *faults)
{
    char path[PATH_SIZE];
    snprintf(path, sizeof path, "%s%s%s", parent, *parent ? "." : "", member->string);
    const CoveredParameter *row = find_row(scope, path, cJSON_IsObject(member) ? '.' : '\0');
    if (!row) {
        /* A list of points stands where the formulas know only names. */
        const CoveredParameter *named = find_row(scope, path, '\0');
        return unlisted == UNLISTED_IGNORED || refuse_path(scope, path, named ? named->needs : NULL, faults);
    }
    if (cJSON_IsObject(member))
        return covers_members(scope, member, path, unlisted, faults);
    return !row->values || is_listed(row->values, member) || refuse_path(scope, path, row->needs, faults);
}

/* If a stage's type is not covered, its parameters are not reported as well. */
static bool covers_members(const Scope *scope, const cJSON *object, const char *path, Unlisted unlisted, Faults *faults)
{
    const cJSON *member, *type = json_get(object, "type");
    if (type && !covers_member(scope, type, path, unlisted, faults))
        return false;
    bool covered = true;
    cJSON_ArrayForEach(member, object)
        covered &= covers_member(scope, member, path, unlisted, faults);
    return covered;
}

bool scope_covers(const Scope *scope, const cJSON *link, Unlisted unlisted, Faults *faults)
{
    return covers_members(scope, link, "", unlisted, faults);
}

bool scope_covers_stage(const Scope *scope, const cJSON *link, const char *stage, Faults *faults)
{
    return covers_members(scope, json_get(link, stage), stage, UNLISTED_REFUSED, faults);
}
