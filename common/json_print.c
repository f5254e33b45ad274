#include "common/json.h"

#include "common/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *json_format_number(double number, char text[JSON_NUMBER_SIZE])
{
    if (!isfinite(number)) {
        snprintf(text, JSON_NUMBER_SIZE, "null");
    } else if (fabs(number) <= 0x1p53 && number == floor(number)) {
        snprintf(text, JSON_NUMBER_SIZE, "%lld", (long long)number);
    } else {
        /* Any decimal of up to 15 digits survives a double, and 17 always suffice. */
        for (int digits = 15; digits <= 17; digits++) {
            snprintf(text, JSON_NUMBER_SIZE, "%.*g", digits, number);
            if (digits == 17 || strtod(text, NULL) == number)
                break;
        }
    }
    return text;
}

void json_append_number(Buffer *buffer, double number)
{
    char text[JSON_NUMBER_SIZE];
    buffer_append_text(buffer, json_format_number(number, text));
}

static bool is_plain(unsigned char c)
{
    return c >= ' ' && c < 0x7F && c != '"' && c != '\\';
}

/* Appends one character that is not plain, and returns its length. */
static size_t append_special(Buffer *buffer, const char *text, const char *end)
{
    uint32_t character;
    size_t length = text_character(text, end, &character);
    if (!length)
        text_append_character(buffer, TEXT_REPLACEMENT);
    else if (character == '"' || character == '\\' || character == '\n')
        buffer_printf(buffer, "\\%c", character == '\n' ? 'n' : (char)character);
    else if (text_is_control(character)) /* JSON is printed to terminals too */
        buffer_printf(buffer, "\\u%04x", (unsigned)character);
    else
        buffer_append(buffer, text, length);
    return length ? length : 1;
}

void json_append_string(Buffer *buffer, const char *text)
{
    if (!text) {
        buffer_append_text(buffer, "null");
        return;
    }
    buffer_append_text(buffer, "\"");
    for (const char *end = text + strlen(text); text < end;) {
        size_t plain = 0;
        while (is_plain(text[plain]))
            plain++;
        buffer_append(buffer, text, plain);
        text += plain;
        if (text < end)
            text += append_special(buffer, text, end);
    }
    buffer_append_text(buffer, "\"");
}

static void append_value(Buffer *buffer, const cJSON *value, JsonStyle style, int depth);

static bool has_containers(const cJSON *array)
{
    for (const cJSON *item = array->child; item; item = item->next)
        if (item->child)
            return true;
    return false;
}

/* The member that follows `previous` in the order of keys. Hashed objects are small, so searching beats sorting. */
static const cJSON *next_by_key(const cJSON *object, const cJSON *previous)
{
    const cJSON *next = NULL;
    for (const cJSON *item = object->child; item; item = item->next)
        if ((!previous || strcmp(item->string, previous->string) > 0) &&
            (!next || strcmp(item->string, next->string) < 0))
            next = item;
    return next;
}

static void append_container(Buffer *buffer, const cJSON *container, JsonStyle style, int depth)
{
    bool is_object = cJSON_IsObject(container), sorted = is_object && style == JSON_CANONICAL;
    bool one_a_line = style == JSON_PRETTY && container->child && (is_object || has_containers(container));
    buffer_append_text(buffer, is_object ? "{" : "[");
    const cJSON *first = sorted ? next_by_key(container, NULL) : container->child;
    for (const cJSON *item = first; item; item = sorted ? next_by_key(container, item) : item->next) {
        if (item != first)
            buffer_append_text(buffer, style == JSON_PRETTY && !one_a_line ? ", " : ",");
        if (one_a_line)
            buffer_printf(buffer, "\n%*s", 2 * depth + 2, "");
        if (is_object) {
            json_append_string(buffer, item->string);
            buffer_append_text(buffer, style == JSON_PRETTY ? ": " : ":");
        }
        append_value(buffer, item, style, depth + 1);
    }
    if (one_a_line)
        buffer_printf(buffer, "\n%*s", 2 * depth, "");
    buffer_append_text(buffer, is_object ? "}" : "]");
}

static void append_value(Buffer *buffer, const cJSON *value, JsonStyle style, int depth)
{
    if (!value || cJSON_IsNull(value))
        buffer_append_text(buffer, "null");
    else if (cJSON_IsBool(value))
        buffer_append_text(buffer, cJSON_IsTrue(value) ? "true" : "false");
    else if (cJSON_IsString(value))
        json_append_string(buffer, value->valuestring);
    else if (value->valuestring) /* a large count, or raw JSON */
        buffer_append_text(buffer, value->valuestring);
    else if (cJSON_IsNumber(value))
        json_append_number(buffer, value->valuedouble);
    else
        append_container(buffer, value, style, depth);
}

void json_append(Buffer *buffer, const cJSON *value, JsonStyle style)
{
    append_value(buffer, value, style, 0);
}

char *json_print(const cJSON *value, JsonStyle style)
{
    Buffer buffer = {0};
    json_append(&buffer, value, style);
    return buffer_take(&buffer);
}
