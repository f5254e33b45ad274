#include "server/scheduler/state.h"

#include <math.h>
#include <sodium.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONG_SPEC_BYTES = 256 << 10 };

double state_now(const Scheduler *scheduler)
{
    const SchedulerOptions *options = &scheduler->options;
    return options->clock_seconds ? options->clock_seconds(options->context) : clock_seconds(CLOCK_MONOTONIC);
}

Deadline state_deadline(const Scheduler *scheduler)
{
    return deadline_after(scheduler->options.step_seconds);
}

void state_log(const Scheduler *scheduler, const char *format, ...)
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

void state_wake_workers(const Scheduler *scheduler)
{
    if (scheduler->wake)
        scheduler->wake(scheduler->wake_context);
}

Outcome state_defer(const Scheduler *scheduler)
{
    if (scheduler->options.on_pending)
        scheduler->options.on_pending(scheduler->options.context);
    return OUTCOME_PENDING;
}

void state_note_written_spec(Scheduler *scheduler, size_t bytes)
{
    if (bytes < LONG_SPEC_BYTES || !scheduler->options.on_pending)
        return;
    scheduler->has_used_turn = true;
    state_defer(scheduler);
}

void random_hex(char *text, size_t size)
{
    for (size_t i = 0; i + 1 < size; i++)
        text[i] = "0123456789abcdef"[randombytes_uniform(16)];
    text[size - 1] = '\0';
}

Outcome state_store_outcome(const Scheduler *scheduler)
{
    if (store_is_over_quota(scheduler->options.store))
        return OUTCOME_OVER_BUDGET;
    return store_is_full(scheduler->options.store) ? OUTCOME_DISK_FULL : OUTCOME_FAILED;
}

Owner *state_owner(Scheduler *scheduler, const char *name, Error *error)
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

Outcome owner_check_budget(const Owner *owner, Error *error)
{
    if (!(owner->account.used_seconds >= owner->account.budget_seconds))
        return OUTCOME_OK;
    error_set(error, "your CPU budget of %g s is used up; an administrator can raise it",
              owner->account.budget_seconds);
    return OUTCOME_OVER_BUDGET;
}

double experiment_budget_seconds(const Experiment *experiment)
{
    const CpuAccount *account = &experiment->owner->account;
    double own = experiment->stop.max_cpu_seconds > 0 ? experiment->stop.max_cpu_seconds : INFINITY;
    return fmin(own - experiment->record.cpu_seconds, account->budget_seconds - account->used_seconds);
}

Experiment *state_find(const Scheduler *scheduler, const char *id)
{
    Experiment *experiment = scheduler->experiments;
    while (experiment && strcmp(experiment->record.id, id) != 0)
        experiment = experiment->next;
    return experiment;
}

Outcome state_record(Scheduler *scheduler, const char *id, ExperimentRecord *record, Error *error)
{
    const Experiment *experiment = state_find(scheduler, id);
    if (experiment)
        *record = experiment->record;
    else if (!experiments_find(scheduler->options.store, id, record, error))
        return OUTCOME_FAILED;
    if (record->number != 0)
        return OUTCOME_OK;
    error_set(error, "there is no such experiment");
    return OUTCOME_NOT_FOUND;
}

bool experiment_is_leaving(const Experiment *experiment)
{
    return experiment->is_read_only || experiment->returns_to_backlog || !experiment_is_under_way(experiment);
}

bool state_is_frozen(const Scheduler *scheduler, const char *id)
{
    const Freeze *freeze = scheduler->freezes;
    while (freeze && strcmp(freeze->id, id) != 0)
        freeze = freeze->next;
    return freeze != NULL;
}

bool supplier_may_work(const Supplier *supplier)
{
    return !supplier->record.set_aside[0] && !supplier->is_sick;
}
