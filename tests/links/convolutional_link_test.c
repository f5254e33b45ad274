#include "tests/support/simulate.h"
#include "tests/support/test.h"

#define LINK(code) "{'code': {'type': 'convolutional', " code "}, 'ebn0_db': %g}"

/* Information bits in error for each step, over all error events of weight first, first + stride, ... */
static double union_bound(const double *weights, size_t count, int first, int stride, double rate, double ebn0_db)
{
    double bound = 0;
    for (size_t i = 0; i < count; i++)
        bound += weights[i] * gaussian_tail(sqrt(2 * (first + stride * (int)i) * rate * from_db(ebn0_db)));
    return bound;
}

/* The transfer function of the (7, 5) code gives (d - 4) 2^(d - 5) bit errors at distance d. */
static void the_four_state_code_meets_its_union_bound(void **state)
{
    (void)state;
    double weights[30];
    for (size_t i = 0; i < COUNT_OF(weights); i++)
        weights[i] = ldexp((double)i + 1, (int)i);
    double bound = union_bound(weights, COUNT_OF(weights), 5, 1, 1000 / 2004.0, 5.5);
    Outcome outcome = simulate(12800, LINK("'k': 1000, 'polynomials': [7, 5]"), 5.5);
    assert_between(outcome.ber, 0.9 * bound - 4 * outcome.ber_error, bound + 4 * outcome.ber_error);
    assert_between(outcome.ber_error, 0, 0.1 * bound);
}

/* 802.11's rate 3/4 has free distance 5. Its spectrum counts the events that start in one period of three steps. */
static void the_punctured_code_meets_its_union_bound(void **state)
{
    (void)state;
    const double weights[] = {42, 201, 1492, 10469, 62935, 379644};
    Outcome outcome = simulate(12800, LINK("'k': 1002, 'puncturing': [1, 1, 1, 0, 0, 1]"), 4.5);
    assert_int_equal(outcome.facts.coded_bits, 1344);
    double bound = union_bound(weights, COUNT_OF(weights), 5, 1, 1002 / 1344.0, 4.5) / 3;
    assert_between(outcome.ber, 0.8 * bound - 4 * outcome.ber_error, bound + 4 * outcome.ber_error);
    assert_between(outcome.ber_error, 0, 0.2 * bound);
}

/* The frame spans three of BCJR's windows. */
static void max_log_decides_as_viterbi_and_bcjr_has_fewer_bit_errors(void **state)
{
    (void)state;
    const char *link = LINK("'k': 600, 'polynomials': [15, 17], 'decoder': '%s'");
    Outcome viterbi = simulate(256, link, "viterbi", 0.0), max_log = simulate(256, link, "max_log", 0.0);
    assert_between(viterbi.ber, 0.05, 0.2);
    assert_near(max_log.ber, viterbi.ber, 1e-4);
    assert_between(simulate(256, link, "bcjr", 0.0).ber, 0.8 * viterbi.ber, 0.97 * viterbi.ber);
}

static void tail_biting_bcjr_is_close_to_the_exact_search(void **state)
{
    (void)state;
    const char *link = LINK("'k': 40, 'polynomials': [133, 171, 165], 'termination': 'tail_biting', 'decoder': '%s'");
    Outcome exact = simulate(1024, link, "viterbi", 1.0), circular = simulate(1024, link, "max_log", 1.0);
    assert_int_equal(exact.facts.coded_bits, 120);
    assert_between(exact.bler, 0.03, 0.15);
    assert_between(circular.bler, 0.9 * exact.bler, 1.3 * exact.bler);
}

static void soft_output_helps_an_iterative_receiver(void **state)
{
    (void)state;
    const char *link = "{'code': {'type': 'convolutional', 'k': 254, 'polynomials': [7, 5]}, 'interleaver': 'random',"
                       "'modulation': 'qpsk', 'antennas': {'tx': 4, 'rx': 4}, 'channel': {'type': 'rayleigh'},"
                       "'receiver': {'type': 'lmmse_pic', 'passes': %d}, 'snr_db': 3}";
    Outcome once = simulate(256, link, 1);
    assert_between(once.ber, 0.005, 0.1);
    assert_between(simulate(256, link, 3).ber, 0, once.ber / 3);
}

static void refuses_what_is_no_code(void **state)
{
    (void)state;
    assert_refused("/link/code/polynomials", "not an octal", LINK("'k': 100, 'polynomials': [91, 121]"), 0.0);
    assert_refused("/link/code/polynomials", "no memory", LINK("'k': 100, 'polynomials': [1, 1]"), 0.0);
    assert_refused("/link/code/polynomials", "common factor",
                   LINK("'k': 100, 'polynomials': [6, 5], 'termination': 'tail_biting'"), 0.0);
    assert_refused("/link/code/k", "memory of 6", LINK("'k': 6, 'termination': 'tail_biting'"), 0.0);
    assert_refused("/link/code/k", "limited to 16384",
                   LINK("'k': 20000, 'polynomials': [561, 753], 'termination': 'tail_biting'"), 0.0);
    assert_refused("/link/code/puncturing", "it has 3", LINK("'k': 100, 'puncturing': [1, 1, 0]"), 0.0);
    assert_refused("/link/code/puncturing", "fewer bits", LINK("'k': 100, 'puncturing': [1, 0, 0, 0]"), 0.0);
    assert_refused("/link/code/decoder", "soft output",
                   "{'code': {'type': 'convolutional', 'k': 100, 'decoder': 'viterbi'},"
                   "'receiver': {'type': 'ml', 'passes': 2}, 'snr_db': 0}");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_four_state_code_meets_its_union_bound),
        cmocka_unit_test(the_punctured_code_meets_its_union_bound),
        cmocka_unit_test(max_log_decides_as_viterbi_and_bcjr_has_fewer_bit_errors),
        cmocka_unit_test(tail_biting_bcjr_is_close_to_the_exact_search),
        cmocka_unit_test(soft_output_helps_an_iterative_receiver),
        cmocka_unit_test(refuses_what_is_no_code),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
