/* Workers that fail, and workers that lie: who is set aside, and what becomes of their counts. */
#include "common/json.h"
#include "server/scheduler/overview.h"
#include "server/scheduler/roster.h"
#include "tests/support/rig.h"
#include "tests/support/test.h"

#include <limits.h>
#include <string.h>

#define SWEEP "'sweep': {'parameter': 'snr_db', 'from': 0, 'to': 6, 'step': 0.25}"
#define SPEC(rest) "{'link': {'code': {'type': 'none', 'k': 20}}, " SWEEP ", 'stop': {'block_errors': 3000}" rest "}"
#define SHORT(rest) "{'link': {'code': {'type': 'none', 'k': 20}}, " SWEEP rest "}"
#define FORMULAS                                                                                                       \
    "{'link': {'code': {'type': 'none', 'k': 20}}, 'method': {'type': 'analytic'},"                                    \
    "'sweep': {'parameter': 'snr_db', 'from': 0, 'to': 6, 'step': 0.002}}"
#define UNPORTABLE                                                                                                     \
    "{'link': {'code': {'type': 'none', 'k': 32}, 'modulation': 'qpsk', 'antennas': {'tx': 2, 'rx': 2},"               \
    "'waveform': {'type': 'ofdm', 'subcarriers': 8}, 'channel': 'rayleigh',"                                           \
    "'impairments': {'frequency_offset': [[0.1, 0.3], [0.2, 0]]}, 'receiver': {'frequency_offset': 'correct'}},"       \
    "'sweep': {'parameter': 'snr_db', 'from': 0, 'to': 4, 'step': 0.1}, 'stop': {'block_errors': 500}}"

static void fail_lease(Report *report)
{
    report->failed = true;
    error_set(&report->failure, "There is not enough memory.");
}

static void hide_errors(Report *report)
{
    for (Tally *tally = report->tallies; tally < report->tallies + report->segments; tally++)
        tally->of[COUNT_BLOCK_ERRORS] = tally->of[COUNT_BIT_ERRORS] = tally->of[COUNT_BIT_ERRORS_SQUARED] = 0;
}

/* The smallest plausible lie: one frame has one wrong bit before decoding less. */
static void miscount(Report *report)
{
    uint64_t *count = &report->tallies[report->segments - 1].of[COUNT_RAW_BIT_ERRORS];
    *count = *count > 0 ? *count - 1 : 1;
}

static void halve_rates(Report *report)
{
    for (cJSON *fields = report->results->child; fields; fields = fields->next)
        require(json_set_number(fields, "ber", json_number(fields, "ber", 0) / 2));
}

static void make_own(Rig *rig, int worker)
{
    snprintf(rig->workers[worker].greeting.pool_key, POOL_KEY_SIZE, "%s", dispatch_pool_key(rig->scheduler));
}

static const cJSON *entry_of(Rig *rig, int worker)
{
    Buffer text = {0};
    rig_overview(rig, scheduler_workers_step, "ada", &text);
    cJSON *list = json_parse(text.data, text.length, NULL);
    require(json_push(rig->documents, list));
    buffer_free(&text);
    const cJSON *entry = json_get(list, "workers")->child;
    while (entry && !json_text_is(entry, "id", rig->workers[worker].id))
        entry = entry->next;
    require(entry);
    return entry;
}

/* `expected` has an x for each worker that is set aside, and a dot for each other one. */
static void assert_set_aside(Rig *rig, const char *expected)
{
    char actual[RIG_WORKERS + 1] = "";
    for (int i = 0; expected[i]; i++)
        actual[i] = json_text_is(entry_of(rig, i), "state", "set_aside") ? 'x' : '.';
    assert_string_equal(actual, expected);
}

static const cJSON *honest_run(Rig *rig, const char *spec)
{
    const cJSON *experiment = rig_run(rig, spec, 1);
    assert_int_equal(scheduler_delete(rig->scheduler, json_text(experiment, "id", ""), NULL), OUTCOME_OK);
    while (experiments_have_deleted(rig->store))
        assert_true(experiments_purge(rig->store, &(bool){false}, NULL));
    rig_restart(rig);
    return experiment;
}

static void a_sick_worker_fails_no_experiment_and_is_set_aside_for_a_while(void **state)
{
    Rig *rig = *state;
    const cJSON *expected = honest_run(rig, SHORT(""));
    rig->workers[1].tamper = fail_lease;
    assert_same_points(expected, rig_run(rig, SHORT(""), 2));
    assert_set_aside(rig, ".x");

    rig_pretend(rig, 2, 601, 0);
    assert_set_aside(rig, "..");
}

static void several_sick_workers_of_one_host_fail_no_experiment(void **state)
{
    Rig *rig = *state;
    strcpy(rig->workers[5].greeting.host, "healthy");
    for (int i = 0; i < 5; i++)
        rig->workers[i].tamper = fail_lease;
    rig_run(rig, SHORT(""), 6);
    assert_false(json_text_is(entry_of(rig, 5), "state", "set_aside"));
}

static void a_worker_that_keeps_crashing_and_restarting_is_set_aside(void **state)
{
    Rig *rig = *state;
    RigWorker *healthy = &rig->workers[0], *crashing = &rig->workers[1];
    crashing->greeting = healthy->greeting;
    assert_false(rig_lease(rig, healthy));
    Id id = rig_submit(rig, "ada", SHORT(""));
    int crashes = 0;
    do {
        crashing->greeting.pid++;
        rig->now += 0.1;
        if (rig_lease(rig, crashing)) {
            dispatch_leave(rig->scheduler, crashing->id, "illegal instruction");
            crashes++;
        } else {
            dispatch_leave(rig->scheduler, crashing->id, NULL);
        }
        if (rig_lease(rig, healthy))
            rig_finish(rig, healthy, 0.01);
    } while (json_text_is(rig_read(rig, id), "state", "running"));
    assert_true(json_text_is(rig_read(rig, id), "state", "done"));
    assert_in_range(crashes, 2, 4);
    assert_set_aside(rig, ".");
}

static void work_that_fails_everywhere_is_not_the_workers_fault(void **state)
{
    Rig *rig = *state;
    for (int i = 0; i < RIG_WORKERS; i++)
        rig->workers[i].tamper = fail_lease;
    Id id = rig_submit(rig, "ada", SHORT(""));
    rig_work(rig, RIG_WORKERS, 1000);
    const cJSON *failed = rig_read(rig, id);
    assert_true(json_text_is(failed, "state", "failed"));
    assert_non_null(strstr(json_text(failed, "error", ""), "the last on worker rig-"));
    assert_set_aside(rig, "........");
}

static void audits_reach_every_worker_and_take_at_most_a_fiftieth_of_the_time(void **state)
{
    Rig *rig = *state;
    rig_submit(rig, "ada", "{'link': {'code': {'type': 'none', 'k': 8}, 'snr_db': 30}, 'stop': {'max_frames': 1e14}}");
    for (int step = 0; step < 20; step++) {
        rig_pretend(rig, 4, 10, 1e-5);
        SchedulerFigures figures = scheduler_figures(rig->scheduler);
        assert_between(figures.audit_cpu_seconds / figures.cpu_seconds, step == 19 ? 0.01 : 0, 0.02);
    }
    for (int i = 0; i < 4; i++)
        assert_in_range(json_count(entry_of(rig, i), "audits", 0), 4, 100);
    assert_set_aside(rig, "....");
}

static void a_third_opinion_finds_the_liar_and_its_counts_are_replaced(void **state)
{
    Rig *rig = *state;
    const cJSON *expected = honest_run(rig, SPEC(""));
    rig->workers[1].tamper = miscount;
    assert_same_points(expected, rig_run(rig, SPEC(""), 3));
    assert_set_aside(rig, ".x.");

    /* It stays aside when the server restarts, and when it does. */
    rig_restart(rig);
    rig->workers[1].greeting.pid = 99;
    rig_submit(rig, "ada", SHORT(", 'seed': 2"));
    assert_false(rig_lease(rig, &rig->workers[1]));
    assert_int_equal(roster_readmit(rig->scheduler, rig->workers[1].id, NULL), OUTCOME_OK);
    assert_true(rig_lease(rig, &rig->workers[1]));
}

static void the_servers_own_worker_outweighs_two_liars(void **state)
{
    Rig *rig = *state;
    const cJSON *expected = honest_run(rig, SPEC(""));
    make_own(rig, 0);
    rig->workers[1].tamper = rig->workers[2].tamper = miscount;
    assert_same_points(expected, rig_run(rig, SPEC(""), 3));
    assert_set_aside(rig, ".xx");
}

static void a_dispute_between_two_strangers_waits_for_a_third(void **state)
{
    Rig *rig = *state;
    const cJSON *expected = honest_run(rig, SPEC(""));
    rig->workers[1].tamper = miscount;
    rig_run(rig, SPEC(""), 2);
    assert_set_aside(rig, "..");
    assert_true(json_flag(entry_of(rig, 1), "disputed", false));

    Id copy = rig_submit(rig, "bob", SPEC(""));
    assert_int_equal(json_count(rig_point(rig_read(rig, copy), 0, 0), "frames", 1), 0);
    rig_work(rig, 3, INT_MAX);
    assert_set_aside(rig, ".x.");
    assert_same_points(expected, rig_read(rig, copy));
    assert_false(json_flag(entry_of(rig, 0), "disputed", true));
}

static bool is_warned_of_dispute(Rig *rig, Id id)
{
    return json_text_is(json_at(rig_read(rig, id), "warnings.0"), "kind", "disputed");
}

static void an_undecided_dispute_warns_and_outlasts_a_restart(void **state)
{
    Rig *rig = *state;
    RigWorker *liar = &rig->workers[1];
    liar->tamper = miscount;
    Id earlier = rig_submit(rig, "ada", SHORT(", 'seed': 2"));
    while (rig_lease(rig, liar))
        rig_finish(rig, liar, 1e-6);
    assert_false(is_warned_of_dispute(rig, earlier));
    Id during = rig_submit(rig, "ada", SPEC(""));
    rig_work(rig, 2, INT_MAX);
    assert_true(is_warned_of_dispute(rig, earlier));
    assert_true(is_warned_of_dispute(rig, during));

    rig_restart(rig);
    assert_true(is_warned_of_dispute(rig, during));
    Id copy = rig_submit(rig, "bob", SPEC(""));
    assert_int_equal(json_count(rig_point(rig_read(rig, copy), 0, 0), "frames", 1), 0);

    double revision = json_number(rig_read(rig, during), "revision", NAN);
    assert_int_equal(roster_readmit(rig->scheduler, "rig-0", NULL), OUTCOME_OK);
    assert_true(is_warned_of_dispute(rig, during));
    assert_int_equal(roster_readmit(rig->scheduler, "rig-1", NULL), OUTCOME_OK);
    assert_false(is_warned_of_dispute(rig, during));
    assert_true(json_number(rig_read(rig, during), "revision", NAN) > revision);
}

static void a_point_that_is_not_portable_may_differ_a_little_but_not_grossly(void **state)
{
    Rig *rig = *state;
    rig->workers[1].tamper = miscount;
    rig->workers[2].tamper = hide_errors;
    assert_false(json_flag(rig_point(rig_run(rig, UNPORTABLE, 3), 0, 0), "portable", true));
    assert_set_aside(rig, "..x");
    assert_true(json_count(entry_of(rig, 1), "audits", 0) > 0);
}

static void formulas_are_audited_too(void **state)
{
    Rig *rig = *state;
    const cJSON *expected = honest_run(rig, FORMULAS);
    rig->workers[2].tamper = halve_rates;
    Id id = rig_submit(rig, "ada", FORMULAS);
    for (bool has_worked = true; has_worked;) {
        has_worked = false;
        for (RigWorker *worker = rig->workers; worker < rig->workers + 3; worker++)
            if (rig_lease(rig, worker)) {
                rig_finish(rig, worker, 0.1 * cJSON_GetArraySize(worker->lease.links));
                has_worked = true;
            }
    }
    assert_set_aside(rig, "..x");
    assert_same_points(expected, rig_read(rig, id));
}

static void everything_from_one_worker_is_recomputed_copies_included(void **state)
{
    Rig *rig = *state;
    const cJSON *expected = honest_run(rig, SHORT(""));
    Id clean = rig_submit(rig, "eve", SHORT(", 'seed': 2"));
    rig_work(rig, 1, INT_MAX);
    double revision = json_number(rig_read(rig, clean), "revision", NAN);
    rig_restart(rig);

    /* The liar works alone, so no audit can catch it. Its experiment is then deleted, and only copies are left. */
    RigWorker *liar = &rig->workers[1];
    liar->tamper = miscount;
    Id original = rig_submit(rig, "ada", SHORT(""));
    while (rig_lease(rig, liar))
        rig_finish(rig, liar, 1e-6);
    Id copy = rig_submit(rig, "bob", SHORT(""));
    Id paused = rig_submit(rig, "bob", SHORT(", 'stop': {'block_errors': 9999}"));
    assert_int_equal(scheduler_pause(rig->scheduler, paused.text, NULL), OUTCOME_OK);
    assert_true(json_count(rig_point(rig_read(rig, paused), 0, 0), "frames", 0) > 0);
    assert_int_equal(scheduler_delete(rig->scheduler, original.text, NULL), OUTCOME_OK);
    rig->step_seconds = 1e-9;
    rig_restart(rig);

    assert_int_equal(roster_recompute(rig->scheduler, "nobody", "asked", NULL), OUTCOME_NOT_FOUND);
    assert_int_equal(roster_recompute(rig->scheduler, "rig-1", "asked", NULL), OUTCOME_OK);
    rig_restart(rig);
    assert_true(json_text_is(rig_read(rig, copy), "state", "queued"));
    assert_true(json_text_is(rig_read(rig, paused), "state", "paused"));
    assert_int_equal(json_count(rig_point(rig_read(rig, paused), 0, 0), "frames", 1), 0);
    rig_work(rig, 2, INT_MAX);
    assert_same_points(expected, rig_read(rig, copy));
    assert_near(json_number(rig_read(rig, clean), "revision", NAN), revision, 0);
}

static void recomputing_keeps_the_frames_before_the_workers_first_and_refunds_the_rest(void **state)
{
    Rig *rig = *state;
    Id id = rig_submit(rig, "ada", "{'link': {'code': {'type': 'none', 'k': 8}, 'snr_db': 30}}");
    for (int lease = 0; lease < 6; lease++) {
        RigWorker *worker = &rig->workers[lease == 2];
        assert_true(rig_lease(rig, worker));
        uint64_t frames = worker->lease.bounds[worker->lease.segments] - worker->lease.bounds[0];
        rig_finish(rig, worker, 1e-4 * (double)frames);
    }
    uint64_t before = json_count(rig_point(rig_read(rig, id), 0, 0), "frames", 0);
    assert_int_equal(roster_recompute(rig->scheduler, rig->workers[1].id, "asked", NULL), OUTCOME_OK);
    const cJSON *after = rig_read(rig, id);
    uint64_t kept = json_count(rig_point(after, 0, 0), "frames", 0);
    assert_in_range(kept, SLICE_FRAMES, before / 2);
    assert_near(json_number(after, "cpu_seconds", NAN), 1e-4 * (double)kept, 1e-5);
}

static void a_finished_experiment_warns_of_a_liars_counts_until_they_are_replaced(void **state)
{
    Rig *rig = *state;
    const cJSON *expected = honest_run(rig, SHORT(""));
    RigWorker *liar = &rig->workers[0];
    liar->tamper = miscount;
    Id id = rig_submit(rig, "ada", SHORT(""));
    rig_work(rig, 1, INT_MAX);
    assert_null(json_at(rig_read(rig, id), "warnings.0"));

    rig_run(rig, SPEC(", 'seed': 2"), 3);
    assert_set_aside(rig, "x..");
    const cJSON *warning = json_at(rig_read(rig, id), "warnings.0");
    assert_true(json_text_is(warning, "kind", "distrusted") && strstr(json_text(warning, "detail", ""), "rig-0"));
    assert_int_equal(json_count(rig_point(rig_run(rig, SHORT(""), 3), 0, 0), "reused_frames", 1), 0);

    assert_int_equal(rig_extend(rig, id, "{'stop': {}}"), OUTCOME_OK);
    rig_work(rig, 3, INT_MAX);
    assert_null(json_at(rig_read(rig, id), "warnings.0"));
    assert_same_points(expected, rig_read(rig, id));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(a_sick_worker_fails_no_experiment_and_is_set_aside_for_a_while),
        rig_test(several_sick_workers_of_one_host_fail_no_experiment),
        rig_test(a_worker_that_keeps_crashing_and_restarting_is_set_aside),
        rig_test(work_that_fails_everywhere_is_not_the_workers_fault),
        rig_test(audits_reach_every_worker_and_take_at_most_a_fiftieth_of_the_time),
        rig_test(a_third_opinion_finds_the_liar_and_its_counts_are_replaced),
        rig_test(the_servers_own_worker_outweighs_two_liars),
        rig_test(a_dispute_between_two_strangers_waits_for_a_third),
        rig_test(an_undecided_dispute_warns_and_outlasts_a_restart),
        rig_test(a_point_that_is_not_portable_may_differ_a_little_but_not_grossly),
        rig_test(formulas_are_audited_too),
        rig_test(everything_from_one_worker_is_recomputed_copies_included),
        rig_test(recomputing_keeps_the_frames_before_the_workers_first_and_refunds_the_rest),
        rig_test(a_finished_experiment_warns_of_a_liars_counts_until_they_are_replaced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
