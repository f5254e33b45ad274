/* The life of experiments in memory: admitting, saving and ending them. */
#include "server/scheduler/state.h"

#include "common/clock.h"

#include <math.h>
#include <sodium.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_LEASE_TIMEOUT_SECONDS 10.0

double scheduler_now(const Scheduler *scheduler)
{
    const SchedulerOptions *options = &scheduler->options;
    return options->clock_seconds ? options->clock_seconds(options->context) : clock_seconds(CLOCK_MONOTONIC);
}

void scheduler_log(const Scheduler *scheduler, const char *format, ...)
{
    if (!scheduler->options.log)
        return;
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    scheduler->options.log(scheduler->options.context, message);
}

void scheduler_wake(const Scheduler *scheduler)
{
    if (scheduler->wake)
        scheduler->wake(scheduler->wake_context);
}

void scheduler_random_id(char id[EXPERIMENT_ID_SIZE])
{
    uint8_t bytes[EXPERIMENT_ID_SIZE / 2];
    randombytes_buf(bytes, sizeof bytes);
    sodium_bin2hex(id, EXPERIMENT_ID_SIZE, bytes, sizeof bytes);
}

Verdict scheduler_store_verdict(const Scheduler *scheduler)
{
    return store_is_full(scheduler->options.store) ? VERDICT_DISK_FULL : VERDICT_FAILED;
}

Owner *scheduler_owner(Scheduler *scheduler, const char *name, Error *error)
{
    Owner *owner = scheduler->owners;
    while (owner && strcmp(owner->name, name) != 0)
        owner = owner->next;
    if (owner)
        return owner;
    owner = calloc(1, sizeof *owner);
    if (!owner)
        error_set(error, "out of memory");
    if (!owner || !cpu_accounts_read(scheduler->options.store, name, &owner->account, error)) {
        free(owner);
        return NULL;
    }
    snprintf(owner->name, sizeof owner->name, "%s", name);
    owner->next = scheduler->owners;
    scheduler->owners = owner;
    return owner;
}

bool owner_is_over_budget(const Owner *owner)
{
    return owner->account.used_seconds >= owner->account.budget_seconds;
}

Experiment *scheduler_find(const Scheduler *scheduler, const char *id)
{
    Experiment *experiment = scheduler->experiments;
    while (experiment && strcmp(experiment->record.id, id) != 0)
        experiment = experiment->next;
    return experiment;
}

static Spec *load_spec(Store *store, int64_t number, Error *error)
{
    Buffer text = {0};
    Spec *spec =
        experiments_read_part(store, number, PART_SPEC, &text, error) ? spec_load(text.data, text.length, error) : NULL;
    buffer_free(&text);
    return spec;
}

Experiment *scheduler_build(Scheduler *scheduler, const ExperimentRecord *record, Spec *spec, Error *error)
{
    const SchedulerOptions *options = &scheduler->options;
    spec = spec ? spec : load_spec(options->store, record->number, error);
    Experiment *experiment = spec ? experiment_create(record, spec, options->store, options->matrices, error) : NULL;
    if (!experiment)
        return NULL;
    experiment->owner = scheduler_owner(scheduler, record->access.owner, error);
    if (experiment->owner)
        return experiment;
    experiment_destroy(experiment);
    return NULL;
}

void scheduler_admit(Scheduler *scheduler, Experiment *experiment)
{
    Experiment **place = &scheduler->experiments;
    while (*place && (*place)->record.number < experiment->record.number)
        place = &(*place)->next;
    experiment->next = *place;
    *place = experiment;
    experiment->owner->experiments++;
    experiment->waiting_since = scheduler_now(scheduler);
    backlog_make_room(scheduler, experiment);
    scheduler_settle(scheduler);
    scheduler_wake(scheduler);
}

static void take_back_leases(Scheduler *scheduler, const Experiment *experiment)
{
    for (Worker *worker = scheduler->workers; worker && experiment->leases > 0; worker = worker->next)
        if (worker->holding.experiment == experiment)
            dispatch_take_back(scheduler, worker);
}

void scheduler_remove(Scheduler *scheduler, Experiment *experiment)
{
    take_back_leases(scheduler, experiment);
    Experiment **place = &scheduler->experiments;
    while (*place && *place != experiment)
        place = &(*place)->next;
    if (*place) {
        *place = experiment->next;
        experiment->owner->experiments--;
    }
    experiment_destroy(experiment);
}

static void note_saving(Scheduler *scheduler, bool ok, const Error *error)
{
    if (ok && scheduler->figures.saving_fails)
        scheduler_log(scheduler, "results are being saved again");
    else if (!ok && !scheduler->figures.saving_fails)
        scheduler_log(scheduler, "results are held in memory, because they cannot be saved: %s", error->message);
    scheduler->figures.saving_fails = !ok;
    if (!ok)
        scheduler->saving_failure = *error;
}

static bool write_changes(Scheduler *scheduler, Experiment *first, const Experiment *end, Error *error)
{
    for (Experiment *experiment = first; experiment != end; experiment = experiment->next)
        if (experiment->is_unsaved && !experiment_write(experiment, error))
            return false;
    for (const Owner *owner = scheduler->owners; owner; owner = owner->next)
        if (owner->is_unsaved && !cpu_accounts_write(scheduler->options.store, owner->name, &owner->account, error))
            return false;
    return true;
}

bool scheduler_save(Scheduler *scheduler, Experiment *only, Durability durability, Error *error)
{
    Experiment *first = only ? only : scheduler->experiments, *end = only ? only->next : NULL;
    while (first != end && !first->is_unsaved)
        first = first->next;
    if (first == end)
        return true;

    Store *store = scheduler->options.store;
    Error cause;
    bool ok = store_begin(store, durability, &cause) &&
              store_end(store, write_changes(scheduler, first, end, &cause), &cause);
    note_saving(scheduler, ok, &cause);
    if (!ok)
        return error_set(error, "%s", cause.message);
    for (Experiment *experiment = first; experiment != end; experiment = experiment->next)
        experiment_saved(experiment);
    for (Owner *owner = scheduler->owners; owner; owner = owner->next)
        owner->is_unsaved = false;
    return true;
}

static void end_if_due(Scheduler *scheduler, Experiment *experiment)
{
    ExperimentRecord *record = &experiment->record;
    bool has_failed = record->failure.message[0];
    if (!has_failed && experiment->open_curves > 0) {
        if (experiment->stop.max_cpu_seconds > 0 && record->cpu_seconds >= experiment->stop.max_cpu_seconds)
            experiment_cut_short(experiment, STOP_CPU_BUDGET);
        else if (owner_is_over_budget(experiment->owner))
            experiment_cut_short(experiment, STOP_USER_CPU_BUDGET);
        else
            return;
    }
    record->access.state = has_failed ? EXPERIMENT_FAILED : EXPERIMENT_DONE;
    record->finished_at = clock_seconds(CLOCK_REALTIME);
    experiment_touch(experiment);
    take_back_leases(scheduler, experiment);
    if (has_failed) {
        scheduler->figures.experiments_failed++;
        scheduler_log(scheduler, "experiment %s failed: %s", record->id, record->failure.message);
    } else {
        scheduler->figures.experiments_done++;
        scheduler_log(scheduler, "experiment %s is done after %.2f s of CPU time", record->id, record->cpu_seconds);
    }
}

/* While saving fails, only the tick tries again. */
void scheduler_settle(Scheduler *scheduler)
{
    for (Experiment *experiment = scheduler->experiments, *next; experiment; experiment = next) {
        next = experiment->next;
        scheduler->figures.frames_reused += experiment->reused_frames;
        experiment->reused_frames = 0;
        if (experiment_is_under_way(experiment))
            end_if_due(scheduler, experiment);
        if (experiment_is_under_way(experiment))
            continue;
        if (!scheduler->figures.saving_fails)
            scheduler_save(scheduler, experiment, SURVIVES_CRASH, NULL);
        if (!experiment->is_unsaved)
            scheduler_remove(scheduler, experiment);
    }
}

void scheduler_tick(Scheduler *scheduler)
{
    double now = scheduler_now(scheduler);
    dispatch_expire(scheduler, fmax(0, now - scheduler->ticked_at - 1));
    scheduler->ticked_at = now;

    Worker *preempted = grant_find_preemption(scheduler);
    if (preempted)
        dispatch_take_back(scheduler, preempted);

    /* Their documents say whether they are saved, so each attempt is a new revision. */
    for (Experiment *experiment = scheduler->experiments; experiment; experiment = experiment->next)
        experiment->record.access.revision += scheduler->figures.saving_fails && experiment->is_unsaved;
    if (scheduler_save(scheduler, NULL, SURVIVES_CRASH, NULL))
        note_saving(scheduler, true, NULL);
    scheduler_settle(scheduler);
    backlog_refill(scheduler);
}

Scheduler *scheduler_create(const SchedulerOptions *options, Error *error)
{
    Scheduler *scheduler = sodium_init() >= 0 ? calloc(1, sizeof *scheduler) : NULL;
    if (!scheduler) {
        error_set(error, "out of memory");
        return NULL;
    }
    scheduler->options = *options;
    if (!(options->lease_timeout_seconds > 0))
        scheduler->options.lease_timeout_seconds = DEFAULT_LEASE_TIMEOUT_SECONDS;
    scheduler->ticked_at = scheduler_now(scheduler);

    if (backlog_start(scheduler, error))
        return scheduler;
    scheduler_destroy(scheduler);
    return NULL;
}

void scheduler_destroy(Scheduler *scheduler)
{
    if (!scheduler)
        return;
    scheduler->wake = NULL;
    scheduler_save(scheduler, NULL, SURVIVES_POWER_LOSS, NULL);
    while (scheduler->experiments)
        scheduler_remove(scheduler, scheduler->experiments);
    for (Worker *worker; (worker = scheduler->workers); free(worker))
        scheduler->workers = worker->next;
    for (Owner *owner; (owner = scheduler->owners); free(owner))
        scheduler->owners = owner->next;
    free(scheduler);
}
