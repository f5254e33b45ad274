#include "server/routes/work.h"

#include "common/json.h"
#include "common/version.h"
#include "protocol/known_answer.h"
#include "server/routes/steps.h"
#include "server/scheduler/dispatch.h"
#include "server/scheduler/experiment/deadline.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { SWEEP_INTERVAL_MS = 250 };

/* Between two steps of answering the parked requests. Before libuv 1.45, a pause of 0 would not let others in. */
enum { SERVING_PAUSE_MS = 1 };

/* The loop itself reads the usual reports, so that they wait for no job. */
enum { SMALL_MESSAGE_BYTES = 64 * KIB };

/* A request for a lease, with what its reply must say about the report that came with it. */
typedef struct Asking {
    struct Asking *next;
    Request *request;
    char worker_id[WORKER_ID_SIZE];
    LeaseIds suspended;
    const char *accepted; /* JSON */
    uint64_t deadline_ms;
} Asking;

struct WorkRoutes {
    Scheduler *scheduler;
    uv_timer_t timer;
    uint64_t next_sweep_ms;
    Asking *parked; /* the latest first, since that worker's engine and caches are warm */
    char known_answer[KNOWN_ANSWER_SIZE];
};

typedef enum LeaseAttempt { ANSWERED, NO_WORK, NO_WORK_FOR_IT } LeaseAttempt;

static void reply_assignment(const Asking *asking, const Assignment *assignment)
{
    Buffer json = {0};
    buffer_printf(&json, "{\"accepted\":%s,\"lease\":%s", asking->accepted, assignment->lease.id ? "" : "null");
    if (assignment->lease.id)
        lease_write(&assignment->lease, &json);
    if (assignment->resume)
        buffer_printf(&json, ",\"resume\":%" PRIu64, assignment->resume);
    if (assignment->cancelled.count > 0) {
        buffer_append_text(&json, ",\"cancel\":");
        lease_ids_write(&assignment->cancelled, &json);
    }
    buffer_append_text(&json, "}");
    reply_buffer(asking->request, 200, JSON_TYPE, &json);
}

/* Does not reply if there is nothing to say and the request may wait. */
static LeaseAttempt try_to_answer(WorkRoutes *routes, const Asking *asking, bool may_wait)
{
    Assignment assignment;
    Error error;
    Outcome outcome = dispatch_lease(routes->scheduler, asking->worker_id, &asking->suspended, &assignment, &error);
    if (outcome != OUTCOME_OK) {
        reply_outcome(asking->request, outcome, &error);
        return ANSWERED;
    }
    if (may_wait && !assignment.lease.id && asking->suspended.count == 0)
        return assignment.is_for_others ? NO_WORK_FOR_IT : NO_WORK;
    reply_assignment(asking, &assignment);
    lease_clear(&assignment.lease);
    return ANSWERED;
}

static LeaseAttempt try_parked(WorkRoutes *routes, const Asking *asking, uint64_t now_ms)
{
    if (request_is_connected(asking->request))
        return try_to_answer(routes, asking, now_ms < asking->deadline_ms);
    dispatch_leave(routes->scheduler, asking->worker_id, NULL);
    reply_empty(asking->request);
    return ANSWERED;
}

/* Hands out work until it runs out. Now and then it also looks for requests that are overdue or abandoned. */
static void serve_parked(uv_timer_t *timer)
{
    WorkRoutes *routes = timer->data;
    uint64_t now_ms = uv_now(timer->loop);
    bool is_sweep = now_ms >= routes->next_sweep_ms, has_work = true;
    const Deadline deadline = deadline_after(LOOP_STEP_SECONDS);
    for (Asking **place = &routes->parked; *place && (has_work || is_sweep);) {
        Asking *asking = *place;
        bool is_due = has_work || now_ms >= asking->deadline_ms || !request_is_connected(asking->request);
        LeaseAttempt attempt = is_due ? try_parked(routes, asking, now_ms) : NO_WORK;
        if (attempt == ANSWERED) {
            *place = asking->next;
            free(asking);
        } else {
            has_work = attempt == NO_WORK_FOR_IT;
            place = &asking->next;
        }
        if (attempt == ANSWERED && deadline_has_passed(&deadline)) {
            uv_timer_start(timer, serve_parked, SERVING_PAUSE_MS, SWEEP_INTERVAL_MS);
            return;
        }
    }
    if (is_sweep)
        routes->next_sweep_ms = now_ms + SWEEP_INTERVAL_MS;
}

static void wake(void *context)
{
    WorkRoutes *routes = context;
    if (routes->parked)
        uv_timer_start(&routes->timer, serve_parked, 0, SWEEP_INTERVAL_MS);
}

WorkRoutes *work_routes_create(uv_loop_t *loop, Scheduler *scheduler, Error *error)
{
    WorkRoutes *routes = calloc(1, sizeof *routes);
    if (!routes)
        error_set(error, "out of memory");
    if (!routes || !known_answer_compute(routes->known_answer, error)) {
        free(routes);
        return NULL;
    }
    routes->scheduler = scheduler;
    uv_timer_init(loop, &routes->timer);
    routes->timer.data = routes;
    uv_timer_start(&routes->timer, serve_parked, SWEEP_INTERVAL_MS, SWEEP_INTERVAL_MS);
    dispatch_on_work(scheduler, wake, routes);
    return routes;
}

static void free_routes(uv_handle_t *timer)
{
    free(timer->data);
}

void work_routes_close(WorkRoutes *routes)
{
    if (!routes)
        return;
    dispatch_on_work(routes->scheduler, NULL, NULL);
    for (Asking *asking; (asking = routes->parked); free(asking)) {
        routes->parked = asking->next;
        reply_problem(asking->request, 503, "the server is stopping");
    }
    uv_close((uv_handle_t *)&routes->timer, free_routes);
}

bool work_leases_matrix(const WorkRoutes *routes, const char *token_id, const char *matrix_id)
{
    return dispatch_token_leases_matrix(routes->scheduler, token_id, matrix_id);
}

/* Replies, and returns NULL, unless the body is JSON with a worker's id. The request owns the result. */
static const cJSON *read_message(Request *request, char worker_id[WORKER_ID_SIZE])
{
    const Buffer *body = request_body(request);
    Error error = {"out of memory"};
    const cJSON *message =
        request_keep_json(request, json_parse(buffer_text(body), body->length, &error), body->length);
    const char *id = json_text(message, "worker", "");
    if (id[0] && strlen(id) < WORKER_ID_SIZE) {
        memcpy(worker_id, id, strlen(id) + 1);
        return message;
    }
    reply_problem(request, 400, "%s", message ? "worker must be the id that /work/join gave" : error.message);
    return NULL;
}

static bool check_greeting(const WorkRoutes *routes, const Greeting *greeting, Error *error)
{
    if (greeting->protocol != PROTOCOL_VERSION || strcmp(greeting->engine_version, ENGINE_VERSION) != 0)
        return error_set(error,
                         "the worker has engine version %s and protocol %d, but the server has " ENGINE_VERSION
                         " and %d: install Waterfall " WATERFALL_VERSION " on the worker's machine",
                         greeting->engine_version, greeting->protocol, PROTOCOL_VERSION);
    if (strcmp(greeting->known_answer, routes->known_answer) != 0)
        return error_set(error, "the worker fails the known-answer check: it counts the test links differently from "
                                "the server, so its build, its compiler or its processor is at fault");
    return true;
}

void join_work(App *app, Request *request)
{
    const Buffer *body = request_body(request);
    Error error;
    Greeting greeting;
    cJSON *message = json_parse(buffer_text(body), body->length, &error);
    bool is_greeting = message && greeting_read(message, &greeting, &error);
    cJSON_Delete(message);
    if (!is_greeting) {
        reply_problem(request, 400, "%s", error.message);
        return;
    }
    snprintf(greeting.token_id, sizeof greeting.token_id, "%s", request_caller(request)->token_id);
    char id[WORKER_ID_SIZE];
    Outcome outcome = check_greeting(app->work, &greeting, &error)
                          ? dispatch_join(app->scheduler, &greeting, id, &error)
                          : OUTCOME_CONFLICT;
    if (outcome != OUTCOME_OK) {
        log_write(app->log, LEVEL_WARNING, "worker %s was refused: %s", greeting.name, error.message);
        reply_outcome(request, outcome, &error);
        return;
    }
    log_write(app->log, LEVEL_INFO, "worker %s joined from %s", greeting.name, request_address(request));
    if (greeting.plugins_failure[0])
        log_write(app->log, LEVEL_WARNING, "worker %s runs no plug-ins: %s", greeting.name, greeting.plugins_failure);
    cJSON *reply = cJSON_CreateObject();
    reply_json(request, 200, json_finish(reply, json_set_text(reply, "worker", id)));
}

/* Replies, and returns false, if the report is refused. */
static bool take_report(App *app, const Report *report, Asking *asking)
{
    Error error;
    bool accepted;
    Outcome outcome = dispatch_report(app->scheduler, asking->worker_id, report, &accepted, &error);
    asking->accepted = accepted ? "true" : "false";
    if (outcome != OUTCOME_OK)
        reply_outcome(asking->request, outcome, &error);
    return outcome == OUTCOME_OK;
}

/* A worker asks again only when it has given up on its last request, which must then not be given a lease. */
static void drop_parked(WorkRoutes *routes, const char *worker_id)
{
    Asking **place = &routes->parked;
    while (*place && strcmp((*place)->worker_id, worker_id) != 0)
        place = &(*place)->next;
    Asking *asking = *place;
    if (!asking)
        return;
    *place = asking->next;
    reply_problem(asking->request, 404, "the worker has left, or has asked again");
    free(asking);
}

typedef struct LeaseRequest {
    App *app;
    Asking asking;
    double wait_seconds;
    Report report; /* its results belong to the request */
    bool has_report;
} LeaseRequest;

static void read_lease_request(void *state)
{
    LeaseRequest *asked = state;
    Request *request = asked->asking.request;
    const cJSON *message = read_message(request, asked->asking.worker_id), *report = json_get(message, "report");
    if (!message)
        return;
    asked->wait_seconds = fmax(0, fmin(LONG_POLL_SECONDS, json_number(message, "wait_seconds", 0)));
    asked->has_report = report && !cJSON_IsNull(report);
    Error error;
    if (!lease_ids_read(json_get(message, "suspended"), &asked->asking.suspended, &error) ||
        (asked->has_report && !report_read(report, &asked->report, &error)))
        reply_problem(request, 400, "%s", error.message);
    else if (asked->report.results && !request_keep_json(request, asked->report.results, 0))
        reply_problem(request, 503, "the server is out of memory");
}

static void clear_lease_request(void *state)
{
    Report *report = &((LeaseRequest *)state)->report;
    report->results = NULL;
    report_clear(report);
}

static void serve_lease_request(void *state, Request *request)
{
    (void)request;
    const LeaseRequest *asked = state;
    Asking asking = asked->asking;
    WorkRoutes *routes = asked->app->work;
    if (asked->has_report && !take_report(asked->app, &asked->report, &asking))
        return;
    drop_parked(routes, asking.worker_id);
    Asking *parked = asked->wait_seconds > 0 ? malloc(sizeof *parked) : NULL;
    if (try_to_answer(routes, &asking, parked != NULL) == ANSWERED || !parked) {
        free(parked);
        return;
    }
    asking.deadline_ms = uv_now(routes->timer.loop) + (uint64_t)(1000 * asked->wait_seconds);
    asking.next = routes->parked;
    *parked = asking;
    routes->parked = parked;
}

void lease_work(App *app, Request *request)
{
    static const JobClass reading = {LANE_WORKERS, sizeof(LeaseRequest), read_lease_request, serve_lease_request,
                                     clear_lease_request};
    LeaseRequest asked = {.app = app, .asking = {.request = request, .accepted = "null"}};
    job_start_if_large(app, request, &reading, &asked, request_body(request)->length > SMALL_MESSAGE_BYTES);
}

void heartbeat_work(App *app, Request *request)
{
    char worker_id[WORKER_ID_SIZE];
    const cJSON *message = read_message(request, worker_id);
    if (!message)
        return;
    const Heartbeat heartbeat = {.lease = json_count(message, "lease", 0),
                                 .progress = json_count(message, "progress", 0),
                                 .cpu_seconds = json_number(message, "cpu_seconds", NAN)};
    LeaseOrder order = dispatch_heartbeat(app->scheduler, worker_id, &heartbeat);
    cJSON *reply = cJSON_CreateObject();
    bool built = json_set_flag(reply, "cancel", order == ORDER_CANCEL) &&
                 (order != ORDER_SUSPEND || json_set_flag(reply, "suspend", true));
    reply_json(request, 200, json_finish(reply, built));
}

typedef struct Farewell {
    App *app;
    Request *request;
    char worker_id[WORKER_ID_SIZE];
    const char *crash; /* belongs to the request, or is NULL */
} Farewell;

static void read_farewell(void *state)
{
    Farewell *farewell = state;
    farewell->crash = json_text(read_message(farewell->request, farewell->worker_id), "crash", NULL);
}

static void take_farewell(void *state, Request *request)
{
    const Farewell *farewell = state;
    drop_parked(farewell->app->work, farewell->worker_id);
    dispatch_leave(farewell->app->scheduler, farewell->worker_id, farewell->crash);
    reply_empty(request);
}

void leave_work(App *app, Request *request)
{
    static const JobClass reading = {LANE_WORKERS, sizeof(Farewell), read_farewell, take_farewell, NULL};
    job_start_if_large(app, request, &reading, &(Farewell){.app = app, .request = request},
                       request_body(request)->length > SMALL_MESSAGE_BYTES);
}
