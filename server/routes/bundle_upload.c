/* Opens a bundle: its matrices and files become the caller's uploads, and its spec comes back with their ids. */
#include "server/routes/bundles.h"

#include "common/json.h"
#include "phy/fec/matrix/builtin.h"
#include "phy/fec/matrix/packed.h"
#include "results/bundle.h"
#include "results/reproduction.h"
#include "schema/file_names.h"
#include "schema/spec.h"
#include "server/routes/steps.h"
#include "server/store/files.h"

typedef struct OpeningJob {
    Request *request;
    StoreProxy store;
    const char *owner;
    ExperimentBundle *bundle;
    cJSON *ids;    /* of what is stored, by its name in the bundle */
    Faults faults; /* of the bundle */
    Error error;   /* of the store */
} OpeningJob;

static bool store_matrix(OpeningJob *job, const Matrix *matrix, const char *name)
{
    Buffer packed = {0};
    MatrixId id;
    MatrixUpload row = {.id = id.text, .owner = job->owner, .origin.format = "alist", .sizes = matrix_sizes(matrix)};
    bool ok = matrix_pack(matrix, &packed, &id, &job->error) &&
              job_write_blob(&job->store, store_matrix_writer(&row, &packed), &job->error) &&
              json_set_text(job->ids, name, id.text);
    buffer_free(&packed);
    return ok;
}

/* The spec has been checked, so a name that the bundle lacks is one that no curve uses. */
static bool take_id(const OpeningJob *job, cJSON *name)
{
    const char *id = json_text(job->ids, name->valuestring, NULL);
    return !id || cJSON_SetValuestring(name, id);
}

static bool upload_matrix_named(void *context, cJSON *name)
{
    OpeningJob *job = context;
    bool is_known = matrix_is_builtin(name->valuestring) || json_get(job->ids, name->valuestring);
    Error unused;
    const Matrix *matrix =
        is_known ? NULL : matrix_library_find(bundle_library(job->bundle), name->valuestring, &unused);
    bool ok = !matrix || store_matrix(job, matrix, name->valuestring);
    matrix_release(matrix);
    return ok && take_id(job, name);
}

static bool upload_file_named(void *context, cJSON *name)
{
    OpeningJob *job = context;
    FileLibrary *files = matrix_library_files(bundle_library(job->bundle));
    FileUpload row = {.file = json_get(job->ids, name->valuestring) ? NULL
                                                                    : file_library_find(files, name->valuestring, NULL),
                      .owner = job->owner};
    bool ok = !row.file || (job_write_blob(&job->store, store_file_writer(&row), &job->error) &&
                            json_set_text(job->ids, name->valuestring, row.file->id));
    user_file_release(row.file);
    return ok && take_id(job, name);
}

static cJSON *store_inputs(OpeningJob *job, const Spec *spec)
{
    cJSON *reply = cJSON_CreateObject();
    job->ids = cJSON_CreateObject();
    bool ok = job->ids && json_set_copy(reply, "spec", spec_json(spec)) &&
              spec_visit_matrices(json_get(reply, "spec"), upload_matrix_named, job) &&
              file_names_visit(json_get(reply, "spec"), upload_file_named, job) &&
              json_set_text(reply, "version", bundle_version(job->bundle)) &&
              json_set_flag(reply, "has_plugins", spec_has_plugins(spec, bundle_library(job->bundle))) &&
              json_set(reply, "results", reproduction_digest(bundle_results(job->bundle)));
    return json_finish(reply, ok);
}

/* Nothing is stored unless the whole spec is sound. */
static cJSON *unpack(OpeningJob *job)
{
    Error cause;
    const Buffer *content = request_body(job->request);
    if (!(job->bundle = bundle_open(buffer_text(content), content->length, &cause))) {
        faults_add(&job->faults, "", "%s", cause.message);
        return NULL;
    }
    matrix_library_watch(bundle_library(job->bundle), job->store.watch);
    Spec *spec = spec_resolve(bundle_spec(job->bundle), bundle_library(job->bundle), &job->faults);
    cJSON *reply = spec ? store_inputs(job, spec) : NULL;
    spec_destroy(spec);
    return reply;
}

static void run_opening(void *state)
{
    OpeningJob *job = state;
    cJSON *reply = unpack(job);
    if (reply)
        reply_json(job->request, 200, reply);
    else if (job->faults.errors)
        reply_faults(job->request, 422, &job->faults);
    else
        reply_proxy_failure(job->request, &job->store, &job->error);
    cJSON_Delete(job->ids);
    faults_free(&job->faults);
    bundle_close(job->bundle);
}

void open_bundle(App *app, Request *request)
{
    static const JobClass class = {LANE_BULK, sizeof(OpeningJob), run_opening, NULL, NULL};
    OpeningJob job = {.request = request,
                      .store = job_store(app, request),
                      .owner = request_caller(request)->name,
                      .error = {"out of memory"}};
    jobs_start(app->jobs, request, &class, &job);
}
