#include "server/routes/frames.h"

#include "common/json.h"
#include "phy/capture.h"
#include "phy/inspect.h"
#include "schema/spec.h"
#include "server/http/fields.h"
#include "server/routes/experiments.h"
#include "server/routes/selection.h"
#include "server/routes/steps.h"
#include "server/routes/users.h"
#include "server/scheduler/captures.h"
#include "server/store/files.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum { DOWNLOAD_NAME_SIZE = 128, MOST_SLOTS_IN_RUN = 64 };

/* Finds the link of the point that was asked for. */
typedef struct FramesJob {
    Selection selection;
    App *app;
    StoreProxy store;
    const char *reader; /* NULL for the experiment's owner */
    unsigned curve, point;
    double x; /* names the point in place of its index, or is NaN */
    Lease lease;
    LinkFacts facts;
    char name[DOWNLOAD_NAME_SIZE];
    unsigned refusal; /* the status that goes with the error */
    Error error;
} FramesJob;

static bool refuse(FramesJob *job, unsigned status)
{
    job->refusal = status;
    return false;
}

/* Frames give away a recorded channel, a code and what a plug-in does. So whoever else may read the experiment must
 * also be able to read all that its link names. */
static bool check_link(FramesJob *job, const Spec *spec, double x)
{
    MatrixAccess access = {.user = job->reader, .proxy = &job->store};
    MatrixLibrary *library = stored_library_create(&access, &job->error);
    if (!library)
        return refuse(job, 500);
    matrix_library_watch(library, job->store.watch);
    cJSON *link = spec_link(spec, job->curve, x, library, &job->facts, &job->error);
    bool is_sound = link != NULL;
    cJSON_Delete(link);
    matrix_library_destroy(library);
    if (!is_sound && job->reader)
        error_set(&job->error, "these frames need a file or a matrix that is not shared with you: %s",
                  job->error.message);
    return is_sound || refuse(job, job->reader ? 403 : 422);
}

/* An inspection looks for a failed frame among those that the point has counted. A threshold search counts its frames
 * at other SNRs. */
static uint64_t frames_to_search(const LeaseCapture *capture, const Spec *spec, const cJSON *point)
{
    if (!capture->view[0])
        return spec_stop(spec).max_frames;
    uint64_t end = spec_method(spec) == SPEC_THRESHOLD ? spec_stop(spec).max_frames : json_count(point, "frames", 0);
    return end > capture->first_frame ? end - capture->first_frame : 0;
}

/* The loop copies and prints a lease. Only a plug-in's parameters can make its link large, and they name no file. */
static bool freeze_parameters(cJSON *object)
{
    bool ok = true;
    for (cJSON *member = cJSON_IsObject(object) ? object->child : NULL; ok && member; member = member->next)
        ok = strcmp(member->string, "parameters") == 0 ? json_freeze(member, JSON_COMPACT) : freeze_parameters(member);
    return ok;
}

/* A threshold's link has no SNR, and its frames are those at the SNR that was found. */
static bool describe_work(FramesJob *job, const Spec *spec, const cJSON *point)
{
    SpecMethod method = spec_method(spec);
    double x = json_number(point, "x", 0), snr_db = method == SPEC_THRESHOLD ? json_number(point, "snr_db", NAN) : NAN;
    if (method != SPEC_MONTE_CARLO && method != SPEC_THRESHOLD)
        return error_set(&job->error, "this experiment evaluates formulas, and so has no frames") || refuse(job, 422);
    if (method == SPEC_THRESHOLD && isnan(snr_db))
        return error_set(&job->error, "no SNR has been found for this point, so it has no frames") || refuse(job, 409);
    if (!check_link(job, spec, x))
        return false;
    job->lease.seed = spec_seed(spec);
    job->lease.capture.search_frames = frames_to_search(&job->lease.capture, spec, point);
    job->lease.link = spec_plain_link(spec, job->curve, x, snr_db);
    return (job->lease.link && freeze_parameters(job->lease.link)) || error_set(&job->error, "out of memory") ||
           refuse(job, 500);
}

/* Past the end if there is none. */
static unsigned index_of_x(const cJSON *points, double x)
{
    unsigned index = 0;
    for (const cJSON *point = points ? points->child : NULL; point && json_number(point, "x", 0) != x;
         point = point->next)
        index++;
    return index;
}

static const cJSON *find_point(FramesJob *job, const cJSON *experiment)
{
    const cJSON *curves = json_get(experiment, "curves"), *curve = cJSON_GetArrayItem(curves, (int)job->curve);
    const cJSON *points = json_get(curve, "points");
    if (!isnan(job->x))
        job->point = index_of_x(points, job->x);
    const cJSON *point = cJSON_GetArrayItem(points, (int)job->point);
    if (!curve)
        error_set(&job->error, "there is no curve %u: the experiment has %d, counted from 0", job->curve,
                  cJSON_GetArraySize(curves));
    else if (!point && !isnan(job->x))
        error_set(&job->error, "the curve has no point at %g", job->x);
    else if (!point)
        error_set(&job->error, "there is no point %u: the curve has %d, counted from 0", job->point,
                  cJSON_GetArraySize(points));
    job->refusal = point ? 0 : 422;
    return point;
}

static void run_job(void *state)
{
    FramesJob *job = state;
    job->refusal = 500;
    cJSON *experiment = selection_document(&job->selection, &job->error);
    Buffer text = {0};
    json_append(&text, json_get(experiment, "spec"), JSON_COMPACT);
    Spec *spec = experiment ? spec_load(buffer_text(&text), text.length, &job->error) : NULL;
    const cJSON *point = spec ? find_point(job, experiment) : NULL;
    if (point && describe_work(job, spec, point))
        snprintf(job->name, sizeof job->name, "%.40s frames %u %u", json_text(experiment, "name", ""), job->curve,
                 job->point);
    spec_destroy(spec);
    buffer_free(&text);
    cJSON_Delete(experiment);
}

static void clear_job(void *state)
{
    FramesJob *job = state;
    selection_free(&job->selection);
    lease_clear(&job->lease);
}

typedef struct Waiting {
    App *app;
    CaptureJob *capture;
    bool as_mat, is_inspection;
    char name[DOWNLOAD_NAME_SIZE];
} Waiting;

static void stop_waiting(void *state)
{
    const Waiting *waiting = state;
    captures_remove(waiting->app->scheduler, waiting->capture);
}

/* A worker from before there were inspections hands in arrays. */
static void reply_inspection(Request *request, Buffer *file)
{
    if (file->data[0] == '{')
        reply_buffer(request, 200, "application/json", file);
    else
        reply_problem(request, 503, "the worker is too old to look inside a link; upgrade it");
    buffer_free(file);
}

static void await_file(void *state, Request *request)
{
    static const RetryClass class = {sizeof(Waiting), await_file, stop_waiting};
    static const unsigned statuses[] = {[CAPTURE_REFUSED] = 422, [CAPTURE_OVER_BUDGET] = 403, [CAPTURE_UNSERVED] = 503};
    Waiting *waiting = state;
    Buffer file = {0};
    Error error;
    CaptureState result = captures_poll(waiting->app->scheduler, waiting->capture, &file, &error);
    if (result == CAPTURE_PENDING) {
        driver_retry(waiting->app->driver, request, &class, waiting);
        return;
    }
    stop_waiting(waiting);
    if (result != CAPTURE_DONE) {
        reply_problem(request, statuses[result], "%s", error.message);
        return;
    }
    if (waiting->is_inspection) {
        reply_inspection(request, &file);
        return;
    }
    reply_as_download(request, waiting->name, waiting->as_mat ? "mat" : "npz");
    reply_buffer(request, 200, waiting->as_mat ? "application/x-matlab-data" : "application/octet-stream", &file);
}

static void finish_job(void *state, Request *request)
{
    FramesJob *job = state;
    App *app = job->app;
    if (job->refusal) {
        reply_problem(request, job->refusal, "%s", job->error.message);
        return;
    }
    if (!check_may_start_work(app, request, job->facts.uses_plugins))
        return;
    Waiting waiting = {.app = app, .as_mat = job->lease.capture.as_mat, .is_inspection = job->lease.capture.view[0]};
    memcpy(waiting.name, job->name, sizeof waiting.name);
    Outcome outcome = captures_add(app->scheduler, request_caller(request)->name, &job->lease, &job->facts,
                                   &waiting.capture, &job->error);
    if (outcome == OUTCOME_OK) {
        await_file(&waiting, request);
    } else if (outcome == OUTCOME_CONFLICT) {
        reply_header(request, "Retry-After", "1");
        reply_problem(request, 429, "%s", job->error.message);
    } else {
        reply_outcome(request, outcome, &job->error);
    }
}

/* An experiment can count more frames than query_count takes. */
static bool query_frame(Request *request, const char *name, uint64_t *frame)
{
    double number = 0;
    if (!query_number(request, name, &number))
        return false;
    bool is_frame = number >= 0 && number <= (double)CAPTURE_MAX_FRAME && number == floor(number);
    if (is_frame)
        *frame = (uint64_t)number;
    else
        reply_problem(request, 400, "%s must be a whole number from 0 to 2^53", name);
    return is_frame;
}

static bool read_choice_of_frames(FramesJob *job, Request *request, unsigned usual_frames)
{
    LeaseCapture *capture = &job->lease.capture;
    unsigned frames = usual_frames;
    bool ok = query_count(request, "curve", 0, SPEC_MAX_CURVES - 1, &job->curve) &&
              query_count(request, "point", 0, SPEC_MAX_POINTS - 1, &job->point) &&
              query_number(request, "x", &job->x) && query_count(request, "frames", 1, UINT_MAX, &frames) &&
              query_frame(request, "first", &capture->first_frame) &&
              query_boolean(request, "failed", &capture->only_failed);
    capture->frames = frames;
    return ok;
}

static bool read_frames_query(FramesJob *job, Request *request)
{
    if (!read_choice_of_frames(job, request, 1))
        return false;
    const char *format = request_query(request, "format");
    job->lease.capture.as_mat = format && strcasecmp(format, "mat") == 0;
    if (!format || job->lease.capture.as_mat || strcasecmp(format, "npz") == 0)
        return true;
    reply_problem(request, 400, "the format must be npz or mat");
    return false;
}

static const char *fault_of_view(const char *name, const LeaseCapture *capture)
{
    InspectionView view;
    if (!view_named(name, &view))
        return "the view must be frame, average, exit or spectrum";
    if (view == VIEW_FRAME && capture->frames > 1)
        return "the view `frame` shows one frame; use the view `average` for more";
    if (view != VIEW_FRAME && capture->only_failed)
        return "only the view `frame` looks for a failed frame";
    if (view != VIEW_FRAME && view != VIEW_AVERAGE && capture->transmission > 1)
        return "this view is always of the first transmission";
    return NULL;
}

static bool read_inspection_query(FramesJob *job, Request *request)
{
    LeaseCapture *capture = &job->lease.capture;
    const char *view = request_query(request, "view") ? request_query(request, "view") : "frame";
    if (!read_choice_of_frames(job, request, 0) ||
        !query_count(request, "transmission", 1, MOST_SLOTS_IN_RUN, &capture->transmission))
        return false;
    const char *fault = fault_of_view(view, capture);
    if (fault)
        reply_problem(request, 400, "%s", fault);
    else
        snprintf(capture->view, sizeof capture->view, "%s", view);
    return !fault;
}

static void start_frames_job(App *app, Request *request, bool (*read_query)(FramesJob *, Request *))
{
    static const JobClass class = {LANE_DOCUMENTS, sizeof(FramesJob), run_job, finish_job, clear_job};
    const char *id = request_segment(request, 0), *caller = request_caller(request)->name;
    FramesJob job = {.app = app, .store = job_store(app, request), .x = NAN};
    ExperimentAccess access;
    if (!check_experiment(app, request, id, TO_READ, &access) || !read_query(&job, request))
        return;
    job.reader = strcmp(access.owner, caller) == 0 ? NULL : caller;
    select_experiment(&job.selection, id);
    selection_start_job(app, request, &class, &job);
}

void get_frames(App *app, Request *request)
{
    start_frames_job(app, request, read_frames_query);
}

void get_inspection(App *app, Request *request)
{
    start_frames_job(app, request, read_inspection_query);
}

void deliver_frames(App *app, Request *request)
{
    Buffer file = request_take_body(request);
    bool is_awaited = captures_deliver(app->scheduler, request_segment(request, 0), &file);
    request_discard(request, &file);
    if (is_awaited)
        reply_empty(request);
    else
        reply_problem(request, 404, "nobody waits for these frames");
}
