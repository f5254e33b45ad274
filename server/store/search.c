#include "server/store/search.h"

#include "common/json.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

enum {
    MOST_SETTINGS_BYTES = 16384, /* of one spec */
    LONGEST_SETTING = 160,
    SHORTEST_SETTING_WORD = 2,
    SHORTEST_ID_START = 8,
    MOST_MARKS = 30 /* as in the stream-safe text of Unicode Annex 15 */
};

/* The length of the start of `text` that has no more than MOST_MARKS combining marks in a row. */
static size_t piece_length(const char *text)
{
    const utf8proc_uint8_t *bytes = (const utf8proc_uint8_t *)text;
    size_t length = 0;
    for (unsigned marks = 0; bytes[length] && marks < MOST_MARKS;) {
        utf8proc_int32_t character;
        utf8proc_ssize_t size = utf8proc_iterate(bytes + length, -1, &character);
        const utf8proc_property_t *property = utf8proc_get_property(character);
        bool is_mark =
            property->combining_class || property->ignorable || property->boundclass == UTF8PROC_BOUNDCLASS_EXTEND;
        marks = is_mark ? marks + 1 : 0;
        length += size > 0 ? (size_t)size : 1;
    }
    return length;
}

/* In pieces, since utf8proc's time to sort a run of marks grows with the square of its length. */
char *search_fold(const char *text)
{
    Buffer folded = {.failed = !text};
    for (size_t length; !folded.failed && text && *text; text += length) {
        length = piece_length(text);
        char *piece = strndup(text, length);
        char *result = piece ? (char *)utf8proc_NFKC_Casefold((const utf8proc_uint8_t *)piece) : NULL;
        folded.failed = !result;
        buffer_append_text(&folded, result ? result : "");
        free(result);
        free(piece);
    }
    return buffer_take(&folded);
}

static const char *text_of(sqlite3_value *value)
{
    const char *text = (const char *)sqlite3_value_text(value);
    return text ? text : "";
}

static void fold_case(sqlite3_context *call, int count, sqlite3_value **arguments)
{
    (void)count;
    char *folded = search_fold((const char *)sqlite3_value_text(arguments[0]));
    if (folded)
        sqlite3_result_text(call, folded, -1, free);
    else
        sqlite3_result_value(call, arguments[0]);
}

/* Empties `words`. */
static char *take_folded(Buffer *words)
{
    const char *text = buffer_text(words);
    bool is_ascii = true;
    for (size_t i = 0; i < words->length; i++) {
        is_ascii = is_ascii && isascii((unsigned char)text[i]);
        words->data[i] = (char)(text[i] >= 'A' && text[i] <= 'Z' ? text[i] - 'A' + 'a' : text[i]);
    }
    char *folded = is_ascii || words->failed ? NULL : search_fold(text);
    if (!folded)
        return buffer_take(words);
    buffer_free(words);
    return folded;
}

/* Takes `words`, which is NULL if memory ran out. */
static void return_words(sqlite3_context *call, char *words)
{
    if (words)
        sqlite3_result_text(call, words, -1, free);
    else
        sqlite3_result_error_nomem(call);
}

static cJSON *json_of(sqlite3_value *value)
{
    const char *text = text_of(value);
    return json_parse(text, strlen(text), NULL);
}

static void label_words(sqlite3_context *call, int count, sqlite3_value **arguments)
{
    (void)count;
    Buffer words = {0};
    cJSON *tag, *tags = json_of(arguments[1]);
    cJSON_ArrayForEach(tag, tags)
        buffer_printf(&words, "\t%s\t", cJSON_IsString(tag) ? tag->valuestring : "");
    buffer_printf(&words, "\n%s\n%s", text_of(arguments[0]), text_of(arguments[2]));
    cJSON_Delete(tags);
    return_words(call, take_folded(&words));
}

static void add_setting(Buffer *words, const char *key, const char *value)
{
    char setting[LONGEST_SETTING];
    snprintf(setting, sizeof setting, " %.60s%s%.80s ", key, *value ? "=" : "", value);
    if (words->length < MOST_SETTINGS_BYTES && !strchr(setting, '\n') && !strstr(buffer_text(words), setting))
        buffer_append_text(words, setting + (words->length > 0));
}

/* What is turned off is left out, so that "harq" finds the links that have it. So are lists, such as a channel's taps.
 */
static void add_settings(Buffer *words, const char *key, const cJSON *value)
{
    char digits[JSON_NUMBER_SIZE];
    if (cJSON_IsString(value) && strcmp(value->valuestring, "none") != 0)
        add_setting(words, key, value->valuestring);
    else if (cJSON_IsNumber(value))
        add_setting(words, key, json_format_number(value->valuedouble, digits));
    else if (cJSON_IsTrue(value))
        add_setting(words, key, "");
    if (!cJSON_IsObject(value))
        return;
    if (*key && value->child && !json_get(value, "type"))
        add_setting(words, key, "");
    for (const cJSON *member = value->child; member; member = member->next)
        add_settings(words, strcmp(member->string, "type") == 0 ? key : member->string, member);
}

/* Of "code.k" that is "k", and of "code.type" it is "code". */
static const char *key_of_path(const char *path, char key[LONGEST_SETTING])
{
    snprintf(key, LONGEST_SETTING, "%s", path);
    char *dot = strrchr(key, '.');
    if (dot && strcmp(dot, ".type") == 0) {
        *dot = '\0';
        dot = strrchr(key, '.');
    }
    return dot ? dot + 1 : key;
}

char *search_spec_words(const cJSON *spec)
{
    Buffer words = {0};
    char key[LONGEST_SETTING];
    const cJSON *curve, *values, *value, *curves = json_get(spec, "curves");
    add_settings(&words, "", json_get(spec, "link"));
    add_settings(&words, "method", json_at(spec, "method.type"));
    add_settings(&words, "sweep", json_at(spec, "sweep.parameter"));
    cJSON_ArrayForEach(curve, curves) {
        add_settings(&words, "", json_get(curve, "link"));
        add_settings(&words, "sweep", json_at(curve, "sweep.parameter"));
    }
    cJSON_ArrayForEach(values, json_get(spec, "grid"))
        cJSON_ArrayForEach(value, values)
            add_settings(&words, key_of_path(values->string ? values->string : "", key), value);
    buffer_printf(&words, "\n%s", json_text(spec, "description", ""));
    cJSON_ArrayForEach(curve, curves)
        buffer_printf(&words, "\n%s", json_text(curve, "label", ""));
    return take_folded(&words);
}

static void spec_words(sqlite3_context *call, int count, sqlite3_value **arguments)
{
    (void)count;
    cJSON *spec = json_of(arguments[0]);
    return_words(call, search_spec_words(spec));
    cJSON_Delete(spec);
}

/* A part of a text, which need not end with a NUL. */
typedef struct TextPart {
    const char *start, *end;
} TextPart;

static bool contains(TextPart text, TextPart word)
{
    return memmem(text.start, (size_t)(text.end - text.start), word.start, (size_t)(word.end - word.start));
}

/* Skips what joins the parts of a name. A minus sign after "=" belongs to a number. */
static const char *next_character(const char *text, const char *end)
{
    for (text++; text < end && (*text == '_' || (*text == '-' && text[-1] != '='));)
        text++;
    return text;
}

/* Where the word ends in the settings, if it starts at `place`; otherwise NULL. */
static const char *match_at(const char *place, const char *end, TextPart word)
{
    const char *wanted = word.start;
    for (; wanted < word.end && place < end && *place == *wanted; wanted = next_character(wanted, word.end))
        place = next_character(place, end);
    return wanted == word.end ? place : NULL;
}

/* A bare number would be found in almost every link, so a word needs a letter. `settings` starts with a space. */
static bool is_among_settings(TextPart settings, TextPart word)
{
    const char *equals = memchr(word.start, '=', (size_t)(word.end - word.start));
    const char *dot = equals ? memrchr(word.start, '.', (size_t)(equals - word.start)) : NULL;
    word.start = dot ? dot + 1 : word.start;
    const char *letter = word.start;
    while (letter < word.end && !isalpha((unsigned char)*letter))
        letter++;
    if (letter == word.end || word.end - word.start < SHORTEST_SETTING_WORD || settings.start == settings.end)
        return false;
    for (const char *place = settings.start + 1; (place = memchr(place, *word.start, (size_t)(settings.end - place)));
         place++) {
        bool starts_word = !isalpha((unsigned char)place[-1]) &&
                           !(isdigit((unsigned char)place[-1]) && isdigit((unsigned char)place[0]));
        const char *after = starts_word ? match_at(place, settings.end, word) : NULL;
        if (after && (!equals || (place[-1] == ' ' && after < settings.end && *after == ' ')))
            return true;
    }
    return false;
}

static TextPart whole_text(sqlite3_value *value)
{
    const char *text = text_of(value);
    return (TextPart){text, text + sqlite3_value_bytes(value)};
}

static TextPart first_line(TextPart text)
{
    return (TextPart){text.start, text.start + strcspn(text.start, "\n")};
}

static bool has_tag(TextPart labels, TextPart tag)
{
    TextPart tags = first_line(labels);
    size_t length = (size_t)(tag.end - tag.start);
    for (const char *tab = tags.start; tab < tags.end; tab = strchrnul(tab + 1, '\t') + 1)
        if (strcspn(tab + 1, "\t") == length && memcmp(tab + 1, tag.start, length) == 0)
            return true;
    return false;
}

static bool has_words(const char *search, TextPart labels, TextPart spec)
{
    const TextPart settings = first_line(spec), prose = {settings.end, spec.end};
    while (*(search += strspn(search, " "))) {
        const TextPart word = {search, search + strcspn(search, " ")};
        if (!contains(labels, word) && !contains(prose, word) && !is_among_settings(settings, word))
            return false;
        search = word.end;
    }
    return true;
}

static void is_found(sqlite3_context *call, int count, sqlite3_value **arguments)
{
    (void)count;
    const char *search = text_of(arguments[0]);
    const TextPart tag = whole_text(arguments[1]), labels = whole_text(arguments[3]);
    size_t length = strlen(search);
    bool starts_id = length >= SHORTEST_ID_START && strncmp(text_of(arguments[2]), search, length) == 0;
    sqlite3_result_int(call, (sqlite3_value_type(arguments[1]) == SQLITE_NULL || has_tag(labels, tag)) &&
                                 (starts_id || has_words(search, labels, whole_text(arguments[4]))));
}

int search_register(sqlite3 *database)
{
    static const struct {
        const char *name;
        int arguments;
        void (*function)(sqlite3_context *call, int count, sqlite3_value **arguments);
    } functions[] = {{"fold_case", 1, fold_case},
                     {"label_words", 3, label_words},
                     {"spec_words", 1, spec_words},
                     {"is_found", 5, is_found}};
    int status = SQLITE_OK;
    for (size_t i = 0; i < COUNT_OF(functions) && status == SQLITE_OK; i++)
        status = sqlite3_create_function(database, functions[i].name, functions[i].arguments,
                                         SQLITE_UTF8 | SQLITE_DETERMINISTIC, NULL, functions[i].function, NULL, NULL);
    return status;
}
