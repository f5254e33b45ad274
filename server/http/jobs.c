#include "server/http/jobs.h"

#include "server/http/connections.h"
#include "server/http/exchange.h"
#include "server/http/reply.h"

#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

enum { JOBS_PER_CALLER = 256, CLIENT_CHECK_MS = 100 };

typedef struct LaneLimits {
    unsigned threads, threads_per_caller;
} LaneLimits;

/* These limits bound the memory. One backup at a time also bounds the disk space. A caller has two threads for
 * documents, so that a small spec does not wait for a slow one. */
static const LaneLimits lane_limits[JOB_LANES] = {
    [LANE_PASSWORDS] = {1, 1}, [LANE_DOCUMENTS] = {8, 2}, [LANE_BULK] = {8, 1},
    [LANE_BACKUPS] = {1, 1},   [LANE_WORKERS] = {2, 2},   [LANE_STOPS] = {2, 2}};

typedef struct Job {
    TAILQ_ENTRY(Job) link;
    Jobs *jobs;
    Request *request;
    const JobClass *class;
    uint64_t queued_at_ms;
    uv_thread_t thread;
    atomic_bool has_run;
    max_align_t state[];
} Job;

typedef TAILQ_HEAD(JobQueue, Job) JobQueue;

typedef struct Lane {
    JobQueue waiting, running; /* in order of arrival */
    unsigned threads;
} Lane;

struct Jobs {
    uv_loop_t *loop;
    Lane lanes[JOB_LANES];
    uv_timer_t client_check;
    uv_async_t signal; /* a job has run, or a thread has posted a call */
    bool is_closing;

    /* One call from a thread into the loop at a time. */
    uv_mutex_t call_turn;
    uv_sem_t call_posted, call_done;
    void (*call)(void *argument);
    void *call_argument;
};

static const char *caller_key(const Request *request)
{
    return request->caller.name[0] ? request->caller.name : request->address;
}

static unsigned count_jobs_of(const JobQueue *queue, const Request *request)
{
    unsigned count = 0;
    for (const Job *job = TAILQ_FIRST(queue); job; job = TAILQ_NEXT(job, link))
        count += strcmp(caller_key(job->request), caller_key(request)) == 0;
    return count;
}

static void clear_state(const JobClass *class, void *state)
{
    if (class->clear)
        class->clear(state);
}

static void free_job(Job *job)
{
    clear_state(job->class, job->state);
    free(job);
}

static void refuse(Request *request, unsigned status, const char *detail)
{
    reply_header(request, "Retry-After", "1");
    reply_problem(request, status, "%s", detail);
}

static void reply_cancelled(const Jobs *jobs, Request *request)
{
    if (jobs->is_closing)
        refuse(request, 503, "the server is stopping");
    else
        reply_problem(request, STATUS_CLIENT_CLOSED, "the client has disconnected");
}

bool job_proceed(Request *request)
{
    if (request->is_cancelled)
        request->job_stopped_early = true;
    return !request->job_stopped_early;
}

static bool watch_request(void *request)
{
    return job_proceed(request);
}

Watch job_watch(Request *request)
{
    return (Watch){watch_request, request};
}

static void run_job(void *argument)
{
    Job *job = argument;
    reply_hold(job->request);
    job->class->run(job->state);
    job->has_run = true;
    uv_async_send(&job->jobs->signal);
}

/* Other callers go before `last_served`, so that one caller's long queue delays them by one job at most. */
static Job *next_job(const Lane *lane, const char *last_served)
{
    Job *fallback = NULL;
    for (Job *job = TAILQ_FIRST(&lane->waiting); job; job = TAILQ_NEXT(job, link)) {
        if (count_jobs_of(&lane->running, job->request) >= lane_limits[job->class->lane].threads_per_caller)
            continue;
        if (strcmp(caller_key(job->request), last_served) != 0)
            return job;
        if (!fallback)
            fallback = job;
    }
    return fallback;
}

static void start_waiting_jobs(Jobs *jobs, JobLane index, const char *last_served)
{
    Lane *lane = &jobs->lanes[index];
    for (Job *job; lane->threads < lane_limits[index].threads && (job = next_job(lane, last_served));) {
        TAILQ_REMOVE(&lane->waiting, job, link);
        if (uv_thread_create(&job->thread, run_job, job) == 0) {
            TAILQ_INSERT_TAIL(&lane->running, job, link);
            lane->threads++;
        } else {
            refuse(job->request, 503, "the server cannot start another thread");
            free_job(job);
        }
    }
}

static void finish_job(Jobs *jobs, Job *job)
{
    Lane *lane = &jobs->lanes[job->class->lane];
    uv_thread_join(&job->thread);
    TAILQ_REMOVE(&lane->running, job, link);
    lane->threads--;
    start_waiting_jobs(jobs, job->class->lane, caller_key(job->request));
    if (job->request->job_stopped_early) {
        reply_withdraw(job->request);
        reply_cancelled(jobs, job->request);
    } else if (!reply_release(job->request)) {
        job->class->finish(job->state, job->request);
    }
    free_job(job);
}

static void on_signal(uv_async_t *signal)
{
    Jobs *jobs = signal->data;
    if (uv_sem_trywait(&jobs->call_posted) == 0) {
        jobs->call(jobs->call_argument);
        uv_sem_post(&jobs->call_done);
    }
    for (Lane *lane = jobs->lanes; lane < jobs->lanes + JOB_LANES; lane++) {
        for (Job *job = TAILQ_FIRST(&lane->running), *next; job; job = next) {
            next = TAILQ_NEXT(job, link);
            if (job->has_run)
                finish_job(jobs, job);
        }
    }
}

static bool is_unwanted(const Jobs *jobs, const Job *job)
{
    if (job->class->lane == LANE_STOPS)
        return false;
    return jobs->is_closing || (uv_now(jobs->loop) - job->queued_at_ms >= CLIENT_CHECK_MS &&
                                connection_is_lost(connection_of(job->request->connection)));
}

/* Returns whether any job is still running. */
static bool cancel_unwanted_jobs(Jobs *jobs)
{
    bool is_busy = false;
    for (Lane *lane = jobs->lanes; lane < jobs->lanes + JOB_LANES; lane++) {
        for (Job *job = TAILQ_FIRST(&lane->waiting), *next; job; job = next) {
            next = TAILQ_NEXT(job, link);
            if (is_unwanted(jobs, job)) {
                TAILQ_REMOVE(&lane->waiting, job, link);
                reply_cancelled(jobs, job->request);
                free_job(job);
            }
        }
        for (Job *job = TAILQ_FIRST(&lane->running); job; job = TAILQ_NEXT(job, link))
            if (is_unwanted(jobs, job))
                job->request->is_cancelled = true;
        is_busy |= lane->threads > 0;
    }
    return is_busy;
}

static void check_clients(uv_timer_t *timer)
{
    if (!cancel_unwanted_jobs(timer->data))
        uv_timer_stop(timer);
}

bool jobs_would_accept(const Jobs *jobs, const Request *request, JobLane lane)
{
    const Lane *queues = &jobs->lanes[lane];
    /* All the workers of a cluster may share one address. */
    bool is_unlimited = request->route->access == FOR_WORKERS;
    return !jobs->is_closing &&
           (is_unlimited ||
            count_jobs_of(&queues->waiting, request) + count_jobs_of(&queues->running, request) < JOBS_PER_CALLER);
}

void jobs_start(Jobs *jobs, Request *request, const JobClass *class, void *state)
{
    Job *job = NULL;
    if (jobs->is_closing)
        refuse(request, 503, "the server is stopping");
    else if (!jobs_would_accept(jobs, request, class->lane))
        refuse(request, 429, "you have reached the limit of 256 waiting requests");
    else if (!(job = malloc(sizeof *job + class->size)))
        refuse(request, 503, "the server is out of memory");
    if (!job) {
        clear_state(class, state);
        return;
    }
    *job = (Job){.jobs = jobs, .request = request, .class = class, .queued_at_ms = uv_now(jobs->loop)};
    memcpy(job->state, state, class->size);
    TAILQ_INSERT_TAIL(&jobs->lanes[class->lane].waiting, job, link);
    start_waiting_jobs(jobs, class->lane, "");
    if (!uv_is_active((uv_handle_t *)&jobs->client_check))
        uv_timer_start(&jobs->client_check, check_clients, CLIENT_CHECK_MS, CLIENT_CHECK_MS);
}

void jobs_call_loop(Jobs *jobs, void (*function)(void *argument), void *argument)
{
    uv_mutex_lock(&jobs->call_turn);
    jobs->call = function;
    jobs->call_argument = argument;
    uv_sem_post(&jobs->call_posted);
    uv_async_send(&jobs->signal);
    uv_sem_wait(&jobs->call_done);
    uv_mutex_unlock(&jobs->call_turn);
}

Jobs *jobs_create(uv_loop_t *loop, Error *error)
{
    Jobs *jobs = calloc(1, sizeof *jobs);
    if (!jobs || uv_mutex_init(&jobs->call_turn) || uv_sem_init(&jobs->call_posted, 0) ||
        uv_sem_init(&jobs->call_done, 0) || uv_async_init(loop, &jobs->signal, on_signal)) {
        free(jobs);
        error_set(error, "out of memory");
        return NULL;
    }
    jobs->loop = loop;
    uv_timer_init(loop, &jobs->client_check);
    jobs->signal.data = jobs->client_check.data = jobs;
    for (Lane *lane = jobs->lanes; lane < jobs->lanes + JOB_LANES; lane++) {
        TAILQ_INIT(&lane->waiting);
        TAILQ_INIT(&lane->running);
    }
    return jobs;
}

static void free_jobs(uv_handle_t *signal)
{
    Jobs *jobs = signal->data;
    uv_mutex_destroy(&jobs->call_turn);
    uv_sem_destroy(&jobs->call_posted);
    uv_sem_destroy(&jobs->call_done);
    free(jobs);
}

static void close_signal(uv_handle_t *timer)
{
    Jobs *jobs = timer->data;
    uv_close((uv_handle_t *)&jobs->signal, free_jobs);
}

void jobs_close(Jobs *jobs)
{
    if (!jobs)
        return;
    jobs->is_closing = true;
    while (cancel_unwanted_jobs(jobs))
        uv_run(jobs->loop, UV_RUN_ONCE);
    uv_close((uv_handle_t *)&jobs->client_check, close_signal);
}
