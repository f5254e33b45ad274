/* JSON on cJSON's trees. Read and print only through this header: cJSON's own parser accepts duplicate keys, trailing
 * text and invalid UTF-8, and its printer loses the last digits of numbers. */
#ifndef WATERFALL_COMMON_JSON_H
#define WATERFALL_COMMON_JSON_H

#include "common/buffer.h"
#include "common/faults.h"

#include <cjson/cJSON.h>
#include <stdint.h>

enum { JSON_MAX_DEPTH = 32, JSON_NUMBER_SIZE = 32 };

/* Reading. An error gives the line, the column and the remedy. */

/* Strict RFC 8259 in UTF-8, at most JSON_MAX_DEPTH levels deep. `text` needs no NUL. */
cJSON *json_parse(const char *text, size_t length, Error *error);

/* The same for what a user saved or sent, in any encoding that text_decode takes. */
cJSON *json_decode(const void *bytes, size_t length, Error *error);

/* Printing. Numbers read back exactly, NaN and infinity become null, and the result is always valid UTF-8. */

typedef enum JsonStyle {
    JSON_COMPACT,
    JSON_PRETTY,   /* indented, for people */
    JSON_CANONICAL /* compact with sorted keys: equal values give equal text, for hashing */
} JsonStyle;

/* NULL prints as null. */
void json_append(Buffer *buffer, const cJSON *value, JsonStyle style);
void json_append_string(Buffer *buffer, const char *text);
void json_append_number(Buffer *buffer, double number);

/* The caller frees the text. NULL when memory runs out. */
char *json_print(const cJSON *value, JsonStyle style);

/* Turns a value into its printed text, in place, which is quick to copy and to print again. Getters see nothing in it.
 * json_thaw turns all such texts in a tree back into values; NULL is allowed. Both fail for lack of memory. */
bool json_freeze(cJSON *value, JsonStyle style);
bool json_thaw(cJSON *tree);

/* A frozen value that takes `text`, which may be NULL after a failed allocation. */
cJSON *json_create_frozen(char *text);

/* Sets a member to a string, in the text of an object, which JSON_COMPACT has printed. This is much quicker than
 * parsing a long one. */
void json_replace_member(Buffer *object, const char *key, const char *text);

/* Writes the fewest digits that read back as `number`, and returns `text`. */
const char *json_format_number(double number, char text[JSON_NUMBER_SIZE]);

/* Getters. Keys are case-sensitive, `object` may be NULL, and a value of another type counts as absent. */

cJSON *json_get(const cJSON *object, const char *key);
cJSON *json_at(const cJSON *object, const char *dotted_path); /* "powers.0" is a list's first item */
const char *json_text(const cJSON *object, const char *key, const char *fallback);
double json_number(const cJSON *object, const char *key, double fallback);
bool json_flag(const cJSON *object, const char *key, bool fallback);
bool json_text_is(const cJSON *object, const char *key, const char *text);

/* A whole number from 0 to 2^64 - 1, exact even above 2^53. Leaves `count` alone if `value` is anything else. */
bool json_to_count(const cJSON *value, uint64_t *count);
uint64_t json_count(const cJSON *object, const char *key, uint64_t fallback);

/* Exact, and whatever the order of keys. (cJSON_Compare takes nearby numbers for equal.) */
bool json_equal(const cJSON *a, const cJSON *b);

/* Builders. They replace a key that exists, and return false if `object` is NULL or memory runs out, so they chain
 * with &&. Those that take a `value` own it from then on, even when they fail; it may be NULL, which fails. */

bool json_set(cJSON *object, const char *key, cJSON *value);
bool json_set_copy(cJSON *object, const char *key, const cJSON *original);
bool json_set_text(cJSON *object, const char *key, const char *text); /* NULL gives null */
bool json_set_number(cJSON *object, const char *key, double number);  /* NaN and infinity give null */
bool json_set_count(cJSON *object, const char *key, uint64_t count);
bool json_set_flag(cJSON *object, const char *key, bool flag);
bool json_push(cJSON *array, cJSON *value);
void json_remove(cJSON *object, const char *key);

/* Makes the objects on the way, in place of whatever else is there. A list stays if the path names an item of it. */
bool json_set_at(cJSON *object, const char *dotted_path, cJSON *value);
void json_remove_at(cJSON *object, const char *dotted_path);

cJSON *json_create_count(uint64_t count);

/* Ends a chain of builders: returns `value` if `built`, and otherwise deletes it and returns NULL. */
cJSON *json_finish(cJSON *value, bool built);

/* The errors, or else the warnings, as [{"pointer", "detail"}]. */
cJSON *json_from_faults(const Faults *faults, bool warnings);

/* Appends "/key" to a JSON pointer, with the escapes of RFC 6901. */
void json_pointer_append(Buffer *pointer, const char *key);

#endif
