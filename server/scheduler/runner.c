#include "server/scheduler/runner.h"

#include "common/json.h"
#include "schema/spec.h"
#include "server/scheduler/dispatch.h"
#include "worker/executor.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef struct Runner {
    const RunnerOptions *options;
    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t work_is_open;
    pthread_cond_t has_ended;
    Scheduler *scheduler;
    char id[EXPERIMENT_ID_SIZE];
} Runner;

static void wake_threads(void *context)
{
    Runner *runner = context;
    pthread_cond_broadcast(&runner->work_is_open);
}

static bool is_under_way(Runner *runner)
{
    ExperimentAccess access;
    return scheduler_access(runner->scheduler, runner->id, &access, NULL) == VERDICT_OK &&
           (access.state == EXPERIMENT_QUEUED || access.state == EXPERIMENT_RUNNING);
}

static void work_on(Runner *runner, const char *worker_id, Executor *executor, Lease *lease)
{
    Report report;
    bool accepted;
    pthread_mutex_unlock(&runner->mutex);
    executor_run(executor, lease, &report);
    lease_clear(lease);
    pthread_mutex_lock(&runner->mutex);
    dispatch_report(runner->scheduler, worker_id, &report, &accepted, NULL);
    report_clear(&report);
}

static void *work(void *context)
{
    Runner *runner = context;
    Executor executor = {.matrices = runner->options->matrices};
    char worker_id[WORKER_ID_SIZE] = "";
    pthread_mutex_lock(&runner->mutex);
    while (is_under_way(runner)) {
        Lease lease;
        if (dispatch_lease(runner->scheduler, worker_id, &lease, NULL) == VERDICT_NOT_FOUND) {
            if (dispatch_join(runner->scheduler, &(Greeting){.name = "thread"}, worker_id, NULL) != VERDICT_OK)
                scheduler_cancel(runner->scheduler, runner->id, NULL);
        } else if (lease.id) {
            work_on(runner, worker_id, &executor, &lease);
        } else {
            pthread_cond_wait(&runner->work_is_open, &runner->mutex);
        }
    }
    pthread_cond_signal(&runner->has_ended);
    pthread_mutex_unlock(&runner->mutex);
    executor_rest(&executor);
    return NULL;
}

/* Returns whether to go on. The callback runs without the mutex, since it may wait for a terminal. */
static bool show_progress(Runner *runner)
{
    const RunnerOptions *options = runner->options;
    Buffer text = {0};
    scheduler_list(runner->scheduler, &(ExperimentFilter){.viewer = options->owner, .limit = 1}, &text, NULL);
    pthread_mutex_unlock(&runner->mutex);
    cJSON *list = json_parse(buffer_text(&text), text.length, NULL);
    const cJSON *summary = cJSON_GetArrayItem(json_get(list, "experiments"), 0);
    bool goes_on = !summary || options->progress(options->context, summary);
    cJSON_Delete(list);
    buffer_free(&text);
    pthread_mutex_lock(&runner->mutex);
    return goes_on;
}

static void supervise(Runner *runner)
{
    pthread_mutex_lock(&runner->mutex);
    while (is_under_way(runner)) {
        struct timespec until;
        clock_gettime(CLOCK_MONOTONIC, &until);
        long nanoseconds = until.tv_nsec + SCHEDULER_TICK_MS * 1000000L;
        until = (struct timespec){until.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
        pthread_cond_clockwait(&runner->has_ended, &runner->mutex, CLOCK_MONOTONIC, &until);
        scheduler_tick(runner->scheduler);
        if (runner->options->progress && !show_progress(runner))
            scheduler_cancel(runner->scheduler, runner->id, NULL);
    }
    wake_threads(runner);
    pthread_mutex_unlock(&runner->mutex);
}

static bool run_threads(Runner *runner, Error *error)
{
    unsigned wanted = runner->options->threads ? runner->options->threads : 1, started = 0;
    pthread_t *threads = calloc(wanted, sizeof(pthread_t));
    while (threads && started < wanted && pthread_create(&threads[started], NULL, work, runner) == 0)
        started++;
    if (started > 0)
        supervise(runner);
    for (unsigned i = 0; i < started; i++)
        pthread_join(threads[i], NULL);
    free(threads);
    return started > 0 || error_set(error, "cannot start a thread");
}

bool runner_run(Spec *spec, const RunnerOptions *options, Buffer *document, Error *error)
{
    Runner runner = {options, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER, NULL, ""};
    SchedulerOptions setup = {
        .store = store_open(NULL, error), .matrices = options->matrices, .lease_timeout_seconds = INFINITY};
    runner.scheduler = setup.store ? scheduler_create(&setup, error) : NULL;
    bool ok = runner.scheduler != NULL;
    if (ok) {
        dispatch_on_work(runner.scheduler, wake_threads, &runner);
        ok = scheduler_submit(runner.scheduler, options->owner, spec, runner.id, error) == VERDICT_OK &&
             run_threads(&runner, error) &&
             scheduler_document(runner.scheduler, runner.id, document, error) == VERDICT_OK;
    } else {
        spec_destroy(spec);
    }
    scheduler_destroy(runner.scheduler);
    store_close(setup.store);
    return ok;
}
