/* What an experiment's result is, however it came about. */
#include "common/json.h"
#include "tests/support/rig.h"
#include "tests/support/test.h"

#include <limits.h>
#include <string.h>

#define LINK "'link': {'code': {'type': 'none', 'k': 20}, 'modulation': 'bpsk'}"
#define SWEEP(values) "'sweep': {'parameter': 'snr_db', 'values': [" values "]}"
#define SPEC(values, stop) "{" LINK ", " SWEEP(values) ", 'stop': {" stop "}}"
#define THRESHOLD(precision)                                                                                           \
    "{" LINK ", 'sweep': {'parameter': 'code.k', 'values': [20, 200]},"                                                \
    "'method': {'type': 'threshold', 'target_bler': 0.1, 'precision_db': " precision "}}"
#define AUTOMATIC(rest) "{" LINK ", 'sweep': {'parameter': 'ebn0_db', 'auto': true}" rest "}"

#define assert_text(object, key, expected) assert_string_equal(json_text(object, key, "(none)"), expected)

/* Runs the spec, and leaves nothing behind that a later run could reuse. */
static const cJSON *run_afresh(Rig *rig, const char *spec, int workers)
{
    const cJSON *experiment = rig_run(rig, spec, workers);
    assert_int_equal(json_count(rig_point(experiment, 0, 0), "reused_frames", 0), 0);
    assert_int_equal(scheduler_delete(rig->scheduler, json_text(experiment, "id", ""), NULL), OUTCOME_OK);
    return experiment;
}

static void no_method_depends_on_the_workers(void **state)
{
    static const char *const specs[] = {
        SPEC("9, 2, 8, 5, 7, 10", "'min_bler': 0.01"),
        SPEC("2, 6, 7, 8", "'bit_errors': 300, 'min_ber': 0.001"),
        SPEC("2, 6", "'relative_precision': 0.1"),
        THRESHOLD("0.1"),
        AUTOMATIC(", 'stop': {'block_errors': 20}"),
        "{" LINK ", 'sweep': {'parameter': 'snr_db', 'from': 0, 'to': 12, 'step': 0.1},"
        "'method': {'type': 'analytic'}, 'stop': {'min_ber': 1e-6}}",
    };
    for (size_t i = 0; i < COUNT_OF(specs); i++) {
        const cJSON *alone = run_afresh(*state, specs[i], 1);
        assert_same_points(alone, run_afresh(*state, specs[i], 3));
        assert_same_points(alone, run_afresh(*state, specs[i], RIG_WORKERS));
    }
}

static void min_bler_skips_what_lies_at_a_higher_snr(void **state)
{
    const cJSON *experiment = rig_run(*state, SPEC("9, 2, 8, 7", "'min_bler': 0.01"), RIG_WORKERS);
    assert_text(rig_point(experiment, 0, 0), "state", "skipped");
    assert_text(rig_point(experiment, 0, 0), "stop_reason", "min_bler");
    assert_int_equal(json_count(rig_point(experiment, 0, 0), "frames", 1), 0);
    assert_text(rig_point(experiment, 0, 2), "stop_reason", "block_errors");
    assert_between(json_number(rig_point(experiment, 0, 2), "bler", NAN), 0.002, 0.01);
    assert_int_equal(json_count(experiment, "points_done", 0), 4);
}

static void an_automatic_sweep_ends_on_an_error_floor(void **state)
{
    const cJSON *experiment =
        rig_run(*state,
                "{'link': {'code': {'type': 'none', 'k': 100}, 'modulation': '16qam', 'impairments': {'tx_evm_db': "
                "-16}}, 'sweep': {'parameter': 'snr_db', 'auto': true}}",
                2);
    const cJSON *last = rig_point(experiment, 0, (int)json_count(experiment, "points_done", 0) - 1);
    assert_between(json_number(last, "bler", NAN), 0.1, 0.3);
    assert_between(json_number(last, "x", NAN), 25, 50);
}

static void a_clean_point_ends_exactly_at_max_frames_with_an_upper_bound(void **state)
{
    const cJSON *point = rig_point(rig_run(*state, SPEC("30", "'max_frames': 1001"), 2), 0, 0);
    assert_text(point, "stop_reason", "max_frames");
    assert_int_equal(json_count(point, "frames", 0), 1001);
    assert_int_equal(json_count(point, "bits", 0), 20020);
    assert_near(cJSON_GetArrayItem(json_get(point, "bler_ci"), 1)->valuedouble, 1 - pow(0.025, 1 / 1001.0), 1e-9);
    assert_near(json_number(point, "throughput", NAN), 1, 0);
}

static void extending_equals_asking_at_once(void **state)
{
    static const char *const cases[][3] = {
        {SPEC("4, 6", "'block_errors': 20"), "{'stop': {'block_errors': 200}}", SPEC("4, 6", "'block_errors': 200")},
        {SPEC("6, 7", "'max_frames': 1001"), "{'stop': {'max_frames': 1000000}}", SPEC("6, 7", "")},
        {SPEC("5, 7, 8", "'min_bler': 0.2"), "{'stop': {'min_bler': 0.001}}", SPEC("5, 7, 8", "'min_bler': 0.001")},
        {SPEC("4, 6", ""), "{'sweep': {'values': [7]}}", SPEC("4, 6, 7", "")},
        {THRESHOLD("0.2"), "{'method': {'precision_db': 0.05}}", THRESHOLD("0.05")},
        {AUTOMATIC(", 'stop': {'min_bler': 0.1}"), "{'stop': {'min_bler': 0.01}}",
         AUTOMATIC(", 'stop': {'min_bler': 0.01}")},
    };
    Rig *rig = *state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const cJSON *at_once = run_afresh(rig, cases[i][2], 2);
        Id id = rig_submit(rig, "ada", cases[i][0]);
        rig_work(rig, 3, i % 2 ? INT_MAX : 4);
        assert_int_equal(rig_extend(rig, id, cases[i][1]), OUTCOME_OK);
        rig_work(rig, 3, INT_MAX);
        assert_same_points(at_once, rig_read(rig, id));
        scheduler_delete(rig->scheduler, id.text, NULL);
    }
}

static void extending_runs_only_the_missing_frames_and_takes_none_away(void **state)
{
    Rig *rig = *state;
    Id id = rig_submit(rig, "ada", SPEC("6", "'max_frames': 1001"));
    rig_work(rig, 1, INT_MAX);
    const cJSON *before = rig_read(rig, id);
    assert_int_equal(rig_extend(rig, id, "{'stop': {'block_errors': 2}}"), OUTCOME_CONFLICT);
    assert_non_null(strstr(rig->error.message, "already has 1001 frames"));
    assert_int_equal(rig_extend(rig, id, "{'stop': {'max_frames': 1000}}"), OUTCOME_CONFLICT);
    assert_true(json_equal(before, rig_read(rig, id)));

    assert_int_equal(rig_extend(rig, id, "{'stop': {'max_frames': 2000}}"), OUTCOME_OK);
    assert_true(rig_lease(rig, &rig->workers[0]));
    assert_int_equal(rig->workers[0].lease.bounds[0], 1001);
}

static void pauses_and_restarts_change_nothing(void **state)
{
    static const char *const specs[] = {SPEC("5, 7, 8, 9", "'min_bler': 0.01"), THRESHOLD("0.1"), AUTOMATIC("")};
    Rig *rig = *state;
    for (size_t i = 0; i < COUNT_OF(specs); i++) {
        const cJSON *undisturbed = run_afresh(rig, specs[i], 1);
        Id id = rig_submit(rig, "ada", specs[i]);
        for (int round = 0; round < 3; round++) {
            rig_work(rig, 2, 3);
            assert_int_equal(scheduler_pause(rig->scheduler, id.text, NULL), OUTCOME_OK);
            rig_restart(rig);
            assert_text(rig_read(rig, id), "state", "paused");
            assert_false(rig_lease(rig, &rig->workers[0]));
            assert_int_equal(scheduler_resume(rig->scheduler, id.text, NULL), OUTCOME_OK);
            rig_restart(rig);
        }
        rig_work(rig, 3, INT_MAX);
        assert_same_points(undisturbed, rig_read(rig, id));
    }
}

static void a_cancelled_experiment_keeps_its_counts(void **state)
{
    Rig *rig = *state;
    Id id = rig_submit(rig, "ada", SPEC("0, 30, 31", ""));
    rig_work(rig, 1, 4);
    assert_int_equal(scheduler_pause(rig->scheduler, id.text, NULL), OUTCOME_OK);
    assert_int_equal(scheduler_cancel(rig->scheduler, id.text, NULL), OUTCOME_OK);
    assert_int_equal(scheduler_cancel(rig->scheduler, id.text, NULL), OUTCOME_OK);
    assert_int_equal(scheduler_resume(rig->scheduler, id.text, NULL), OUTCOME_CONFLICT);
    const cJSON *experiment = rig_read(rig, id);
    assert_text(rig_point(experiment, 0, 0), "state", "done");
    assert_text(rig_point(experiment, 0, 1), "state", "cancelled");
    assert_true(json_count(rig_point(experiment, 0, 1), "frames", 0) > 0);
}

static void reused_points_have_a_fresh_runs_counts_and_need_no_worker(void **state)
{
    Rig *rig = *state;
    const cJSON *fresh = run_afresh(rig, SPEC("4, 6", "'block_errors': 30"), 1);
    const cJSON *longer = rig_run(rig, SPEC("6, 5, 4", "'block_errors': 300"), 2);
    Id id = rig_submit(rig, "bob", SPEC("4, 6", "'block_errors': 30"));
    assert_int_equal(scheduler_delete(rig->scheduler, json_text(longer, "id", ""), NULL), OUTCOME_OK);

    const cJSON *reused = rig_read(rig, id), *point = rig_point(reused, 0, 1);
    assert_text(reused, "state", "done");
    assert_same_points(fresh, reused);
    assert_int_equal(json_count(point, "reused_frames", 0), json_count(point, "frames", 1));
    assert_near(json_number(point, "cpu_seconds", NAN), 0, 0);
    assert_text(rig_read(rig, rig_submit(rig, "bob", "{'seed': 2, " LINK ", " SWEEP("4") "}")), "state", "queued");
}

#define TWO_RECEIVERS(rest)                                                                                            \
    "{'link': {'code': {'type': 'none', 'k': 20}, 'modulation': 'qpsk', 'antennas': {'tx': 2, 'rx': 2},"               \
    "'channel': 'rayleigh'}, 'curves': [{'label': 'ep', 'link': {'receiver': 'ep'}}, {'label': 'mmse'}], " rest "}"

/* Makes the store look as if the engine's first version had written it. The ep receiver has been corrected since. */
static void pretend_first_engine(Rig *rig)
{
    static const char *const statements[] = {
        "UPDATE computations SET engine_version = '1'", "UPDATE stored_curves SET engine_version = '1'",
        "UPDATE curve_chunks SET data = CAST(replace(data, '\"engine_version\":\"2\"', "
        "'\"engine_version\":\"1\"') AS BLOB)"};
    scheduler_destroy(rig->scheduler);
    rig->scheduler = NULL;
    for (size_t i = 0; i < COUNT_OF(statements); i++)
        assert_true(store_execute(rig->store, statements[i], NULL, NULL));
    rig_restart(rig);
}

static uint64_t frames_at(const cJSON *experiment, int curve, int point)
{
    return json_count(rig_point(experiment, curve, point), "frames", UINT64_MAX);
}

static void a_correction_restarts_only_the_unfinished_points_of_its_stage(void **state)
{
    Rig *rig = *state;
    Id id = rig_submit(rig, "ada", TWO_RECEIVERS(SWEEP("0, 60")));
    rig_work(rig, 1, 14);
    const cJSON *before = rig_read(rig, id);
    assert_true(frames_at(before, 0, 1) > 0 && frames_at(before, 1, 1) > 0);
    pretend_first_engine(rig);

    const cJSON *after = rig_read(rig, id);
    assert_int_equal(frames_at(after, 0, 0), frames_at(before, 0, 0));
    assert_text(rig_point(after, 0, 0), "engine_version", "1");
    assert_non_null(strstr(json_text(rig_point(after, 0, 0), "correction", ""), "ep receiver"));
    assert_text(json_at(after, "warnings.0"), "kind", "correction");
    assert_int_equal(frames_at(after, 0, 1), 0);
    assert_text(rig_point(after, 0, 1), "engine_version", "2");
    assert_int_equal(frames_at(after, 1, 1), frames_at(before, 1, 1));
    assert_null(json_get(rig_point(after, 1, 0), "correction"));

    const cJSON *copy = rig_read(rig, rig_submit(rig, "bob", TWO_RECEIVERS(SWEEP("0"))));
    assert_int_equal(frames_at(copy, 0, 0), 0);
    assert_int_equal(frames_at(copy, 1, 0), frames_at(before, 1, 0));
}

static void a_finished_result_from_before_a_correction_says_so_until_it_is_extended(void **state)
{
    static const char *const cases[][2] = {
        {TWO_RECEIVERS(SWEEP("0")), "{'stop': {'block_errors': 300}}"},
        {TWO_RECEIVERS("'method': {'type': 'threshold', 'target_bler': 0.3, 'precision_db': 1}"), "{'stop': {}}"},
    };
    Rig *rig = *state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Id id = rig_submit(rig, "ada", cases[i][0]);
        rig_work(rig, 1, INT_MAX);
        assert_null(json_at(rig_read(rig, id), "warnings.0"));
        pretend_first_engine(rig);
        const cJSON *old = rig_read(rig, id);
        assert_true(json_get(rig_point(old, 0, 0), "correction") && !json_get(rig_point(old, 1, 0), "correction"));

        assert_int_equal(rig_extend(rig, id, cases[i][1]), OUTCOME_OK);
        assert_int_equal(frames_at(rig_read(rig, id), 0, 0), 0);
        assert_int_equal(frames_at(rig_read(rig, id), 1, 0), frames_at(old, 1, 0));
        rig_work(rig, 1, INT_MAX);
        assert_null(json_at(rig_read(rig, id), "warnings.0"));
    }
}

static void cancelling_keeps_counts_from_before_a_correction(void **state)
{
    Rig *rig = *state;
    Id id = rig_submit(rig, "ada", TWO_RECEIVERS(SWEEP("60")));
    rig_work(rig, 1, 4);
    assert_int_equal(scheduler_pause(rig->scheduler, id.text, NULL), OUTCOME_OK);
    uint64_t frames = frames_at(rig_read(rig, id), 0, 0);
    pretend_first_engine(rig);
    assert_int_equal(scheduler_cancel(rig->scheduler, id.text, NULL), OUTCOME_OK);
    const cJSON *cancelled = rig_read(rig, id);
    assert_true(frames > 0 && frames_at(cancelled, 0, 0) == frames &&
                json_get(rig_point(cancelled, 0, 0), "correction"));
}

static void a_spec_that_this_version_refuses_keeps_its_curves_and_can_be_cancelled(void **state)
{
    Rig *rig = *state;
    Id ids[] = {rig_submit(rig, "ada", SPEC("30", "")), rig_submit(rig, "ada", SPEC("31", ""))};
    rig_work(rig, 1, 6);
    rig_stop_owner(rig, "ada", EXPERIMENT_PAUSED);
    uint64_t frames = frames_at(rig_read(rig, ids[0]), 0, 0);
    assert_true(
        store_execute(rig->store, "UPDATE experiment_documents SET spec = replace(spec, 'bpsk', 'lost')", NULL, NULL));
    assert_int_equal(scheduler_resume(rig->scheduler, ids[0].text, NULL), OUTCOME_OK);
    assert_int_equal(scheduler_cancel(rig->scheduler, ids[1].text, NULL), OUTCOME_OK);
    assert_text(rig_read(rig, ids[0]), "state", "failed");
    assert_int_equal(frames_at(rig_read(rig, ids[0]), 0, 0), frames);
    assert_text(rig_read(rig, ids[1]), "state", "cancelled");
    assert_non_null(rig_point(rig_read(rig, ids[1]), 0, 0));
}

static void curves_of_many_chunks_are_stored_whole_and_replaced_whole(void **state)
{
    Rig *rig = *state;
    const cJSON *first = rig_run(
        rig,
        "{" LINK ", 'sweep': {'parameter': 'snr_db', 'from': 0, 'to': 1, 'step': 0.001}, 'stop': {'max_frames': 1}}",
        1);
    Id id;
    snprintf(id.text, sizeof id.text, "%s", json_text(first, "id", ""));
    assert_int_equal(rig_extend(rig, id, "{'stop': {}}"), OUTCOME_OK);
    rig_restart(rig);
    assert_same_points(first, rig_read(rig, id));
    assert_int_equal(frames_at(first, 0, 1000), 1);

    Rows rows = store_query(rig->store, "SELECT count(*), count(DISTINCT generation) FROM curve_chunks", NULL);
    assert_true(rows_next(&rows) && row_integer(&rows, 0) > 1 && row_integer(&rows, 1) == 1);
    assert_true(rows_finish(&rows, NULL));
}

static int open_with_shortest_steps(void **state)
{
    rig_open(state);
    ((Rig *)*state)->step_seconds = 1e-9;
    rig_restart(*state);
    return 0;
}

/* The same test again, with all pending work cut into the smallest steps. */
#define stepwise_test(function)                                                                                        \
    {                                                                                                                  \
#function "_in_steps", function, open_with_shortest_steps, rig_close, NULL                                     \
    }

/* Stores one frame without errors, as a version would have that lacked the last two counters. */
static void store_older_history(Rig *rig)
{
    assert_true(
        store_execute(rig->store, "UPDATE computations SET frames = 1, content = x'0701000000000101'", NULL, NULL));
}

static void a_counter_that_an_old_history_lacks_stays_unknown(void **state)
{
    Rig *rig = *state;
    Id id = rig_submit(rig, "ada", SPEC("30", "'max_frames': 1"));
    rig_work(rig, 1, INT_MAX);
    assert_int_equal(json_count(rig_point(rig_read(rig, id), 0, 0), "singular_frames", 1), 0);
    store_older_history(rig);
    static const char *const extensions[] = {"{'stop': {}}", "{'stop': {'max_frames': 500}}", "{'stop': {}}"};
    for (size_t i = 0; i < COUNT_OF(extensions); i++) {
        assert_int_equal(rig_extend(rig, id, extensions[i]), OUTCOME_OK);
        rig_work(rig, 1, INT_MAX);
        const cJSON *point = rig_point(rig_read(rig, id), 0, 0);
        assert_int_equal(json_count(point, "frames", 0), i == 0 ? 1 : 500);
        assert_near(json_number(point, "mean_transmissions", NAN), 1, 0);
        assert_true(cJSON_IsNull(json_get(point, "singular_frames")) &&
                    cJSON_IsNull(json_get(point, "mean_iterations")));
    }
}

static void an_automatic_sweep_spans_the_waterfall(void **state)
{
    static const char *const specs[] = {
        AUTOMATIC(", 'stop': {'block_errors': 30}"),
        AUTOMATIC(", 'stop': {'block_errors': 30}, 'curves': [{'label': 'fading', 'link': {'modulation': '64qam',"
                  "'channel': {'type': 'rayleigh'}}}]"),
        AUTOMATIC(", 'stop': {'block_errors': 30}, 'curves': [{'label': 'one bit', 'link': {'code': {'k': 1}}}]"),
    };
    for (size_t i = 0; i < COUNT_OF(specs); i++) {
        const cJSON *experiment = rig_run(*state, specs[i], 2);
        int points = (int)json_count(experiment, "points", 0);
        assert_in_range(points, 5, 25);
        assert_between(json_number(rig_point(experiment, 0, 0), "bler", NAN), 0.2, 1);
        assert_between(json_number(rig_point(experiment, 0, points - 2), "bler", NAN), 1e-3, 1);
        assert_between(json_number(rig_point(experiment, 0, points - 1), "bler", NAN), 0, 1e-3);
    }
}

static void formulas_go_out_many_to_a_lease(void **state)
{
    Rig *rig = *state;
    Id id = rig_submit(rig, "ada",
                       "{" LINK ", 'sweep': {'parameter': 'snr_db', 'from': 0, 'to': 10, 'step': 0.1},"
                       "'method': {'type': 'analytic'}}");
    rig_work(rig, 1, 3);
    const cJSON *experiment = rig_read(rig, id);
    assert_text(experiment, "state", "done");
    assert_near(json_number(rig_point(experiment, 0, 100), "ber", NAN) / (erfc(sqrt(10)) / 2), 1, 1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(no_method_depends_on_the_workers),
        rig_test(min_bler_skips_what_lies_at_a_higher_snr),
        rig_test(an_automatic_sweep_ends_on_an_error_floor),
        rig_test(a_clean_point_ends_exactly_at_max_frames_with_an_upper_bound),
        rig_test(extending_equals_asking_at_once),
        rig_test(extending_runs_only_the_missing_frames_and_takes_none_away),
        rig_test(pauses_and_restarts_change_nothing),
        rig_test(a_cancelled_experiment_keeps_its_counts),
        rig_test(reused_points_have_a_fresh_runs_counts_and_need_no_worker),
        rig_test(a_correction_restarts_only_the_unfinished_points_of_its_stage),
        rig_test(a_finished_result_from_before_a_correction_says_so_until_it_is_extended),
        rig_test(cancelling_keeps_counts_from_before_a_correction),
        rig_test(a_spec_that_this_version_refuses_keeps_its_curves_and_can_be_cancelled),
        stepwise_test(curves_of_many_chunks_are_stored_whole_and_replaced_whole),
        stepwise_test(no_method_depends_on_the_workers),
        stepwise_test(extending_equals_asking_at_once),
        stepwise_test(pauses_and_restarts_change_nothing),
        stepwise_test(reused_points_have_a_fresh_runs_counts_and_need_no_worker),
        rig_test(a_counter_that_an_old_history_lacks_stays_unknown),
        rig_test(an_automatic_sweep_spans_the_waterfall),
        rig_test(formulas_go_out_many_to_a_lease),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
