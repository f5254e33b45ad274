#include "common/text.h"
#include "tests/support/test.h"

#include <string.h>

static const uint32_t sample[] = {'{', '"', 'n', '"', ':', '"', 0xB5, 0x20AC, 0x1F4E1, '"', '\r', '\n', '}', '\r'};
static const char decoded[] = "{\"n\":\"\u00B5\u20AC\U0001F4E1\"\n}\n";

static void append_unit(Buffer *file, uint32_t unit, size_t unit_bytes, bool big_endian)
{
    for (size_t i = 0; i < unit_bytes; i++)
        buffer_append(file, &(char){(char)(unit >> 8 * (big_endian ? unit_bytes - 1 - i : i))}, 1);
}

static void append_encoded(Buffer *file, uint32_t character, size_t unit_bytes, bool big_endian)
{
    if (unit_bytes == 1) {
        text_append_character(file, character);
    } else if (unit_bytes == 2 && character > 0xFFFF) {
        append_unit(file, 0xD800 + ((character - 0x10000) >> 10), 2, big_endian);
        append_unit(file, 0xDC00 + (character & 0x3FF), 2, big_endian);
    } else {
        append_unit(file, character, unit_bytes, big_endian);
    }
}

static void every_encoding_gives_the_same_text(void **state)
{
    (void)state;
    for (size_t unit_bytes = 1; unit_bytes <= 4; unit_bytes *= 2)
        for (int form = 0; form < 4; form++) {
            Buffer file = {0};
            if (form & 1)
                append_encoded(&file, 0xFEFF, unit_bytes, form & 2);
            for (size_t i = 0; i < COUNT_OF(sample); i++)
                append_encoded(&file, sample[i], unit_bytes, form & 2);
            size_t length;
            char *text = text_decode(file.data, file.length, &length, NULL);
            require(text);
            assert_string_equal(text, decoded);
            assert_int_equal(length, strlen(decoded));
            free(text);
            buffer_free(&file);
        }
}

static void what_is_not_text_is_refused_with_the_cause(void **state)
{
    (void)state;
    static const struct {
        const char *bytes;
        size_t length;
        const char *cause;
    } cases[] = {
        {"a\r\nM\xFCller", 9, "Line 2 has the byte 0xFC"},
        {"overlong \xC0\x80", 11, "not UTF-8"},
        {"surrogate \xED\xA0\x80", 13, "not UTF-8"},
        {"cut \xE2\x82", 6, "not UTF-8"},
        {"some binary\0data", 16, "not a text file"},
        {"PK\3\4 and more\0", 14, "workbook"},
        {"\xFF\xFE{\0}", 5, "UTF-16"},
        {"\xFF\xFE{\0\x00\xD8}\0", 8, "UTF-16"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        assert_null(text_decode(cases[i].bytes, cases[i].length, NULL, &error));
        if (!strstr(error.message, cases[i].cause))
            fail_msg("case %zu: %s", i, error.message);
    }
}

static void printable_text_cannot_act_on_a_terminal(void **state)
{
    (void)state;
    Buffer shown = {0};
    text_append_printable(&shown, "\u00B5\x1B[2J\n\xC2\x9B\xFF");
    text_append_character(&shown, ' ');
    text_append_printable(&shown, (const char[]){(char)0xE2, (char)0x80, (char)0xAE, 0});
    assert_string_equal(buffer_text(&shown), "\u00B5\\x1b[2J\\x0a\\u009b\\xff \\u202e");
    buffer_free(&shown);
}

static const char *nearest_key(const char *wanted)
{
    static const char *const keys[] = {"k", "n", "iterations", "early_stop", "max_frames", "min_ber", "min_bler"};
    Nearest nearest = {.wanted = wanted};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        nearest_offer(&nearest, keys[i]);
    return nearest.best ? nearest.best : "";
}

static void slips_lead_to_the_name_that_was_meant(void **state)
{
    (void)state;
    static const char *const pairs[][2] = {{"iteratoins", "iterations"},
                                           {"iter", "iterations"},
                                           {"K", "k"},
                                           {"earlyStop", "early_stop"},
                                           {"minbler", "min_bler"},
                                           {"x", ""},
                                           {"colour", ""},
                                           {"", ""}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        assert_string_equal(nearest_key(pairs[i][0]), pairs[i][1]);
    assert_true(text_same_name("16-QAM", "16qam"));
    assert_true(text_same_name("\uFF11\uFF16\u2011QAM", "16qam"));
    assert_false(text_same_name("-", "_"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_gives_the_same_text),
        cmocka_unit_test(what_is_not_text_is_refused_with_the_cause),
        cmocka_unit_test(printable_text_cannot_act_on_a_terminal),
        cmocka_unit_test(slips_lead_to_the_name_that_was_meant),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
