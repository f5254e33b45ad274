#include "schema/conform.h"

#include "common/json.h"
#include "common/text.h"
#include "schema/schema.h"
#include "schema/wording.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct Place {
    const struct Place *parent;
    const char *step; /* from the parent; at the root, a whole pointer */
    const char *name;
} Place;

static cJSON *conform_at(Conformer *conformer, const cJSON *rule, const cJSON *value, const Place *place);

static void append_pointer(Buffer *pointer, const Place *place)
{
    if (!place->parent) {
        buffer_append_text(pointer, place->step);
        return;
    }
    append_pointer(pointer, place->parent);
    json_pointer_append(pointer, place->step);
}

/* Frees `words`. */
static void report(Conformer *conformer, const Place *place, Buffer *words)
{
    conformer->errors++;
    if (conformer->faults) {
        Buffer pointer = {0};
        append_pointer(&pointer, place);
        faults_add(conformer->faults, buffer_text(&pointer), "%s", words->failed ? "Out of memory." : words->data);
        buffer_free(&pointer);
    }
    buffer_free(words);
}

static cJSON *allocated(Conformer *conformer, const Place *place, cJSON *value)
{
    if (!value)
        report(conformer, place, &(Buffer){.failed = true});
    return value;
}

static bool is_quoted_value(const cJSON *rule, const cJSON *value)
{
    cJSON *inner = cJSON_IsString(value) ? json_parse(value->valuestring, strlen(value->valuestring), NULL) : NULL;
    bool fits = (cJSON_IsNumber(inner) && schema_allows(rule, "number")) ||
                (cJSON_IsBool(inner) && schema_allows(rule, "boolean"));
    cJSON_Delete(inner);
    return fits;
}

/* Reports a value that breaks its rule. Returns the choice that was probably meant, if the walk may go on with it. */
static const char *report_mismatch(Conformer *conformer, const cJSON *rule, const cJSON *value, const Place *place)
{
    Buffer words = {0};
    buffer_printf(&words, "%.200s must be ", place->name);
    word_rule(&words, rule);
    buffer_append_text(&words, ", not ");
    word_value(&words, value);
    const char *meant = cJSON_IsString(value) ? nearest_choice(rule, value->valuestring) : NULL;
    if (meant)
        buffer_printf(&words, ". Did you mean \"%s\"?", meant);
    else
        buffer_append_text(&words, is_quoted_value(rule, value) ? ". Write it without quotes." : ".");
    report(conformer, place, &words);
    return conformer->faults ? meant : NULL;
}

static cJSON *left_as_is(Conformer *conformer, const cJSON *value, const Place *place)
{
    return conformer->repair ? NULL : allocated(conformer, place, cJSON_Duplicate(value, true));
}

static cJSON *refuse(Conformer *conformer, const cJSON *rule, const cJSON *value, const Place *place)
{
    const char *meant = report_mismatch(conformer, rule, value, place);
    return meant ? allocated(conformer, place, cJSON_CreateString(meant)) : left_as_is(conformer, value, place);
}

static bool conforms(const Conformer *like, const cJSON *rule, const cJSON *value, const Place *place)
{
    Conformer trial = {.partial = like->partial, .repair = true};
    cJSON_Delete(conform_at(&trial, rule, value, place));
    return trial.errors == 0;
}

static bool size_fits(const cJSON *rule, size_t size, const char *least, const char *most)
{
    return size >= json_count(rule, least, 0) && size <= json_count(rule, most, UINT64_MAX);
}

static bool number_fits(const cJSON *rule, const cJSON *value)
{
    const cJSON *choice, *choices = json_get(rule, "enum");
    bool listed = !choices;
    cJSON_ArrayForEach(choice, choices)
        listed = listed || json_equal(choice, value);
    double number = value->valuedouble;
    return cJSON_IsNumber(value) && listed && (number == floor(number) || !json_text_is(rule, "type", "integer")) &&
           number >= json_number(rule, "minimum", -INFINITY) && number <= json_number(rule, "maximum", INFINITY) &&
           number > json_number(rule, "exclusiveMinimum", -INFINITY) &&
           number < json_number(rule, "exclusiveMaximum", INFINITY);
}

/* NULL if the value breaks the rule. A number may stand for a choice, as 16 does for the CRC "16". */
static const char *normal_text(const cJSON *rule, const cJSON *value)
{
    bool is_choice = json_get(rule, "enum") || json_get(rule, "const");
    char digits[JSON_NUMBER_SIZE];
    uint64_t count;
    if (is_choice && json_to_count(value, &count))
        return schema_choice(rule, json_format_number((double)count, digits));
    if (!cJSON_IsString(value))
        return NULL;
    if (is_choice)
        return schema_choice(rule, value->valuestring);
    return size_fits(rule, text_length(value->valuestring), "minLength", "maxLength") ? value->valuestring : NULL;
}

static cJSON *conform_scalar(Conformer *conformer, const cJSON *rule, const cJSON *value, const Place *place)
{
    if (schema_allows(rule, "number")) {
        if (number_fits(rule, value)) /* adding 0 turns -0 into 0 */
            return allocated(conformer, place, cJSON_CreateNumber(value->valuedouble + 0.0));
    } else if (schema_allows(rule, "boolean")) {
        uint64_t count = 0;
        if (cJSON_IsBool(value) || (json_to_count(value, &count) && count <= 1))
            return allocated(conformer, place, cJSON_CreateBool(cJSON_IsTrue(value) || count));
    } else {
        const char *text = normal_text(rule, value);
        if (text)
            return allocated(conformer, place, cJSON_CreateString(text));
    }
    return refuse(conformer, rule, value, place);
}

static cJSON *conform_list(Conformer *conformer, const cJSON *rule, const cJSON *value, const Place *place)
{
    bool is_lone = !cJSON_IsArray(value);
    if (!size_fits(rule, is_lone ? 1 : cJSON_GetArraySize(value), "minItems", "maxItems"))
        return refuse(conformer, rule, value, place);
    cJSON *list = allocated(conformer, place, cJSON_CreateArray());
    bool whole = true;
    size_t index = 0;
    for (const cJSON *item = is_lone ? value : value->child; list && item; item = is_lone ? NULL : item->next) {
        char step[JSON_NUMBER_SIZE], name[128];
        snprintf(step, sizeof step, "%zu", index++);
        snprintf(name, sizeof name, is_lone ? "%.100s" : "Each item of %.100s", place->name);
        whole &= json_push(list, conform_at(conformer, json_get(rule, "items"), item, &(Place){place, step, name}));
    }
    return json_finish(list, whole);
}

static bool is_required(const cJSON *rule, const char *key)
{
    const cJSON *item, *required = json_get(rule, "required");
    cJSON_ArrayForEach(item, required)
        if (strcmp(item->valuestring, key) == 0)
            return true;
    return false;
}

/* MATLAB writes [] for a field that one element of a struct array lacks. */
static bool means_absent(const Conformer *conformer, const cJSON *rule, const cJSON *value)
{
    return !value || (cJSON_IsNull(value) && !conformer->partial) ||
           (cJSON_IsArray(value) && !value->child && !json_text_is(schema_follow(rule), "type", "array"));
}

static void report_missing(Conformer *conformer, const cJSON *property, const Place *place)
{
    Buffer words = {0};
    buffer_printf(&words, "%.200s needs \"%s\": ", place->parent->name, place->step);
    if (schema_is_family(property))
        buffer_append_text(&words, "an object whose type is ");
    word_rule(&words, property);
    buffer_printf(&words, ". %s", json_text(schema_follow(property), "description", ""));
    report(conformer, place, &words);
}

/* Returns false if a required property is lacking. */
static bool conform_property(Conformer *conformer, const cJSON *rule, const cJSON *property, const cJSON *given,
                             cJSON *result, const Place *parent)
{
    const char *key = property->string;
    Place place = {parent, key, key};
    bool absent = means_absent(conformer, property, given);
    const cJSON *fallback = conformer->partial ? NULL : schema_keyword(property, "default");
    cJSON *value = NULL;
    if (!absent) {
        value =
            cJSON_IsNull(given) ? left_as_is(conformer, given, &place) : conform_at(conformer, property, given, &place);
        conformer->distorted |= !value && !(fallback && schema_variant_type(rule));
    }
    if (!value && fallback)
        value = conform_at(conformer, property, fallback, &place);
    if (value)
        return allocated(conformer, &place, json_set(result, key, value) ? result : NULL);
    if (conformer->partial || !is_required(rule, key))
        return true;
    if (absent && !conformer->excuse_missing)
        report_missing(conformer, property, &place);
    return false;
}

/* Reports the unknown keys, and returns an object with the values of those that are mere slips, under the right keys.
 */
static cJSON *check_unknown_keys(Conformer *conformer, const cJSON *rule, const cJSON *family, const cJSON *object,
                                 const Place *parent)
{
    cJSON *mended = NULL;
    const cJSON *item;
    cJSON_ArrayForEach(item, object) {
        if (schema_property(rule, item->string))
            continue;
        if (conformer->errors > FAULTS_KEPT)
            break;
        Buffer words = {0};
        Place place = {parent, item->string, item->string};
        const char *meant = word_unknown_key(&words, rule, family, item->string);
        report(conformer, &place, &words);
        if (meant && conformer->faults && conforms(conformer, schema_property(rule, meant), item, &place)) {
            mended = mended ? mended : cJSON_CreateObject();
            json_set_copy(mended, meant, item);
        }
    }
    return mended;
}

static cJSON *conform_record(Conformer *conformer, const cJSON *rule, const cJSON *family, const cJSON *object,
                             const Place *place)
{
    cJSON *result = allocated(conformer, place, cJSON_CreateObject());
    if (!result || (family && !json_set_text(result, "type", schema_variant_type(rule))))
        return allocated(conformer, place, json_finish(result, false));
    cJSON *mended = check_unknown_keys(conformer, rule, family, object, place);
    bool whole = true;
    const cJSON *property, *properties = json_get(rule, "properties");
    cJSON_ArrayForEach(property, properties) {
        const cJSON *given = json_get(object, property->string);
        if (!json_get(result, property->string))
            whole &= conform_property(conformer, rule, property, given ? given : json_get(mended, property->string),
                                      result, place);
    }
    cJSON_Delete(mended);
    return json_finish(result, whole || !conformer->repair);
}

/* An object whose keys are the user's own. */
static cJSON *conform_map(Conformer *conformer, const cJSON *rule, const cJSON *object, const Place *place)
{
    if (!size_fits(rule, cJSON_GetArraySize(object), "minProperties", "maxProperties"))
        return refuse(conformer, rule, object, place);
    cJSON *result = allocated(conformer, place, cJSON_CreateObject());
    const cJSON *each = json_get(rule, "additionalProperties");
    bool whole = true;
    for (const cJSON *item = object->child; result && item; item = item->next)
        whole &= json_set(result, item->string,
                          conform_at(conformer, each, item, &(Place){place, item->string, item->string}));
    return json_finish(result, whole);
}

/* A patch may leave a stage's type to another patch. Its keys are judged once they are merged. */
static cJSON *conform_untyped(Conformer *conformer, const cJSON *family, const cJSON *object, const Place *place)
{
    cJSON *result = cJSON_CreateObject();
    for (const cJSON *item = object->child; result && item; item = item->next) {
        const cJSON *rule = schema_any_property(family, item->string);
        if (rule && means_absent(conformer, rule, item))
            continue;
        result = json_finish(result, json_set(result, item->string, conform_spelling(rule, item)));
    }
    return allocated(conformer, place, result);
}

static cJSON *conform_stage(Conformer *conformer, const cJSON *family, const cJSON *value, const Place *place)
{
    bool is_object = cJSON_IsObject(value);
    const cJSON *type = is_object ? json_get(value, "type") : value;
    if (is_object && (!type || cJSON_IsNull(type)))
        return conformer->partial ? conform_untyped(conformer, family, value, place)
                                  : conform_record(conformer, schema_variant(family, NULL), family, value, place);
    const cJSON *variant = cJSON_IsString(type) ? schema_variant(family, type->valuestring) : NULL;
    if (!variant) {
        char name[128];
        snprintf(name, sizeof name, "The type of %.100s", place->name);
        const char *meant = report_mismatch(conformer, family, type, &(Place){place, "type", name});
        if (!meant)
            return left_as_is(conformer, value, place);
        variant = schema_variant(family, meant);
    }
    return conform_record(conformer, variant, family, is_object ? value : NULL, place);
}

static cJSON *conform_any(Conformer *conformer, const cJSON *rule, const cJSON *value, const Place *place)
{
    const cJSON *alternative, *alternatives = json_get(rule, "anyOf");
    cJSON_ArrayForEach(alternative, alternatives)
        if (conforms(conformer, alternative, value, place) ||
            (cJSON_IsArray(value) && schema_allows(alternative, "array")))
            return conform_at(conformer, alternative, value, place);
    return refuse(conformer, rule, value, place);
}

static cJSON *conform_patch(Conformer *conformer, const char *reference, const cJSON *value, const Place *place)
{
    Conformer patch = {.faults = conformer->faults, .partial = true, .errors = conformer->errors};
    cJSON *result = conform_at(&patch, schema_definition(strrchr(reference, '/') + 1), value, place);
    conformer->errors = patch.errors;
    return result;
}

static cJSON *conform_at(Conformer *conformer, const cJSON *rule, const cJSON *value, const Place *place)
{
    rule = schema_follow(rule);
    if (!rule)
        return allocated(conformer, place, cJSON_Duplicate(value, true));
    const char *patch_of = json_text(rule, "x-patch-of", NULL);
    if (patch_of)
        return conform_patch(conformer, patch_of, value, place);
    if (json_get(rule, "anyOf"))
        return conform_any(conformer, rule, value, place);
    if (schema_is_family(rule))
        return conform_stage(conformer, rule, value, place);
    if (schema_allows(rule, "array"))
        return conform_list(conformer, rule, value, place);
    if (!schema_allows(rule, "object"))
        return conform_scalar(conformer, rule, value, place);
    if (!cJSON_IsObject(value))
        return refuse(conformer, rule, value, place);
    return json_get(rule, "properties") ? conform_record(conformer, rule, NULL, value, place)
                                        : conform_map(conformer, rule, value, place);
}

cJSON *conform(Conformer *conformer, const cJSON *rule, const cJSON *value, const char *pointer, const char *name)
{
    Place root = {NULL, pointer, name};
    return schema_root() ? conform_at(conformer, rule, value, &root) : allocated(conformer, &root, NULL);
}

cJSON *conform_spelling(const cJSON *rule, const cJSON *value)
{
    /* This is no place to drop an unknown key: whoever merges the patch must still find it. */
    Conformer quiet = {.partial = true};
    cJSON *normal = conform(&quiet, rule, value, "", "");
    if (quiet.errors == 0)
        return normal;
    cJSON_Delete(normal);
    return cJSON_Duplicate(value, true);
}
