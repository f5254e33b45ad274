#include "tests/support/simulate.h"
#include "tests/support/test.h"

#define LINK "{'code': {'type': 'nr_polar', 'k': %d, 'n': %d, %s}, 'modulation': 'qpsk', 'ebn0_db': %g}"

static void every_kind_of_rate_matching_has_its_waterfall(void **state)
{
    (void)state;
    const struct {
        int k, n;
        const char *direction;
    } sizes[] = {
        {12, 40, "uplink"},     {19, 300, "uplink"},   {40, 200, "uplink"},
        {100, 200, "uplink"},   {100, 270, "uplink"},  {361, 1088, "uplink"},
        {1706, 2400, "uplink"}, {40, 108, "downlink"}, {140, 864, "downlink"},
    };
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        char direction[32];
        snprintf(direction, sizeof direction, "'direction': '%s'", sizes[i].direction);
        assert_between(simulate(200, LINK, sizes[i].k, sizes[i].n, direction, -2.0).bler, 0.5, 1);
        assert_between(simulate(200, LINK, sizes[i].k, sizes[i].n, direction, 6.5).bler, 0, 0.005);
    }
}

static void longer_lists_help_and_trying_one_first_costs_next_to_nothing(void **state)
{
    (void)state;
    const int list_sizes[] = {1, 2, 8, 32};
    double bler = 1;
    for (size_t i = 0; i < COUNT_OF(list_sizes); i++) {
        char first[64], always[64];
        snprintf(first, sizeof first, "'list_size': %d", list_sizes[i]);
        snprintf(always, sizeof always, "'list_size': %d, 'list_1_first': false", list_sizes[i]);
        Outcome outcome = simulate(1500, LINK, 64, 128, first, 2.0);
        assert_between(outcome.bler, 0.01, 0.8 * bler);
        /* It can even gain: a short list sometimes drops the path that a list of one would have followed. */
        assert_between(outcome.bler - simulate(1500, LINK, 64, 128, always, 2.0).bler, -0.02, 0.002);
        bler = outcome.bler;
    }
}

static void sizes_outside_the_standard_are_refused(void **state)
{
    (void)state;
    assert_refused("/link/code/k", "140", LINK, 141, 400, "'direction': 'downlink'", 0.0);
    assert_refused("/link/code/n", "111", LINK, 100, 110, "'list_size': 1", 0.0);
    assert_refused("/link/code/n", "even", LINK, 400, 1201, "'list_size': 1", 0.0);
    assert_refused("/link/code/n", "8192", LINK, 100, 8193, "'list_size': 1", 0.0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_rate_matching_has_its_waterfall),
        cmocka_unit_test(longer_lists_help_and_trying_one_first_costs_next_to_nothing),
        cmocka_unit_test(sizes_outside_the_standard_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
