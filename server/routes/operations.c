#include "server/routes/operations.h"

#include "common/clock.h"
#include "common/version.h"
#include "server/http/server.h"
#include "server/scheduler/overview.h"
#include "server/store/backup.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

void get_health(App *app, Request *request)
{
    (void)app;
    static const char health[] =
        "{\"status\":\"ok\",\"version\":\"" WATERFALL_VERSION "\",\"engine_version\":\"" ENGINE_VERSION "\"}";
    reply_static(request, JSON_TYPE, health, sizeof health - 1);
}

void get_queue(App *app, Request *request)
{
    Buffer document = {0};
    scheduler_queue(app->scheduler, request_caller(request)->name, &document);
    reply_buffer(request, 200, JSON_TYPE, &document);
}

void list_workers(App *app, Request *request)
{
    Buffer document = {0};
    scheduler_workers(app->scheduler, request_caller(request)->name, &document);
    reply_buffer(request, 200, JSON_TYPE, &document);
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
    struct statvfs disk;
    if (statvfs(app->data_folder, &disk) == 0)
        write_metric(&text, "waterfall_disk_free_bytes", "gauge", "Room left for the data folder.",
                     (double)disk.f_bavail * (double)disk.f_frsize);
    size_t resident_bytes;
    if (uv_resident_set_memory(&resident_bytes) == 0)
        write_metric(&text, "process_resident_memory_bytes", "gauge", "The server's memory.", (double)resident_bytes);
    write_metric(&text, "process_cpu_seconds_total", "counter", "The server's CPU time, without its workers.",
                 clock_seconds(CLOCK_PROCESS_CPUTIME_ID));
    reply_buffer(request, 200, "text/plain; version=0.0.4; charset=utf-8", &text);
}

typedef struct BackupJob {
    App *app;
    int file; /* -1 on failure */
    Error error;
} BackupJob;

/* The copy loses its name at once, and its room when the reply has been sent. The lane makes one at a time. */
static void run_backup(void *state)
{
    BackupJob *job = state;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/download.tmp", job->app->data_folder);
    unlink(path);
    if (!backup_create(job->app->data_folder, path, &job->error))
        return;
    job->file = open(path, O_RDONLY | O_CLOEXEC);
    if (job->file < 0)
        error_set(&job->error, "cannot read %s: %s", path, strerror(errno));
    unlink(path);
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
    static const JobClass backup = {LANE_BULK, sizeof(BackupJob), run_backup, finish_backup, NULL};
    jobs_start(app->jobs, request, &backup, &(BackupJob){.app = app, .file = -1});
}
