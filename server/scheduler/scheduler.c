/* Creating the scheduler, and the work that it does by itself. */
#include "server/scheduler/scheduler.h"

#include "server/scheduler/audits.h"
#include "server/scheduler/leases.h"
#include "server/scheduler/lifecycle.h"
#include "server/scheduler/plugin_work.h"
#include "server/scheduler/preparer.h"
#include "server/scheduler/saving.h"
#include "server/scheduler/standing.h"
#include "server/scheduler/tracing.h"

#include <math.h>
#include <sodium.h>
#include <stdlib.h>

#define DEFAULT_LEASE_TIMEOUT_SECONDS 10.0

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
    if (!(options->step_seconds > 0))
        scheduler->options.step_seconds = LOOP_STEP_SECONDS;
    scheduler->source.store = options->store;
    scheduler->ticked_at = scheduler->totals_saved_at = state_now(scheduler);
    random_hex(scheduler->pool_key, sizeof scheduler->pool_key);
    plugin_work_review(scheduler);

    scheduler->preparer = preparer_create(options->matrices, options->on_pending, options->context, error);
    if (scheduler->preparer && standing_read_suspects(scheduler, error) && lifecycle_find_backlogs(scheduler, error))
        return scheduler;
    scheduler_destroy(scheduler);
    return NULL;
}

void scheduler_destroy(Scheduler *scheduler)
{
    if (!scheduler)
        return;
    scheduler->wake = NULL;
    scheduler->options.on_pending = NULL;
    Deadline never = deadline_after(INFINITY);
    standing_flush_totals(scheduler);
    saving_save(scheduler, NULL, SURVIVES_POWER_LOSS, &never, NULL);
    while (scheduler->experiments)
        lifecycle_remove(scheduler, scheduler->experiments);
    for (Worker *worker; (worker = scheduler->workers); free(worker)) {
        leases_take_back_worker(scheduler, worker);
        scheduler->workers = worker->next;
    }
    audits_free(scheduler);
    for (Supplier *supplier; (supplier = scheduler->suppliers); free(supplier))
        scheduler->suppliers = supplier->next;
    for (Owner *owner; (owner = scheduler->owners); free(owner))
        scheduler->owners = owner->next;
    preparer_destroy(scheduler->preparer);
    supplier_set_free(&scheduler->source.distrusted);
    supplier_set_free(&scheduler->source.disputed);
    free(scheduler);
}

/* If saving uses up the step, the other work has the next one to itself. */
bool scheduler_work(Scheduler *scheduler)
{
    Deadline deadline = state_deadline(scheduler);
    scheduler->has_used_turn = false;
    bool saves = scheduler->is_saving && !scheduler->saving_took_step;
    if (saves)
        scheduler->is_saving = saving_save(scheduler, NULL, SURVIVES_CRASH, &deadline, NULL) == OUTCOME_PENDING;
    scheduler->saving_took_step = saves && deadline_has_passed(&deadline);
    bool has_more = scheduler->saving_took_step || scheduler->is_saving;
    if (!scheduler->saving_took_step) {
        has_more |= lifecycle_work(scheduler);
        has_more |= tracing_work(scheduler);
    }
    if (has_more)
        state_defer(scheduler);
    return has_more || !preparer_is_idle(scheduler->preparer);
}

void scheduler_tick(Scheduler *scheduler)
{
    double now = state_now(scheduler);
    dispatch_expire(scheduler, fmax(0, now - scheduler->ticked_at - 1));
    scheduler->ticked_at = now;
    audits_tick(scheduler);
    standing_tick(scheduler);
    plugin_work_review(scheduler);

    /* Their documents say whether they are saved, so each attempt is a new revision. */
    for (Experiment *experiment = scheduler->experiments; experiment; experiment = experiment->next)
        experiment->record.access.revision += scheduler->figures.saving_fails && experiment->is_unsaved;
    scheduler->is_saving = true;
    state_defer(scheduler);
}
