#include "tests/support/simulate.h"
#include "tests/support/test.h"

#define TURBO(code) "'code': {'type': 'lte_turbo', " code "}"

/* AFF3CT 3.0.2 measures 0.073 on this link, and 0.2 dB is worth a factor of 3 or more. */
static void has_the_known_block_error_rate(void **state)
{
    (void)state;
    Outcome outcome =
        simulate(1024, "{" TURBO("'k': 1024, 'iterations': 6, 'last_extrinsic_scale': 1") ", 'ebn0_db': 0.7}");
    assert_int_equal(outcome.facts.coded_bits, 3084);
    assert_true(bler_agrees(&outcome, 0.073));
    assert_between((double)outcome.tally.of[COUNT_ITERATIONS] / 1024, 3, 5);
}

static void log_map_beats_max_log_which_beats_it_unscaled(void **state)
{
    (void)state;
    const char *link = "{" TURBO("'k': 256, %s") ", 'ebn0_db': 0.5}";
    double log_map = simulate(256, link, "'decoder': 'log_map'").ber;
    double scaled = simulate(256, link, "'decoder': 'max_log'").ber;
    double unscaled = simulate(256, link, "'extrinsic_scale': 1").ber;
    assert_between(log_map, 0.01, 0.9 * scaled);
    assert_between(scaled, 0.01, 0.8 * unscaled);
}

static void every_decoder_works_from_far_below_to_far_above_the_waterfall(void **state)
{
    (void)state;
    const char *link = "{" TURBO("'k': 104, 'n': 208, 'iterations': 3, 'early_stop': false, 'decoder': '%s',"
                                 "'arithmetic': '%s'") ", 'modulation': '256qam', 'channel': {'type': 'rayleigh'},"
                                                       "'snr_db': %d}";
    for (int i = 0; i < 4; i++) {
        const char *decoder = i % 2 ? "log_map" : "max_log", *arithmetic = i / 2 ? "float" : "int16";
        assert_near(simulate(64, link, decoder, arithmetic, -40).ber, 0.5, 0.025);
        assert_near(simulate(64, link, decoder, arithmetic, 100).ber, 0, 0);
    }
}

static void every_redundancy_version_decodes_when_it_covers_the_buffer(void **state)
{
    (void)state;
    for (int rv = 0; rv < 4; rv++)
        assert_near(simulate(64, "{" TURBO("'k': 200, 'n': 700, 'rv': %d") ", 'ebn0_db': 3.5}", rv).ber, 0, 0);
}

static void a_crc_is_overhead_and_ends_frames_sooner(void **state)
{
    (void)state;
    const char *link = "{" TURBO("'k': 64, 'crc': '%s'") ", 'snr_db': -2}";
    Outcome without = simulate(1024, link, "none"), with = simulate(1024, link, "24b");
    assert_int_equal(with.facts.information_bits, 40);
    assert_near(with.facts.ebn0_db - without.facts.ebn0_db, 10 * log10(64 / 40.0), 1e-9);
    assert_true(with.tally.of[COUNT_ITERATIONS] < without.tally.of[COUNT_ITERATIONS]);
    assert_between(with.bler, 0, 0.03);
}

static void refuses_other_sizes_and_rates_above_one(void **state)
{
    (void)state;
    assert_refused("/link/code/k", "992 and 1008", "{" TURBO("'k': 1000") ", 'snr_db': 0}");
    assert_refused("/link/code/n", "at least 1024", "{" TURBO("'k': 1024, 'n': 800") ", 'snr_db': 0}");
    Outcome combined =
        simulate(64, "{" TURBO("'k': 1024, 'n': 800") ", 'harq': {'type': 'incremental_redundancy'}, 'snr_db': 10}");
    assert_near(combined.bler, 0, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(has_the_known_block_error_rate),
        cmocka_unit_test(log_map_beats_max_log_which_beats_it_unscaled),
        cmocka_unit_test(every_decoder_works_from_far_below_to_far_above_the_waterfall),
        cmocka_unit_test(every_redundancy_version_decodes_when_it_covers_the_buffer),
        cmocka_unit_test(a_crc_is_overhead_and_ends_frames_sooner),
        cmocka_unit_test(refuses_other_sizes_and_rates_above_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
