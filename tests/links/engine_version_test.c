/* Stored counts are added to new ones whenever their ENGINE_VERSION is the same, so no frame's outcome may change
 * under one version. These are the fingerprints of the present version, on every instruction set and processor. They
 * say nothing of whether the counts are right. If one changes on purpose, raise ENGINE_VERSION and record them anew. */
#include "common/version.h"
#include "tests/support/simulate.h"
#include "tests/support/test.h"

#define RECORDED_VERSION "1"

#define TURBO "'code': {'type': 'lte_turbo', 'k': 120, 'n': 256}, 'interleaver': 'random', "
#define WIFI "'code': {'type': 'ldpc', 'matrix': 'wifi-648-1of2', 'iterations': 8"
#define FADING(tx, rx) "'antennas': {'tx': " #tx ", 'rx': " #rx "}, 'channel': {'type': 'rayleigh'}, "
#define OFDM "'waveform': {'type': 'ofdm', 'subcarriers': 24}, 'modulation': 'qpsk', "
#define TDL "'channel': {'type': 'multipath', 'profile': 'tdl_d', 'delay_spread_ns': 300, 'doppler_hz': 200}, "
#define ETU "'channel': {'type': 'multipath', 'profile': 'etu'}, "

static const struct {
    uint32_t fingerprint;
    const char *link;
} records[] = {
    {0xCB293C1A,
     "'code': {'type': 'none', 'k': 300}, 'modulation': '8psk', 'channel': {'type': 'rician', 'k_factor': 2, "
     "'coherence': 9}, 'snr_db': 9"},
    {0x52362A69, TURBO "'ebn0_db': 1"},
    {0xC0B4AAC5,
     "'code': {'type': 'lte_turbo', 'k': 64, 'decoder': 'log_map'}, 'modulation': '64qam', 'receiver': {'type': "
     "'mmse', 'demapper': 'exact'}, 'snr_db': 5"},
    {0x910BC67D, WIFI "}, 'ebn0_db': 1.5"},
    {0xBC5E4531, WIFI ", 'decoder': 'min_sum', 'schedule': 'layered'}, 'ebn0_db': 1.5"},
    {0x5E25873A,
     "'code': {'type': 'nr_ldpc', 'k': 200}, 'mcs': {'index': 14}, 'harq': {'type': 'incremental_redundancy', "
     "'max_transmissions': 2}, "
     "'snr_db': 1"},
    {0x734EC49B, "'code': {'type': 'nr_polar', 'k': 64, 'n': 120}, 'ebn0_db': 1"},
    {0x1FD56EA2, "'code': {'type': 'convolutional', 'k': 100}, 'ebn0_db': 1"},
    {0xF2780505,
     TURBO FADING(4, 4) "'modulation': '16qam', 'impairments': {'tx_evm_db': -20}, 'csi': {'type': 'noisy'}, "
                        "'receiver': {'type': 'lmmse_pic', 'passes': 2}, 'snr_db': 11"},
    {0x2F9A1DF7,
     TURBO FADING(2, 2) "'modulation': '16qam', 'transmission': {'type': 'multi_user'}, 'receiver': {'type': "
                        "'interference_aware'}, 'snr_db': 6"},
    {0x2D1D286F, TURBO FADING(2, 2) "'modulation': 'qpsk', 'receiver': {'type': 'ml'}, 'snr_db': 2"},
    {0x596DC7B9, TURBO FADING(3, 3) "'modulation': '16qam', 'receiver': {'type': 'k_best'}, 'snr_db': 9"},
    {0xFFF69750, TURBO FADING(3, 3) "'modulation': '16qam', 'receiver': {'type': 'ep'}, 'snr_db': 9"},
    {0xF7C87C96, "'code': {'type': 'ldpc', 'matrix': 'peg-96-3-6'}, " FADING(
                     4, 4) "'modulation': 'qpsk', 'receiver': {'type': 'joint_sdr', 'passes': 2}, 'snr_db': 3"},
    {0xEA12AC57, TURBO OFDM TDL
     "'antennas': {'tx': 2}, 'transmission': {'type': 'alamouti'}, 'csi': {'type': 'pilots'}, 'snr_db': 1"},
    {0x25E9A070, TURBO OFDM ETU "'impairments': {'frequency_offset': 0.2}, 'snr_db': 4"},
    {0xCD27B716,
     TURBO OFDM ETU "'precoder': {'type': 'lfb_thp', 'codebook_size': 16}, 'receiver': {'type': 'zf'}, 'snr_db': 8"},
};

/* FNV-1a, a counter at a time. */
static uint32_t fingerprint_of(const Tally *tally)
{
    uint32_t hash = 2166136261u;
    for (int counter = 0; counter < COUNTERS; counter++)
        hash = (hash ^ (uint32_t)tally->of[counter]) * 16777619u;
    return hash;
}

static void counts_are_those_of_the_recorded_version(void **state)
{
    (void)state;
    assert_string_equal(ENGINE_VERSION, RECORDED_VERSION);
    const char *const instruction_sets[] = {"baseline", "avx2", "avx512"};
    int changed = 0;
    for (size_t set = 0; set < COUNT_OF(instruction_sets); set++)
        for (size_t i = 0; i < COUNT_OF(records); i++) {
            setenv("WATERFALL_SIMD", instruction_sets[set], 1);
            Outcome outcome = simulate(128, "{%s}", records[i].link);
            assert_true(outcome.bler > 0);
            uint32_t fingerprint = fingerprint_of(&outcome.tally);
            if (fingerprint != records[i].fingerprint) {
                print_error("record %zu is now 0x%08X with %s\n", i, fingerprint, instruction_sets[set]);
                changed++;
            }
        }
    assert_int_equal(changed, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(counts_are_those_of_the_recorded_version)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
