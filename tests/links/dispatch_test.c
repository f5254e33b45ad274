/* Who gets the workers, and what becomes of their leases. Time is the rig's, so none of this depends on the machine. */
#include "common/json.h"
#include "server/scheduler/overview.h"
#include "tests/support/rig.h"
#include "tests/support/test.h"

#include <limits.h>
#include <string.h>

/* Without errors, so that the frames are all that counts. Seeds differ so that nothing is reused. */
#define CLEAN(seed, stop)                                                                                              \
    "{'seed': " #seed ", 'link': {'code': {'type': 'none', 'k': 8}, 'modulation': 'bpsk'},"                            \
    "'sweep': {'parameter': 'snr_db', 'values': [30, 31]}, 'stop': {" stop "}}"
#define ENDLESS(seed) CLEAN(seed, "'max_frames': 1e14")

#define SECONDS_PER_FRAME 1e-5

static double cpu_seconds(Rig *rig, Id id)
{
    return json_number(rig_read(rig, id), "cpu_seconds", NAN);
}

static bool is_in_state(Rig *rig, Id id, const char *state)
{
    return json_text_is(rig_read(rig, id), "state", state);
}

static void shares_are_equal_between_users_and_then_between_their_experiments(void **state)
{
    Rig *rig = *state;
    Id first = rig_submit(rig, "ada", ENDLESS(1));
    rig_pretend(rig, 4, 30, SECONDS_PER_FRAME);
    double head_start = cpu_seconds(rig, first);
    Id second = rig_submit(rig, "ada", ENDLESS(2)), other = rig_submit(rig, "bob", ENDLESS(3));
    rig_pretend(rig, 4, 30, SECONDS_PER_FRAME);
    assert_near(cpu_seconds(rig, other), 60, 4);
    assert_near(cpu_seconds(rig, second), 30, 3);
    assert_near(cpu_seconds(rig, first) - head_start, 30, 3);
}

static void a_small_job_passes_endless_ones(void **state)
{
    Rig *rig = *state;
    for (int i = 0; i < 20; i++)
        rig_submit(rig, i % 2 ? "ada" : "bob", ENDLESS(1));
    rig_pretend(rig, 1, 5, SECONDS_PER_FRAME);
    Id stranger = rig_submit(rig, "eve", CLEAN(2, "'max_frames': 10000"));
    rig_pretend(rig, 1, 1, SECONDS_PER_FRAME);
    assert_true(is_in_state(rig, stranger, "done"));
    Id own = rig_submit(rig, "ada", CLEAN(3, "'max_frames': 10000"));
    rig_pretend(rig, 1, 2.5, SECONDS_PER_FRAME);
    assert_true(is_in_state(rig, own, "done"));
}

#define SLOW(seed, stop)                                                                                               \
    "{'seed': " #seed ", 'link': {'code': {'type': 'none', 'k': 8}, 'snr_db': 30}, 'stop': {" stop "}}"

static uint64_t frames(Rig *rig, Id id)
{
    return json_count(rig_point(rig_read(rig, id), 0, 0), "frames", 0);
}

/* Returns how long the job took. */
static double run_small_job(Rig *rig, const char *owner, int workers)
{
    double start = rig->now;
    Id id = rig_submit(rig, owner, CLEAN(2, "'max_frames': 1000"));
    while (!is_in_state(rig, id, "done") && rig->now - start < 20)
        rig_pretend(rig, workers, 0.25, SECONDS_PER_FRAME);
    assert_int_equal(scheduler_delete(rig->scheduler, id.text, NULL), OUTCOME_OK);
    return rig->now - start;
}

static void every_small_job_passes_a_slow_lease_which_loses_nothing(void **state)
{
    Rig *rig = *state;
    Id slow = rig_submit(rig, "ada", SLOW(1000, "'max_frames': 64"));
    rig_pretend(rig, 1, 0.25, SECONDS_PER_FRAME);
    for (int job = 0; rig->now < 70; job++)
        assert_between(run_small_job(rig, job % 2 ? "ada" : "bob", 1), 0, 3.5);
    assert_true(is_in_state(rig, slow, "done"));
    assert_near(cpu_seconds(rig, slow), 64, 0.1);
}

static void more_slow_links_than_a_worker_can_hold_all_finish(void **state)
{
    enum { LINKS = WORKER_LEASES + 3 };
    Rig *rig = *state;
    Id slow[LINKS];
    for (int i = 0; i < LINKS; i++) {
        char spec[256];
        snprintf(spec, sizeof spec, SLOW(% d, "'max_frames': 20"), RIG_SLOW_SEED + i);
        slow[i] = rig_submit(rig, "ada", spec);
    }
    while (rig->now < 1.3 * 20 * LINKS) {
        assert_between(run_small_job(rig, "bob", 1), 0, 3.5);
        rig_pretend(rig, 1, 15, SECONDS_PER_FRAME);
    }
    for (int i = 0; i < LINKS; i++)
        assert_true(is_in_state(rig, slow[i], "done"));
}

/* It needs about 570 MiB. */
#define LARGE(seed)                                                                                                    \
    "{'seed': " #seed                                                                                                  \
    ", 'link': {'code': {'type': 'nr_ldpc', 'k': 8448, 'n': 16384}, 'antennas': {'tx': 8, 'rx': 80},"                  \
    "'waveform': {'type': 'ofdm', 'subcarriers': 2048}, 'channel': {'type': 'multipath', 'profile': 'etu'},"           \
    "'csi': {'type': 'pilots', 'frequency_spacing': 8}, 'snr_db': 30}, 'stop': {'max_frames': 20}}"

static void two_large_links_never_share_a_worker(void **state)
{
    Rig *rig = *state;
    Id first = rig_submit(rig, "ada", LARGE(1001));
    rig_pretend(rig, 1, 1, SECONDS_PER_FRAME);
    Id second = rig_submit(rig, "bob", LARGE(1002));
    rig_pretend(rig, 1, 10, SECONDS_PER_FRAME);
    assert_near(cpu_seconds(rig, second), 0, 0);
    assert_between(run_small_job(rig, "eve", 1), 0, 3.5);
    rig_pretend(rig, 1, 32, SECONDS_PER_FRAME);
    assert_true(is_in_state(rig, first, "done") && is_in_state(rig, second, "done"));
}

static void a_slow_lease_is_charged_as_it_runs(void **state)
{
    Rig *rig = *state;
    Id id = rig_submit(rig, "ada", SLOW(1000, "'max_cpu_seconds': 2"));
    rig_pretend(rig, 2, 3, SECONDS_PER_FRAME);
    assert_true(is_in_state(rig, id, "done"));
    assert_between(cpu_seconds(rig, id), 2, 2.5);
    assert_int_equal(scheduler_figures(rig->scheduler).busy_workers, 0);

    CpuAccount account;
    assert_int_equal(scheduler_account(rig->scheduler, "ada", &account, NULL), OUTCOME_OK);
    assert_near(account.used_seconds, cpu_seconds(rig, id), 1e-5);
}

static void a_lease_without_progress_goes_to_another_worker(void **state)
{
    Rig *rig = *state;
    RigWorker *stuck = &rig->workers[1];
    Id id = rig_submit(rig, "ada", CLEAN(1, "'max_frames': 1000"));
    assert_true(rig_lease(rig, stuck));
    int beats = 0;
    while (dispatch_heartbeat(rig->scheduler, stuck->id, &(Heartbeat){stuck->lease.id, 7, 0}) != ORDER_CANCEL) {
        assert_int_equal(frames(rig, id), 0);
        rig_pretend(rig, 1, 1, SECONDS_PER_FRAME);
        assert_in_range(++beats, 1, 12);
    }
    assert_false(rig_lease(rig, stuck));
    rig_pretend(rig, 1, 1, SECONDS_PER_FRAME);
    assert_true(is_in_state(rig, id, "done"));
}

static void a_stall_is_counted_across_turns(void **state)
{
    Rig *rig = *state;
    RigWorker *stuck = &rig->workers[1];
    rig_submit(rig, "ada", CLEAN(1, "'max_frames': 1000"));
    assert_true(rig_lease(rig, stuck));
    LeaseIds suspended = {.ids = {stuck->lease.id}, .count = 1};
    for (int turns = 0;
         dispatch_heartbeat(rig->scheduler, stuck->id, &(Heartbeat){stuck->lease.id, 7, 0}) != ORDER_CANCEL; turns++) {
        assert_in_range(turns, 0, 12);
        Assignment next;
        assert_int_equal(dispatch_lease(rig->scheduler, stuck->id, &suspended, &next, NULL), OUTCOME_OK);
        assert_int_equal(next.resume, stuck->lease.id);
        rig->now += 1;
    }
}

static void an_administrator_stops_what_is_in_memory_and_in_the_store(void **state)
{
    Rig *rig = *state;
    Id running = rig_submit(rig, "ada", ENDLESS(1)), paused = rig_submit(rig, "ada", ENDLESS(2));
    Id other = rig_submit(rig, "bob", ENDLESS(3));
    rig_pretend(rig, 2, 3, SECONDS_PER_FRAME);
    assert_int_equal(scheduler_stop_entry(rig->scheduler, 2, (Stopping){EXPERIMENT_PAUSED, "too slow"}, NULL),
                     OUTCOME_OK);
    uint64_t kept = frames(rig, paused);
    assert_true(kept > 0 && json_text_is(rig_read(rig, paused), "error", "too slow"));

    rig_stop_owner(rig, "ada", EXPERIMENT_CANCELLED);
    assert_true(is_in_state(rig, running, "cancelled") && is_in_state(rig, other, "running"));
    assert_true(json_text_is(rig_point(rig_read(rig, paused), 0, 0), "state", "cancelled"));
    assert_int_equal(frames(rig, paused), kept);
}

static void an_automatic_sweep_says_that_its_budget_cut_it_short(void **state)
{
    Rig *rig = *state;
    Id id = rig_submit(rig, "ada",
                       "{'link': {'code': {'type': 'none', 'k': 20}}, 'sweep': {'parameter': 'snr_db', 'auto': true},"
                       "'stop': {'max_cpu_seconds': 0.002}}");
    rig_work(rig, 1, INT_MAX);
    const cJSON *cut = rig_read(rig, id);
    assert_true(json_text_is(cut, "state", "done") && !rig_point(cut, 0, 0));
    assert_true(json_text_is(json_at(cut, "curves.0"), "stop_reason", "cpu_budget"));
    assert_non_null(strstr(json_text(json_at(cut, "warnings.0"), "detail", ""), "before the automatic sweep"));

    assert_int_equal(rig_extend(rig, id, "{'stop': {'max_cpu_seconds': 1000}}"), OUTCOME_OK);
    rig_work(rig, 1, INT_MAX);
    const cJSON *whole = rig_read(rig, id);
    assert_true(rig_point(whole, 0, 4) && !json_at(whole, "curves.0.stop_reason") && !json_at(whole, "warnings.0"));
}

static void workers_share_a_point_to_its_end(void **state)
{
    Rig *rig = *state;
    Id id = rig_submit(rig, "ada", CLEAN(1, "'max_frames': 400000"));
    rig_pretend(rig, RIG_WORKERS, 8.0 / RIG_WORKERS / 0.9, SECONDS_PER_FRAME);
    assert_true(is_in_state(rig, id, "done"));
    assert_near(cpu_seconds(rig, id), 8, 1e-3);
}

static void progress_and_time_left_are_near_the_truth(void **state)
{
    Rig *rig = *state;
    Id id = rig_submit(rig, "ada", CLEAN(1, "'max_frames': 4000000"));
    assert_true(cJSON_IsNull(json_get(rig_read(rig, id), "seconds_left")));
    rig_pretend(rig, 2, 10, SECONDS_PER_FRAME);
    assert_near(json_number(rig_read(rig, id), "progress", NAN), 0.25, 0.03);
    assert_near(json_number(rig_read(rig, id), "seconds_left", NAN), 30, 3);
}

static void an_experiments_budget_cuts_points_short_and_says_so(void **state)
{
    Rig *rig = *state;
    Id id = rig_submit(rig, "ada", CLEAN(1, "'max_frames': 1e14, 'max_cpu_seconds': 5"));
    rig_pretend(rig, 1, 10, SECONDS_PER_FRAME);
    const cJSON *experiment = rig_read(rig, id), *cut = rig_point(experiment, 0, 0),
                *unbegun = rig_point(experiment, 0, 1);
    assert_true(json_text_is(experiment, "state", "done"));
    assert_between(cpu_seconds(rig, id), 5, 5.1);
    assert_true(json_text_is(cut, "state", "done") && json_text_is(cut, "stop_reason", "cpu_budget"));
    assert_true(json_text_is(unbegun, "state", "skipped") && json_text_is(unbegun, "stop_reason", "cpu_budget"));

    assert_int_equal(rig_extend(rig, id, "{'stop': {'max_cpu_seconds': 7}}"), OUTCOME_OK);
    rig_pretend(rig, 1, 10, SECONDS_PER_FRAME);
    assert_between(cpu_seconds(rig, id), 7, 7.1);
}

static void a_users_budget_outlasts_deletion_and_restart(void **state)
{
    Rig *rig = *state;
    assert_int_equal(scheduler_set_account(rig->scheduler, "ada", &(CpuAccount){0, 3}, NULL), OUTCOME_OK);
    Id id = rig_submit(rig, "ada", ENDLESS(1)), other = rig_submit(rig, "bob", ENDLESS(2));
    rig_pretend(rig, 2, 10, SECONDS_PER_FRAME);
    assert_true(json_text_is(rig_point(rig_read(rig, id), 0, 0), "stop_reason", "user_cpu_budget"));
    assert_true(is_in_state(rig, other, "running"));

    assert_int_equal(scheduler_delete(rig->scheduler, id.text, NULL), OUTCOME_OK);
    rig_restart(rig);
    assert_int_equal(rig_try_submit(rig, "ada", ENDLESS(3), &id), OUTCOME_OVER_BUDGET);
    assert_int_equal(scheduler_set_account(rig->scheduler, "ada", &(CpuAccount){3, NAN}, NULL), OUTCOME_OK);
    assert_int_equal(rig_try_submit(rig, "ada", ENDLESS(3), &id), OUTCOME_OK);
}

static void let_time_pass(Rig *rig, double seconds)
{
    rig_pretend(rig, 0, seconds, 0);
}

static void late_repeated_and_impossible_reports_count_nothing(void **state)
{
    Rig *rig = *state;
    Id id = rig_submit(rig, "ada", ENDLESS(1));
    RigWorker *frozen = &rig->workers[0], *healthy = &rig->workers[1];
    Report report;
    bool accepted;
    assert_true(rig_lease(rig, frozen));
    executor_run(&rig->executor, &frozen->lease, &report);
    let_time_pass(rig, 11);
    assert_true(rig_lease(rig, healthy));
    assert_int_equal(healthy->lease.bounds[0], 0);
    assert_int_equal(dispatch_report(rig->scheduler, frozen->id, &report, &accepted, NULL), OUTCOME_NOT_FOUND);

    report.lease = healthy->lease.id;
    for (int attempt = 0; attempt < 2; attempt++) {
        assert_int_equal(dispatch_report(rig->scheduler, healthy->id, &report, &accepted, NULL), OUTCOME_OK);
        assert_int_equal(accepted, attempt == 0);
    }
    assert_true(rig_lease(rig, healthy));
    report.lease = healthy->lease.id;
    assert_int_equal(dispatch_report(rig->scheduler, healthy->id, &report, &accepted, NULL), OUTCOME_CONFLICT);
    assert_int_equal(json_count(rig_point(rig_read(rig, id), 0, 0), "frames", 0), SLICE_FRAMES);
}

static void a_stalled_server_does_not_blame_its_workers(void **state)
{
    Rig *rig = *state;
    RigWorker *worker = &rig->workers[0];
    rig_submit(rig, "ada", ENDLESS(1));
    assert_true(rig_lease(rig, worker));
    rig->now += 600;
    let_time_pass(rig, 1);
    assert_int_equal(dispatch_heartbeat(rig->scheduler, worker->id, &(Heartbeat){worker->lease.id, 1, 1}),
                     ORDER_CONTINUE);
}

static void work_that_crashes_workers_fails_alone(void **state)
{
    Rig *rig = *state;
    RigWorker *worker = &rig->workers[0];
    Id poison = rig_submit(rig, "ada", ENDLESS(13)), sound = rig_submit(rig, "ada", CLEAN(1, "'max_frames': 5000"));
    int crashes = 0;
    while (rig_lease(rig, worker)) {
        if (worker->lease.seed != 13) {
            rig_finish(rig, worker, 0.1);
            continue;
        }
        dispatch_leave(rig->scheduler, worker->id, "it divided by zero");
        crashes++;
    }
    assert_int_equal(crashes, 3);
    assert_true(is_in_state(rig, sound, "done"));
    const cJSON *failed = rig_read(rig, poison);
    assert_true(json_text_is(failed, "state", "failed") && json_text_is(rig_point(failed, 0, 0), "state", "failed"));
    assert_non_null(strstr(json_text(failed, "error", ""), "it divided by zero (at snr_db = 30"));
}

static void crashes_between_progress_fail_nothing(void **state)
{
    Rig *rig = *state;
    RigWorker *worker = &rig->workers[0];
    Id id = rig_submit(rig, "ada", CLEAN(1, "'max_frames': 5000"));
    for (int lease = 0; rig_lease(rig, worker); lease++) {
        if (lease % 3 == 2)
            rig_finish(rig, worker, 0.001);
        else
            dispatch_leave(rig->scheduler, worker->id, "bad luck");
    }
    assert_true(is_in_state(rig, id, "done"));
}

static void a_flood_of_experiments_waits_in_the_store(void **state)
{
    enum { FLOOD = EXPERIMENTS_AT_ONCE + 20 };
    Rig *rig = *state;
    Id endless = rig_submit(rig, "ada", ENDLESS(1)), ids[FLOOD];
    rig_pretend(rig, 1, 1, SECONDS_PER_FRAME);
    uint64_t counted = frames(rig, endless);
    for (int i = 0; i < FLOOD; i++)
        ids[i] = rig_submit(rig, "ada", CLEAN(2, "'max_frames': 64"));
    rig_restart(rig);
    assert_int_equal(scheduler_figures(rig->scheduler).queued_experiments, FLOOD + 1);
    assert_int_equal(scheduler_figures(rig->scheduler).unfinished_points, 2 * EXPERIMENTS_AT_ONCE);
    assert_true(counted > 0 && frames(rig, endless) == counted);

    rig_stop_owner(rig, "ada", EXPERIMENT_PAUSED);
    assert_false(rig_lease(rig, &rig->workers[0]));
    assert_int_equal(scheduler_resume(rig->scheduler, endless.text, NULL), OUTCOME_OK);
    for (int i = 0; i < FLOOD; i++)
        assert_int_equal(scheduler_resume(rig->scheduler, ids[i].text, NULL), OUTCOME_OK);
    rig_pretend(rig, 2, 5, SECONDS_PER_FRAME);
    for (int i = 0; i < FLOOD; i++)
        assert_true(is_in_state(rig, ids[i], "done"));
    assert_true(is_in_state(rig, endless, "running"));
}

static void the_overview_hides_private_experiments(void **state)
{
    Rig *rig = *state;
    Id id = rig_submit(rig, "ada", ENDLESS(1));
    assert_true(rig_lease(rig, &rig->workers[0]));
    for (int shared = 0; shared < 2; shared++) {
        Buffer text = {0};
        assert_int_equal(scheduler_share(rig->scheduler, id.text, shared, NULL), OUTCOME_OK);
        rig_overview(rig, scheduler_queue_step, "bob", &text);
        rig_overview(rig, scheduler_workers_step, "bob", &text);
        assert_int_equal(strstr(text.data, id.text) || strstr(text.data, "Untitled"), shared);
        buffer_free(&text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(shares_are_equal_between_users_and_then_between_their_experiments),
        rig_test(a_small_job_passes_endless_ones),
        rig_test(every_small_job_passes_a_slow_lease_which_loses_nothing),
        rig_test(more_slow_links_than_a_worker_can_hold_all_finish),
        rig_test(two_large_links_never_share_a_worker),
        rig_test(a_slow_lease_is_charged_as_it_runs),
        rig_test(a_lease_without_progress_goes_to_another_worker),
        rig_test(a_stall_is_counted_across_turns),
        rig_test(an_administrator_stops_what_is_in_memory_and_in_the_store),
        rig_test(an_automatic_sweep_says_that_its_budget_cut_it_short),
        rig_test(workers_share_a_point_to_its_end),
        rig_test(progress_and_time_left_are_near_the_truth),
        rig_test(an_experiments_budget_cuts_points_short_and_says_so),
        rig_test(a_users_budget_outlasts_deletion_and_restart),
        rig_test(late_repeated_and_impossible_reports_count_nothing),
        rig_test(a_stalled_server_does_not_blame_its_workers),
        rig_test(work_that_crashes_workers_fails_alone),
        rig_test(crashes_between_progress_fail_nothing),
        rig_test(a_flood_of_experiments_waits_in_the_store),
        rig_test(the_overview_hides_private_experiments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
