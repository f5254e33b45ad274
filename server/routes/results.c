#include "server/routes/results.h"

#include "common/json.h"
#include "results/answers.h"
#include "results/envelope.h"
#include "results/export.h"
#include "results/warnings.h"
#include "server/http/fields.h"
#include "server/routes/bundles.h"
#include "server/routes/experiments.h"
#include "server/routes/limits.h"
#include "server/routes/selection.h"
#include "server/routes/steps.h"

#include <math.h>
#include <string.h>
#include <strings.h>

static const char *query_or(const Request *request, const char *name, const char *fallback)
{
    const char *value = request_query(request, name);
    return value ? value : fallback;
}

typedef struct AnswersJob {
    Selection selection;
    App *app;
    Request *request;
    bool wants_envelopes; /* in place of the answers to a question */
    bool wants_gaps;
    Question question;
    int reference;
} AnswersJob;

static cJSON *envelopes_document(const cJSON *curves, Error *error)
{
    cJSON *document = cJSON_CreateObject();
    return json_finish(document,
                       json_set(document, "curves", envelopes_of(curves)) || error_set(error, "out of memory"));
}

static cJSON *answers_of(const AnswersJob *job, const cJSON *document, Error *error)
{
    const cJSON *curves = json_get(document, "curves");
    cJSON *answers = job->wants_envelopes ? envelopes_document(curves, error)
                                          : answers_document(curves, &job->question, job->reference, error);
    bool ok = answers &&
              (!job->wants_gaps || job_add_gaps(job->app, job->request, answers, curves, &job->question, error)) &&
              (json_set(answers, "warnings", warnings_of_results(document)) || error_set(error, "out of memory"));
    return json_finish(answers, ok);
}

static void run_answers(void *state)
{
    AnswersJob *job = state;
    Error error;
    cJSON *document = selection_document(&job->selection, &error);
    cJSON *answers = document ? answers_of(job, document, &error) : NULL;
    cJSON_Delete(document);
    if (answers)
        reply_json(job->request, 200, answers);
    else
        reply_problem(job->request, 422, "%s", error.message);
}

static void clear_selection(void *state)
{
    selection_free(state);
}

static void start_answering(void *state, Request *request)
{
    static const JobClass answering = {LANE_DOCUMENTS, sizeof(AnswersJob), run_answers, NULL, clear_selection};
    selection_start_job(((AnswersJob *)state)->app, request, &answering, state);
}

void answer_experiment(App *app, Request *request)
{
    AnswersJob job = {.app = app,
                      .request = request,
                      .wants_gaps = true,
                      .question = {query_or(request, "metric", "bler"), NAN, query_or(request, "axis", "snr_db")}};
    unsigned reference = 0;
    select_experiment(&job.selection, request_segment(request, 0));
    if (!check_experiment(app, request, request_segment(request, 0), TO_READ, NULL) ||
        !query_number(request, "target", &job.question.target) || !query_boolean(request, "limits", &job.wants_gaps) ||
        !query_count(request, "reference", 0, SELECTION_MAX_CURVES - 1, &reference))
        return;
    job.reference = (int)reference;
    start_answering(&job, request);
}

static void read_question(void *state)
{
    static const Field fields[] = {{"curves", FIELD_ARRAY, true},
                                   {"target", FIELD_NUMBER, true},
                                   {"metric", FIELD_TEXT, false},
                                   {"axis", FIELD_TEXT, false},
                                   {"reference", FIELD_COUNT, false},
                                   {"limits", FIELD_BOOLEAN, false},
                                   {0}};
    AnswersJob *job = state;
    const cJSON *body = request_fields(job->request, fields);
    if (!body || !select_curves(&job->selection, job->request, json_get(body, "curves"), ""))
        return;
    job->wants_gaps = json_flag(body, "limits", true);
    job->question = (Question){json_text(body, "metric", "bler"), json_number(body, "target", NAN),
                               json_text(body, "axis", "snr_db")};
    job->reference = (int)fmin(json_number(body, "reference", 0), SELECTION_MAX_CURVES);
}

void answer_curves(App *app, Request *request)
{
    static const JobClass reading = {LANE_DOCUMENTS, sizeof(AnswersJob), read_question, start_answering, NULL};
    AnswersJob job = {.app = app, .request = request};
    job_start_if_large(app, request, &reading, &job, request_is_large(request));
}

void envelope_of_experiment(App *app, Request *request)
{
    AnswersJob job = {.app = app, .request = request, .wants_envelopes = true};
    select_experiment(&job.selection, request_segment(request, 0));
    if (check_experiment(app, request, request_segment(request, 0), TO_READ, NULL))
        start_answering(&job, request);
}

static void read_curves(void *state)
{
    static const Field fields[] = {{"curves", FIELD_ARRAY, true}, {0}};
    AnswersJob *job = state;
    const cJSON *body = request_fields(job->request, fields);
    if (body)
        select_curves(&job->selection, job->request, json_get(body, "curves"), "");
}

void envelope_of_curves(App *app, Request *request)
{
    static const JobClass reading = {LANE_DOCUMENTS, sizeof(AnswersJob), read_curves, start_answering, NULL};
    AnswersJob job = {.app = app, .request = request, .wants_envelopes = true};
    job_start_if_large(app, request, &reading, &job, request_is_large(request));
}

/* The JSON values belong to the request. */
typedef struct ExportJob {
    Selection selection;
    App *app;
    Request *request;
    const cJSON *saved_figure; /* or NULL */
    const cJSON *description;  /* of a figure, or NULL; the selection and the options point into it */
    const ExportFormat *format;
    ExportOptions options;
} ExportJob;

static void run_export(void *state)
{
    ExportJob *job = state;
    Buffer file = {0};
    Error error;
    cJSON *document = selection_document(&job->selection, &error);
    if (!document || !export_check(document, &job->options, &error)) {
        reply_problem(job->request, 422, "%s", error.message);
    } else if (!export_write(job->format, document, &job->options, &file, &error)) {
        reply_problem(job->request, 500, "%s", error.message);
    } else {
        char name[EXPORT_FILE_NAME_SIZE];
        export_file_name(job->format, json_get(job->description, "name") ? job->description : document, name);
        reply_header(job->request, "Content-Disposition", "attachment; filename=\"%s\"", name);
        reply_buffer(job->request, 200, job->format->content_type, &file);
    }
    buffer_free(&file);
    cJSON_Delete(document);
}

static void start_exporting(void *state, Request *request)
{
    static const JobClass exporting = {LANE_DOCUMENTS, sizeof(ExportJob), run_export, NULL, clear_selection};
    selection_start_job(((ExportJob *)state)->app, request, &exporting, state);
}

static bool read_export_query(ExportJob *job, Request *request)
{
    job->options = (ExportOptions){.metric = request_query(request, "metric"),
                                   .axis = request_query(request, "axis"),
                                   .view = json_get(job->description, "view"),
                                   .theory = json_get(job->description, "theory")};
    bool with_envelope = false;
    if (!query_boolean(request, "envelope", &with_envelope))
        return false;
    if (request_query(request, "envelope"))
        job->options.envelope = with_envelope ? WITH_ENVELOPE : WITHOUT_ENVELOPE;
    Error error;
    job->format = export_format(query_or(request, "format", "csv"), &error);
    if (!job->format)
        reply_problem(request, 400, "%s", error.message);
    return job->format != NULL;
}

void export_experiment(App *app, Request *request)
{
    if (strcasecmp(query_or(request, "format", ""), "bundle") == 0) {
        export_bundle(app, request);
        return;
    }
    ExportJob job = {.app = app, .request = request};
    select_experiment(&job.selection, request_segment(request, 0));
    if (check_experiment(app, request, request_segment(request, 0), TO_READ, NULL) && read_export_query(&job, request))
        start_exporting(&job, request);
}

/* If it fails, it has replied. */
static void follow_description(ExportJob *job)
{
    const cJSON *description = job->description;
    if (read_export_query(job, job->request))
        select_described(&job->selection, job->request, description, json_text(description, "name", "Comparison"));
}

static const char *description_text(const cJSON *figure)
{
    return json_get(figure, "description")->valuestring;
}

static void read_saved_description(void *state)
{
    ExportJob *job = state;
    const char *text = description_text(job->saved_figure);
    cJSON *description = request_keep_json(job->request, json_parse(text, strlen(text), NULL), strlen(text));
    job->description = description;
    if (json_set_copy(description, "name", json_get(job->saved_figure, "name")))
        follow_description(job);
    else
        reply_problem(job->request, 503, "the server is out of memory");
}

void export_saved_figure(App *app, Request *request, const cJSON *figure)
{
    static const JobClass reading = {LANE_DOCUMENTS, sizeof(ExportJob), read_saved_description, start_exporting, NULL};
    ExportJob job = {.app = app, .request = request, .saved_figure = figure};
    job_start_if_large(app, request, &reading, &job, strlen(description_text(figure)) > SMALL_JSON_BYTES);
}

static void read_given_description(void *state)
{
    static const Field fields[] = {DESCRIPTION_FIELDS, {"name", FIELD_TITLE, false}, {0}};
    ExportJob *job = state;
    const cJSON *body = request_fields(job->request, fields);
    job->description = body ? describe_figure(job->request, body) : NULL;
    if (job->description)
        follow_description(job);
}

void export_curves(App *app, Request *request)
{
    static const JobClass reading = {LANE_DOCUMENTS, sizeof(ExportJob), read_given_description, start_exporting, NULL};
    ExportJob job = {.app = app, .request = request};
    job_start_if_large(app, request, &reading, &job, request_body(request)->length > SMALL_DESCRIPTION_BYTES);
}
