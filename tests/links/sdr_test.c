#include "tests/support/simulate.h"
#include "tests/support/test.h"

#define LINK                                                                                                           \
    "{'code': {'type': 'ldpc', 'matrix': '%s'}, 'interleaver': '%s', 'modulation': '%s', 'antennas': {'tx': %d, "      \
    "'rx': %d}, 'channel': {'type': 'rayleigh'}, 'snr_db': %g, 'receiver': {%s}}"

static void the_checks_help_at_every_size(void **state)
{
    (void)state;
    const struct {
        const char *matrix, *interleaver, *modulation;
        int antennas;
        double snr_db;
    } scenes[] = {
        {"peg-96-3-6", "none", "qpsk", 4, 5},
        {"peg-96-3-6", "random", "qpsk", 8, 5},
        {"peg-96-3-6", "none", "bpsk", 5, 0},
        {"wifi-648-1of2", "random", "qpsk", 3, 4},
    };
    const char *const receivers[] = {"'type': 'mmse'", "'type': 'joint_sdr'", "'type': 'joint_sdr', 'passes': 3"};
    for (size_t i = 0; i < COUNT_OF(scenes); i++) {
        double bler[3];
        for (size_t r = 0; r < 3; r++)
            bler[r] = simulate(i == 3 ? 64 : 256, LINK, scenes[i].matrix, scenes[i].interleaver, scenes[i].modulation,
                               scenes[i].antennas, scenes[i].antennas, scenes[i].snr_db, receivers[r])
                          .bler;
        assert_between(bler[1], 0, 0.7 * bler[0]);
        assert_between(bler[2], 0, bler[1]);
    }
}

static void the_checks_of_nr_ldpc_help_despite_puncturing_and_repetition(void **state)
{
    (void)state;
    const char *link = "{'code': {'type': 'nr_ldpc', 'k': 60, 'n': %d}, 'modulation': 'qpsk', 'antennas': {'tx': 4, "
                       "'rx': 4}, 'channel': {'type': 'rayleigh'}, 'snr_db': %d, 'receiver': {'type': '%s'}}";
    double disjoint = simulate(512, link, 96, 7, "sdr").bler;
    assert_between(disjoint, 0.1, 0.9);
    assert_between(simulate(512, link, 96, 7, "joint_sdr").bler, 0, 0.9 * disjoint);
    assert_near(simulate(64, link, 700, 0, "joint_sdr").bler, 0, 0);
}

/* With one stream there is no interference: the pic rule is then the exact demapper, whatever the solver found. */
static void with_one_stream_sdr_is_combining(void **state)
{
    (void)state;
    Outcome sdr = simulate(256, LINK, "peg-96-3-6", "none", "qpsk", 1, 2, 0.0, "'type': 'sdr'");
    Outcome mmse = simulate(256, LINK, "peg-96-3-6", "none", "qpsk", 1, 2, 0.0, "'type': 'mmse'");
    assert_near(sdr.raw_ber, mmse.raw_ber, 0);
    assert_near(sdr.bler, mmse.bler, 0.01);
}

static void what_the_relaxation_cannot_do_is_refused(void **state)
{
    (void)state;
    assert_refused("/link/receiver/type", "bpsk or qpsk", LINK, "peg-96-3-6", "none", "16qam", 2, 2, 0.0,
                   "'type': 'sdr'");
    assert_refused("/link/receiver/type", "8 streams", LINK, "peg-96-3-6", "none", "qpsk", 9, 9, 0.0, "'type': 'sdr'");
    assert_refused("/link/receiver/type", "ldpc",
                   "{'code': {'type': 'none', 'k': 8}, 'snr_db': 0, 'receiver': {'type': 'joint_sdr'}}");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_checks_help_at_every_size),
        cmocka_unit_test(the_checks_of_nr_ldpc_help_despite_puncturing_and_repetition),
        cmocka_unit_test(with_one_stream_sdr_is_combining),
        cmocka_unit_test(what_the_relaxation_cannot_do_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
