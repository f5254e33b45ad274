/* Whole links in the time domain: offsets, pulses, precoders and impairments, with codes and channel estimation. */
#include "tests/support/test.h"

#include "tests/support/simulate.h"

#include <stdio.h>

#define MULTIPATH "'channel': {'type': 'multipath', 'delays_samples': [0, 1, 3.5], 'powers': [3, 5, 1]}"
#define OFDM "'waveform': {'type': 'ofdm', 'subcarriers': 16, 'cyclic_prefix': 4}"
#define UNCODED "'code': {'type': 'none', 'k': 128}"
#define TURBO "'code': {'type': 'lte_turbo', 'k': 256, 'n': 512}, 'interleaver': 'random'"
#define TWO_BY_TWO "'antennas': {'tx': 2, 'rx': 2}"
#define DIFFERING "'impairments': {'frequency_offset': [[0.1, -0.3], [0.25, 0]]}"

static const char *const PRECODERS[] = {"dft", "thp", "unitary_codebook", "lfb_thp"};

static double rayleigh_qpsk_ber(double snr)
{
    return (1 - sqrt(snr / (2 + snr))) / 2;
}

static void assert_same_ber(Outcome a, Outcome b)
{
    assert_near(a.ber, b.ber, 4 * hypot(a.ber_error, b.ber_error));
}

static void without_an_offset_both_domains_give_the_closed_form(void **state)
{
    (void)state;
    const char *const domains[] = {"auto", "time"};
    for (size_t i = 0; i < COUNT_OF(domains); i++) {
        Outcome outcome = simulate(50000,
                                   "{" UNCODED ", " MULTIPATH ", 'modulation': 'qpsk', 'snr_db': 10,"
                                   "'waveform': {'type': 'ofdm', 'subcarriers': 67, 'domain': '%s'}}",
                                   domains[i]);
        assert_ber(outcome, rayleigh_qpsk_ber(10));
        assert_false(ber_agrees(&outcome, rayleigh_qpsk_ber(from_db(10.2))));
        assert_int_equal(outcome.facts.distorts, i == 1);
    }
}

static void a_corrected_offset_costs_nothing(void **state)
{
    (void)state;
    const char *const offsets[] = {"0.3", "-2.5", "[[0.3, 0.3], [-0.1, -0.1]]"};
    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        Outcome outcome = simulate(10000,
                                   "{" UNCODED ", " MULTIPATH ", " OFDM ", " TWO_BY_TWO ", 'modulation': 'qpsk',"
                                   "'snr_db': 15, 'impairments': {'frequency_offset': %s},"
                                   "'receiver': {'type': 'zf', 'frequency_offset': 'correct'}}",
                                   offsets[i]);
        assert_ber(outcome, rayleigh_qpsk_ber(from_db(15) / 2));
        assert_true(outcome.facts.portable);
    }
}

/* With two subcarriers, the wanted one arrives as cos(pi offset / 2) and the other as j times the sine. */
static void an_ignored_offset_leaves_the_interference_and_not_the_common_gain(void **state)
{
    (void)state;
    Outcome outcome = simulate(4000, "{" UNCODED ", 'modulation': '16qam', 'snr_db': 16,"
                                     "'waveform': {'type': 'ofdm', 'subcarriers': 2},"
                                     "'impairments': {'frequency_offset': 0.2}}");
    double scale = sqrt(from_db(16) / 5) * cos(M_PI * 0.1), expected = 0;
    for (int level = -3; level <= 3; level += 2) {
        double shift = level * tan(M_PI * 0.1);
        expected += (3 * gaussian_tail(scale * (1 + shift)) + 2 * gaussian_tail(scale * (3 + shift)) -
                     gaussian_tail(scale * (5 + shift))) /
                    16;
    }
    assert_ber(outcome, expected);
}

static void the_full_matrix_agrees_with_the_subcarrier_receivers_when_offsets_barely_differ(void **state)
{
    (void)state;
    const char *const cases[][2] = {{"zf", "multiplexing"}, {"mmse", "multiplexing"}, {"mmse", "alamouti"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Outcome outcomes[2];
        for (int differs = 0; differs < 2; differs++)
            outcomes[differs] = simulate(256,
                                         "{" UNCODED ", " MULTIPATH ", " OFDM ", " TWO_BY_TWO ", 'modulation': '16qam',"
                                         "'snr_db': 8, 'impairments': {'frequency_offset': [[0.3, %.9f], [0.1, 0.1]]},"
                                         "'receiver': {'type': '%s', 'frequency_offset': 'correct'},"
                                         "'transmission': {'type': '%s'}}",
                                         0.3 + differs * 1e-7, cases[i][0], cases[i][1]);
        assert_true(outcomes[0].facts.portable && !outcomes[1].facts.portable);
        assert_near(outcomes[1].ber / outcomes[0].ber, 1, 2e-3);
    }
}

static void differing_offsets_set_a_floor_unless_they_are_corrected(void **state)
{
    (void)state;
    const char link[] = "{" UNCODED ", " MULTIPATH ", " OFDM ", " TWO_BY_TWO ", " DIFFERING ", 'modulation': '64qam',"
                        "'snr_db': 90, 'receiver': {'type': 'zf', 'frequency_offset': '%s'}}";
    assert_true(simulate(128, link, "ignore").ber > 0.1);
    assert_near(simulate(128, link, "correct").ber, 0, 0);
}

/* On AWGN only the modulo acts. It gives QPSK's two levels a neighbour on both sides. */
static void on_awgn_the_precoders_have_closed_forms(void **state)
{
    (void)state;
    const char link[] = "{" UNCODED ", " OFDM ", 'modulation': 'qpsk', 'snr_db': 6, 'precoder': {'type': '%s' %s},"
                        "'receiver': {'type': 'zf'}}";
    double q = gaussian_tail(sqrt(from_db(6)));
    Outcome dft = simulate(2000, link, "dft", ""), thp = simulate(2000, link, "thp", "");
    Outcome unitary = simulate(2000, link, "unitary_codebook", ", 'first_codeword': 'dft'");
    Outcome flat = simulate(2000, link, "lfb_thp", ", 'rho': [0], 'phi': [1]");
    assert_ber(dft, q);
    assert_ber(thp, 2 * q);
    assert_ber(unitary, 2 * q);
    assert_ber(flat, 2 * q);
}

static void feedback_pays_at_high_snr(void **state)
{
    (void)state;
    const char link[] = "{" UNCODED ", " MULTIPATH ", 'waveform': {'type': 'ofdm'}, 'modulation': 'qpsk', 'snr_db': 22,"
                        "'precoder': {'type': '%s' %s}, 'receiver': {'type': 'zf'}}";
    Outcome full = simulate(10000, link, "thp", ""), large = simulate(10000, link, "lfb_thp", ", 'codebook_size': 512");
    Outcome small = simulate(10000, link, "lfb_thp", ", 'codebook_size': 16");
    assert_true(full.ber + 4 * full.ber_error < large.ber && large.ber + 4 * large.ber_error < small.ber);
    assert_true(large.ber + 4 * large.ber_error < rayleigh_qpsk_ber(from_db(22)));
}

static void the_bypass_beats_both_the_filters_and_no_precoder(void **state)
{
    (void)state;
    const char link[] = "{'code': {'type': 'none', 'k': 256}, " MULTIPATH ", " TWO_BY_TWO ", 'modulation': 'qpsk',"
                        "'waveform': {'type': 'ofdm'}, 'snr_db': %d, 'receiver': {'type': 'zf'},"
                        "'precoder': {'type': 'lfb_thp', 'codebook_size': 512, 'bypass': %s}}";
    Outcome with = simulate(10000, link, 20, "true"), without = simulate(10000, link, 20, "false");
    assert_true(with.ber + 4 * with.ber_error < fmin(without.ber, rayleigh_qpsk_ber(from_db(20) / 2)));
    Outcome noisy = simulate(10000, link, 3, "true");
    assert_ber(noisy, rayleigh_qpsk_ber(from_db(3) / 2));
}

static void searching_the_unitary_codebook_changes_nothing(void **state)
{
    (void)state;
    const char link[] = "{" UNCODED ", " MULTIPATH ", " OFDM ", 'modulation': 'qpsk', 'snr_db': 10,"
                        "'precoder': {'type': 'unitary_codebook', 'codebook_size': 20, 'search': %s}}";
    Outcome searched = simulate(64, link, "true"), first = simulate(64, link, "false");
    assert_true(first.ber > 0);
    assert_memory_equal(&searched.tally, &first.tally, sizeof(Tally));
}

static void precoders_give_soft_outputs_that_a_code_can_use(void **state)
{
    (void)state;
    const char *const rest[] = {
        "'snr_db': 14, 'receiver': {'type': 'zf'}",
        "'snr_db': 14, 'receiver': {'type': 'mmse', 'demapper': 'exact', 'passes': 2}",
        "'snr_db': 15, 'csi': {'type': 'pilots', 'frequency_spacing': 2}",
        "'snr_db': 14, 'receiver': {'type': 'zf', 'frequency_offset': 'correct'},"
        "'impairments': {'frequency_offset': [[0.1, 0.3], [0, 0.2], [-0.1, 0.1], [0.2, 0]]}",
    };
    for (size_t i = 0; i < COUNT_OF(PRECODERS) * COUNT_OF(rest); i++) {
        Outcome outcome = simulate(128,
                                   "{" TURBO ", " MULTIPATH ", " OFDM ", 'antennas': {'tx': 2, 'rx': 4},"
                                   "'modulation': '64qam', 'precoder': {'type': '%s'}, %s}",
                                   PRECODERS[i / COUNT_OF(rest)], rest[i % COUNT_OF(rest)]);
        assert_true(outcome.raw_ber > 0.03);
        assert_between(outcome.bler, 0, 0.6);
    }
}

static void precoders_follow_a_moving_channel_and_survive_a_singular_one(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(PRECODERS); i++) {
        Outcome moving =
            simulate(64,
                     "{'code': {'type': 'none', 'k': 1000}, 'modulation': '256qam', 'snr_db': 100, " TWO_BY_TWO
                     ", 'waveform': {'type': 'ofdm', 'subcarriers': 4}, 'precoder': {'type': '%s'},"
                     "'channel': {'type': 'multipath', 'profile': 'etu', 'doppler_hz': 700}}",
                     PRECODERS[i]);
        assert_near(moving.ber, 0, 0);
        Outcome singular = simulate(64,
                                    "{" UNCODED ", " OFDM ", " TWO_BY_TWO ", 'modulation': 'qpsk', 'snr_db': 100,"
                                    "'precoder': {'type': '%s'}, 'receiver': {'type': 'zf'}, 'channel': {'type':"
                                    "'rayleigh', 'correlation': {'type': 'exponential', 'tx': 1}}}",
                                    PRECODERS[i]);
        assert_true(singular.tally.of[COUNT_SINGULAR_FRAMES] > 0);
    }
}

/* Franks' window keeps a subcarrier's signal and passes sum p^2 / N of the noise. */
static void a_window_lowers_the_noise_and_may_be_charged(void **state)
{
    (void)state;
    Outcome outcome = simulate(10000, "{" UNCODED ", 'snr_db': 3, 'charge_overhead': true, 'waveform': {'type': 'ofdm',"
                                      "'pulse': {'type': 'franks', 'roll_off': 1, 'window_samples': 128}}}");
    assert_ber(outcome, gaussian_tail(sqrt(2 * from_db(3) * 3 / 2)));
    assert_near(outcome.facts.ebn0_db, 3 + 10 * log10(2), 1e-9);
}

static void pilots_track_phase_noise_on_a_single_carrier(void **state)
{
    (void)state;
    const char link[] =
        "{'code': {'type': 'none', 'k': 1000}, 'modulation': 'qpsk', 'snr_db': 25, 'csi': {'type': '%s'},"
        "'impairments': {'rx_phase_noise': {'linewidth': 0.001}}}";
    assert_true(simulate(128, link, "perfect").ber > 0.1);
    assert_true(simulate(128, link, "pilots").ber < 1e-4);
}

static void a_one_bit_adc_keeps_the_signs_of_qpsk(void **state)
{
    (void)state;
    Outcome outcome =
        simulate(2000, "{" UNCODED ", 'modulation': 'qpsk', 'snr_db': 6, 'impairments': {'adc': {'bits': 1}}}");
    assert_ber(outcome, gaussian_tail(sqrt(from_db(6))));
}

static void on_many_subcarriers_the_amplifier_acts_like_gaussian_noise_of_its_evm(void **state)
{
    (void)state;
    const char link[] = "{'code': {'type': 'none', 'k': 4096}, 'modulation': '16qam', 'snr_db': 15,"
                        "'waveform': {'type': 'ofdm', 'subcarriers': 1024}, 'impairments': {%s}}";
    double gain = -expm1(-1) + sqrt(M_PI) / 2 * erfc(1);
    char gaussian[64];
    snprintf(gaussian, sizeof gaussian, "'tx_evm_db': %g", 10 * log10(-expm1(-1) / (gain * gain) - 1));
    assert_same_ber(simulate(64, link, "'amplifier': {'back_off_db': 0, 'smoothness': 100}"),
                    simulate(64, link, gaussian));
}

static void meaningless_combinations_are_refused(void **state)
{
    (void)state;
#define CORRECT "'receiver': {'type': 'zf', 'frequency_offset': 'correct'}"
#define PULSE "'waveform': {'type': 'ofdm', 'pulse': {'type': 'btrc'}}"
    const char *const cases[][3] = {
        {"'impairments': {'frequency_offset': 0.1}", "/link/impairments/frequency_offset", "ofdm"},
        {OFDM ", " DIFFERING, "/link/impairments/frequency_offset", "row for each"},
        {OFDM ", " TWO_BY_TWO ", " DIFFERING ", 'receiver': {'type': 'irc', 'frequency_offset': 'correct'}",
         "/link/receiver/type", "linear equaliser"},
        {OFDM ", " TWO_BY_TWO ", " DIFFERING ", " CORRECT ", 'csi': {'type': 'pilots'}",
         "/link/receiver/frequency_offset", "pilots"},
        {OFDM ", " TWO_BY_TWO ", " DIFFERING ", " CORRECT ", 'transmission': {'type': 'codebook'}",
         "/link/receiver/frequency_offset", "multiplexing or Alamouti"},
        {"'waveform': {'type': 'ofdm', 'subcarriers': 4096}, " TWO_BY_TWO ", " DIFFERING ", " CORRECT,
         "/link/receiver/frequency_offset", "limit"},
        {PULSE ", 'impairments': {'adc': {}}", "/link/waveform/pulse", "plain OFDM"},
        {PULSE ", 'impairments': {'frequency_offset': 0.1}, " CORRECT, "/link/receiver/frequency_offset", "ignore"},
        {"'waveform': {'type': 'ofdm', 'pulse': {'type': 'btrc', 'window_samples': 63}}",
         "/link/waveform/pulse/window_samples", "64 to 512"},
        {"'precoder': {'type': 'dft'}", "/link/precoder/type", "ofdm"},
        {OFDM ", 'precoder': {'type': 'thp'}, 'modulation': '8psk'", "/link/modulation", "square grid"},
        {OFDM ", 'precoder': {'type': 'thp'}, 'antennas': {'tx': 2}", "/link/antennas", "receive antenna"},
        {OFDM ", 'precoder': {'type': 'lfb_thp', 'rho': [0.5]}", "/link/precoder/rho", "a rho and a phi"},
        {"'waveform': {'type': 'ofdm', 'subcarriers': 256}, 'precoder': {'type': 'unitary_codebook', 'search': true}",
         "/link/precoder/search", "at most 4"},
        {"'impairments': {'tx_phase_noise': {}}", "/link/impairments/tx_phase_noise", "linewidth"},
        {"'impairments': {'rx_phase_noise': {'linewidth_hz': 1}}", "/link/impairments/rx_phase_noise/linewidth_hz",
         "Hz"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(cases[i][1], cases[i][2], "{" UNCODED ", 'snr_db': 10, %s}", cases[i][0]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_an_offset_both_domains_give_the_closed_form),
        cmocka_unit_test(a_corrected_offset_costs_nothing),
        cmocka_unit_test(an_ignored_offset_leaves_the_interference_and_not_the_common_gain),
        cmocka_unit_test(the_full_matrix_agrees_with_the_subcarrier_receivers_when_offsets_barely_differ),
        cmocka_unit_test(differing_offsets_set_a_floor_unless_they_are_corrected),
        cmocka_unit_test(on_awgn_the_precoders_have_closed_forms),
        cmocka_unit_test(feedback_pays_at_high_snr),
        cmocka_unit_test(the_bypass_beats_both_the_filters_and_no_precoder),
        cmocka_unit_test(searching_the_unitary_codebook_changes_nothing),
        cmocka_unit_test(precoders_give_soft_outputs_that_a_code_can_use),
        cmocka_unit_test(precoders_follow_a_moving_channel_and_survive_a_singular_one),
        cmocka_unit_test(a_window_lowers_the_noise_and_may_be_charged),
        cmocka_unit_test(pilots_track_phase_noise_on_a_single_carrier),
        cmocka_unit_test(a_one_bit_adc_keeps_the_signs_of_qpsk),
        cmocka_unit_test(on_many_subcarriers_the_amplifier_acts_like_gaussian_noise_of_its_evm),
        cmocka_unit_test(meaningless_combinations_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
