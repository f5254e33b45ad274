/* Uncoded links against textbook error rates. */
#include "tests/support/simulate.h"
#include "tests/support/test.h"

#define BPSK "'code': {'type': 'none', 'k': 200}, 'modulation': 'bpsk'"
#define QPSK "'code': {'type': 'none', 'k': 240}, 'modulation': 'qpsk'"

/* BPSK with maximum-ratio combining of Rayleigh branches, each with this Eb/N0. */
static double diversity_ber(int branches, double ebn0)
{
    double p = (1 - sqrt(ebn0 / (1 + ebn0))) / 2, sum = 0, choose = 1;
    for (int i = 0; i < branches; choose *= (double)(branches + i) / (i + 1), i++)
        sum += choose * pow(1 - p, i);
    return pow(p, branches) * sum;
}

/* Craig's form: the BER of BPSK from the Laplace transform of the SNR's density, here a Rician one. */
static double rician_ber(double k_factor, double ebn0)
{
    enum { SLICES = 1000 };
    double sum = 0;
    for (int i = 0; i < SLICES; i++) {
        double s = ebn0 / pow(sin((i + 0.5) * M_PI / 2 / SLICES), 2);
        sum += (1 + k_factor) / (1 + k_factor + s) * exp(-k_factor * s / (1 + k_factor + s));
    }
    return sum / (2 * SLICES);
}

static void bpsk_on_awgn_and_not_a_fifth_of_a_db_beside_it(void **state)
{
    (void)state;
    Outcome outcome = simulate(10000, "{" BPSK ", 'ebn0_db': 4}");
    double ber = gaussian_tail(sqrt(2 * from_db(4)));
    assert_ber(outcome, ber);
    assert_true(bler_agrees(&outcome, 1 - pow(1 - ber, 200)));
    assert_near(outcome.raw_ber, outcome.ber, 1e-15);
    assert_false(ber_agrees(&outcome, gaussian_tail(sqrt(2 * from_db(4.2)))));
    assert_false(ber_agrees(&outcome, gaussian_tail(sqrt(2 * from_db(3.8)))));
}

static void qam_and_psk_on_awgn(void **state)
{
    (void)state;
    double x = sqrt(from_db(12) / 5);
    Outcome qam = simulate(5000, "{'code': {'type': 'none', 'k': 400}, 'modulation': '16qam', 'snr_db': 12}");
    assert_ber(qam, (3 * gaussian_tail(x) + 2 * gaussian_tail(3 * x) - gaussian_tail(5 * x)) / 4);
    /* At this SNR, errors beyond the neighbouring point are below 1e-12. */
    Outcome psk = simulate(5000, "{'code': {'type': 'none', 'k': 400}, 'modulation': '8psk', 'snr_db': 15}");
    assert_ber(psk, 2.0 / 3 * gaussian_tail(sqrt(2 * from_db(15)) * sin(M_PI / 8)));
}

static void filler_is_neither_counted_nor_charged(void **state)
{
    (void)state;
    Outcome outcome = simulate(50000, "{'code': {'type': 'none', 'k': 7}, 'modulation': 'qpsk', 'ebn0_db': 2, "
                                      "'interleaver': 'random', 'waveform': {'type': 'ofdm', 'subcarriers': 16}}");
    assert_near(outcome.facts.bits_per_use, 2, 1e-12);
    assert_ber(outcome, gaussian_tail(sqrt(2 * from_db(2))));
}

static void overhead_is_charged_on_request(void **state)
{
    (void)state;
    /* 240 bits take 2 data symbols, and there is 1 pilot symbol; each has 64 + 16 samples. */
    Outcome outcome = simulate(1, "{" QPSK ", 'snr_db': 5, 'charge_overhead': true, 'csi': {'type': 'pilots'}, "
                                  "'waveform': {'type': 'ofdm', 'cyclic_prefix': 16}}");
    assert_near(outcome.facts.ebn0_db, 5 - 10 * log10(2.0 * 2 / 3 * 64 / 80), 1e-9);
}

static void rayleigh_for_any_coherence(void **state)
{
    (void)state;
    const int coherences[] = {1, 7, 200, 1000000};
    for (size_t i = 0; i < COUNT_OF(coherences); i++) {
        Outcome outcome =
            simulate(10000, "{" BPSK ", 'snr_db': 6, 'channel': {'type': 'rayleigh', 'coherence': %d}}", coherences[i]);
        assert_ber(outcome, diversity_ber(1, from_db(6)));
        if (coherences[i] == 1)
            assert_false(ber_agrees(&outcome, diversity_ber(1, from_db(6.2))));
        else if (coherences[i] >= 200)
            assert_between(outcome.bler, 0.55, 0.65); /* 0.60 when a frame has one draw, against 1 for fast fading */
    }
}

static void rician_by_either_parameter(void **state)
{
    (void)state;
    Outcome ratio = simulate(5000, "{" BPSK ", 'snr_db': 8, 'channel': {'type': 'rician', 'k_factor': 4}}");
    assert_ber(ratio, rician_ber(4, from_db(8)));
    Outcome moving = simulate(
        5000, "{" BPSK ", 'snr_db': 8, 'channel': {'type': 'rician', 'k_factor_db': 3, 'normalised_doppler': 0.05}}");
    assert_ber(moving, rician_ber(from_db(3), from_db(8)));
}

static void each_subcarrier_of_a_multipath_channel_is_rayleigh(void **state)
{
    (void)state;
    Outcome outcome =
        simulate(10000, "{" QPSK ", 'ebn0_db': 8, 'waveform': {'type': 'ofdm', 'subcarriers': 50, 'spacing_khz': 120}, "
                        "'channel': {'type': 'multipath', 'profile': 'etu'}}");
    assert_ber(outcome, diversity_ber(1, from_db(8)));
}

static void diversity_by_combining_and_by_alamouti(void **state)
{
    (void)state;
    const char *const waveforms[] = {"{'type': 'single_carrier'}", "{'type': 'ofdm', 'subcarriers': 25}"};
    double per_bit = from_db(4) / 2;
    for (size_t i = 0; i < COUNT_OF(waveforms); i++) {
        Outcome combining = simulate(
            3000, "{" QPSK ", 'snr_db': 4, 'antennas': {'rx': 3}, 'channel': {'type': 'rayleigh'}, 'waveform': %s}",
            waveforms[i]);
        assert_ber(combining, diversity_ber(3, per_bit));
        Outcome alamouti = simulate(3000,
                                    "{" QPSK ", 'snr_db': 4, 'antennas': {'tx': 2, 'rx': 2}, 'channel': {'type': "
                                    "'rayleigh'}, 'transmission': {'type': 'alamouti'}, 'waveform': %s}",
                                    waveforms[i]);
        assert_ber(alamouti, diversity_ber(4, per_bit / 2));
    }
}

static void fully_correlated_antennas_give_gain_without_diversity(void **state)
{
    (void)state;
    Outcome outcome = simulate(3000, "{" BPSK ", 'snr_db': 3, 'antennas': {'rx': 4}, 'channel': {'type': 'rayleigh', "
                                     "'correlation': {'type': 'exponential', 'rx': 1}}}");
    assert_ber(outcome, diversity_ber(1, 4 * from_db(3)));
}

static void streams_stay_apart_on_awgn(void **state)
{
    (void)state;
    Outcome outcome = simulate(3000, "{" QPSK ", 'snr_db': 6, 'antennas': {'tx': 3, 'rx': 3}}");
    assert_ber(outcome, gaussian_tail(sqrt(from_db(6))));
}

/* With one receive antenna, |h1 + q h2|^2 = r^2 (1 + sin 2a cos p): r^2 has two degrees of diversity, sin^2 a is
 * uniform, and the best q leaves a phase p that is uniform within 45 degrees. */
static void the_codebook_gives_its_beamforming_gain(void **state)
{
    (void)state;
    enum { SLICES = 200 };
    double expected = 0;
    for (int i = 0; i < SLICES * SLICES; i++) {
        double share = (i % SLICES + 0.5) / SLICES, phase = (floor((double)i / SLICES) + 0.5) / SLICES * M_PI / 4;
        expected +=
            diversity_ber(2, from_db(3) / 2 * (1 + 2 * sqrt(share * (1 - share)) * cos(phase))) / (SLICES * SLICES);
    }
    Outcome outcome = simulate(
        5000,
        "{" BPSK
        ", 'snr_db': 3, 'antennas': {'tx': 2}, 'channel': {'type': 'rayleigh'}, 'transmission': {'type': 'codebook'}}");
    assert_ber(outcome, expected);
}

static void transmitter_noise_adds_to_the_noise(void **state)
{
    (void)state;
    Outcome outcome = simulate(5000, "{" QPSK ", 'snr_db': 10, 'impairments': {'tx_evm_db': -9}}");
    assert_ber(outcome, gaussian_tail(sqrt(1 / (from_db(-10) + from_db(-9)))));
}

static void noisy_knowledge_costs_what_theory_says(void **state)
{
    (void)state;
    Outcome outcome = simulate(
        5000, "{" BPSK ", 'snr_db': 10, 'channel': {'type': 'rayleigh'}, 'csi': {'type': 'noisy', 'error_db': -7}}");
    assert_ber(outcome, (1 - 1 / sqrt((1 + from_db(-10)) * (1 + from_db(-7)))) / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bpsk_on_awgn_and_not_a_fifth_of_a_db_beside_it),
        cmocka_unit_test(qam_and_psk_on_awgn),
        cmocka_unit_test(filler_is_neither_counted_nor_charged),
        cmocka_unit_test(overhead_is_charged_on_request),
        cmocka_unit_test(rayleigh_for_any_coherence),
        cmocka_unit_test(rician_by_either_parameter),
        cmocka_unit_test(each_subcarrier_of_a_multipath_channel_is_rayleigh),
        cmocka_unit_test(diversity_by_combining_and_by_alamouti),
        cmocka_unit_test(fully_correlated_antennas_give_gain_without_diversity),
        cmocka_unit_test(streams_stay_apart_on_awgn),
        cmocka_unit_test(the_codebook_gives_its_beamforming_gain),
        cmocka_unit_test(transmitter_noise_adds_to_the_noise),
        cmocka_unit_test(noisy_knowledge_costs_what_theory_says),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
