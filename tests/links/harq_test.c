#include "tests/support/simulate.h"
#include "tests/support/test.h"

static double mean_transmissions(const Outcome *outcome)
{
    return (double)outcome->tally.of[COUNT_TRANSMISSIONS] / (double)outcome->tally.of[COUNT_FRAMES];
}

/* One uncoded bit with two tries is wrong if its first sample x and the sum x + y are both negative. */
static void chase_combining_of_one_bit_matches_the_integral(void **state)
{
    (void)state;
    enum { FRAMES = 400000, SLICES = 4000 };
    double mean = sqrt(2 * from_db(-3)), first = gaussian_tail(mean), both = 0;
    for (int i = 0; i < SLICES; i++) {
        double step = 8.0 / SLICES, x = -(i + 0.5) * step;
        both += exp(-(x - mean) * (x - mean) / 2) / sqrt(2 * M_PI) * gaussian_tail(mean + x) * step;
    }
    Outcome outcome = simulate(
        FRAMES, "{'code': {'type': 'none', 'k': 1}, 'snr_db': -3, 'harq': {'type': 'chase', 'max_transmissions': 2}}");
    assert_true(bler_agrees(&outcome, both));
    assert_near(mean_transmissions(&outcome), 1 + first, 4 * sqrt(first * (1 - first) / FRAMES));
    assert_near(outcome.raw_ber, mean_transmissions(&outcome) - 1, 1e-12);
}

#define TURBO "{'code': {'type': 'lte_turbo', 'k': 256, 'n': 320}, 'modulation': 'qpsk', 'interleaver': 'random', "

static void retransmissions_are_the_frames_that_failed(void **state)
{
    (void)state;
    Outcome once = simulate(500, TURBO "'snr_db': 5}");
    Outcome twice =
        simulate(500, TURBO "'snr_db': 5, 'harq': {'type': 'incremental_redundancy', 'max_transmissions': 2}}");
    assert_between(once.bler, 0.1, 0.9);
    assert_int_equal(twice.tally.of[COUNT_TRANSMISSIONS], 500 + once.tally.of[COUNT_BLOCK_ERRORS]);
    assert_int_equal(twice.tally.of[COUNT_BLOCK_ERRORS], 0);
}

static void two_copies_on_awgn_are_one_at_three_db_more(void **state)
{
    (void)state;
    enum { FRAMES = 2000 };
    Outcome twice = simulate(FRAMES, TURBO "'snr_db': 2, 'harq': {'type': 'chase', 'max_transmissions': 2}}");
    Outcome once = simulate(FRAMES, TURBO "'snr_db': %.9f}", 2 + 10 * log10(2));
    assert_near(twice.bler, once.bler, 4 * sqrt(2 * once.bler * (1 - once.bler) / FRAMES));
    Outcome incremental =
        simulate(FRAMES, TURBO "'snr_db': 2, 'harq': {'type': 'incremental_redundancy', 'max_transmissions': 2}}");
    assert_between(incremental.bler, 0, twice.bler / 5);
}

/* With Gray-mapped QPSK on one stream, a prior changes no extrinsic LLR. So with the decoder restarted, a second pass
 * must repeat the first: anything else would be an LLR counted twice. */
static void further_passes_count_no_copy_twice(void **state)
{
    (void)state;
    Outcome outcomes[2];
    for (int passes = 1; passes <= 2; passes++)
        outcomes[passes - 1] =
            simulate(300,
                     "{'code': {'type': 'lte_turbo', 'k': 64, 'n': 300, 'early_stop': false}, 'modulation': 'qpsk', "
                     "'snr_db': -6, 'harq': {'type': 'chase', 'max_transmissions': 2}, 'receiver': {'type': 'mmse', "
                     "'passes': %d, 'keep_decoder_state': false}}",
                     passes);
    assert_between(outcomes[0].bler, 0.1, 0.9);
    assert_near(outcomes[1].bler, outcomes[0].bler, 0.01);
    assert_near(outcomes[1].ber, outcomes[0].ber, 0.002);
}

/* Boxes on most bits are often infeasible, which ends a frame's passes while its neighbours' go on. The instruction
 * sets give it different neighbours. */
static void a_frame_that_ends_its_passes_early_keeps_its_llrs_for_the_next_transmission(void **state)
{
    (void)state;
    Outcome outcomes[2];
    for (int i = 0; i < 2; i++) {
        setenv("WATERFALL_SIMD", i == 0 ? "baseline" : "", 1);
        outcomes[i] =
            simulate(256, "{'code': {'type': 'ldpc', 'matrix': 'peg-96-3-6', 'iterations': 4}, 'modulation': 'qpsk', "
                          "'antennas': {'tx': 2, 'rx': 2}, 'channel': {'type': 'rayleigh'}, 'snr_db': -1, 'harq': "
                          "{'type': 'chase', 'max_transmissions': 2}, 'receiver': {'type': 'joint_sdr', 'llr': "
                          "'logit', 'passes': 3, 'tightened_share': 1, 'solver_iterations': 40}}");
    }
    assert_between(outcomes[0].bler, 0.1, 0.99);
    assert_memory_equal(&outcomes[0].tally, &outcomes[1].tally, sizeof(Tally));
}

static void incremental_redundancy_needs_redundancy_versions(void **state)
{
    (void)state;
    assert_refused("/link/harq/type", "chase",
                   "{'code': {'type': 'none', 'k': 8}, 'snr_db': 0, 'harq': {'type': 'incremental_redundancy'}}");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chase_combining_of_one_bit_matches_the_integral),
        cmocka_unit_test(retransmissions_are_the_frames_that_failed),
        cmocka_unit_test(two_copies_on_awgn_are_one_at_three_db_more),
        cmocka_unit_test(further_passes_count_no_copy_twice),
        cmocka_unit_test(a_frame_that_ends_its_passes_early_keeps_its_llrs_for_the_next_transmission),
        cmocka_unit_test(incremental_redundancy_needs_redundancy_versions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
