/* Keys and leases come from links that were printed ahead. They must be the texts of the links themselves. */
#include "schema/patch.h"
#include "server/scheduler/experiment/prepared_spec.h"
#include "tests/support/links.h"
#include "tests/support/test.h"

#include <math.h>
#include <string.h>

static void assert_prints_as(const LinkTemplate *link_template, const Spec *spec, LinkPlace place, const cJSON *patch)
{
    cJSON *link = spec_plain_link(spec, place.curve, place.x, place.snr_db);
    assert_true(patch_apply(link, patch));
    char *expected = json_print(link, link_template->style);
    Buffer text = {0};
    link_template_print(link_template, place.x, place.snr_db, patch, &text);
    assert_string_equal(buffer_text(&text), expected);
    buffer_free(&text);
    free(expected);
    cJSON_Delete(link);
}

static void assert_curve_prints(const PreparedSpec *prepared, size_t index)
{
    const SpecCurve *curve = spec_curve(prepared->spec, index);
    for (size_t i = 0; i < 2 * curve->points; i++) {
        const LinkPlace place = {index, curve->values[i / 2], i % 2 ? -1.25 : NAN};
        const PreparedLink *link = &prepared->links[index][spec_curve_sweeps_snr(curve) ? 0 : i / 2];
        cJSON *patch = json_parse(link->identity_patch, strlen(link->identity_patch), NULL);
        assert_prints_as(&prepared->texts[index].plain, prepared->spec, place, NULL);
        assert_prints_as(&prepared->texts[index].identity, prepared->spec, place, patch);
        cJSON_Delete(patch);
    }
}

static void every_kind_of_sweep_prints_as_its_links(void **state)
{
    (void)state;
    cJSON *document = test_json(
        "{'link': {'code': {'type': 'lte_turbo', 'k': 40}, 'ebn0_db': 3, 'modulation': 'qpsk', "
        "'waveform': {'type': 'ofdm', 'subcarriers': 16, 'cyclic_prefix': 4}, "
        "'channel': {'type': 'multipath', 'delays_samples': [0, 2], 'powers': [1, 0.3]}}, 'curves': ["
        "{'label': 'no sweep'}, "
        "{'label': 'the same measure', 'sweep': {'parameter': 'ebn0_db', 'values': [-0.0, 0.1]}}, "
        "{'label': 'the other measure', 'sweep': {'parameter': 'snr_db', 'values': [1, 2]}}, "
        "{'label': 'with computed defaults', 'sweep': {'parameter': 'code.k', 'values': [40, 48]}}, "
        "{'label': 'in a list', 'sweep': {'parameter': 'channel.powers.1', 'values': [0.3, 1e-9]}}, "
        "{'label': 'through a default', 'sweep': {'parameter': 'harq.max_transmissions', 'values': [1, 2, 4]}, "
        "'link': {'harq': {'type': 'chase'}}}, "
        "{'label': 'not in the link', 'sweep': {'parameter': 'impairments.tx_evm_db', 'values': [-30, -20]}}]}");
    Faults faults = {0};
    Spec *spec = spec_resolve(document, NULL, &faults);
    if (!spec)
        fail_msg("%s: %s", faults.items[0].pointer, faults.items[0].detail);
    PreparedSpec *prepared = spec_prepare(spec, NULL, NULL);
    assert_non_null(prepared);
    for (size_t i = 0; i < spec_curve_count(spec); i++)
        assert_curve_prints(prepared, i);
    prepared_spec_destroy(prepared);
    faults_free(&faults);
    cJSON_Delete(document);
}

static void a_patch_still_reaches_what_it_changes(void **state)
{
    (void)state;
    cJSON *link = test_json("{'r': {'type': 't', 'p': {'z': [1, {'y': '\\u0001', 'x': 2}], 'a': 0}, 'q': {'b': 1}}}");
    cJSON *patch = test_json("{'r': {'q': {'b': null, 'c': [3]}}}"), *patched = cJSON_CreateObject();
    LinkTemplate link_template;
    assert_true(link_template_note_patch(patched, patch));
    assert_true(link_template_init(&link_template, &(SpecCurve){.link = link, .parameter = "r.p.z.1.x"}, patched,
                                   JSON_CANONICAL));
    assert_true(cJSON_IsRaw(json_at(link_template.link, "r.p")));
    Buffer text = {0};
    link_template_print(&link_template, 0.5, NAN, patch, &text);
    assert_string_equal(
        buffer_text(&text),
        "{\"r\":{\"p\":{\"a\":0,\"z\":[1,{\"x\":0.5,\"y\":\"\\u0001\"}]},\"q\":{\"c\":[3]},\"type\":\"t\"}}");
    buffer_free(&text);
    cJSON_Delete(link_template.link);
    cJSON_Delete(patched);
    cJSON_Delete(patch);
    cJSON_Delete(link);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_sweep_prints_as_its_links),
        cmocka_unit_test(a_patch_still_reaches_what_it_changes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
