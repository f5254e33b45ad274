#include "server/http/jobs.h"

#include "common/clock.h"
#include "server/http/reply.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

enum { JOBS_PER_CALLER = 256, LONG_JOB_MS = 20 };

/* Together, the four threads of libuv's pool. One password at a time also bounds Argon2's memory. */
static const unsigned lane_threads[JOB_LANES] = {[LANE_PASSWORDS] = 1, [LANE_DOCUMENTS] = 2, [LANE_BULK] = 1};

typedef struct Job {
    TAILQ_ENTRY(Job) link;
    uv_work_t work;
    Jobs *jobs;
    Request *request;
    const JobClass *class;
    bool is_running;
    max_align_t state[];
} Job;

typedef TAILQ_HEAD(Lane, Job) Lane;

struct Jobs {
    uv_loop_t *loop;
    Lane lanes[JOB_LANES]; /* in order of arrival */
    unsigned running[JOB_LANES];
    bool is_closing;

    /* One call from a thread into the loop at a time. */
    uv_mutex_t call_turn;
    uv_async_t call_signal;
    uv_sem_t call_posted, call_done;
    void (*call)(void *argument);
    void *call_argument;
};

static const char *asker(const Request *request)
{
    const Caller *caller = request_caller(request);
    return caller->name[0] ? caller->name : request_address(request);
}

static unsigned count_jobs_of(const Lane *lane, const Request *request, bool running_only)
{
    unsigned count = 0;
    for (const Job *job = TAILQ_FIRST(lane); job; job = TAILQ_NEXT(job, link))
        count += (job->is_running || !running_only) && strcmp(asker(job->request), asker(request)) == 0;
    return count;
}

static void clear_state(const JobClass *class, void *state)
{
    if (class->clear)
        class->clear(state);
}

static void refuse(Request *request, unsigned status, const char *detail)
{
    reply_header(request, "Retry-After", "1");
    reply_problem(request, status, "%s", detail);
}

static void run_job(uv_work_t *work)
{
    Job *job = work->data;
    double started = clock_seconds(CLOCK_THREAD_CPUTIME_ID);
    job->class->run(job->state);
    /* A long job has built large trees out of small blocks, which glibc would otherwise keep. */
    if (clock_seconds(CLOCK_THREAD_CPUTIME_ID) - started > LONG_JOB_MS / 1000.0)
        malloc_trim(0);
}

static void finish_job(uv_work_t *work, int status);

/* Others go before `last_served`, so that a long queue of one caller's jobs costs them one job's wait. */
static Job *next_job(const Lane *lane, const char *last_served)
{
    Job *fallback = NULL;
    for (Job *job = TAILQ_FIRST(lane); job; job = TAILQ_NEXT(job, link)) {
        if (job->is_running || count_jobs_of(lane, job->request, true) > 0)
            continue;
        if (strcmp(asker(job->request), last_served) != 0)
            return job;
        if (!fallback)
            fallback = job;
    }
    return fallback;
}

static void start_jobs(Jobs *jobs, JobLane lane, const char *last_served)
{
    for (Job *job; jobs->running[lane] < lane_threads[lane] && (job = next_job(&jobs->lanes[lane], last_served));) {
        job->is_running = true;
        jobs->running[lane]++;
        uv_queue_work(jobs->loop, &job->work, run_job, finish_job);
    }
}

static void finish_job(uv_work_t *work, int status)
{
    (void)status;
    Job *job = work->data;
    JobLane lane = job->class->lane;
    TAILQ_REMOVE(&job->jobs->lanes[lane], job, link);
    job->jobs->running[lane]--;
    start_jobs(job->jobs, lane, asker(job->request));
    job->class->finish(job->state, job->request);
    clear_state(job->class, job->state);
    free(job);
}

void jobs_start(Jobs *jobs, Request *request, const JobClass *class, void *state)
{
    Lane *lane = &jobs->lanes[class->lane];
    Job *job = NULL;
    if (jobs->is_closing)
        refuse(request, 503, "the server is stopping");
    else if (count_jobs_of(lane, request, false) >= JOBS_PER_CALLER)
        refuse(request, 429, "you have reached the limit of 256 requests that wait for their turn");
    else if (!(job = malloc(sizeof *job + class->size)))
        refuse(request, 503, "the server is out of memory");
    if (!job) {
        clear_state(class, state);
        return;
    }
    *job = (Job){.work.data = job, .jobs = jobs, .request = request, .class = class};
    memcpy(job->state, state, class->size);
    TAILQ_INSERT_TAIL(lane, job, link);
    start_jobs(jobs, class->lane, "");
}

static void answer_call(uv_async_t *signal)
{
    Jobs *jobs = signal->data;
    if (uv_sem_trywait(&jobs->call_posted) != 0)
        return;
    jobs->call(jobs->call_argument);
    uv_sem_post(&jobs->call_done);
}

void jobs_call_loop(Jobs *jobs, void (*function)(void *argument), void *argument)
{
    uv_mutex_lock(&jobs->call_turn);
    jobs->call = function;
    jobs->call_argument = argument;
    uv_sem_post(&jobs->call_posted);
    uv_async_send(&jobs->call_signal);
    uv_sem_wait(&jobs->call_done);
    uv_mutex_unlock(&jobs->call_turn);
}

Jobs *jobs_create(uv_loop_t *loop, Error *error)
{
    Jobs *jobs = calloc(1, sizeof *jobs);
    if (!jobs || uv_mutex_init(&jobs->call_turn) || uv_sem_init(&jobs->call_posted, 0) ||
        uv_sem_init(&jobs->call_done, 0) || uv_async_init(loop, &jobs->call_signal, answer_call)) {
        free(jobs);
        error_set(error, "out of memory");
        return NULL;
    }
    jobs->loop = loop;
    jobs->call_signal.data = jobs;
    for (int lane = 0; lane < JOB_LANES; lane++)
        TAILQ_INIT(&jobs->lanes[lane]);
    return jobs;
}

static void refuse_waiting(Lane *lane)
{
    for (Job *job = TAILQ_FIRST(lane), *next; job; job = next) {
        next = TAILQ_NEXT(job, link);
        if (job->is_running)
            continue;
        TAILQ_REMOVE(lane, job, link);
        refuse(job->request, 503, "the server is stopping");
        clear_state(job->class, job->state);
        free(job);
    }
}

static void free_jobs(uv_handle_t *signal)
{
    Jobs *jobs = signal->data;
    uv_mutex_destroy(&jobs->call_turn);
    uv_sem_destroy(&jobs->call_posted);
    uv_sem_destroy(&jobs->call_done);
    free(jobs);
}

void jobs_close(Jobs *jobs)
{
    if (!jobs)
        return;
    jobs->is_closing = true;
    for (int lane = 0; lane < JOB_LANES; lane++)
        refuse_waiting(&jobs->lanes[lane]);
    for (int lane = 0; lane < JOB_LANES; lane++)
        while (jobs->running[lane] > 0)
            uv_run(jobs->loop, UV_RUN_ONCE);
    uv_close((uv_handle_t *)&jobs->call_signal, free_jobs);
}
