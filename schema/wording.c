#include "schema/wording.h"

#include "common/json.h"
#include "common/text.h"
#include "schema/schema.h"

#include <string.h>

enum { QUOTED_CHARACTERS = 60 };

static void word_bound(Buffer *words, const cJSON *rule, const char *keyword, const char *lead)
{
    const cJSON *bound = json_get(rule, keyword);
    if (!bound)
        return;
    buffer_append_text(words, lead);
    json_append(words, bound, JSON_COMPACT);
}

static void word_number_rule(Buffer *words, const cJSON *rule)
{
    bool has_low = json_get(rule, "minimum") || json_get(rule, "exclusiveMinimum");
    bool closed = json_get(rule, "minimum") && json_get(rule, "maximum");
    buffer_append_text(words, json_text_is(rule, "type", "integer") ? "a whole number" : "a number");
    word_bound(words, rule, "minimum", closed ? " from " : " of at least ");
    word_bound(words, rule, "exclusiveMinimum", " above ");
    word_bound(words, rule, "maximum", closed ? " to " : has_low ? " and at most " : " of at most ");
    word_bound(words, rule, "exclusiveMaximum", has_low ? " and below " : " below ");
}

static void word_size(Buffer *words, const cJSON *rule, const char *least, const char *most, const char *things)
{
    double low = json_number(rule, least, 0), high = json_number(rule, most, 0);
    if (high > 0 && low == high)
        buffer_printf(words, " of %.0f %s", high, things);
    else if (high > 0 && low > 0)
        buffer_printf(words, " of %.0f to %.0f %s", low, high, things);
    else if (high > 0)
        buffer_printf(words, " of at most %.0f %s", high, things);
    else if (low > 0)
        buffer_printf(words, " of %.0f or more %s", low, things);
}

static void word_choices(Buffer *words, const cJSON *choices)
{
    const cJSON *choice;
    cJSON_ArrayForEach(choice, choices) {
        buffer_append_text(words, choice == choices->child ? "" : choice->next ? ", " : " or ");
        if (cJSON_IsObject(choice) && schema_variant_type(choice))
            json_append_string(words, schema_variant_type(choice));
        else if (cJSON_IsObject(choice))
            word_rule(words, choice);
        else
            json_append(words, choice, JSON_COMPACT);
    }
}

void word_rule(Buffer *words, const cJSON *rule)
{
    static const char *const choice_keywords[] = {"enum", "oneOf", "anyOf"};
    rule = schema_follow(rule);
    for (size_t i = 0; i < COUNT_OF(choice_keywords); i++)
        if (json_get(rule, choice_keywords[i])) {
            word_choices(words, json_get(rule, choice_keywords[i]));
            return;
        }
    if (schema_allows(rule, "number")) {
        word_number_rule(words, rule);
    } else if (schema_allows(rule, "boolean")) {
        buffer_append_text(words, "true or false");
    } else if (schema_allows(rule, "string")) {
        buffer_append_text(words, "text");
        word_size(words, rule, "minLength", "maxLength", "characters");
    } else if (schema_allows(rule, "array")) {
        buffer_append_text(words, "a list");
        word_size(words, rule, "minItems", "maxItems", "items");
    } else {
        buffer_append_text(words, "an object");
        word_size(words, rule, "minProperties", "maxProperties", "keys");
    }
}

static void word_text(Buffer *words, const char *text)
{
    if (text_length(text) > QUOTED_CHARACTERS)
        buffer_printf(words, "a text of %zu characters", text_length(text));
    else
        json_append_string(words, text);
}

void word_value(Buffer *words, const cJSON *value)
{
    int size = cJSON_GetArraySize(value);
    if (cJSON_IsString(value))
        word_text(words, value->valuestring);
    else if (cJSON_IsArray(value))
        buffer_printf(words, "a list of %d", size);
    else if (cJSON_IsObject(value))
        buffer_printf(words, "an object with %d key%s", size, size == 1 ? "" : "s");
    else
        json_append(words, value, JSON_COMPACT);
}

static void offer_choices(Nearest *nearest, const char **meant, const cJSON *rule)
{
    const cJSON *item, *choices = schema_keyword(rule, "enum"), *aliases = schema_keyword(rule, "x-aliases");
    const char *constant = json_text(rule, "const", NULL);
    if (constant && nearest_offer(nearest, constant))
        *meant = constant;
    cJSON_ArrayForEach(item, choices)
        if (cJSON_IsString(item) && nearest_offer(nearest, item->valuestring))
            *meant = item->valuestring;
    cJSON_ArrayForEach(item, aliases)
        if (nearest_offer(nearest, item->string))
            *meant = item->valuestring;
}

const char *nearest_choice(const cJSON *rule, const char *text)
{
    Nearest nearest = {.wanted = text};
    const char *meant = NULL;
    offer_choices(&nearest, &meant, rule);
    const cJSON *variant, *variants = schema_keyword(rule, "oneOf");
    cJSON_ArrayForEach(variant, variants)
        offer_choices(&nearest, &meant, schema_property(variant, "type"));
    return meant;
}

static bool word_other_types(Buffer *words, const cJSON *rule, const cJSON *family, const char *key)
{
    if (!schema_any_property(family, key))
        return false;
    buffer_printf(words, " for the type \"%s\". It goes with the type", schema_variant_type(rule));
    const char *separator = " ";
    const cJSON *variant, *variants = schema_keyword(family, "oneOf");
    cJSON_ArrayForEach(variant, variants)
        if (schema_property(variant, key)) {
            buffer_printf(words, "%s\"%s\"", separator, schema_variant_type(variant));
            separator = " or ";
        }
    buffer_append_text(words, ".");
    return true;
}

static bool word_place_below(Buffer *words, const cJSON *properties, const char *key)
{
    const cJSON *property, *home = NULL;
    size_t homes = 0;
    cJSON_ArrayForEach(property, properties)
        if (schema_any_property(json_get(property, "x-patch-of") ? schema_definition("link") : property, key)) {
            home = property;
            homes++;
        }
    if (homes == 1)
        buffer_printf(words, ". It belongs inside \"%s\".", home->string);
    return homes == 1;
}

const char *word_unknown_key(Buffer *words, const cJSON *rule, const cJSON *family, const char *key)
{
    buffer_append_text(words, "Unknown key ");
    word_text(words, key);
    const cJSON *property, *properties = schema_keyword(rule, "properties");
    if (word_other_types(words, rule, family, key) || word_place_below(words, properties, key))
        return NULL;
    Nearest nearest = {.wanted = key};
    cJSON_ArrayForEach(property, properties)
        nearest_offer(&nearest, property->string);
    if (nearest.best) {
        buffer_printf(words, ". Did you mean \"%s\"?", nearest.best);
        return nearest.best;
    }
    buffer_append_text(words, ". The keys here are");
    cJSON_ArrayForEach(property, properties)
        buffer_printf(words, " %s%s", property->string, property->next ? "," : ".");
    return NULL;
}
