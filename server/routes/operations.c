#include "server/routes/operations.h"

#include "common/clock.h"
#include "common/json.h"
#include "common/text.h"
#include "server/http/fields.h"
#include "server/http/server.h"
#include "server/routes/health.h"
#include "server/scheduler/overview.h"
#include "server/store/backup.h"
#include "server/store/upkeep.h"

/* A degraded server still replies 200. A supervisor that restarted it would lose the results in memory, and users need
 * it running to delete things. */
void get_health(App *app, Request *request)
{
    bool is_strict = false;
    if (!query_boolean(request, "strict", &is_strict))
        return;
    cJSON *health = health_document(app);
    const cJSON *problem = cJSON_GetArrayItem(json_get(health, "problems"), 0);
    if (is_strict && problem) {
        reply_problem(request, 503, "%s", json_text(problem, "detail", ""));
        cJSON_Delete(health);
    } else {
        reply_json(request, 200, health);
    }
}

typedef struct OverviewReply {
    App *app;
    OverviewStep *step;
    Overview overview;
} OverviewReply;

static void abandon_overview(void *state)
{
    buffer_free(&((OverviewReply *)state)->overview.document);
}

static void print_overview(void *state, Request *request)
{
    static const RetryClass printing = {sizeof(OverviewReply), print_overview, abandon_overview};
    OverviewReply *reply = state;
    if (reply->step(reply->app->scheduler, &reply->overview))
        reply_buffer(request, 200, JSON_TYPE, &reply->overview.document);
    else
        continue_next_turn(reply->app, request, &printing, reply);
}

void get_queue(App *app, Request *request)
{
    print_overview(&(OverviewReply){app, scheduler_queue_step, {.viewer = request_caller(request)->name}}, request);
}

void list_workers(App *app, Request *request)
{
    print_overview(&(OverviewReply){app, scheduler_workers_step, {.viewer = request_caller(request)->name}}, request);
}

static void write_metric(Buffer *text, const char *name, const char *type, const char *help, double value)
{
    buffer_printf(text, "# HELP %s %s\n# TYPE %s %s\n%s %.15g\n", name, help, name, type, name, value);
}

void get_metrics(App *app, Request *request)
{
    Buffer text = {0};
    scheduler_metrics(app->scheduler, &text);
    http_server_metrics(app->http, &text);
    write_metric(&text, "waterfall_database_bytes", "gauge", "Size of the database.", (double)store_bytes(app->store));
    DiskState disk = upkeep_disk_state(app->store);
    write_metric(&text, "waterfall_disk_free_bytes", "gauge", "Free space for the data folder.",
                 (double)disk.free_bytes);
    write_metric(&text, "waterfall_disk_reserve_bytes", "gauge", "Space that is held back for a full disk.",
                 (double)disk.reserve_bytes);
    health_metrics(app, &text);
    size_t resident_bytes;
    if (uv_resident_set_memory(&resident_bytes) == 0)
        write_metric(&text, "process_resident_memory_bytes", "gauge", "The server's memory.", (double)resident_bytes);
    write_metric(&text, "process_cpu_seconds_total", "counter", "The server's CPU time, without its workers.",
                 clock_seconds(CLOCK_PROCESS_CPUTIME_ID));
    reply_buffer(request, 200, "text/plain; version=0.0.4; charset=utf-8", &text);
}

typedef struct BackupJob {
    App *app;
    Watch watch;
    int file; /* -1 on failure */
    Error error;
} BackupJob;

static void run_backup(void *state)
{
    BackupJob *job = state;
    job->file = backup_create_temporary(job->app->data_folder, &job->watch, &job->error);
}

static void finish_backup(void *state, Request *request)
{
    const BackupJob *job = state;
    if (job->file < 0) {
        reply_problem(request, 500, "%s", job->error.message);
        return;
    }
    log_write(job->app->log, LEVEL_INFO, "%s downloads a backup", request_caller(request)->name);
    char name[48];
    time_t now = time(NULL);
    struct tm utc;
    strftime(name, sizeof name, "waterfall-%F-%H%M%S", gmtime_r(&now, &utc));
    reply_as_download(request, name, "db");
    reply_file(request, "application/vnd.sqlite3", job->file);
}

void download_backup(App *app, Request *request)
{
    static const JobClass backup = {LANE_BACKUPS, sizeof(BackupJob), run_backup, finish_backup, NULL};
    uint64_t bytes = store_bytes(app->store);
    char size[SIZE_TEXT_SIZE];
    if (upkeep_disk_state(app->store).free_bytes < bytes)
        reply_problem(request, 507,
                      "the disk is too full for the temporary copy of %s; on the server, write the backup to another "
                      "disk with waterfall-server --backup",
                      text_format_size(bytes, size));
    else
        jobs_start(app->jobs, request, &backup, &(BackupJob){.app = app, .watch = job_watch(request), .file = -1});
}
