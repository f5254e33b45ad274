#include "server/scheduler/dispatch.h"

#include "common/json.h"
#include "schema/file_names.h"
#include "server/scheduler/assignment.h"
#include "server/scheduler/audits.h"
#include "server/scheduler/failover.h"
#include "server/scheduler/leases.h"
#include "server/scheduler/lifecycle.h"
#include "server/scheduler/plugin_work.h"
#include "server/scheduler/reports.h"
#include "server/scheduler/retries.h"
#include "server/scheduler/standing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_WORKERS = 16384 };

void dispatch_on_work(Scheduler *scheduler, void (*wake)(void *context), void *context)
{
    scheduler->wake = wake;
    scheduler->wake_context = context;
}

void dispatch_on_silence(Scheduler *scheduler, void (*on_silence)(void *context, int pid), void *context)
{
    scheduler->on_silence = on_silence;
    scheduler->silence_context = context;
}

const char *dispatch_pool_key(const Scheduler *scheduler)
{
    return scheduler->pool_key;
}

/* Also notes that the worker is alive. */
static Worker *find_worker(Scheduler *scheduler, const char *id, Error *error)
{
    Worker *worker = scheduler->workers;
    while (worker && strcmp(worker->id, id) != 0)
        worker = worker->next;
    if (worker)
        worker->seen_at = state_now(scheduler);
    else
        error_set(error, "the server does not know this worker, which must join again");
    return worker;
}

Outcome dispatch_join(Scheduler *scheduler, const Greeting *greeting, char worker_id[WORKER_ID_SIZE], Error *error)
{
    Worker *worker = scheduler->figures.workers < MOST_WORKERS ? calloc(1, sizeof *worker) : NULL;
    if (!worker)
        error_set(error, "the server has no room for another worker");
    if (!worker || !(worker->supplier = standing_join(scheduler, greeting, error))) {
        free(worker);
        return OUTCOME_FAILED;
    }
    char host[sizeof greeting->host] = "";
    gethostname(host, sizeof host - 1);
    random_hex(worker->id, sizeof worker->id);
    worker->greeting = *greeting;
    worker->is_local = strcmp(host, greeting->host) == 0;
    worker->joined_at = clock_seconds(CLOCK_REALTIME);
    worker->seen_at = state_now(scheduler);

    Worker **last = &scheduler->workers;
    while (*last)
        last = &(*last)->next;
    *last = worker;
    scheduler->figures.workers++;
    plugin_work_review(scheduler);
    memcpy(worker_id, worker->id, WORKER_ID_SIZE);
    return OUTCOME_OK;
}

/* `cause` is NULL if the worker leaves in good order. */
static void drop_worker(Scheduler *scheduler, Worker *worker, Mishap mishap, const char *cause)
{
    Worker **place = &scheduler->workers;
    while (*place != worker)
        place = &(*place)->next;
    *place = worker->next;
    scheduler->figures.workers--;
    if (cause)
        retries_fail_lease(scheduler, worker, mishap, cause);
    leases_take_back_worker(scheduler, worker);
    standing_leave(scheduler, worker->supplier, cause && mishap == MISHAP_ERROR);
    free(worker);
    plugin_work_review(scheduler);
    lifecycle_settle(scheduler);
    /* Work that was kept for this worker is open to others now. */
    state_wake_workers(scheduler);
}

/* A plug-in that sleeps keeps others from the worker all the same, and one with threads takes more than a core. */
static double share_of_reported(const Scheduler *scheduler, const Worker *worker)
{
    const Holding *holding = worker->running;
    return fmax(holding->cpu_seconds,
                holding_runs_plugins(holding) ? leases_run_seconds(scheduler, worker, holding) : 0);
}

static void take_report(Scheduler *scheduler, Worker *worker, const Report *report)
{
    if (failover_take_report(scheduler, worker, report) || plugin_work_take_report(scheduler, worker, report))
        return;
    if (report->failed && !worker->running->capture)
        retries_fail_lease(scheduler, worker, MISHAP_ERROR, report->failure.message);
    else
        reports_take(scheduler, worker, report);
}

Outcome dispatch_report(Scheduler *scheduler, const char *worker_id, const Report *report, bool *accepted, Error *error)
{
    Worker *worker = find_worker(scheduler, worker_id, error);
    *accepted = worker && worker->running && report->lease == worker->running->lease_id;
    if (!*accepted) {
        scheduler->figures.reports_ignored++;
        return worker ? OUTCOME_OK : OUTCOME_NOT_FOUND;
    }
    Error cause;
    if (!report->failed && !reports_check(worker->running, report, &cause)) {
        *accepted = false;
        scheduler->figures.reports_refused++;
        drop_worker(scheduler, worker, MISHAP_NONSENSE, cause.message);
        error_set(error, "%s", cause.message);
        return OUTCOME_CONFLICT;
    }
    leases_charge_cpu(scheduler, worker, report->cpu_seconds);
    leases_charge_share(worker->running, share_of_reported(scheduler, worker));
    worker->leases++;
    scheduler->figures.reports_accepted++;
    take_report(scheduler, worker, report);
    lifecycle_settle(scheduler);
    return OUTCOME_OK;
}

static bool holds(const Worker *worker, uint64_t lease_id)
{
    const Holding *holding = worker->holdings;
    while (holding && holding->lease_id != lease_id)
        holding = holding->next;
    return holding != NULL;
}

Outcome dispatch_lease(Scheduler *scheduler, const char *worker_id, const LeaseIds *suspended, Assignment *assignment,
                       Error *error)
{
    *assignment = (Assignment){0};
    Worker *worker = find_worker(scheduler, worker_id, error);
    if (!worker)
        return OUTCOME_NOT_FOUND;
    /* Its counts are distrusted for good, so a readmitted worker joins again as a new supplier. */
    if (worker->supplier->record.is_distrusted && supplier_may_work(worker->supplier)) {
        drop_worker(scheduler, worker, MISHAP_LOSS, NULL);
        error_set(error, "the worker has been readmitted, and must join again");
        return OUTCOME_NOT_FOUND;
    }
    leases_suspend(scheduler, worker);
    for (Holding *holding = worker->holdings, *next; holding; holding = next) {
        next = holding->next;
        if (!lease_ids_have(suspended, holding->lease_id) || !holding_is_wanted(holding))
            leases_take_back(scheduler, worker, holding);
    }
    assignment_choose(scheduler, worker, assignment);
    for (size_t i = 0; i < suspended->count; i++)
        if (!holds(worker, suspended->ids[i]))
            assignment->cancelled.ids[assignment->cancelled.count++] = suspended->ids[i];
    /* The search may have opened points that were complete from reuse, or left a curve behind. */
    lifecycle_settle(scheduler);
    return OUTCOME_OK;
}

/* Counts the running lease's own time, across its turns. Each stall doubles the limit, in case the engine has a long
 * step in which it cannot show progress. */
static bool has_stalled(const Scheduler *scheduler, const Worker *worker, uint64_t progress)
{
    Holding *holding = worker->running;
    double seconds = leases_run_seconds(scheduler, worker, holding);
    if (progress != holding->progress) {
        holding->progress = progress;
        holding->progressed_after = seconds;
    }
    int stalls = holding->experiment ? (int)holding->computations[0]->stalls : 0;
    return seconds - holding->progressed_after > ldexp(scheduler->options.lease_timeout_seconds, stalls);
}

LeaseOrder dispatch_heartbeat(Scheduler *scheduler, const char *worker_id, const Heartbeat *heartbeat)
{
    Worker *worker = find_worker(scheduler, worker_id, NULL);
    Holding *holding = worker ? worker->running : NULL;
    if (!holding || holding->lease_id != heartbeat->lease)
        return ORDER_CANCEL;
    leases_charge_cpu(scheduler, worker, heartbeat->cpu_seconds);
    double used_seconds = fmax(holding->cpu_seconds, leases_run_seconds(scheduler, worker, holding));
    leases_charge_share(holding, fmax(holding->share_seconds, used_seconds));
    if (has_stalled(scheduler, worker, heartbeat->progress))
        retries_fail_lease(scheduler, worker, MISHAP_STALL, "the worker sent heartbeats, but made no progress");
    else if (!holding_is_wanted(holding) || (holding->audit && audits_give_up_if_overdue(scheduler, holding)))
        leases_take_back(scheduler, worker, holding);
    lifecycle_settle(scheduler);
    if (!worker->running)
        return ORDER_CANCEL;
    return assignment_turn_is_over(scheduler, worker) ? ORDER_SUSPEND : ORDER_CONTINUE;
}

void dispatch_leave(Scheduler *scheduler, const char *worker_id, const char *crash)
{
    Worker *worker = find_worker(scheduler, worker_id, NULL);
    if (worker)
        drop_worker(scheduler, worker, MISHAP_ERROR, crash);
}

static Worker *find_own_worker(const Scheduler *scheduler, int pid)
{
    Worker *worker = scheduler->workers;
    while (worker && !(worker->supplier->is_own && worker->greeting.pid == pid))
        worker = worker->next;
    return worker;
}

void dispatch_process_ended(Scheduler *scheduler, int pid, bool crashed, const char *cause)
{
    Error sentence;
    error_set(&sentence, "the worker %s", cause);
    for (Worker *worker; (worker = find_own_worker(scheduler, pid));)
        drop_worker(scheduler, worker, crashed ? MISHAP_ERROR : MISHAP_LOSS, sentence.message);
}

bool dispatch_process_is_working(const Scheduler *scheduler, int pid)
{
    const Worker *worker = find_own_worker(scheduler, pid);
    return worker && supplier_may_work(worker->supplier);
}

/* All links of a lease are of one curve, and so name the same matrix and files. */
static const cJSON *leased_link(const Holding *holding)
{
    if (holding->experiment)
        return holding->computations[0]->curve->spec->link;
    const Lease *lease = holding->audit ? &holding->audit->lease : &holding->capture->lease;
    return lease->links ? lease->links->child : lease->link;
}

static bool token_leases(const Scheduler *scheduler, const char *token_id,
                         bool (*names)(const cJSON *link, const char *id), const char *id)
{
    for (const Worker *worker = scheduler->workers; worker; worker = worker->next)
        for (const Holding *holding = worker->holdings; holding; holding = holding->next)
            if (strcmp(worker->greeting.token_id, token_id) == 0 && names(leased_link(holding), id))
                return true;
    return false;
}

static bool names_matrix(const cJSON *link, const char *id)
{
    return json_text_is(json_get(link, "code"), "matrix", id);
}

static bool is_other_file(void *id, cJSON *name)
{
    return strcmp(name->valuestring, id) != 0;
}

static bool names_file(const cJSON *link, const char *id)
{
    return !file_names_visit((cJSON *)link, is_other_file, (void *)id);
}

bool dispatch_token_leases_matrix(const Scheduler *scheduler, const char *token_id, const char *matrix)
{
    return token_leases(scheduler, token_id, names_matrix, matrix);
}

bool dispatch_token_leases_file(const Scheduler *scheduler, const char *token_id, const char *file)
{
    return token_leases(scheduler, token_id, names_file, file);
}

void dispatch_expire(Scheduler *scheduler, double stalled_seconds)
{
    double now = state_now(scheduler);
    for (Worker *worker = scheduler->workers, *next; worker; worker = next) {
        next = worker->next;
        worker->seen_at = fmin(now, worker->seen_at + stalled_seconds);
        double allowed = scheduler->options.lease_timeout_seconds + (worker->running ? 0 : LONG_POLL_SECONDS);
        if (now - worker->seen_at <= allowed)
            continue;
        if (worker->supplier->is_own && scheduler->on_silence)
            scheduler->on_silence(scheduler->silence_context, worker->greeting.pid);
        drop_worker(scheduler, worker, MISHAP_LOSS,
                    "the worker fell silent: it has crashed, is frozen or cannot reach the server");
    }
}
