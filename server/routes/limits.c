#include "server/routes/limits.h"

#include "common/json.h"
#include "results/limits.h"
#include "schema/spec.h"
#include "server/http/fields.h"
#include "server/routes/steps.h"
#include "server/store/files.h"

typedef struct LimitsJob {
    App *app;
    Request *request;
} LimitsJob;

static void reply_limits(const LimitsJob *job, const cJSON *links)
{
    StoreProxy store = job_store(job->app, job->request);
    MatrixAccess access = {.user = request_caller(job->request)->name, .proxy = &store};
    MatrixLibrary *matrices = stored_library_create(&access, NULL);
    cJSON *reply = cJSON_CreateObject();
    bool built = matrices && json_set(reply, "limits", limits_of_links(links, matrices, &store.watch));
    matrix_library_destroy(matrices);
    reply_json(job->request, 200, json_finish(reply, built));
}

static void run_limits(void *state)
{
    static const Field fields[] = {{"links", FIELD_ARRAY, true}, {0}};
    const LimitsJob *job = state;
    const cJSON *links = json_get(request_fields(job->request, fields), "links");
    if (cJSON_GetArraySize(links) > SPEC_MAX_CURVES)
        reply_problem(job->request, 422, "these are more links than the limit of %d", SPEC_MAX_CURVES);
    else if (links)
        reply_limits(job, links);
}

void find_limits(App *app, Request *request)
{
    static const JobClass class = {LANE_DOCUMENTS, sizeof(LimitsJob), run_limits, NULL, NULL};
    jobs_start(app->jobs, request, &class, &(LimitsJob){app, request});
}

/* An experiment's matrices stay usable though deleted, so the library sees all of them. */
bool job_add_gaps(App *app, Request *request, cJSON *answers, const cJSON *curves, const Question *question,
                  Error *error)
{
    StoreProxy store = job_store(app, request);
    MatrixAccess access = {.proxy = &store};
    MatrixLibrary *matrices = stored_library_create(&access, error);
    const Watch watch = job_watch(request);
    bool ok =
        matrices && (limits_add_gaps(answers, curves, question, matrices, &watch) || error_set(error, "out of memory"));
    matrix_library_destroy(matrices);
    return ok;
}
