#include "common/json.h"
#include "tests/support/links.h"
#include "tests/support/test.h"

#include <string.h>

static void assert_prints(const cJSON *value, JsonStyle style, const char *expected)
{
    char *text = json_print(value, style);
    assert_string_equal(text, expected);
    free(text);
}

static void syntax_errors_give_place_and_remedy(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "the text is empty"},
        {"{\n  \"\u00B5\": 1,\n}", "line 2, column 9: remove the comma"},
        {"{\"a\": 1\n \"b\": 2}", "line 2, column 2: expected a comma or }"},
        {"{\"a\": 1, \"\\u0061\": 2}", "column 10: duplicate key \"a\""},
        {"{} x", "column 4: expected nothing"},
        {"[1e999]", "too large"},
        {"[01]", "not a number"},
        {"[1.]", "not a number"},
        {"[.5]", "write numbers as"},
        {"[NaN]", "finite"},
        {"[True]", "lower case"},
        {"{'a': 1}", "double quotes"},
        {"{// note\n}", "no comments"},
        {"[\"C:\\data\"]", "write a backslash as"},
        {"[\"a\\u0000b\"]", "cannot hold"},
        {"[\"\\ud800\"]", "surrogate"},
        {"[\"\\ud800\\u0041\"]", "surrogate"},
        {"[\"\\udc00\\udc00\"]", "surrogate"},
        {"[\"\\u12\"]", "unknown escape"},
        {"[\"\xFF\"]", "not UTF-8"},
        {"[\"open", "no closing quote"},
        {"{\"a\": [1", "the text ends"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        assert_null(json_parse(cases[i][0], strlen(cases[i][0]), &error));
        if (!strstr(error.message, cases[i][1]))
            fail_msg("%s: %s", cases[i][0], error.message);
    }
}

static void escapes_are_decoded(void **state)
{
    (void)state;
    const char text[] = "\"a\\\"\\\\\\/\\b\\f\\n\\r\\t\\u00b5\\u20AC1\\ud83d\\ude00\u00DCz\"";
    cJSON *string = json_parse(text, sizeof text - 1, NULL);
    require(string);
    assert_string_equal(string->valuestring, "a\"\\/\b\f\n\r\t\u00B5\u20AC1\U0001F600\u00DCz");
    cJSON_Delete(string);
}

/* cJSON keeps the place of its last error in a global, which each call of its parser resets. */
static void parsing_leaves_global_state_alone(void **state)
{
    (void)state;
    assert_null(cJSON_Parse("?"));
    cJSON_Delete(test_json("{'key': 'text'}"));
    assert_non_null(cJSON_GetErrorPtr());
}

static void depth_is_limited(void **state)
{
    (void)state;
    char text[2 * JSON_MAX_DEPTH + 2];
    memset(text, '[', sizeof text / 2);
    memset(text + sizeof text / 2, ']', sizeof text / 2);
    Error error;
    cJSON *deepest = json_parse(text + 1, sizeof text - 2, &error);
    assert_non_null(deepest);
    cJSON_Delete(deepest);
    assert_null(json_parse(text, sizeof text, &error));
    assert_non_null(strstr(error.message, "32 levels"));
}

static void every_double_reads_back(void **state)
{
    (void)state;
    uint64_t bits = 1;
    for (int i = 0; i < 20000; i++) {
        bits = bits * 6364136223846793005u + 1442695040888963407u;
        double number;
        memcpy(&number, &bits, sizeof number);
        char text[JSON_NUMBER_SIZE];
        cJSON *back = json_parse(text, strlen(json_format_number(number, text)), NULL);
        require(back);
        assert_true(isfinite(number) ? back->valuedouble == number : cJSON_IsNull(back));
        cJSON_Delete(back);
    }
    cJSON *numbers = test_json("[0.1, 0.30000000000000004, 240.0, 1e5, -0.0, 5000000000000001, 1e-7]");
    assert_prints(numbers, JSON_COMPACT, "[0.1,0.30000000000000004,240,100000,0,5000000000000001,1e-07]");
    cJSON_Delete(numbers);
}

static void counts_keep_all_64_bits(void **state)
{
    (void)state;
    cJSON *read = test_json("{'a': 18446744073709551615, 'b': -1, 'c': 1.5, 'd': 1e5}");
    assert_true(json_set_count(read, "e", (UINT64_C(1) << 53) + 1));
    cJSON *copy = cJSON_Duplicate(read, true);
    assert_true(json_count(copy, "a", 0) == UINT64_MAX);
    assert_true(json_count(copy, "b", 7) == 7 && json_count(copy, "c", 7) == 7 && json_count(copy, "d", 7) == 100000);
    assert_prints(json_get(copy, "e"), JSON_COMPACT, "9007199254740993");
    assert_true(json_set_count(copy, "e", UINT64_C(1) << 53));
    assert_false(json_equal(read, copy));
    cJSON_Delete(read);
    cJSON_Delete(copy);
}

static void styles_differ_only_in_layout_and_order(void **state)
{
    (void)state;
    cJSON *value = test_json("{'b': [1, 2], 'a': {'z': null, 'y': '\\u001b\\n\\\\'}}");
    assert_prints(value, JSON_CANONICAL, "{\"a\":{\"y\":\"\\u001b\\n\\\\\",\"z\":null},\"b\":[1,2]}");
    assert_true(json_set_text(value, "a", "\xFF"));
    assert_prints(value, JSON_PRETTY, "{\n  \"b\": [1, 2],\n  \"a\": \"\uFFFD\"\n}");
    cJSON_Delete(value);
}

static void paths_lead_through_objects_and_lists(void **state)
{
    (void)state;
    cJSON *value = test_json("{'a': {'list': [1, 2]}, 'b': 3}");
    assert_true(json_set_at(value, "a.list.1", cJSON_CreateNumber(5)));
    assert_true(json_set_at(value, "b.c.d", cJSON_CreateTrue()));
    assert_null(json_at(value, "a.list.2"));
    assert_null(json_at(value, "A"));
    assert_prints(value, JSON_COMPACT, "{\"a\":{\"list\":[1,5]},\"b\":{\"c\":{\"d\":true}}}");
    json_remove_at(value, "b.c");
    assert_prints(json_get(value, "b"), JSON_COMPACT, "{}");
    assert_true(json_set_at(value, "a.list.1.x.y", cJSON_CreateNumber(6)));
    assert_true(json_set_at(value, "a.list.1.z", cJSON_CreateNumber(7)));
    assert_prints(json_get(value, "a"), JSON_COMPACT, "{\"list\":[1,{\"x\":{\"y\":6},\"z\":7}]}");
    cJSON_Delete(value);
}

static void a_frozen_value_prints_and_thaws_as_it_was(void **state)
{
    (void)state;
    static const char text[] = "{\"a\":{\"z\":[0.1,18446744073709551615],\"b\":\"\\n\"},\"c\":7}";
    cJSON *original = json_parse(text, strlen(text), NULL), *value = cJSON_Duplicate(original, true);
    assert_true(json_freeze(json_get(value, "a"), JSON_COMPACT) && json_freeze(json_get(value, "c"), JSON_COMPACT));
    assert_null(json_at(value, "a.z"));
    assert_prints(value, JSON_COMPACT, text);
    assert_true(json_thaw(value));
    assert_true(json_equal(value, original));
    cJSON_Delete(value);
    cJSON_Delete(original);
}

static void a_member_is_replaced_in_the_text(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"{}", "{\"name\":\"n\\\"\"}"},
        {"{\"name\":\"a,}\\\"\\\\\",\"x\":1}", "{\"name\":\"n\\\"\",\"x\":1}"},
        {"{\"x\":[{\"name\":1},\"]\"],\"name\":null}", "{\"x\":[{\"name\":1},\"]\"],\"name\":\"n\\\"\"}"},
        {"{\"names\":\"name\",\"y\":{\"a\":1,\"name\":2}}",
         "{\"names\":\"name\",\"y\":{\"a\":1,\"name\":2},\"name\":\"n\\\"\"}"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Buffer text = {0};
        buffer_append_text(&text, cases[i][0]);
        json_replace_member(&text, "name", "n\"");
        assert_string_equal(buffer_text(&text), cases[i][1]);
        assert_int_equal(text.length, strlen(cases[i][1]));
        buffer_free(&text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(syntax_errors_give_place_and_remedy),
        cmocka_unit_test(escapes_are_decoded),
        cmocka_unit_test(parsing_leaves_global_state_alone),
        cmocka_unit_test(depth_is_limited),
        cmocka_unit_test(every_double_reads_back),
        cmocka_unit_test(counts_keep_all_64_bits),
        cmocka_unit_test(styles_differ_only_in_layout_and_order),
        cmocka_unit_test(paths_lead_through_objects_and_lists),
        cmocka_unit_test(a_frozen_value_prints_and_thaws_as_it_was),
        cmocka_unit_test(a_member_is_replaced_in_the_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
