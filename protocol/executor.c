#include "protocol/executor.h"

#include "common/clock.h"
#include "common/json.h"
#include "phy/capture.h"
#include "phy/inspect.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Formulas vary in cost far more than frames do, so the worker itself ends a lease that grows long. */
#define LONGEST_FORMULA_LEASE_SECONDS 1.0

/* A user waits for an inspection, so it starts no further frames after this, unless their number was asked for. */
#define INSPECTION_SECONDS 5.0

/* A clock that stands still while the lease is suspended. */
static double running_clock(const Executor *executor)
{
    return clock_seconds(CLOCK_MONOTONIC) - executor->suspended_seconds;
}

static void destroy_engine(Executor *executor)
{
    if (executor->engine)
        engine_destroy(executor->engine);
    executor->engine = NULL;
    buffer_free(&executor->engine_link);
}

static void clear_log(PluginLog *log)
{
    buffer_free(&log->output);
    log->cpu_seconds = 0;
    log->is_at_fault = false;
}

/* What the old engine's plug-ins leave in the log must not reach the next lease, which may be another user's. */
void executor_rest(Executor *executor)
{
    destroy_engine(executor);
    clear_log(&executor->plugin_log);
}

static void describe_engine(const Lease *lease, Buffer *text)
{
    buffer_printf(text, "%" PRIu32 " %" PRIu64, lease->seed, lease->plugin_tag);
    json_append(text, lease->link, JSON_COMPACT);
}

bool executor_fits(const Executor *executor, const Lease *lease)
{
    if (!executor->engine || lease->segments == 0)
        return false;
    Buffer link = {0};
    describe_engine(lease, &link);
    bool fits = !link.failed && strcmp(link.data, buffer_text(&executor->engine_link)) == 0;
    buffer_free(&link);
    return fits;
}

static bool prepare_engine(Executor *executor, const Lease *lease, Report *report)
{
    if (executor_fits(executor, lease))
        return true;
    executor_rest(executor);
    describe_engine(lease, &executor->engine_link);
    double start = running_clock(executor);
    executor->engine = engine_create_logged(lease->link, lease->seed, executor->matrices, &executor->watch,
                                            &executor->plugin_log, &report->failure);
    report->setup_seconds = fmax(0, running_clock(executor) - start);
    return executor->engine;
}

static bool simulate(Executor *executor, const Lease *lease, Report *report)
{
    if (!prepare_engine(executor, lease, report))
        return false;
    executor->is_simulating = true;
    bool ok = engine_run(executor->engine, lease->bounds, lease->segments, report->tallies, &report->failure);
    executor->is_simulating = false;
    if (!ok) {
        destroy_engine(executor);
        return false;
    }
    report->segments = lease->segments;
    report->batch_frames = engine_batch_frames(executor->engine);
    return true;
}

/* A formula that fails after others did not is left for a lease of its own, so that the server knows which it was. */
static bool evaluate(Executor *executor, const Lease *lease, Report *report)
{
    executor_rest(executor);
    double deadline = running_clock(executor) + LONGEST_FORMULA_LEASE_SECONDS;
    report->results = cJSON_CreateArray();
    if (!report->results)
        return error_set(&report->failure, "out of memory");
    for (const cJSON *link = lease->links->child; link; link = link->next) {
        cJSON *fields = engine_evaluate(link, lease->method, executor->matrices, &executor->watch, &report->failure);
        if (!cJSON_AddItemToArray(report->results, fields) || running_clock(executor) > deadline)
            break;
    }
    return report->results->child;
}

/* The limit on a capture's size is small enough for /tmp, which is writable even in a read-only container. */
static Capture capture_of(const Lease *lease)
{
    const LeaseCapture *wanted = &lease->capture;
    return (Capture){.link = lease->link,
                     .seed = lease->seed,
                     .first_frame = wanted->first_frame,
                     .frames = wanted->frames,
                     .only_failed = wanted->only_failed,
                     .search_frames = wanted->search_frames,
                     .max_bytes = CAPTURE_ARRAY_BYTES,
                     .format = wanted->as_mat ? CAPTURE_MAT : CAPTURE_NPZ,
                     .spool_folder = getenv("TMPDIR") ? NULL : "/tmp"};
}

static bool write_frames(Executor *executor, const Lease *lease, Buffer *file, Error *error)
{
    FILE *stream = open_memstream(&file->data, &file->length);
    if (!stream)
        return error_set(error, "out of memory");
    const Capture wanted = capture_of(lease);
    uint64_t frames;
    bool ok =
        capture_write(&wanted, executor->matrices, &executor->watch, &executor->plugin_log, stream, &frames, error);
    if (fclose(stream) != 0 && ok)
        return error_set(error, "out of memory");
    return ok;
}

static bool write_inspection(Executor *executor, const Lease *lease, Buffer *file, Error *error)
{
    const LeaseCapture *wanted = &lease->capture;
    Inspection inspection = {.first_frame = wanted->first_frame,
                             .frames = wanted->frames,
                             .only_failed = wanted->only_failed,
                             .search_frames = wanted->search_frames,
                             .transmission = wanted->transmission,
                             .seconds = INSPECTION_SECONDS};
    if (!view_named(wanted->view, &inspection.view))
        return error_set(error, "this worker has no view \"%s\"", wanted->view);
    cJSON *numbers = engine_inspect(lease->link, lease->seed, &inspection, executor->matrices, &executor->watch,
                                    &executor->plugin_log, error);
    if (!numbers)
        return false;
    json_append(file, numbers, JSON_COMPACT);
    cJSON_Delete(numbers);
    return !file->failed || error_set(error, "out of memory");
}

static bool capture(Executor *executor, const Lease *lease, Report *report)
{
    executor_rest(executor);
    Error *error = &report->failure;
    Buffer file = {0};
    bool ok = (lease->capture.view[0] ? write_inspection : write_frames)(executor, lease, &file, error) &&
              executor->sink.deliver(executor->sink.context, lease->capture.key, &file, &executor->watch, error);
    report->captured_bytes = file.length;
    buffer_free(&file);
    return ok;
}

static void report_plugins(PluginLog *log, Report *report)
{
    report->cpu_seconds += log->cpu_seconds;
    report->is_plugins_fault = report->failed && log->is_at_fault;
    report->plugin_output = log->output.length > 0 ? buffer_take(&log->output) : NULL;
    clear_log(log);
}

static bool carry_out(Executor *executor, Lease *lease, Report *report)
{
    if (!lease_thaw(lease))
        return error_set(&report->failure, "out of memory");
    return (lease->links ? evaluate : lease->capture.key[0] ? capture : simulate)(executor, lease, report);
}

void executor_run(Executor *executor, Lease *lease, Report *report)
{
    double start = running_clock(executor), cpu_start = clock_seconds(CLOCK_THREAD_CPUTIME_ID);
    *report = (Report){.lease = lease->id};
    report->failed = !carry_out(executor, lease, report);
    report->cpu_seconds = clock_seconds(CLOCK_THREAD_CPUTIME_ID) - cpu_start;
    report->run_seconds = fmax(0, running_clock(executor) - start - report->setup_seconds);
    report_plugins(&executor->plugin_log, report);
}
