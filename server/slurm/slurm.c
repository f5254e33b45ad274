#include "server/slurm/slurm.h"

#include "server/accounts/secrets.h"
#include "server/scheduler/overview.h"
#include "server/slurm/command.h"
#include "server/slurm/job_script.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { ROUND_MS = 3000, LONGEST_PAUSE_MS = 300000, JOBS_PER_SUBMISSION = 100 };

struct Slurm {
    SlurmSettings settings;
    const Log *log;
    Scheduler *scheduler;
    char *script;
    char job_name[32]; /* follows from the script, so that a restarted server finds its jobs again */
    uv_timer_t timer;
    Command *command; /* the one that is running, or NULL */
    uint64_t pause_ms;

    bool is_settled; /* Slurm has no job of ours, so there is nothing to ask it until work arrives */
    bool had_work;   /* in the last round: what the present workers finish sooner needs no job */
    unsigned jobs;   /* pending or running */
    unsigned submitting;
    uint64_t workers; /* in the last round */
    bool have_joined; /* some worker, since there last was no job */
};

static void on_round(uv_timer_t *timer);

static void rest(Slurm *slurm)
{
    slurm->command = NULL;
    uv_timer_start(&slurm->timer, on_round, ROUND_MS, 0);
}

/* A cluster's administrators do not want a failing submission every few seconds. */
static void back_off(Slurm *slurm, const char *reason)
{
    slurm->command = NULL;
    slurm->pause_ms = MIN(2 * slurm->pause_ms, LONGEST_PAUSE_MS);
    log_write(slurm->log, LEVEL_WARNING, "Slurm: trying again in %d s: %s", (int)(slurm->pause_ms / 1000), reason);
    uv_timer_start(&slurm->timer, on_round, slurm->pause_ms, 0);
}

static void run(Slurm *slurm, const char *const *arguments, const char *input, CommandDone *done)
{
    Error error;
    slurm->command = command_start(slurm->timer.loop, arguments, input, done, slurm, &error);
    if (!slurm->command)
        back_off(slurm, error.message);
}

static void on_submitted(void *context, const char *output, const Error *failure)
{
    Slurm *slurm = context;
    if (!output) {
        back_off(slurm, failure->message);
        return;
    }
    slurm->jobs += slurm->submitting;
    log_write(slurm->log, LEVEL_INFO, "Slurm: submitted job %.*s (workers: %u)", (int)strcspn(output, ";\n"), output,
              slurm->submitting);
    rest(slurm);
}

static void submit(Slurm *slurm, unsigned count)
{
    char array[32];
    snprintf(array, sizeof array, "--array=1-%u", count);
    const char *defaults[] = {"sbatch", "--ntasks=1", "--mem=1200M", "--chdir=/", "--output=/dev/null", "--no-requeue"};
    const char *fixed[] = {"--parsable", "--partition",   slurm->settings.partition,
                           "--job-name", slurm->job_name, array};
    const char *arguments[COUNT_OF(defaults) + SLURM_OPTIONS + COUNT_OF(fixed) + 1] = {NULL};
    size_t option_count = slurm->settings.option_count;
    memcpy(arguments, defaults, sizeof defaults);
    memcpy(arguments + COUNT_OF(defaults), slurm->settings.options, option_count * sizeof *arguments);
    memcpy(arguments + COUNT_OF(defaults) + option_count, fixed, sizeof fixed);
    slurm->submitting = count;
    slurm->is_settled = false;
    run(slurm, arguments, slurm->script, on_submitted);
}

static void on_cancelled(void *context, const char *output, const Error *failure)
{
    if (output)
        rest(context);
    else
        back_off(context, failure->message);
}

static bool has_work(const SchedulerFigures *figures)
{
    return figures->queued_experiments + figures->running_experiments > 0;
}

static unsigned occurrences(const char *text, const char *part)
{
    unsigned count = 0;
    for (; (text = strstr(text, part)); text += strlen(part))
        count++;
    return count;
}

static void on_listed(void *context, const char *output, const Error *failure)
{
    Slurm *slurm = context;
    if (!output) {
        back_off(slurm, failure->message);
        return;
    }
    SchedulerFigures figures = scheduler_figures(slurm->scheduler);
    unsigned jobs = occurrences(output, "\n"), most = slurm->settings.max_jobs;
    if (figures.workers > slurm->workers) {
        slurm->have_joined = true;
        slurm->pause_ms = ROUND_MS;
    }
    bool ended_unseen = jobs < slurm->jobs && !slurm->have_joined && has_work(&figures);
    slurm->workers = figures.workers;
    slurm->jobs = jobs;
    slurm->is_settled = jobs == 0;
    slurm->have_joined &= jobs > 0;

    if (ended_unseen)
        back_off(slurm, "jobs ended before their workers joined; check --slurm-url and --slurm-worker, and see why "
                        "with --slurm-option=--output=FILE");
    else if (has_work(&figures) && figures.busy_workers == figures.workers && jobs < most)
        submit(slurm, MIN(MIN(MAX(jobs, 1), most - jobs), JOBS_PER_SUBMISSION));
    else if (!has_work(&figures) && strstr(output, "PENDING"))
        run(slurm, (const char *[]){"scancel", "--me", "--state=PENDING", "--name", slurm->job_name, NULL}, "",
            on_cancelled);
    else
        rest(slurm);
}

static void on_round(uv_timer_t *timer)
{
    Slurm *slurm = timer->data;
    SchedulerFigures figures = scheduler_figures(slurm->scheduler);
    bool work_lasts = slurm->had_work && has_work(&figures);
    slurm->had_work = has_work(&figures);
    if (slurm->is_settled && !work_lasts) {
        rest(slurm);
        return;
    }
    const char *arguments[] = {"squeue",      "--me",   "--all",         "--array", "--noheader",
                               "--format=%T", "--name", slurm->job_name, NULL};
    run(slurm, arguments, "", on_listed);
}

Slurm *slurm_create(const SlurmOptions *options, Error *error)
{
    char *script = job_script(options, error);
    if (!script)
        return NULL;
    Slurm *slurm = malloc(sizeof *slurm);
    if (!slurm) {
        free(script);
        error_set(error, "out of memory");
        return NULL;
    }
    *slurm = (Slurm){.settings = options->settings,
                     .log = options->log,
                     .scheduler = options->scheduler,
                     .script = script,
                     .timer.data = slurm,
                     .pause_ms = ROUND_MS};
    SecretHash hash = secret_hash(script);
    snprintf(slurm->job_name, sizeof slurm->job_name, "waterfall-%02x%02x%02x%02x", hash.bytes[0], hash.bytes[1],
             hash.bytes[2], hash.bytes[3]);
    uv_timer_init(options->loop, &slurm->timer);
    uv_timer_start(&slurm->timer, on_round, 0, 0);
    return slurm;
}

static void free_slurm(uv_handle_t *timer)
{
    Slurm *slurm = timer->data;
    free(slurm->script);
    free(slurm);
}

void slurm_close(Slurm *slurm)
{
    if (!slurm)
        return;
    if (slurm->command)
        command_abandon(slurm->command);
    uv_close((uv_handle_t *)&slurm->timer, free_slurm);
}
