/* Warnings at submission, and the advice in warnings and refusals: a spec that follows it must be accepted. */
#include "common/json.h"
#include "schema/schema.h"
#include "schema/spec.h"
#include "tests/support/links.h"
#include "tests/support/test.h"

#include <string.h>

#define LINK(more) "'link': {'snr_db': 5, " more "}"
#define UNCODED "'code': {'type': 'none', 'k': 128}"
#define PLAIN(more) LINK(UNCODED ", " more)
#define TURBO "'code': {'type': 'lte_turbo', 'k': 128}"
#define NR(more) "'code': {'type': 'nr_ldpc', 'k': 400" more "}"
#define OFDM "'waveform': {'type': 'ofdm', 'subcarriers': 16}"
#define ANTENNAS(tx, rx) "'antennas': {'tx': " #tx ", 'rx': " #rx "}"
#define OFFSETS OFDM ", " ANTENNAS(2, 2) ", 'impairments': {'frequency_offset': [[0.1, 0.3], [0.2, 0]]}"
#define PULSE(more) "'waveform': {'type': 'ofdm', 'pulse': {'type': 'rectangular'" more "}}"
#define SLOT(code, direction)                                                                                          \
    "'code': {'type': 'nr_transport'" code "}, 'waveform': {'type': 'nr_slot', 'prbs': 2, 'direction': '" direction "'}"
#define DOWNLINK(more) LINK(SLOT("", "downlink") ", 'mcs': {'index': 4}, " more)
#define SWEEP(parameter, values) ", 'sweep': {'parameter': '" parameter "', 'values': " values "}"
#define CAPACITY ", 'method': {'type': 'bound', 'bound': 'capacity'}"

typedef struct Advice {
    const char *spec;
    const char *pointer, *words;
    const char *remedies[3]; /* each way to follow the advice, as dotted paths in the spec; null removes one */
} Advice;

static const Advice warnings[] = {
    {LINK(SLOT("", "uplink") ", 'mcs': {'table': 4, 'index': 4}"),
     "/link/mcs/table",
     "1024-QAM",
     {"'link.mcs.table': 2"}},
    {LINK(SLOT("", "uplink") ", 'mcs': {'table': 3, 'index': 4}, 'precoder': 'dft'"),
     "/link/mcs/table",
     "table 6",
     {"'link.mcs.table': 6"}},
    {LINK(SLOT(", 'tbs_scaling': 0.5", "uplink") ", 'mcs': {'index': 4}"),
     "/link/code/tbs_scaling",
     "Only the PDSCH",
     {"'link.waveform.direction': 'downlink'"}},
    {DOWNLINK("'harq': {'type': 'chase', 'processes': 4}, 'channel': {'type': 'cdl'}"),
     "/link/channel",
     "no Doppler",
     {"'link.channel.doppler_hz': 10"}},
    {DOWNLINK("'transmission': {'type': 'layers', 'bundle_prbs': 2}, " ANTENNAS(2, 1)),
     "/link/transmission/bundle_prbs",
     "no effect",
     {"'link.transmission.precoding': 'svd'"}},
    {DOWNLINK("'transmission': {'type': 'layers', 'precoding': 'svd'}, 'impairments': {'amplifier': {'back_off_db': "
              "6}}, " ANTENNAS(2, 1)),
     "/link/impairments/amplifier",
     "harder",
     {"'link.csi': 'dmrs'"}},
    {DOWNLINK("'transmission': {'type': 'layers', 'precoding': 'svd'}, 'impairments': {'amplifier': {}}, "
              "'channel': {'type': 'rayleigh'}, " ANTENNAS(2, 1)),
     "/link/impairments/amplifier",
     "if each fading block holds whole slots",
     {"'link.csi': 'dmrs', 'link.channel.coherence': 336"}},
    {LINK(SLOT("", "uplink") ", 'mcs': {'table': 3, 'index': 28}, 'precoder': 'dft'"),
     "/link/mcs/table",
     "up to 27",
     {"'link.mcs': {'table': 6, 'index': 27}"}},
    {LINK(NR(", 'n': 800") ", 'channel': {'type': 'rayleigh'}, 'precoder': 'dft', " OFDM) CAPACITY,
     "/link/precoder",
     "without its precoder",
     {"'link.precoder': null"}},
    {LINK("'test': 'R.PDSCH.1-1.2', 'waveform': {'spacing_khz': 60}, 'csi': {'estimator': 'practical'}"),
     "/link/csi/estimator",
     "follows them only",
     {"'link.csi.estimator': 'lmmse'", "'link.waveform.spacing_khz': 30"}},
    {LINK("'test': 'R.PDSCH.1-1.2', 'harq': {'type': 'chase'}"),
     "/link/harq",
     "new channel",
     {"'link.harq.processes': 4"}},

    {PLAIN(ANTENNAS(4, 2)),
     "/link/receiver/type",
     "cannot separate 4 streams with 2",
     {"'link.antennas.rx': 4", "'link.receiver': 'k_best'"}},
    {PLAIN(ANTENNAS(2, 1) ", 'transmission': 'multi_user', 'receiver': 'irc'"),
     "/link/receiver",
     "2 users",
     {"'link.antennas.rx': 2", "'link.receiver': 'interference_aware'"}},
    {PLAIN(ANTENNAS(2, 1) ", 'precoder': 'dft', " OFDM),
     "/link/receiver/type",
     "Add receive antennas.",
     {"'link.antennas.rx': 2"}},
    {PLAIN(ANTENNAS(3, 2)) ", 'curves': [{'link': {'receiver': 'ml'}}, {'link': {'receiver': {'type': 'lmmse_pic'}}}]",
     "/curves/1/link/receiver/type",
     "cannot separate",
     {"'curves.1.link.receiver': 'k_best'"}},
    {PLAIN(ANTENNAS(3, 2)) ", 'grid': {'receiver.type': ['ml', 'matched_filter']}",
     "/grid/receiver.type/1",
     "cannot separate",
     {"'link.antennas.rx': 3"}},
    {PLAIN("'receiver': {'type': 'mmse'}, " ANTENNAS(1, 2)) SWEEP("antennas.tx", "[2, 3]"),
     "/link/receiver/type",
     "(at antennas.tx = 3)",
     {"'link.receiver': 'k_best'"}},

    {LINK(NR(", 'n': 1200, 'decoder': 'min_sum', 'arithmetic': 'int16'")),
     "/link/code/decoder",
     "0.7 dB",
     {"'link.code.decoder': 'offset_min_sum'", "'link.code.decoder': 'sum_product', 'link.code.arithmetic': 'float'"}},
    {LINK(NR(", 'n': 600, 'decoder': 'min_sum'") ", 'harq': 'incremental_redundancy'"),
     "/link/code/decoder",
     "Retransmissions",
     {"'link.code.decoder': 'offset_min_sum'"}},
    {LINK(NR("") ", 'mcs': {'index': 3}") ", 'grid': {'code.decoder': ['sum_product', 'min_sum']}",
     "/grid/code.decoder/1",
     "0.7 dB",
     {"'grid': {'code.decoder': ['sum_product', 'offset_min_sum']}"}},
    {LINK(NR(", 'n': 1200")) ", 'curves': [{}, {'link': {'code': {'decoder': 'min_sum'}}}]",
     "/curves/1/link/code/decoder",
     "0.7 dB",
     {"'curves.1.link.code.decoder': 'offset_min_sum'"}},

    {LINK(TURBO) ", 'curves': [{}, {'link': {'code': {'iterations': 8}}}], 'grid': {'code.iterations': [2, 8]}",
     "/curves/1/link/code/iterations",
     "The grid overrides",
     {"'curves.1.link.code.iterations': null"}},
    {LINK(TURBO) ", 'curves': [{'link': {'antennas': {'tx': 1, 'rx': 4}}}], 'grid': {'antennas': [{'rx': 2}]}",
     "/curves/0/link/antennas/rx",
     "The grid overrides",
     {"'curves.0.link.antennas.rx': null"}},
    {LINK(TURBO) ", 'curves': [{'link': {'receiver': 'ml'}}], 'grid': {'receiver': ['zf', 'mmse']}",
     "/curves/0/link/receiver",
     "The grid overrides",
     {"'curves.0.link.receiver': null"}},
    {LINK(TURBO) ", 'curves': [{'link': {'snr_db': 1}}], 'grid': {'ebn0_db': [1, 2]}",
     "/curves/0/link/snr_db",
     "The grid overrides",
     {"'curves.0.link.snr_db': null"}},
    {LINK(TURBO) ", 'curves': [{'link': {'code': {'n': 200}}}]" SWEEP("code.n", "[200, 300]"),
     "/curves/0/link/code/n",
     "The sweep overrides",
     {"'curves.0.link.code.n': null"}},

    {LINK(UNCODED) SWEEP("impairments.tx_evm_db", "[-30, -20]") ", 'stop': {'min_bler': 1e-3}",
     "/stop/min_bler",
     "rises along",
     {"'stop.min_bler': null", "'sweep.values': [-20, -30]"}},
    {LINK(TURBO) SWEEP("code.iterations", "[1, 8, 4]") ", 'stop': {'min_ber': 1e-3}",
     "/stop/min_ber",
     "rises along",
     {"'stop.min_ber': null", "'sweep.values': [1, 4, 8]"}},
    {PLAIN(OFDM) SWEEP("impairments.frequency_offset", "[0, -0.1]") ", 'stop': {'min_bler': 1e-3}",
     "/stop/min_bler",
     "rises along",
     {"'sweep.values': [-0.1, 0]"}},
    {LINK(NR("")) ", 'stop': {'min_bler': 0.1}, 'curves': [{'label': 'a'" SWEEP(
         "mcs.index", "[9, 1]") "}, "
                                "{'label': 'b'" SWEEP("mcs.index", "[1, 9]") "}]",
     "/stop/min_bler",
     "(curve \"b\")",
     {"'curves.1.sweep.values': [9, 1]"}},
    {LINK(TURBO) SWEEP("code.extrinsic_scale", "[0.5, 1]") ", 'stop': {'min_bler': 1e-3}",
     "/stop/min_bler",
     "may rise",
     {"'stop.min_bler': null"}},

    {LINK(TURBO ", 'impairments': {'tx_evm_db': -20}"),
     "/link/receiver/type",
     "Use lmmse_pic",
     {"'link.receiver': 'lmmse_pic'"}},
    {LINK(TURBO ", 'impairments': {'tx_evm_db': -20}, 'precoder': 'dft', " OFDM),
     "/link/receiver/type",
     "No receiver",
     {"'link.impairments': null"}},
    {PLAIN("'precoder': 'thp', " OFDM), "/link/receiver/type", "set the receiver to zf", {"'link.receiver': 'zf'"}},
    {PLAIN(PULSE(", 'window_samples': 65")),
     "/link/waveform/pulse/window_samples",
     "window of 64",
     {"'link.waveform.pulse.window_samples': 64"}},
};

static const Advice refusals[] = {
    {PLAIN("'mcs': {'index': 3}"),
     "/link/mcs",
     "Use one of them, or remove the MCS",
     {"'link.code.type': 'nr_ldpc'", "'link.mcs': null, 'link.modulation': 'qpsk'"}},
    {LINK(NR("") ", 'mcs': {'index': 3}, 'modulation': '16qam'"),
     "/link/modulation",
     "code.n in place of",
     {"'link.modulation': null", "'link.mcs': null, 'link.code.n': 800"}},
    {LINK(NR(", 'n': 800") ", 'mcs': {'index': 3}"),
     "/link/code/n",
     "Remove n, or the MCS",
     {"'link.code.n': null", "'link.mcs': null"}},
    {LINK(NR("")), "/link/code", "Give n", {"'link.code.n': 800", "'link.mcs.index': 3"}},
    {LINK(NR(", 'n': 300")), "/link/code/n", "Raise n", {"'link.code.n': 400"}},
    {LINK(NR(", 'n': 800, 'rv': 2") ", 'harq': 'incremental_redundancy'"),
     "/link/code/rv",
     "Remove code.rv",
     {"'link.code.rv': null"}},
    {LINK("'code': {'type': 'lte_turbo', 'k': 1000}"),
     "/link/code/k",
     "992 and 1008",
     {"'link.code.k': 992", "'link.code.k': 1008"}},
    {LINK("'code': {'type': 'lte_turbo', 'k': 40, 'n': 9}"), "/link/code/n", "at least 40", {"'link.code.n': 40"}},
    {LINK("'code': {'type': 'nr_polar', 'k': 200, 'n': 400, 'direction': 'downlink'}"),
     "/link/code/k",
     "uplink",
     {"'link.code.direction': 'uplink'"}},
    {LINK("'code': {'type': 'nr_polar', 'k': 60, 'n': 64}"),
     "/link/code/n",
     "Raise n or lower k",
     {"'link.code.n': 71", "'link.code.k': 53"}},
    {LINK("'code': {'type': 'convolutional', 'k': 900, 'polynomials': [4335, 5723], 'termination': 'tail_biting'}"),
     "/link/code/k",
     "max_log",
     {"'link.code.decoder': 'max_log'", "'link.code.termination': 'zero_tail'"}},
    {LINK("'code': {'type': 'convolutional', 'k': 90, 'decoder': 'viterbi'}, 'receiver': {'passes': 2}"),
     "/link/code/decoder",
     "bcjr or max_log",
     {"'link.code.decoder': 'bcjr'", "'link.code.decoder': 'max_log'"}},
    {PLAIN("'harq': 'incremental_redundancy'"), "/link/harq", "Use chase", {"'link.harq': 'chase'"}},
    {PLAIN("'receiver': {'passes': 2}"), "/link/receiver/passes", "passes to 1", {"'link.receiver.passes': 1"}},
    {PLAIN("'transmission': 'alamouti'"), "/link/transmission", "antennas.tx to 2", {"'link.antennas.tx': 2"}},
    {PLAIN("'transmission': 'codebook'"), "/link/transmission", "antennas.tx to 2", {"'link.antennas.tx': 2"}},
    {PLAIN("'channel': {'type': 'rayleigh', 'coherence': 3}, 'csi': 'pilots'"),
     "/link/channel/coherence",
     "is 7 channel uses, or at least the frame's 150",
     {"'link.channel.coherence': 14", "'link.channel.coherence': 150",
      "'link.channel.coherence': null, 'link.channel.normalised_doppler': 0.01"}},
    {PLAIN("'channel': {'type': 'multipath', 'profile': 'eva'}"),
     "/link/channel/type",
     "ofdm",
     {"'link.waveform': 'ofdm'"}},
    {PLAIN(OFDM ", 'channel': {'type': 'multipath', 'profile': 'eva', 'powers': [1]}"),
     "/link/channel/profile",
     "Remove the powers",
     {"'link.channel.powers': null", "'link.channel.profile': null, 'link.channel.delays_ns': 0"}},
    {PLAIN(OFDM ", 'channel': {'type': 'multipath', 'profile': 'tdl_a'}"),
     "/link/channel/delay_spread_ns",
     "300",
     {"'link.channel.delay_spread_ns': 300"}},
    {PLAIN("'precoder': 'dft'"), "/link/precoder", "ofdm", {"'link.waveform': 'ofdm'"}},
    {PLAIN("'precoder': 'dft', 'transmission': 'multi_user', " OFDM ", " ANTENNAS(2, 2)),
     "/link/precoder",
     "Use it with",
     {"'link.transmission': 'multiplexing'", "'link.transmission': 'alamouti'", "'link.transmission': 'codebook'"}},
    {PLAIN("'precoder': 'thp', 'modulation': '8psk', " OFDM),
     "/link/modulation",
     "BPSK or QAM",
     {"'link.modulation': 'bpsk'", "'link.modulation': '16qam'"}},
    {PLAIN("'precoder': {'type': 'unitary_codebook', 'search': true, 'codebook_size': 512}, 'waveform': 'ofdm'"),
     "/link/precoder/search",
     "at most 256",
     {"'link.precoder.search': null", "'link.precoder.codebook_size': 256"}},
    {PLAIN(OFFSETS ", 'transmission': 'codebook', 'receiver': {'frequency_offset': 'correct'}"),
     "/link/receiver/frequency_offset",
     "Ignore them",
     {"'link.receiver.frequency_offset': 'ignore'", "'link.impairments.frequency_offset': [[0.1, 0.1], [0.2, 0.2]]"}},
    {PLAIN(PULSE("") ", 'impairments': {'adc': {}}"),
     "/link/waveform/pulse",
     "remove them, or the pulse",
     {"'link.impairments.adc': null", "'link.waveform.pulse': null"}},
    {PLAIN(PULSE("") ", 'impairments': {'frequency_offset': 0.1}, 'receiver': {'frequency_offset': 'correct'}"),
     "/link/receiver/frequency_offset",
     "remove the pulse",
     {"'link.receiver.frequency_offset': 'ignore'", "'link.waveform.pulse': null"}},
    {PLAIN("'impairments': {'rx_phase_noise': {'linewidth_hz': 9}}"),
     "/link/impairments/rx_phase_noise/linewidth_hz",
     "linewidth in its place",
     {"'link.impairments.rx_phase_noise': {'linewidth': 0.001}"}},
    {PLAIN("'impairments': {'rx_phase_noise': {'linewidth': 0.1, 'common_phase': 'corrected'}}"),
     "/link/impairments/rx_phase_noise/common_phase",
     "pilots",
     {"'link.impairments.rx_phase_noise.common_phase': 'uncorrected', 'link.csi': 'pilots'"}},

    {"'link': {" UNCODED "}",
     "/sweep",
     "\"auto\": true",
     {"'sweep': {'parameter': 'snr_db', 'auto': true}", "'link.ebn0_db': 3"}},
    {"'link': {" UNCODED "}, 'method': 'analytic'",
     "/sweep",
     "\"values\": [0, 5, 10]",
     {"'sweep': {'parameter': 'snr_db', 'values': [0, 5, 10]}", "'link.snr_db': 3"}},
    {"'link': {" UNCODED "}" SWEEP("antennas.rx", "[1, 2]"), "/sweep", "another parameter", {"'link.snr_db': 3"}},
    {LINK(UNCODED) SWEEP("snr_db", "1") ", 'method': {'type': 'threshold', 'target_bler': 0.1}",
     "/sweep",
     "leave the sweep out",
     {"'sweep': null", "'sweep.parameter': 'antennas.rx'"}},
    {PLAIN("'impairments': {'adc': {}}") ", 'method': 'analytic'",
     "/link/impairments/adc",
     "monte_carlo",
     {"'method': 'monte_carlo'"}},
    {PLAIN("'impairments': {'adc': {}}") CAPACITY,
     "/link/code",
     "Give the link a code.",
     {"'link.code.type': 'lte_turbo'"}},
    {LINK(TURBO) ", 'method': 'analytic'", "/link/code/type", "monte_carlo", {"'method': 'monte_carlo'"}},
    {PLAIN("'channel': {'type': 'rayleigh', 'coherence': 8}") ", 'method': {'type': 'analytic', 'target_bler': 0.1}",
     "/method/target_bler",
     "remove target_bler",
     {"'method.target_bler': null", "'method.type': 'threshold'"}},
    {LINK("'code': {'k': 64}, " PULSE("")) ", 'method': {'type': 'optimise', 'parameters': {'snr_db': [0, 1]}}",
     "/method/parameters",
     "waveform.pulse.roll_off",
     {"'method.parameters': {'waveform.pulse.roll_off': [0, 1]}"}},
};

/* Near misses of the warnings above. */
static const char *const harmless[] = {
    PLAIN(ANTENNAS(2, 1) ", 'transmission': 'alamouti'"),
    PLAIN(ANTENNAS(2, 1) ", 'transmission': 'codebook'"),
    LINK(TURBO ", " ANTENNAS(3, 2) ", 'receiver': {'type': 'lmmse_pic', 'passes': 4}"),
    LINK(NR(", 'n': 600, 'decoder': 'min_sum'")),
    LINK(
        "'code': {'type': 'lte_turbo', 'k': 40, 'iterations': 8}") ", 'grid': {'code.iterations': [2, 4]}, "
                                                                   "'curves': [{'link': {'code': {'k': 48}}}, {'link': "
                                                                   "{'code': {'type': 'nr_ldpc', 'k': 40, 'n': 99}}}]",
    LINK(TURBO) ", 'curves': [{'link': {'receiver': {'tx_noise': 'whiten'}}}], 'grid': {'receiver.type': ['zf', "
                "'lmmse_pic']}",
    LINK(UNCODED) ", 'curves': [{'link': {" OFDM
                  ", 'channel': {'type': 'multipath', 'delays_ns': [0, 9], 'powers': [1, 1]}}}]" SWEEP(
                      "channel.powers.1", "[1, 2]"),
    LINK(UNCODED) SWEEP("snr_db", "[9, 3]") ", 'stop': {'min_bler': 1e-3}",
    LINK(UNCODED) SWEEP("antennas.rx", "[1, 2]") ", 'stop': {'min_bler': 1e-3}",
};

static bool is_accepted(const cJSON *document, Faults *faults)
{
    Spec *spec = spec_resolve(document, NULL, faults);
    spec_destroy(spec);
    return spec != NULL;
}

static void assert_remedy_works(const Advice *advice, const char *remedy)
{
    cJSON *document = test_json("{%s}", advice->spec), *changes = test_json("{%s}", remedy);
    for (const cJSON *change = changes->child; change; change = change->next) {
        const char *path = change->string, *dot = strrchr(path, '.');
        char parent_path[64];
        snprintf(parent_path, sizeof parent_path, "%.*s", dot ? (int)(dot - path) : 0, path);
        cJSON *parent = dot ? json_at(document, parent_path) : document;
        if (cJSON_IsNull(change))
            json_remove_at(document, path);
        else if (parent)
            assert_true(json_set_copy(parent, dot ? dot + 1 : path, change));
        else
            assert_true(json_set_at(document, path, cJSON_Duplicate(change, true)));
    }
    Faults faults = {0};
    bool works = is_accepted(document, &faults);
    for (size_t i = 0; i < faults.count; i++)
        works &= !strstr(faults.items[i].detail, advice->words);
    if (!works)
        fail_msg("{%s} after {%s}: %s", advice->spec, remedy, faults.items[0].detail);
    faults_free(&faults);
    cJSON_Delete(document);
    cJSON_Delete(changes);
}

static void check_advice(const Advice *advice, bool is_warning)
{
    Faults faults = {0};
    cJSON *document = test_json("{%s}", advice->spec);
    if (is_accepted(document, &faults) != is_warning)
        fail_msg("{%s} is %s", advice->spec, is_warning ? faults.items[0].detail : "accepted");
    assert_fault(&faults, advice->pointer, advice->words);
    for (size_t i = 0; i < COUNT_OF(advice->remedies) && advice->remedies[i]; i++)
        assert_remedy_works(advice, advice->remedies[i]);
    faults_free(&faults);
    cJSON_Delete(document);
}

static void a_misleading_spec_gets_a_warning_whose_advice_works(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(warnings); i++)
        check_advice(&warnings[i], true);
}

static void the_advice_in_a_refusal_works(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(refusals); i++)
        check_advice(&refusals[i], false);
}

static void a_harmless_spec_gets_no_warning_even_once_resolved(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(harmless); i++) {
        Faults faults = {0};
        cJSON *document = test_json("{%s}", harmless[i]);
        Spec *spec = spec_resolve(document, NULL, &faults);
        if (!spec || !is_accepted(spec_json(spec), &faults) || faults.count)
            fail_msg("{%s}: %s", harmless[i], faults.items[0].detail);
        spec_destroy(spec);
        cJSON_Delete(document);
    }
}

static void a_formula_takes_a_new_parameter_only_at_its_default(void **state)
{
    (void)state;
    cJSON *properties = json_get(schema_definition("channel_rayleigh"), "properties");
    assert_true(json_set(properties, "shadowing_db", test_json("{'type': 'number', 'default': 0}")));
    for (int shadowing_db = 0; shadowing_db <= 1; shadowing_db++) {
        Faults faults = {0};
        cJSON *document = test_json(
            "{" PLAIN("'channel': {'type': 'rayleigh', 'shadowing_db': %d}") ", 'method': 'analytic'}", shadowing_db);
        assert_int_equal(is_accepted(document, &faults), shadowing_db == 0);
        if (shadowing_db)
            assert_fault(&faults, "/link/channel/shadowing_db", "No formula");
        faults_free(&faults);
        cJSON_Delete(document);
    }
    json_remove(properties, "shadowing_db");
}

static void a_limit_in_closed_form_takes_no_parameter_that_it_does_not_list(void **state)
{
    (void)state;
    cJSON *properties = json_get(schema_definition("channel_rayleigh"), "properties");
    assert_true(json_set(properties, "shadowing_db", test_json("{'type': 'number'}")));
    const Advice refusal = {LINK(TURBO ", 'channel': {'type': 'rayleigh', 'shadowing_db': 8}") CAPACITY,
                            "/link/channel/shadowing_db",
                            "No formula",
                            {"'link.channel.shadowing_db': null"}};
    check_advice(&refusal, false);
    json_remove(properties, "shadowing_db");
}

static bool accepts_receiver(const cJSON *scene, const char *type, Faults *faults)
{
    cJSON *document = cJSON_Duplicate(scene, true);
    assert_true(json_set_at(document, "link.receiver.type", cJSON_CreateString(type)));
    bool accepted = is_accepted(document, faults);
    cJSON_Delete(document);
    return accepted;
}

/* Tries each receiver that the message names after its first sentence. Returns how many there are. */
static size_t follow_named_receivers(const cJSON *scene, const char *detail)
{
    char *copy = strdup(strstr(detail, ". ") ? strstr(detail, ". ") : ""), *rest;
    size_t count = 0;
    for (char *word = strtok_r(copy, " ,.", &rest); word; word = strtok_r(NULL, " ,.", &rest)) {
        if (!schema_variant(schema_definition("receiver"), word))
            continue;
        Faults faults = {0};
        if (!accepts_receiver(scene, word, &faults))
            fail_msg("%s\nis told: %s\nbut %s is refused", json_print(scene, JSON_COMPACT), detail, word);
        faults_free(&faults);
        count++;
    }
    free(copy);
    return count;
}

static size_t follow_advice_on_every_receiver(const cJSON *scene)
{
    size_t count = 0;
    const cJSON *variant;
    cJSON_ArrayForEach(variant, schema_keyword(schema_definition("receiver"), "oneOf")) {
        Faults faults = {0};
        accepts_receiver(scene, schema_variant_type(variant), &faults);
        for (size_t i = 0; i < faults.count; i++)
            count += follow_named_receivers(scene, faults.items[i].detail);
        faults_free(&faults);
    }
    return count;
}

static void every_recommended_receiver_is_accepted(void **state)
{
    (void)state;
    const char *const precoders[] = {"none", "dft", "thp"}, *const modulations[] = {"qpsk", "256qam"};
    const char *const arrays[] = {ANTENNAS(1, 1), ANTENNAS(2, 1), ANTENNAS(2, 2), ANTENNAS(4, 3),
                                  ANTENNAS(2, 1) ", 'transmission': 'multi_user'"};
    size_t followed = 0;
    for (size_t i = 0; i < COUNT_OF(precoders) * COUNT_OF(modulations) * COUNT_OF(arrays); i++) {
        cJSON *scene = test_json("{" LINK(TURBO ", " OFDM ", 'impairments': {'tx_evm_db': -20}, 'precoder': '%s', "
                                                "'modulation': '%s', %s") "}",
                                 precoders[i % 3], modulations[i / 3 % 2], arrays[i / 6]);
        followed += follow_advice_on_every_receiver(scene);
        cJSON_Delete(scene);
    }
    for (int rx = 1; rx <= 2; rx++) {
        cJSON *scene = test_json(
            "{" LINK(TURBO ", " OFDM ", 'antennas': {'tx': 2, 'rx': %d}, 'impairments': {'tx_evm_db': -20, "
                           "'frequency_offset': [[0.1, 0.3]%s]}, 'receiver': {'frequency_offset': 'correct'}") "}",
            rx, rx == 2 ? ", [0.2, 0]" : "");
        followed += follow_advice_on_every_receiver(scene);
        cJSON_Delete(scene);
    }
    assert_true(followed > 200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_misleading_spec_gets_a_warning_whose_advice_works),
        cmocka_unit_test(the_advice_in_a_refusal_works),
        cmocka_unit_test(a_harmless_spec_gets_no_warning_even_once_resolved),
        cmocka_unit_test(a_formula_takes_a_new_parameter_only_at_its_default),
        cmocka_unit_test(a_limit_in_closed_form_takes_no_parameter_that_it_does_not_list),
        cmocka_unit_test(every_recommended_receiver_is_accepted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
