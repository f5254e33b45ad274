#include "server/routes/specs.h"

#include "common/clock.h"
#include "common/json.h"
#include "schema/outline.h"
#include "schema/standard_tests.h"
#include "server/routes/experiments.h"
#include "server/routes/steps.h"
#include "server/routes/users.h"
#include "server/scheduler/experiment/prepared_spec.h"
#include "server/scheduler/extension.h"
#include "server/scheduler/runner.h"
#include "server/store/files.h"

enum { EVALUATION_SECONDS = 10 };

typedef struct SpecJob {
    App *app;
    Request *request;
    const char *user;   /* whose matrices and files it may name; NULL for anybody's */
    Buffer old_spec;    /* the one to extend, or empty */
    DocumentReader old; /* its document */

    StoreProxy store;
    MatrixAccess matrix_access;
    MatrixLibrary *matrices;
    Spec *spec;
    PreparedSpec *prepared;
    Extension *extension;
    Faults faults;
    unsigned refusal; /* the status that goes with the faults */
    Buffer reply;
} SpecJob;

static void fail(SpecJob *job, unsigned status, const char *pointer, const char *detail)
{
    job->refusal = status;
    faults_add(&job->faults, pointer, "%s", detail);
}

static void resolve(void *state)
{
    SpecJob *job = state;
    Error error;
    job->store = job_store(job->app, job->request);
    job->matrix_access = (MatrixAccess){.user = job->user, .proxy = &job->store};
    job->matrices = stored_library_create(&job->matrix_access, &error);
    if (!job->matrices) {
        fail(job, 500, "", error.message);
        return;
    }
    matrix_library_watch(job->matrices, job_watch(job->request));
    const Buffer *body = request_body(job->request);
    const char *bytes = buffer_text(body);
    job->spec = job->old_spec.length ? spec_extend(job->old_spec.data, job->old_spec.length, bytes, body->length,
                                                   job->matrices, &job->faults)
                                     : spec_read(bytes, body->length, job->matrices, &job->faults);
    if (job->spec)
        return;
    cJSON *document = json_decode(bytes, body->length, NULL);
    job->refusal = document ? 422 : 400;
    cJSON_Delete(document);
}

static Spec *take_spec(SpecJob *job)
{
    Spec *spec = job->spec;
    job->spec = NULL;
    return spec;
}

static void prepare(SpecJob *job)
{
    Error error;
    resolve(job);
    if (!job->refusal && !(job->prepared = spec_prepare(take_spec(job), job->matrices, &error)))
        fail(job, 500, "", error.message);
}

static PreparedSpec *take_prepared(SpecJob *job)
{
    PreparedSpec *prepared = job->prepared;
    job->prepared = NULL;
    return prepared;
}

/* Ends each job's `run`. It replies with the faults or the reply, if there are any, and frees what the loop does not
 * need. */
static void conclude(SpecJob *job)
{
    if (job->refusal)
        reply_faults(job->request, job->refusal, &job->faults);
    else if (job->reply.length > 0 || job->reply.failed)
        reply_buffer(job->request, 200, JSON_TYPE, &job->reply);
    spec_destroy(job->spec);
    matrix_library_destroy(job->matrices);
    faults_free(&job->faults);
    buffer_free(&job->reply);
}

static void clear(void *state)
{
    SpecJob *job = state;
    prepared_spec_destroy(job->prepared);
    extension_destroy(job->extension);
    buffer_free(&job->old_spec);
    buffer_free(&job->old.text);
}

static void start(App *app, Request *request, const JobClass *class)
{
    SpecJob job = {.app = app, .request = request, .user = request_caller(request)->name};
    jobs_start(app->jobs, request, class, &job);
}

static void prepare_submission(void *state)
{
    prepare(state);
    conclude(state);
}

static void finish_submission(void *state, Request *request)
{
    SpecJob *job = state;
    if (!check_may_start_work(job->app, request, spec_uses_plugins(job->prepared)))
        return;
    char id[EXPERIMENT_ID_SIZE] = "";
    Error error;
    Outcome outcome = scheduler_submit(job->app->scheduler, job->user, take_prepared(job), id, &error);
    if (outcome == OUTCOME_OK)
        reply_header(request, "Location", API_PREFIX "/experiments/%s", id);
    reply_experiment(job->app, request, id, 201, outcome, &error);
}

void submit_experiment(App *app, Request *request)
{
    static const JobClass submission = {LANE_DOCUMENTS, sizeof(SpecJob), prepare_submission, finish_submission, clear};
    start(app, request, &submission);
}

static void validate(void *state)
{
    SpecJob *job = state;
    resolve(job);
    if (!job->refusal)
        json_append(&job->reply, spec_json(job->spec), JSON_COMPACT);
    conclude(job);
}

void validate_spec(App *app, Request *request)
{
    static const JobClass validation = {LANE_DOCUMENTS, sizeof(SpecJob), validate, NULL, NULL};
    start(app, request, &validation);
}

static void append_outline(SpecJob *job)
{
    Error error;
    cJSON *outline = spec_outline(job->spec, job->matrices, &error);
    if (!outline)
        fail(job, 422, "", error.message);
    json_append(&job->reply, outline, JSON_COMPACT);
    cJSON_Delete(outline);
}

static void draw_outline(void *state)
{
    SpecJob *job = state;
    resolve(job);
    if (!job->refusal)
        append_outline(job);
    conclude(job);
}

void outline_spec(App *app, Request *request)
{
    static const JobClass outlining = {LANE_DOCUMENTS, sizeof(SpecJob), draw_outline, NULL, NULL};
    start(app, request, &outlining);
}

void list_standard_tests(App *app, Request *request)
{
    reply_list(app, request, "tests", standard_tests_list(), &(Error){"out of memory"});
}

typedef struct TimedRequest {
    Request *request;
    double deadline;
} TimedRequest;

static bool goes_on(void *context, const cJSON *summary)
{
    (void)summary;
    const TimedRequest *evaluation = context;
    return clock_seconds(CLOCK_MONOTONIC) < evaluation->deadline && job_proceed(evaluation->request);
}

static void take_curves(SpecJob *job, const cJSON *experiment)
{
    Error error;
    if (json_text_is(experiment, "state", "done")) {
        buffer_append_text(&job->reply, "{\"curves\":");
        json_append(&job->reply, json_get(experiment, "curves"), JSON_COMPACT);
        buffer_append_text(&job->reply, "}");
    } else if (json_text_is(experiment, "state", "failed")) {
        fail(job, 422, "", json_text(experiment, "error", ""));
    } else {
        error_set(&error, "this takes longer than the limit of %d s; submit it as an experiment", EVALUATION_SECONDS);
        fail(job, 422, "", error.message);
    }
}

static void compute_curves(SpecJob *job)
{
    TimedRequest evaluation = {job->request, clock_seconds(CLOCK_MONOTONIC) + EVALUATION_SECONDS};
    const RunnerOptions options = {
        .threads = 1, .owner = job->user, .matrices = job->matrices, .progress = goes_on, .context = &evaluation};
    Buffer text = {0};
    Error error;
    cJSON *experiment = runner_run(take_spec(job), &options, &text, &error)
                            ? json_parse(buffer_text(&text), text.length, &error)
                            : NULL;
    if (experiment)
        take_curves(job, experiment);
    else
        fail(job, 500, "", error.message);
    cJSON_Delete(experiment);
    buffer_free(&text);
}

static void evaluate(void *state)
{
    SpecJob *job = state;
    resolve(job);
    if (!job->refusal && spec_method(job->spec) != SPEC_ANALYTIC && spec_method(job->spec) != SPEC_BOUND)
        fail(job, 422, "/method",
             "only the analytic method and the bounds are evaluated at once; submit this as an experiment");
    if (!job->refusal)
        compute_curves(job);
    conclude(job);
}

void evaluate_spec(App *app, Request *request)
{
    static const JobClass evaluation = {LANE_DOCUMENTS, sizeof(SpecJob), evaluate, NULL, NULL};
    start(app, request, &evaluation);
}

static void prepare_extension(void *state)
{
    SpecJob *job = state;
    Error error;
    prepare(job);
    const char *id = request_segment(job->request, 0);
    if (!job->refusal &&
        !(job->extension = extension_create(id, take_prepared(job), &job->old_spec, &job->old.text, &error)))
        fail(job, 500, "", error.message);
    conclude(job);
}

typedef struct PendingExtension {
    App *app;
    Extension *extension;
} PendingExtension;

static void abandon_extension(void *state)
{
    extension_destroy(((PendingExtension *)state)->extension);
}

static void apply_extension(void *state, Request *request)
{
    static const RetryClass applying = {sizeof(PendingExtension), apply_extension, abandon_extension};
    PendingExtension *pending = state;
    App *app = pending->app;
    if (!check_may_continue(app, request, request_segment(request, 0))) {
        extension_destroy(pending->extension);
        return;
    }
    Error error;
    Outcome outcome = extension_apply(pending->extension, app->scheduler, &error);
    if (outcome == OUTCOME_PENDING) {
        driver_retry(app->driver, request, &applying, pending);
        return;
    }
    bool is_stale = extension_is_stale(pending->extension);
    extension_destroy(pending->extension);
    /* A renaming or another extension came in between, and must not be undone. */
    if (is_stale)
        handle_again(app, request, extend_experiment);
    else
        reply_experiment(app, request, request_segment(request, 0), 200, outcome, &error);
}

static void finish_extension(void *state, Request *request)
{
    SpecJob *job = state;
    PendingExtension pending = {job->app, job->extension};
    job->extension = NULL;
    apply_extension(&pending, request);
}

static void read_old_experiment(void *state, Request *request)
{
    static const RetryClass reading = {sizeof(SpecJob), read_old_experiment, clear};
    static const JobClass extension = {LANE_DOCUMENTS, sizeof(SpecJob), prepare_extension, finish_extension, clear};
    SpecJob *job = state;
    App *app = job->app;
    const char *id = request_segment(request, 0);
    Error error;
    Outcome outcome = scheduler_document(app->scheduler, id, &job->old, &error);
    if (outcome == OUTCOME_OK)
        outcome = scheduler_spec(app->scheduler, id, &job->old_spec, &error);
    if (outcome == OUTCOME_OK) {
        jobs_start(app->jobs, request, &extension, job);
    } else if (outcome == OUTCOME_PENDING) {
        driver_retry(app->driver, request, &reading, job);
    } else {
        clear(job);
        reply_outcome(request, outcome, &error);
    }
}

/* An extension cannot name other matrices or files, and the experiment's stay usable though deleted or unshared. */
void extend_experiment(App *app, Request *request)
{
    if (check_may_continue(app, request, request_segment(request, 0)))
        read_old_experiment(&(SpecJob){.app = app, .request = request, .user = NULL}, request);
}
