#include "server/scheduler/preparer.h"

#include "common/clock.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

typedef struct Task {
    struct Task *next;
    void *client; /* NULL once it is forgotten */
    Buffer text;
    PreparedSpec *prepared;
    double seconds;
    bool is_finished;
    Error failure;
} Task;

struct Preparer {
    MatrixLibrary *matrices;
    void (*on_finished)(void *context);
    void *context;
    pthread_t thread;
    bool has_thread;

    pthread_mutex_t mutex; /* guards the rest, but for the text, spec and failure of an unfinished task */
    pthread_cond_t has_work;
    Task *tasks; /* newest first */
    Experiment *discarded;
    bool is_stopping;
};

static void unlink_task(Preparer *preparer, const Task *task)
{
    Task **place = &preparer->tasks;
    while (*place != task)
        place = &(*place)->next;
    *place = task->next;
}

static void destroy_task(Task *task)
{
    buffer_free(&task->text);
    prepared_spec_destroy(task->prepared);
    free(task);
}

/* Frees one forgotten task or one discarded experiment, if there is any. It gives up the mutex meanwhile. */
static bool free_one(Preparer *preparer)
{
    Task *task = preparer->tasks;
    while (task && task->client)
        task = task->next;
    Experiment *experiment = task ? NULL : preparer->discarded;
    if (task)
        unlink_task(preparer, task);
    else if (experiment)
        preparer->discarded = experiment->next;
    else
        return false;
    pthread_mutex_unlock(&preparer->mutex);
    if (task)
        destroy_task(task);
    experiment_destroy(experiment);
    pthread_mutex_lock(&preparer->mutex);
    return true;
}

static Task *next_task(const Preparer *preparer)
{
    Task *best = NULL;
    for (Task *task = preparer->tasks; task; task = task->next)
        if (!task->is_finished && (!best || task->seconds < best->seconds))
            best = task;
    return best;
}

/* Returns whether the task is finished. */
static bool take_step(Task *task, MatrixLibrary *matrices)
{
    if (!task->prepared) {
        task->prepared = prepared_spec_load(&task->text, &task->failure);
        buffer_free(&task->text);
    }
    if (task->prepared && !prepared_spec_step(task->prepared, matrices, &task->failure)) {
        prepared_spec_destroy(task->prepared);
        task->prepared = NULL;
    }
    return !task->prepared || prepared_spec_is_complete(task->prepared);
}

static void *run(void *context)
{
    Preparer *preparer = context;
    pthread_mutex_lock(&preparer->mutex);
    while (!preparer->is_stopping) {
        if (free_one(preparer))
            continue;
        Task *task = next_task(preparer);
        if (!task) {
            pthread_cond_wait(&preparer->has_work, &preparer->mutex);
            continue;
        }
        pthread_mutex_unlock(&preparer->mutex);
        double start = clock_seconds(CLOCK_MONOTONIC);
        bool is_finished = take_step(task, preparer->matrices);
        pthread_mutex_lock(&preparer->mutex);
        task->seconds += clock_seconds(CLOCK_MONOTONIC) - start;
        task->is_finished = is_finished;
        if (is_finished && task->client && preparer->on_finished)
            preparer->on_finished(preparer->context);
    }
    pthread_mutex_unlock(&preparer->mutex);
    return NULL;
}

Preparer *preparer_create(MatrixLibrary *matrices, void (*on_finished)(void *context), void *context, Error *error)
{
    Preparer *preparer = malloc(sizeof *preparer);
    if (!preparer) {
        error_set(error, "out of memory");
        return NULL;
    }
    *preparer = (Preparer){.matrices = matrices,
                           .on_finished = on_finished,
                           .context = context,
                           .mutex = PTHREAD_MUTEX_INITIALIZER,
                           .has_work = PTHREAD_COND_INITIALIZER};
    return preparer;
}

void preparer_destroy(Preparer *preparer)
{
    if (!preparer)
        return;
    pthread_mutex_lock(&preparer->mutex);
    preparer->is_stopping = true;
    pthread_cond_signal(&preparer->has_work);
    pthread_mutex_unlock(&preparer->mutex);
    if (preparer->has_thread)
        pthread_join(preparer->thread, NULL);
    pthread_mutex_lock(&preparer->mutex);
    for (Task *task = preparer->tasks; task; task = task->next)
        task->client = NULL;
    while (free_one(preparer))
        continue;
    pthread_mutex_unlock(&preparer->mutex);
    free(preparer);
}

/* Returns 0 or an errno. */
static int start_thread(Preparer *preparer)
{
    int cause = preparer->has_thread ? 0 : pthread_create(&preparer->thread, NULL, run, preparer);
    preparer->has_thread = cause == 0;
    return cause;
}

bool preparer_add(Preparer *preparer, void *client, Buffer *spec_text, Error *error)
{
    int cause = start_thread(preparer);
    Task *task = cause == 0 ? malloc(sizeof *task) : NULL;
    if (!task) {
        buffer_free(spec_text);
        return cause ? error_set(error, "cannot start a thread: %s", strerror(cause))
                     : error_set(error, "out of memory");
    }
    pthread_mutex_lock(&preparer->mutex);
    *task = (Task){.next = preparer->tasks, .client = client, .text = *spec_text};
    preparer->tasks = task;
    pthread_cond_signal(&preparer->has_work);
    pthread_mutex_unlock(&preparer->mutex);
    *spec_text = (Buffer){0};
    return true;
}

void preparer_forget(Preparer *preparer, const void *client)
{
    pthread_mutex_lock(&preparer->mutex);
    Task *task = preparer->tasks;
    while (task && task->client != client)
        task = task->next;
    if (task) {
        task->client = NULL;
        pthread_cond_signal(&preparer->has_work);
    }
    pthread_mutex_unlock(&preparer->mutex);
}

void *preparer_take(Preparer *preparer, PreparedSpec **prepared, Error *error)
{
    pthread_mutex_lock(&preparer->mutex);
    Task *task = preparer->tasks;
    while (task && !(task->is_finished && task->client))
        task = task->next;
    void *client = task ? task->client : NULL;
    if (task) {
        *prepared = task->prepared;
        *error = task->failure;
        task->prepared = NULL;
        unlink_task(preparer, task);
        destroy_task(task);
    }
    pthread_mutex_unlock(&preparer->mutex);
    return client;
}

void preparer_discard(Preparer *preparer, Experiment *experiment)
{
    if (!experiment || start_thread(preparer) != 0) {
        experiment_destroy(experiment);
        return;
    }
    pthread_mutex_lock(&preparer->mutex);
    experiment->next = preparer->discarded;
    preparer->discarded = experiment;
    pthread_cond_signal(&preparer->has_work);
    pthread_mutex_unlock(&preparer->mutex);
}

bool preparer_is_idle(Preparer *preparer)
{
    pthread_mutex_lock(&preparer->mutex);
    const Task *task = preparer->tasks;
    while (task && !task->client)
        task = task->next;
    pthread_mutex_unlock(&preparer->mutex);
    return !task;
}
