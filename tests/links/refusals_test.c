/* Combinations that the chain, the channels and the transmissions refuse. */
#include "tests/support/simulate.h"
#include "tests/support/test.h"

#define OFDM "'waveform': {'type': 'ofdm'}, "

static void each_refusal_names_its_place_and_the_remedy(void **state)
{
    (void)state;
    const struct {
        const char *pointer, *words, *link;
    } cases[] = {
        {"/link/ebn0_db", "not both", "'ebn0_db': 1"},
        {"/link/receiver/passes", "soft output", "'receiver': {'type': 'mmse', 'passes': 2}"},
        {"/link/mcs", "nr_ldpc", "'mcs': {'index': 3}"},
        {"/link/transmission/type", "antennas.tx", "'transmission': {'type': 'alamouti'}"},
        {"/link/transmission/type", "antennas.tx", "'transmission': {'type': 'multi_user'}, 'antennas': {'tx': 4}"},
        {"/link/channel", "k_factor", "'channel': {'type': 'rician'}"},
        {"/link/channel/coherence", "not both",
         "'channel': {'type': 'rayleigh', 'coherence': 2, 'normalised_doppler': 0.1}"},
        {"/link/channel/normalised_doppler", "Doppler cycles",
         "'channel': {'type': 'rayleigh', 'normalised_doppler': 0.5}"},
        {"/link/channel/type", "ofdm", "'channel': {'type': 'multipath', 'profile': 'eva'}"},
        {"/link/channel", "exactly one", OFDM "'channel': {'type': 'multipath'}"},
        {"/link/channel/delay_spread_ns", "needs", OFDM "'channel': {'type': 'multipath', 'profile': 'tdl_a'}"},
        {"/link/channel/delay_spread_ns", "Only",
         OFDM "'channel': {'type': 'multipath', 'profile': 'eva', 'delay_spread_ns': 5}"},
        {"/link/channel/powers", "2 delays and 1",
         OFDM "'channel': {'type': 'multipath', 'delays_ns': [0, 9], 'powers': [1]}"},
        {"/link/channel/powers", "above 0", OFDM "'channel': {'type': 'multipath', 'delays_ns': [0], 'powers': [0]}"},
        {"/link/channel/coherence", "7 channel uses", "'channel': {'type': 'rayleigh'}, 'csi': {'type': 'pilots'}"},
        {"/link/csi/frequency_spacing", "at most", "'csi': {'type': 'pilots', 'frequency_spacing': 2}"},
        {"/link", "1 GiB", "'antennas': {'tx': 16, 'rx': 256}, 'csi': {'type': 'pilots'}"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(cases[i].pointer, cases[i].words, "{'code': {'type': 'none', 'k': 20000}, 'snr_db': 0, %s}",
                       cases[i].link);
}

static void faults_of_several_stages_come_together(void **state)
{
    (void)state;
    const char *const pointers[] = {"/link/code/k", "/link/transmission/type", "/link/channel"};
    for (size_t i = 0; i < COUNT_OF(pointers); i++)
        assert_refused(pointers[i], "",
                       "{'code': {'type': 'lte_turbo', 'k': 1000}, 'snr_db': 0, 'transmission': {'type': 'alamouti'}, "
                       "'channel': {'type': 'rician'}}");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_refusal_names_its_place_and_the_remedy),
        cmocka_unit_test(faults_of_several_stages_come_together),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
