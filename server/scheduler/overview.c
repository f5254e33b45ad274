#include "server/scheduler/overview.h"

#include "server/scheduler/experiment/members.h"
#include "server/scheduler/experiment/progress.h"
#include "server/scheduler/leases.h"
#include "server/scheduler/plugin_work.h"
#include "server/scheduler/standing.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

SchedulerFigures scheduler_figures(Scheduler *scheduler)
{
    SchedulerFigures figures = scheduler->figures;
    for (const Experiment *experiment = scheduler->experiments; experiment; experiment = experiment->next) {
        if (experiment_is_leaving(experiment))
            continue;
        const ExperimentRecord *record = &experiment->record;
        figures.queued_experiments += record->access.state == EXPERIMENT_QUEUED;
        figures.running_experiments += record->access.state == EXPERIMENT_RUNNING;
        figures.blocked_experiments += plugin_work_is_blocked(scheduler, experiment);
        figures.unfinished_points += (uint64_t)(record->points - record->points_done);
        figures.cpu_seconds_left += isnan(experiment->cpu_seconds_left) ? 0 : experiment->cpu_seconds_left;
    }
    for (const Worker *worker = scheduler->workers; worker; worker = worker->next) {
        figures.busy_workers += worker->running != NULL;
        figures.set_aside_workers += !supplier_may_work(worker->supplier);
    }
    for (const CaptureJob *capture = scheduler->captures; capture; capture = capture->next)
        figures.captures++;
    const Owner *owner = scheduler->owners;
    while (owner && !owner->has_backlog)
        owner = owner->next;
    uint64_t under_way;
    if (owner && experiments_count_under_way(scheduler->options.store, &under_way, NULL) &&
        under_way > figures.running_experiments)
        figures.queued_experiments = under_way - figures.running_experiments;
    return figures;
}

bool scheduler_is_saving(const Scheduler *scheduler, Error *error)
{
    return !scheduler->figures.saving_fails ||
           error_set(error, "results cannot be saved: %s", scheduler->saving_failure.message);
}

void scheduler_metrics(Scheduler *scheduler, Buffer *text)
{
    SchedulerFigures figures = scheduler_figures(scheduler);
    const struct {
        const char *name;
        double value;
        const char *help;
    } metrics[] = {
        {"workers", figures.workers, "Workers that have joined."},
        {"workers_busy", figures.busy_workers, "Workers that run a lease."},
        {"workers_set_aside", figures.set_aside_workers, "Workers that have joined, but get no work."},
        {"experiments_queued", figures.queued_experiments, "Experiments that wait for a worker."},
        {"experiments_running", figures.running_experiments, "Experiments that are being computed."},
        {"experiments_blocked", figures.blocked_experiments, "Experiments that wait for a worker with plug-ins."},
        {"captures", figures.captures, "Requests for frames that are under way."},
        {"points_unfinished", figures.unfinished_points, "Unfinished points of the experiments under way."},
        {"cpu_seconds_left", figures.cpu_seconds_left, "Estimate of the CPU time that those points still need."},
        {"saving_fails", figures.saving_fails, "1 while results cannot be written to disk."},
        {"leases_granted_total", figures.leases_granted, "Leases given to workers."},
        {"leases_lost_total", figures.leases_lost, "Leases that failed, or whose worker crashed or fell silent."},
        {"reports_accepted_total", figures.reports_accepted, "Reports that were counted."},
        {"reports_ignored_total", figures.reports_ignored, "Reports that came late or twice."},
        {"reports_refused_total", figures.reports_refused, "Reports with impossible counts."},
        {"frames_counted_total", figures.frames_counted, "Frames that were simulated and counted."},
        {"frames_reused_total", figures.frames_reused, "Frames that were taken from earlier runs."},
        {"experiments_done_total", figures.experiments_done, "Experiments that were completed."},
        {"experiments_failed_total", figures.experiments_failed, "Experiments that failed."},
        {"audits_total", figures.audits, "Leases that were computed again to check a worker."},
        {"audits_failed_total", figures.audits_failed, "Audits that found false results."},
        {"audit_cpu_seconds_total", figures.audit_cpu_seconds, "The part of the workers' CPU time that audits took."},
        {"worker_cpu_seconds_total", figures.cpu_seconds, "CPU time that workers have reported."},
    };
    for (size_t i = 0; i < COUNT_OF(metrics); i++) {
        const char *name = metrics[i].name;
        buffer_printf(text, "# HELP waterfall_%s %s\n# TYPE waterfall_%s %s\nwaterfall_%s %.15g\n", name,
                      metrics[i].help, name, strstr(name, "_total") ? "counter" : "gauge", name, metrics[i].value);
    }
}

static bool may_see(const Experiment *experiment, const char *viewer)
{
    const ExperimentAccess *access = &experiment->record.access;
    return access->shared || (viewer && strcmp(access->owner, viewer) == 0);
}

static void write_identity(const Experiment *experiment, const char *viewer, Buffer *json)
{
    bool is_visible = may_see(experiment, viewer);
    if (is_visible)
        buffer_printf(json, "\"id\":\"%s\"", experiment->record.id);
    else
        buffer_append_text(json, "\"id\":null");
    member_text(json, "name", is_visible ? experiment->record.name : NULL);
}

static const char *worker_state(const Worker *worker)
{
    return !supplier_may_work(worker->supplier) ? "set_aside" : worker->running ? "busy" : "idle";
}

static void write_standing(const Scheduler *scheduler, const Worker *worker, Buffer *json)
{
    const Supplier *supplier = worker->supplier;
    unsigned suspended = 0;
    for (const Holding *holding = worker->holdings; holding; holding = holding->next)
        suspended += holding != worker->running;
    buffer_printf(json, ",\"supplier\":\"%016" PRIx64 "\",\"audits\":%" PRIu64 ",\"suspended_leases\":%u",
                  (uint64_t)supplier->record.id, supplier->record.audits, suspended);
    member_text(json, "state", worker_state(worker));
    member_text(json, "set_aside", standing_reason(supplier));
    member_flag(json, "disputed", supplier_set_has(&scheduler->source.disputed, supplier->record.id));
    member_flag(json, "auditing", worker->running && worker->running->audit);
    member_flag(json, "capturing", worker->running && worker->running->capture);
}

static void write_worker(const Scheduler *scheduler, const Worker *worker, const char *viewer, Buffer *json)
{
    const Greeting *greeting = &worker->greeting;
    const Experiment *experiment = worker->running ? worker->running->experiment : NULL;
    buffer_printf(json, "{\"id\":\"%s\"", worker->id);
    member_text(json, "name", greeting->name);
    member_text(json, "host", greeting->host);
    buffer_printf(json, ",\"pid\":%d,\"local\":%s", greeting->pid, worker->is_local ? "true" : "false");
    member_text(json, "instruction_set", greeting->instruction_set);
    member_text(json, "engine_version", greeting->engine_version);
    member_text(json, "version", greeting->version);
    member_text(json, "slurm_job", greeting->slurm_job[0] ? greeting->slurm_job : NULL);
    member_flag(json, "plugins", greeting->runs_plugins);
    member_text(json, "plugins_failure", greeting->plugins_failure[0] ? greeting->plugins_failure : NULL);
    write_standing(scheduler, worker, json);
    member_time(json, "joined_at", worker->joined_at);
    member_seconds(json, "last_seen_seconds", state_now(scheduler) - worker->seen_at);
    buffer_printf(json, ",\"leases\":%" PRIu64 ",\"frames\":%" PRIu64, worker->leases, worker->frames);
    member_seconds(json, "cpu_seconds", worker->cpu_seconds);
    const Owner *owner = worker->running ? holding_owner(worker->running) : NULL;
    member_text(json, "owner", owner ? owner->name : NULL);
    if (experiment && may_see(experiment, viewer)) {
        buffer_append_text(json, ",\"experiment\":{");
        write_identity(experiment, viewer, json);
        buffer_append_text(json, "}}");
    } else {
        buffer_append_text(json, ",\"experiment\":null}");
    }
}

/* If the last worker that was printed has left, the list begins again. */
bool scheduler_workers_step(Scheduler *scheduler, Overview *overview)
{
    Buffer *document = &overview->document;
    const Worker *last = overview->last_worker[0] ? scheduler->workers : NULL;
    while (last && strcmp(last->id, overview->last_worker) != 0)
        last = last->next;
    if (!last) {
        buffer_free(document);
        buffer_append_text(document, "{\"workers\":[");
    }
    Deadline deadline = state_deadline(scheduler);
    for (const Worker *worker = last ? last->next : scheduler->workers; worker; worker = worker->next) {
        if (!deadline_allows(&deadline))
            return false;
        buffer_append_text(document, worker == scheduler->workers ? "" : ",");
        write_worker(scheduler, worker, overview->viewer, document);
        memcpy(overview->last_worker, worker->id, sizeof overview->last_worker);
    }
    buffer_append_text(document, "]}");
    return true;
}

static void write_entry(const Scheduler *scheduler, const Experiment *experiment, const char *viewer, Buffer *json)
{
    buffer_append_text(json, "{");
    write_identity(experiment, viewer, json);
    buffer_printf(json, ",\"entry\":%" PRId64, experiment->record.number);
    member_text(json, "owner", experiment->owner->name);
    member_text(json, "state", experiment_state_name(experiment->record.access.state));
    member_text(json, "waiting_for", plugin_work_waiting_for(scheduler, &experiment->record, experiment));
    progress_write(&experiment->record, progress_seconds_left(experiment, state_now(scheduler)), json);
    buffer_printf(json, ",\"workers\":%u}", experiment->running_leases);
}

bool scheduler_queue_step(Scheduler *scheduler, Overview *overview)
{
    Buffer *document = &overview->document;
    if (overview->last_entry == 0) {
        SchedulerFigures figures = scheduler_figures(scheduler);
        buffer_printf(document, "{\"workers\":%" PRIu64 ",\"busy_workers\":%" PRIu64 ",\"experiments\":[",
                      figures.workers, figures.busy_workers);
    }
    const Experiment *experiment = scheduler->experiments;
    while (experiment && experiment->record.number <= overview->last_entry)
        experiment = experiment->next;
    for (Deadline deadline = state_deadline(scheduler); experiment; experiment = experiment->next) {
        if (experiment_is_leaving(experiment))
            continue;
        if (!deadline_allows(&deadline))
            return false;
        buffer_append_text(document, overview->last_entry ? "," : "");
        write_entry(scheduler, experiment, overview->viewer, document);
        overview->last_entry = experiment->record.number;
    }
    buffer_append_text(document, "]}");
    return true;
}
