#include "worker/watchdog.h"

#include "common/clock.h"
#include "common/json.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <unistd.h>

enum { WATCH_INTERVAL_MS = 100, CALL_TIMEOUT_SECONDS = 3 };

/* A lease that is nearly finished gets this long to end by itself. */
#define CANCEL_GRACE_SECONDS 0.3

typedef struct Duty {
    char worker_id[WORKER_ID_SIZE];
    uint64_t lease_id; /* 0 while idle */
    double heartbeat_seconds;
    double started;
} Duty;

struct Watchdog {
    HttpClient *client;
    void (*end)(void *context, Ending ending);
    void *context;
    int signals;
    int quit;
    bool has_thread;
    pthread_t thread;
    pthread_mutex_t mutex;
    Duty duty; /* under the mutex */
};

static const int crash_signals[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL};

/* Returns whether the server asked for the lease to be dropped. `crash_signal` is 0 for none. */
static bool send_notice(Watchdog *watchdog, const char *path, const Duty *duty, int crash_signal)
{
    char crash[128] = "", body[256];
    if (crash_signal)
        snprintf(crash, sizeof crash, ",\"crash\":\"the worker crashed with signal %d (%s)\"", crash_signal,
                 strsignal(crash_signal));
    snprintf(body, sizeof body, "{\"worker\":\"%s\",\"lease\":%" PRIu64 "%s}", duty->worker_id, duty->lease_id, crash);
    HttpCall call = {"POST", path, NULL, body, strlen(body), CALL_TIMEOUT_SECONDS};
    HttpReply reply;
    bool replied = http_client_call(watchdog->client, &call, &reply, NULL);
    cJSON *answer = replied ? json_parse(buffer_text(&reply.body), reply.body.length, NULL) : NULL;
    bool cancel = json_flag(answer, "cancel", false) || (replied && reply.status == 401);
    cJSON_Delete(answer);
    buffer_free(&reply.body);
    return cancel;
}

static void leave(Watchdog *watchdog, int crash_signal)
{
    if (watchdog->duty.worker_id[0])
        send_notice(watchdog, "/work/leave", &watchdog->duty, crash_signal);
}

/* Hands the signal's number to the watchdog's thread, and ends the process itself if that thread cannot. */
static void on_crash(int signal_number)
{
    sigqueue(getpid(), SIGUSR1, (union sigval){.sival_int = signal_number});
    sleep(CALL_TIMEOUT_SECONDS + 1);
    raise(signal_number);
}

void watchdog_report_crashes(void)
{
    struct sigaction action = {.sa_handler = on_crash, .sa_flags = SA_RESETHAND | SA_NODEFER};
    for (size_t i = 0; i < COUNT_OF(crash_signals); i++)
        sigaction(crash_signals[i], &action, NULL);
}

/* Here and below the mutex is kept, so that the main thread can neither join again nor begin a lease. */
static void obey_signal(Watchdog *watchdog)
{
    struct signalfd_siginfo signal;
    if (read(watchdog->signals, &signal, sizeof signal) != sizeof signal)
        return;
    int crash_signal = signal.ssi_signo == SIGUSR1 && signal.ssi_code == SI_QUEUE ? signal.ssi_int : 0;
    pthread_mutex_lock(&watchdog->mutex);
    leave(watchdog, crash_signal);
    if (crash_signal)
        raise(crash_signal);
    watchdog->end(watchdog->context, ENDING_SIGNAL);
    pthread_mutex_unlock(&watchdog->mutex);
}

static void abandon_lease(Watchdog *watchdog, const Duty *duty)
{
    pthread_mutex_lock(&watchdog->mutex);
    if (watchdog->duty.started == duty->started) {
        leave(watchdog, 0);
        watchdog->end(watchdog->context, ENDING_CANCELLED);
    }
    pthread_mutex_unlock(&watchdog->mutex);
}

static void *watch(void *context)
{
    Watchdog *watchdog = context;
    struct pollfd events[] = {{.fd = watchdog->signals, .events = POLLIN}, {.fd = watchdog->quit, .events = POLLIN}};
    double last_heartbeat = 0, cancelled_start = NAN;
    while (poll(events, COUNT_OF(events), WATCH_INTERVAL_MS) <= 0 || !events[1].revents) {
        if (events[0].revents)
            obey_signal(watchdog);
        pthread_mutex_lock(&watchdog->mutex);
        Duty duty = watchdog->duty;
        pthread_mutex_unlock(&watchdog->mutex);

        double now = clock_seconds(CLOCK_MONOTONIC);
        if (duty.lease_id == 0)
            continue;
        if (duty.started == cancelled_start) {
            if (now - last_heartbeat >= CANCEL_GRACE_SECONDS)
                abandon_lease(watchdog, &duty);
        } else if (now - fmax(duty.started, last_heartbeat) >= duty.heartbeat_seconds) {
            last_heartbeat = now;
            if (send_notice(watchdog, "/work/heartbeat", &duty, 0))
                cancelled_start = duty.started;
        }
    }
    return NULL;
}

static bool start_thread(Watchdog *watchdog, Error *error)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    watchdog->signals = signalfd(-1, &signals, SFD_CLOEXEC);
    watchdog->quit = eventfd(0, EFD_CLOEXEC);
    int cause =
        watchdog->signals < 0 || watchdog->quit < 0 ? errno : pthread_create(&watchdog->thread, NULL, watch, watchdog);
    watchdog->has_thread = cause == 0;
    return watchdog->has_thread || error_set(error, "cannot start a thread: %s", strerror(cause));
}

Watchdog *watchdog_create(const HttpClientOptions *server, void (*end)(void *context, Ending ending), void *context,
                          Error *error)
{
    Watchdog *watchdog = malloc(sizeof *watchdog);
    if (!watchdog) {
        error_set(error, "out of memory");
        return NULL;
    }
    *watchdog =
        (Watchdog){.end = end, .context = context, .signals = -1, .quit = -1, .mutex = PTHREAD_MUTEX_INITIALIZER};
    watchdog->client = http_client_create(server, error);
    if (!watchdog->client || !start_thread(watchdog, error)) {
        watchdog_destroy(watchdog);
        return NULL;
    }
    return watchdog;
}

void watchdog_destroy(Watchdog *watchdog)
{
    if (!watchdog)
        return;
    if (watchdog->has_thread) {
        eventfd_write(watchdog->quit, 1);
        pthread_join(watchdog->thread, NULL);
        leave(watchdog, 0);
    }
    if (watchdog->signals >= 0)
        close(watchdog->signals);
    if (watchdog->quit >= 0)
        close(watchdog->quit);
    http_client_destroy(watchdog->client);
    free(watchdog);
}

void watchdog_set_worker(Watchdog *watchdog, const char *worker_id)
{
    pthread_mutex_lock(&watchdog->mutex);
    snprintf(watchdog->duty.worker_id, WORKER_ID_SIZE, "%s", worker_id);
    pthread_mutex_unlock(&watchdog->mutex);
}

void watchdog_set_lease(Watchdog *watchdog, const Lease *lease)
{
    pthread_mutex_lock(&watchdog->mutex);
    watchdog->duty.lease_id = lease ? lease->id : 0;
    watchdog->duty.heartbeat_seconds = lease ? lease->heartbeat_seconds : 0;
    watchdog->duty.started = clock_seconds(CLOCK_MONOTONIC);
    pthread_mutex_unlock(&watchdog->mutex);
}
