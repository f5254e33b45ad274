#include "server/driver.h"

#include "server/http/reply.h"
#include "server/scheduler/experiment/deadline.h"
#include "server/store/checkpointer.h"
#include "server/store/files.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

typedef struct Waiter {
    STAILQ_ENTRY(Waiter) link;
    Request *request;
    const RetryClass *class;
    max_align_t state[];
} Waiter;

struct Driver {
    Log *log;
    StoreProxy store;
    MatrixAccess matrix_access;
    MatrixLibrary *matrices;
    Scheduler *scheduler;
    uv_timer_t ticker, stepper;
    uv_async_t wake_signal;
    STAILQ_HEAD(, Waiter) waiters;
    size_t waiter_count;
    bool is_waiters_turn;

    /* The scheduler's thread reads matrices and files through the loop. */
    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t call_is_done;
    void (*call)(void *argument);
    void *call_argument;
    bool is_open;
};

void driver_wake(Driver *driver)
{
    pthread_mutex_lock(&driver->mutex);
    if (driver->is_open)
        uv_async_send(&driver->wake_signal);
    pthread_mutex_unlock(&driver->mutex);
}

static void on_pending(void *driver)
{
    driver_wake(driver);
}

static void log_event(void *driver, const char *message)
{
    log_message(((Driver *)driver)->log, message);
}

static bool is_open(void *context)
{
    Driver *driver = context;
    pthread_mutex_lock(&driver->mutex);
    bool result = driver->is_open;
    pthread_mutex_unlock(&driver->mutex);
    return result;
}

/* Once the driver is closed, the function is not called, and the proxy's watch then ends the work. */
static void call_loop(void *context, void (*function)(void *argument), void *argument)
{
    Driver *driver = context;
    pthread_mutex_lock(&driver->mutex);
    driver->call = function;
    driver->call_argument = argument;
    if (driver->is_open)
        uv_async_send(&driver->wake_signal);
    while (driver->call && driver->is_open)
        pthread_cond_wait(&driver->call_is_done, &driver->mutex);
    driver->call = NULL;
    pthread_mutex_unlock(&driver->mutex);
}

static void answer_call(Driver *driver)
{
    pthread_mutex_lock(&driver->mutex);
    if (driver->call)
        driver->call(driver->call_argument);
    driver->call = NULL;
    pthread_cond_signal(&driver->call_is_done);
    pthread_mutex_unlock(&driver->mutex);
}

static void abandon(const RetryClass *class, void *state, Request *request, const char *detail)
{
    if (class->abandon)
        class->abandon(state);
    reply_problem(request, 503, "%s", detail);
}

void driver_retry(Driver *driver, Request *request, const RetryClass *class, void *state)
{
    Waiter *waiter = is_open(driver) ? malloc(sizeof *waiter + class->size) : NULL;
    if (!waiter) {
        abandon(class, state, request, is_open(driver) ? "the server is out of memory" : "the server is stopping");
        return;
    }
    *waiter = (Waiter){.request = request, .class = class};
    memcpy(waiter->state, state, class->size);
    STAILQ_INSERT_TAIL(&driver->waiters, waiter, link);
    driver->waiter_count++;
}

static void serve_first_waiter(Driver *driver)
{
    Waiter *waiter = STAILQ_FIRST(&driver->waiters);
    STAILQ_REMOVE_HEAD(&driver->waiters, link);
    driver->waiter_count--;
    if (is_open(driver) && !request_is_abandoned(waiter->request))
        waiter->class->retry(waiter->state, waiter->request);
    else
        abandon(waiter->class, waiter->state, waiter->request, "the server is stopping, or the client has left");
    free(waiter);
}

/* They take turns: one that must wait again goes to the back. */
static void retry_waiters(Driver *driver, const Deadline *deadline)
{
    size_t left = driver->waiter_count;
    for (; left > 0 && !deadline_has_passed(deadline); left--)
        serve_first_waiter(driver);
    if (left > 0)
        driver_wake(driver);
}

/* If the scheduler's own work uses up the turn, the waiters have the next one to themselves. */
static void on_step(uv_timer_t *stepper)
{
    Driver *driver = stepper->data;
    if (checkpointer_is_busy(driver->store.store)) {
        uv_update_time(stepper->loop);
        uv_timer_start(stepper, on_step, CHECKPOINT_POLL_MS, 0);
        return;
    }
    const Deadline deadline = deadline_after(LOOP_STEP_SECONDS);
    if (driver->is_waiters_turn)
        driver_wake(driver);
    else
        scheduler_work(driver->scheduler);
    driver->is_waiters_turn = !driver->is_waiters_turn && driver->waiter_count > 0 && deadline_has_passed(&deadline);
    retry_waiters(driver, &deadline);
}

/* The timer puts the step after the requests that have arrived meanwhile. */
static void on_wake(uv_async_t *signal)
{
    Driver *driver = signal->data;
    answer_call(driver);
    uv_timer_start(&driver->stepper, on_step, 0, 0);
}

static void on_tick(uv_timer_t *ticker)
{
    scheduler_tick(((Driver *)ticker->data)->scheduler);
}

Driver *driver_create(const DriverOptions *options, Error *error)
{
    Driver *driver = malloc(sizeof *driver);
    if (!driver) {
        error_set(error, "out of memory");
        return NULL;
    }
    const Watch while_open = {is_open, driver};
    *driver = (Driver){
        .log = options->log,
        .store = {.store = options->store, .call_loop = call_loop, .context = driver, .watch = while_open},
        .matrix_access = {.proxy = &driver->store},
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .call_is_done = PTHREAD_COND_INITIALIZER,
    };
    STAILQ_INIT(&driver->waiters);
    driver->matrices = stored_library_create(&driver->matrix_access, error);
    const SchedulerOptions setup = {.store = options->store,
                                    .matrices = driver->matrices,
                                    .lease_timeout_seconds = options->lease_timeout_seconds,
                                    .on_pending = on_pending,
                                    .log = log_event,
                                    .context = driver};
    driver->scheduler = driver->matrices ? scheduler_create(&setup, error) : NULL;
    if (!driver->scheduler || (uv_async_init(options->loop, &driver->wake_signal, on_wake) != 0 &&
                               !error_set(error, "cannot create an event for the scheduler"))) {
        driver_destroy(driver);
        return NULL;
    }
    matrix_library_watch(driver->matrices, while_open);
    uv_timer_init(options->loop, &driver->ticker);
    uv_timer_init(options->loop, &driver->stepper);
    driver->ticker.data = driver->stepper.data = driver->wake_signal.data = driver;
    driver->is_open = true;
    uv_timer_start(&driver->ticker, on_tick, SCHEDULER_TICK_MS, SCHEDULER_TICK_MS);
    driver_wake(driver);
    return driver;
}

Scheduler *driver_scheduler(const Driver *driver)
{
    return driver->scheduler;
}

void driver_close(Driver *driver)
{
    if (!driver)
        return;
    pthread_mutex_lock(&driver->mutex);
    driver->is_open = false;
    pthread_cond_signal(&driver->call_is_done);
    pthread_mutex_unlock(&driver->mutex);
    while (driver->waiter_count > 0)
        serve_first_waiter(driver);
    uv_close((uv_handle_t *)&driver->ticker, NULL);
    uv_close((uv_handle_t *)&driver->stepper, NULL);
    uv_close((uv_handle_t *)&driver->wake_signal, NULL);
}

void driver_destroy(Driver *driver)
{
    if (!driver)
        return;
    scheduler_destroy(driver->scheduler);
    matrix_library_destroy(driver->matrices);
    free(driver);
}
