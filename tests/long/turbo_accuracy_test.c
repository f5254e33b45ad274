/* What the default turbo decoder's shortcuts cost. Links that differ only in the decoder see the same bits, fading and
 * noise, so a few hundred block errors resolve a few thousandths of a dB. */
#include "tests/support/simulate.h"
#include "tests/support/test.h"

typedef struct Case {
    const char *name, *code, *link;
    uint64_t frames;
} Case;

#define RAYLEIGH "'interleaver': 'random', 'channel': {'type': 'rayleigh'}"

static const Case cases[] = {
    {"BPSK, k = 6144", "'k': 6144", "'modulation': 'bpsk'", 2048},
    {"QPSK, k = 40", "'k': 40", "'modulation': 'qpsk'", 200000},
    {"8-PSK, Rician", "'k': 1024, 'n': 2048", "'modulation': '8psk', 'channel': {'type': 'rician', 'k_factor': 4}",
     8192},
    {"256-QAM, Rayleigh, rate 1/3", "'k': 1024", "'modulation': '256qam', " RAYLEIGH, 8192},
    {"256-QAM, Rayleigh, rate 0.93", "'k': 1024, 'n': 1104", "'modulation': '256qam', " RAYLEIGH, 98304},
    {"1024-QAM, Rayleigh, rate 3/4", "'k': 1024, 'n': 1370", "'modulation': '1024qam', " RAYLEIGH, 8192},
    {"64-QAM, rate 0.93", "'k': 1024, 'n': 1104", "'modulation': '64qam'", 8192},
    {"16-QAM, four fades in a frame", "'k': 256, 'n': 384",
     "'modulation': '16qam', 'channel': {'type': 'rayleigh', 'coherence': 24}", 131072},
    {"QPSK, each bit sent 20 times", "'k': 256, 'n': 15600", "'modulation': 'qpsk'", 16384},
    {"log-MAP, BPSK", "'k': 512, 'decoder': 'log_map'", "'modulation': 'bpsk'", 4096},
    {"log-MAP, 256-QAM, Rayleigh, rate 5/6", "'k': 512, 'n': 616, 'decoder': 'log_map'",
     "'modulation': '256qam', " RAYLEIGH, 8192},
    {"4x4 LMMSE-PIC, three passes", "'k': 1024, 'n': 2048, 'iterations': 2",
     "'modulation': '16qam', 'antennas': {'tx': 4, 'rx': 4}, 'receiver': {'type': 'lmmse_pic', 'passes': 3}, " RAYLEIGH,
     8192},
};

static Outcome run(const Case *c, uint64_t frames, const char *decoder, double snr_db)
{
    return simulate(frames, "{'code': {'type': 'lte_turbo', %s, %s}, %s, 'snr_db': %.4f}", c->code, decoder, c->link,
                    snr_db);
}

static double block_errors(const Outcome *outcome)
{
    return (double)outcome->tally.of[COUNT_BLOCK_ERRORS];
}

static double snr_at(const Case *c, double bler)
{
    double low = -24, high = 40;
    while (high - low > 0.01) {
        double middle = (low + high) / 2;
        if (run(c, high - low > 1 ? 64 : c->frames / 8, "'early_stop': true", middle).bler > bler)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* The default decoder, early stop included, against float without one, at a BLER of 0.1. */
static void int16_is_within_three_hundredths_of_a_db_of_float(void **state)
{
    (void)state;
    for (const Case *c = cases; c < cases + COUNT_OF(cases); c++) {
        double snr_db = snr_at(c, 0.1), db_per_neper = (snr_db - snr_at(c, 0.3)) / log(3);
        Outcome fast = run(c, c->frames, "'arithmetic': 'int16'", snr_db);
        Outcome exact = run(c, c->frames, "'arithmetic': 'float', 'early_stop': false", snr_db);
        double loss_db = db_per_neper * log(fast.bler / exact.bler);
        print_message("%-40s %6.2f dB: %5.0f and %5.0f block errors, loss %+.4f dB\n", c->name, snr_db,
                      block_errors(&fast), block_errors(&exact), loss_db);
        assert_between(block_errors(&exact), 100, INFINITY);
        assert_near(loss_db, 0, 0.03);
    }
}

/* At 50 dB, a receiver that ignores the transmitter's noise makes its LLRs some 20,000 times too large. */
static void int16_is_as_good_with_exaggerated_llrs(void **state)
{
    (void)state;
    const char *link =
        "{'code': {'type': 'lte_turbo', 'k': 1024, 'n': 2048, 'arithmetic': '%s'}, 'modulation': '16qam',"
        "'impairments': {'tx_evm_db': %g}, 'receiver': {'type': 'zf'}, 'snr_db': 50}";
    Outcome exact = simulate(16384, link, "float", -6.4);
    print_message("BLER %.4f in float, %.4f in 16 bits\n", exact.bler, simulate(16384, link, "int16", -6.4).bler);
    assert_between(exact.bler, 0.02, 0.5);
    assert_between(simulate(16384, link, "int16", -6.43).bler, 0, exact.bler);
}

/* In the floor, errors are near codewords, on which the constituent decoders can agree for a while. */
static void the_early_stop_adds_no_errors_in_the_floor(void **state)
{
    (void)state;
    static const struct {
        Case link;
        double snr_db;
    } floors[] = {
        {{"QPSK, k = 40", "'k': 40", "'modulation': 'qpsk'", 8000000}, 1.9},
        {{"QPSK, k = 256, rate 1/2", "'k': 256, 'n': 512", "'modulation': 'qpsk'", 2000000}, 3.2},
        {{"QPSK, k = 1024, rate 0.9", "'k': 1024, 'n': 1136", "'modulation': 'qpsk'", 400000}, 8.3},
        {{"BPSK, k = 1024", "'k': 1024", "'modulation': 'bpsk'", 1500000}, -3.55},
        {{"BPSK, k = 6144", "'k': 6144", "'modulation': 'bpsk'", 200000}, -4.1},
        {{"QPSK, k = 40 with CRC-8", "'k': 40, 'crc': '8'", "'modulation': 'qpsk'", 4000000}, 1.9},
    };
    for (size_t i = 0; i < COUNT_OF(floors); i++) {
        const Case *c = &floors[i].link;
        Outcome early = run(c, c->frames, "'early_stop': true", floors[i].snr_db);
        Outcome full = run(c, c->frames, "'early_stop': false", floors[i].snr_db);
        print_message("%-40s BLER %.1e: %5.0f and %5.0f block errors, %.2f iterations\n", c->name, full.bler,
                      block_errors(&early), block_errors(&full),
                      (double)early.tally.of[COUNT_ITERATIONS] / (double)c->frames);
        assert_between(block_errors(&full), 30, INFINITY);
        assert_between(block_errors(&early), 0, block_errors(&full) + sqrt(block_errors(&full)) / 2);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(int16_is_within_three_hundredths_of_a_db_of_float),
        cmocka_unit_test(int16_is_as_good_with_exaggerated_llrs),
        cmocka_unit_test(the_early_stop_adds_no_errors_in_the_floor),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
