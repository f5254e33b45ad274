/* Specs that are refused: every fault, at its place, with the remedy, and none that merely follows from another. */
#include "common/json.h"
#include "schema/spec.h"
#include "tests/support/links.h"
#include "tests/support/test.h"

#include <string.h>

#define UNCODED "'link': {'code': {'type': 'none', 'k': 120}}"
#define SWEEP(more) "'sweep': {'parameter': 'snr_db', " more "}"
#define SOUND UNCODED ", " SWEEP("'values': [1, 2]")

typedef struct Refusal {
    const char *json;
    const char *faults[6][2]; /* each one's pointer, and a part of its detail */
} Refusal;

static const Refusal specs[] = {
    {"[]", {{"", "must be an object"}}},
    {"{}", {{"/link/code", "needs \"code\""}, {"/sweep", "Nothing sets the SNR"}}},
    {"{'seed': -1, 'link': {'code': {'type': 'lte_turbo', 'k': 1000, 'iteratons': 4}, 'modulation': '17qam'},"
     " 'swep': {'parameter': 'snr_db', 'values': 1}, 'stop': {'block_errors': '100'}}",
     {{"/seed", "from 0 to 4294967295"},
      {"/link/code/k", "992"},
      {"/link/code/iteratons", "Did you mean \"iterations\"?"},
      {"/link/modulation", "\"16qam\""},
      {"/swep", "Did you mean \"sweep\"?"},
      {"/stop/block_errors", "without quotes"}}},
    {"{'link': {'code': {'type': 'turbo', 'k': 1000, 'iterations': 0}, 'snr_db': 1}}",
     {{"/link/code/k", "1008"}, {"/link/code/iterations", "from 1 to 100, not 0"}}},
    {"{'link': {'code': {'k': 1.5}, 'channel': 'raleigh', 'snr_db': 1}}",
     {{"/link/code/k", "whole number"}, {"/link/channel", "Did you mean \"rayleigh\"?"}}},
    {"{'link': {'code': {'k': 8, 'list_size': 2}, 'snr_db': 1}, 'modulation': 'qpsk'}",
     {{"/link/code/list_size", "goes with the type \"nr_polar\""}, {"/modulation", "belongs inside \"link\""}}},
    {"{'link': {'code': {'k': 8}, 'snr_db': 1, 'ebn0_db': 1}}", {{"/link/ebn0_db", "not both"}}},
    {"{" SOUND ", 'curves': [{'label': 'a'}, {'label': 'b', 'link': {'antennas': {'rx': 0}, 'channel': {'a/b': 1}}}]}",
     {{"/curves/1/link/antennas/rx", "not 0"}, {"/curves/1/link/channel/a~1b", "Unknown key"}}},
    {"{" SOUND ", 'curves': {'link': {'code': 'lte_turbo'}}}", {{"/curves/link/code", "needs \"k\""}}},
    {"{'link': {'code': {'k': 1000}, 'snr_db': 1}, 'curves': [{}, {'label': 'b', 'link': {'code': 'lte_turbo'}}]}",
     {{"/link/code/k", "(curve \"b\")"}}},
    {"{" SOUND ", 'curves': []}", {{"/curves", "1 to 200"}}},
    {"{" SOUND ", 'grid': {'antennas.rx': [1, 0], 'antenas.tx': 2}}",
     {{"/grid/antennas.rx/1", "not 0"}, {"/grid/antenas.tx", "Did you mean \"antennas.tx\"?"}}},
    {"{" SOUND ", 'grid': {'ebn0_db': [1, 2]}}", {{"/sweep/parameter", "grid sets the SNR"}}},
    {"{" SOUND
     ", 'grid': {'code.k': [1, 2, 3, 4, 5, 6], 'antennas.rx': [1, 2, 3, 4, 5, 6], 'antennas.tx': [1, 2, 3, 4, 5, 6]}}",
     {{"/grid", "216 curves, and the limit is 200"}}},
    {"{" UNCODED ", 'sweep': {'parameter': 'snr', 'values': 1}}", {{"/sweep/parameter", "\"snr_db\" or \"ebn0_db\""}}},
    {"{" UNCODED ", 'sweep': {'parameter': 'rx', 'values': 1}}", {{"/sweep/parameter", "\"antennas.rx\""}}},
    {"{" UNCODED ", 'sweep': {'parameter': 'modulation', 'values': 1}}", {{"/sweep/parameter", "use \"grid\""}}},
    {"{" UNCODED ", " SWEEP("'values': [1, 999, 2]") "}", {{"/sweep/values/1", "not 999"}}},
    {"{" UNCODED ", " SWEEP("'values': 'x'") "}", {{"/sweep/values", "must be a number"}}},
    {"{" UNCODED ", " SWEEP("'from': 0, 'to': 1, 'step': 0") "}", {{"/sweep/step", "not be 0"}}},
    {"{" UNCODED ", " SWEEP("'from': 1, 'to': 0, 'step': 1") "}", {{"/sweep/step", "leads away"}}},
    {"{" UNCODED ", " SWEEP("'from': 0, 'to': 1") "}", {{"/sweep/step", "needs all of"}}},
    {"{" UNCODED ", " SWEEP("'from': 0, 'values': 1") "}", {{"/sweep", "exactly one"}}},
    {"{" UNCODED ", " SWEEP("'from': 0, 'to': 1, 'step': 1e-300") "}", {{"/sweep", "limit is 10000"}}},
    {"{" UNCODED ", " SWEEP("'from': 0, 'to': 60, 'step': 0.01") ", 'curves': [{}, {}]}", {{"/sweep", "12002 points"}}},
    {"{'link': {'code': 'turbo', 'snr_db': 1}, 'sweep': {'parameter': 'code.k', 'values': [40, 1000]}}",
     {{"/sweep/values/1", "992"}}},
    {"{'link': {'snr_db': 1}, 'sweep': {'parameter': 'code.k', 'from': 1, 'to': 2, 'step': 0.5}}",
     {{"/sweep/step", "not 1.5"}}},
    {"{" UNCODED ", 'sweep': {'parameter': 'code.k', 'auto': true}}", {{"/sweep/auto", "Only snr_db and ebn0_db"}}},
    {"{" SOUND ", 'method': 'threshold'}", {{"/method", "needs one target"}, {"/sweep", "finds the SNR itself"}}},
};

static const Refusal extensions[] = {
    {"{}", {{"", "nothing to extend"}}},
    {"{'seed': 2, 'stopp': {}}", {{"/seed", "cannot be extended"}, {"/stopp", "Did you mean \"stop\"?"}}},
    {"{'stop': {'block_errors': 0, 'frames': 1}}", {{"/stop/block_errors", "not 0"}, {"/stop/frames", "max_frames"}}},
    {"{'sweep': {'parameter': 'ebn0_db', 'values': 3}}", {{"/sweep", "is over snr_db"}}},
    {"{'sweep': {'values': 999}}", {{"/sweep", "not 999"}}},
    {"{'curves': [{'label': 'none', 'sweep': {'values': 3}}]}", {{"/curves/0", "\"label\""}}},
    {"{'method': {'precision_db': 0.01}}", {{"/method/precision_db", "\"threshold\""}}},
};

static void assert_refusal(const Refusal *refusal, const Spec *spec, Faults *faults)
{
    if (spec)
        fail_msg("Accepted: %s", refusal->json);
    size_t count = 0;
    for (; count < COUNT_OF(refusal->faults) && refusal->faults[count][0]; count++)
        assert_fault(faults, refusal->faults[count][0], refusal->faults[count][1]);
    if (faults->count != count)
        fail_msg("%s gives %s", refusal->json, json_print(json_from_faults(faults, false), JSON_PRETTY));
    faults_free(faults);
}

static void a_bad_spec_gets_exactly_its_faults(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(specs); i++) {
        Faults faults = {0};
        cJSON *document = test_json("%s", specs[i].json);
        assert_refusal(&specs[i], spec_resolve(document, NULL, &faults), &faults);
        cJSON_Delete(document);
    }
}

static char *json_text_of(const char *json)
{
    cJSON *value = test_json("%s", json);
    char *text = json_print(value, JSON_COMPACT);
    cJSON_Delete(value);
    return text;
}

static void a_bad_extension_gets_exactly_its_faults(void **state)
{
    (void)state;
    char *written = json_text_of("{" SOUND "}");
    Spec *spec = spec_read(written, strlen(written), NULL, &(Faults){0});
    char *resolved = json_print(spec_json(spec), JSON_COMPACT);
    for (size_t i = 0; i < COUNT_OF(extensions); i++) {
        Faults faults = {0};
        char *body = json_text_of(extensions[i].json);
        assert_refusal(&extensions[i], spec_extend(resolved, strlen(resolved), body, strlen(body), NULL, &faults),
                       &faults);
        free(body);
    }
    free(resolved);
    free(written);
    spec_destroy(spec);
}

static void bytes_that_are_no_spec_are_refused(void **state)
{
    (void)state;
    Faults faults = {0};
    assert_null(spec_read("{\r\n  \"seed\" 1}", 14, NULL, &faults));
    assert_fault(&faults, "", "line 2, column 10");
    char *huge = calloc(SPEC_MAX_BYTES + 1, 1);
    assert_null(spec_read(huge, SPEC_MAX_BYTES + 1, NULL, &faults));
    assert_fault(&faults, "", "1 MiB");
    free(huge);
    faults_free(&faults);
}

static void sheer_bulk_is_refused_at_once(void **state)
{
    (void)state;
    cJSON *document = test_json("{" SOUND ", 'curves': []}");
    assert_true(json_set_at(document, "link.channel.powers", cJSON_CreateIntArray((int[2001]){0}, 2001)));
    for (int i = 0; i < SPEC_MAX_CURVES; i++)
        json_push(json_get(document, "curves"), cJSON_CreateObject());
    Faults faults = {0};
    assert_null(spec_resolve(document, NULL, &faults));
    assert_fault(&faults, "/link", "the limit is 400000");
    for (int i = 0; i <= 200; i++)
        json_set_flag(json_at(document, "curves.1"), json_format_number(i, (char[JSON_NUMBER_SIZE]){0}), true);
    assert_null(spec_resolve(document, NULL, &faults));
    assert_fault(&faults, "/curves/1", "201 keys");
    cJSON *names = cJSON_CreateArray();
    assert_true(json_set_at(document, "link.receiver.files", names));
    for (int i = 0; i <= 1000; i++)
        json_push(names, cJSON_CreateString(json_format_number(i, (char[JSON_NUMBER_SIZE]){0})));
    faults_free(&faults);
    assert_null(spec_resolve(document, NULL, &faults));
    assert_fault(&faults, "", "files than the limit of 1000");
    faults_free(&faults);
    cJSON_Delete(document);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bad_spec_gets_exactly_its_faults),
        cmocka_unit_test(a_bad_extension_gets_exactly_its_faults),
        cmocka_unit_test(bytes_that_are_no_spec_are_refused),
        cmocka_unit_test(sheer_bulk_is_refused_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
