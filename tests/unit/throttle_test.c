#include "server/accounts/throttle.h"

#include "tests/support/test.h"

#include <stdio.h>

static int create(void **state)
{
    *state = throttle_create();
    return *state ? 0 : -1;
}

static int destroy(void **state)
{
    throttle_destroy(*state);
    return 0;
}

static void fail_often(Throttle *throttle, const Attempt *attempt, int times)
{
    for (int i = 0; i < times; i++) {
        assert_near(throttle_wait_seconds(throttle, attempt), 0, 0);
        throttle_fail(throttle, attempt);
    }
}

static void locks_one_name_at_one_address_until_the_window_ends(void **state)
{
    fail_often(*state, &(Attempt){"ada", "here", 1000}, THROTTLE_PAIR_FAILURES);
    assert_near(throttle_wait_seconds(*state, &(Attempt){"Ada", "here", 1010}), THROTTLE_WINDOW_SECONDS - 10, 0);
    assert_near(throttle_wait_seconds(*state, &(Attempt){"ada", "there", 1010}), 0, 0);
    assert_near(throttle_wait_seconds(*state, &(Attempt){"bob", "here", 1010}), 0, 0);
    fail_often(*state, &(Attempt){"ada", "here", 1000 + THROTTLE_WINDOW_SECONDS}, THROTTLE_PAIR_FAILURES);
}

static void forgives_typing_errors_after_a_success(void **state)
{
    const Attempt attempt = {"ada", "here", 0};
    fail_often(*state, &attempt, THROTTLE_PAIR_FAILURES - 1);
    throttle_succeed(*state, &attempt);
    fail_often(*state, &attempt, THROTTLE_PAIR_FAILURES);
}

static void limits_one_name_from_many_addresses_and_many_names_from_one(void **state)
{
    for (int i = 0; i < THROTTLE_TOTAL_FAILURES; i++) {
        char varying[16];
        snprintf(varying, sizeof varying, "%d", i);
        fail_often(*state, &(Attempt){"ada", varying, 0}, 1);
        fail_often(*state, &(Attempt){varying, "here", 0}, 1);
    }
    assert_true(throttle_wait_seconds(*state, &(Attempt){"ada", "there", 1}) > 0);
    assert_true(throttle_wait_seconds(*state, &(Attempt){"bob", "here", 1}) > 0);
    assert_near(throttle_wait_seconds(*state, &(Attempt){"bob", "there", 1}), 0, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(locks_one_name_at_one_address_until_the_window_ends, create, destroy),
        cmocka_unit_test_setup_teardown(forgives_typing_errors_after_a_success, create, destroy),
        cmocka_unit_test_setup_teardown(limits_one_name_from_many_addresses_and_many_names_from_one, create, destroy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
