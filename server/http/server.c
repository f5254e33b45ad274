#include "server/http/server.h"

#include "common/clock.h"
#include "server/http/admission.h"
#include "server/http/connections.h"
#include "server/http/disposal.h"
#include "server/http/exchange.h"
#include "server/http/reply.h"
#include "server/http/traffic.h"

#include <netdb.h>
#include <stdlib.h>
#include <sys/resource.h>

enum {
    CONNECTION_MEMORY_BYTES = 24 * KIB, /* holds a request's headers, with whatever cookies other services have set */
    STALLED_SECONDS = 60,               /* for a client that stops reading its reply */
    DISPLACED_CONNECTIONS = 64,         /* dropped, but not yet closed by the daemon */
    OTHER_FILES = 128
};

struct HttpServer {
    HttpOptions options;
    struct MHD_Daemon *daemon;
    Connections *connections;
    Traffic traffic;
    bool is_stopping;

    /* The three reasons to run the daemon: its sockets, its timeouts, and its unfinished work. */
    uv_poll_t sockets;
    uv_timer_t timeout;
    uv_idle_t backlog;
    int open_handles;
};

static void run_daemon(HttpServer *server);

static void on_sockets(uv_poll_t *handle, int status, int events)
{
    (void)status;
    (void)events;
    run_daemon(handle->data);
}

static void on_timeout(uv_timer_t *handle)
{
    run_daemon(handle->data);
}

static void on_backlog(uv_idle_t *handle)
{
    run_daemon(handle->data);
}

static void run_daemon(HttpServer *server)
{
    uv_idle_stop(&server->backlog);
    MHD_run(server->daemon);
    MHD_UNSIGNED_LONG_LONG wait_ms;
    if (!MHD_get_timeout(server->daemon, &wait_ms))
        uv_timer_stop(&server->timeout);
    else if (wait_ms == 0)
        uv_idle_start(&server->backlog, on_backlog);
    else
        uv_timer_start(&server->timeout, on_timeout, wait_ms, 0);
}

static void resume_request(Request *request)
{
    request->is_suspended = false;
    MHD_resume_connection(request->connection);
    uv_idle_start(&request->server->backlog, on_backlog);
}

static Request *create_request(HttpServer *server, struct MHD_Connection *handle, const char *method, const char *path)
{
    Request *request = malloc(sizeof *request);
    if (!request)
        return NULL;
    *request = (Request){.server = server,
                         .loop = server->options.loop,
                         .resume = resume_request,
                         .connection = handle,
                         .method = method,
                         .path = path,
                         .started_at = clock_seconds(CLOCK_MONOTONIC)};
    const struct sockaddr *client = MHD_get_connection_info(handle, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
    socklen_t length = client->sa_family == AF_INET6 ? sizeof(struct sockaddr_in6) : sizeof(struct sockaddr_in);
    getnameinfo(client, length, request->address, sizeof request->address, NULL, 0, NI_NUMERICHOST);
    return request;
}

static bool check_running(Request *request)
{
    if (!request->server->is_stopping)
        return true;
    reply_header(request, "Retry-After", "1");
    reply_problem(request, 503, "the server is stopping");
    return false;
}

/* The method and the path are in the connection's memory, and may be invalid once the reply is queued. */
static enum MHD_Result send_reply(Request *request)
{
    HttpServer *server = request->server;
    bool is_failure = request->status == 500 || request->status == 507;
    log_write(server->options.log, is_failure ? LEVEL_ERROR : LEVEL_DEBUG, "%.20s %.200s from %s%s%s: %u %s",
              request->method, request->path, request->caller.name, request->caller.name[0] ? " at " : "",
              request->address, request->status, request->problem.message);
    traffic_count(&server->traffic, request->status);
    request->is_counted = true;
    return request->response ? MHD_queue_response(request->connection, request->status, request->response) : MHD_NO;
}

static enum MHD_Result take_headers(Request *request, Connection *connection)
{
    if (check_running(request) && request_admit(request, &request->server->options)) {
        if (connection_expect_body(connection, &request->caller, request_announced_bytes(request)))
            return MHD_YES;
        reply_header(request, "Retry-After", "1");
        reply_problem(request, 429, "your uploads in progress would exceed the limit of %d MiB; send one at a time",
                      UPLOAD_MIB_PER_CALLER);
    }
    /* A reply from this first call ends the connection, which is worth it only to refuse a body. */
    if (!request_has_body(request))
        return MHD_YES;
    connection_answering(connection);
    connection_linger(connection);
    return send_reply(request);
}

static enum MHD_Result take_body(Request *request, Connection *connection, const char *bytes, size_t length)
{
    Error error;
    unsigned status = 413;
    if (route_check_body_size(request->route, request->body.length + length, &error)) {
        connection_received(connection, length);
        if (request->body.length == 0)
            buffer_reserve(&request->body, request_announced_bytes(request));
        buffer_append(&request->body, bytes, length);
        if (!request->body.failed)
            return MHD_YES;
        status = 503;
        error_set(&error, "the server is out of memory");
    }
    connection_interrupt(connection, status, error.message);
    connection_linger(connection);
    return MHD_NO;
}

static enum MHD_Result answer(Request *request, Connection *connection)
{
    connection_answering(connection);
    if (!request->status && check_running(request))
        request->route->handler(request->server->options.app, request);
    if (request->status)
        return send_reply(request);
    request->is_suspended = true;
    MHD_suspend_connection(request->connection);
    return MHD_YES;
}

/* Called for the headers, for each piece of the body, at its end, and again after each resumption. */
static enum MHD_Result on_request(void *server, struct MHD_Connection *handle, const char *path, const char *method,
                                  const char *version, const char *bytes, size_t *length, void **request)
{
    (void)version;
    Connection *connection = connection_of(handle);
    if (!connection)
        return MHD_NO;
    if (!*request) {
        *request = create_request(server, handle, method, path);
        return *request ? take_headers(*request, connection) : MHD_NO;
    }
    if (*length == 0)
        return answer(*request, connection);
    size_t taken = *length;
    *length = 0;
    return take_body(*request, connection, bytes, taken);
}

static void on_completed(void *context, struct MHD_Connection *handle, void **slot,
                         enum MHD_RequestTerminationCode reason)
{
    HttpServer *server = context;
    Request *request = *slot;
    if (!request)
        return;
    /* libmicrohttpd may close a lost connection as soon as it is resumed, without asking for the reply. */
    if (request->status && !request->is_counted)
        traffic_count(&server->traffic, request->status);
    /* Workers wait for leases on purpose, and would distort the histogram. */
    if (reason == MHD_REQUEST_TERMINATED_COMPLETED_OK && !(request->route && request->route->access == FOR_WORKERS))
        traffic_time(&server->traffic, clock_seconds(CLOCK_MONOTONIC) - request->started_at);
    connection_idle(connection_of(handle));
    if (request->response)
        MHD_destroy_response(request->response);
    dispose_of_buffer(request->loop, &request->body);
    buffer_free(&request->reply_headers);
    if (request->kept_bytes > SMALL_JSON_BYTES)
        dispose_of_json(request->loop, request->kept_trees);
    else
        cJSON_Delete(request->kept_trees);
    free(request);
    *slot = NULL;
}

/* Raises the limit on open files as far as is needed and allowed, and returns how many connections fit. */
static unsigned allowed_connections(unsigned wanted, const Log *log)
{
    const rlim_t reserve = DISPLACED_CONNECTIONS + LINGERING_LIMIT + OTHER_FILES, needed = wanted + reserve;
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) != 0 || files.rlim_cur >= needed)
        return wanted;
    files.rlim_cur = files.rlim_max < needed ? files.rlim_max : needed;
    setrlimit(RLIMIT_NOFILE, &files);
    unsigned allowed = (unsigned)(files.rlim_cur > 2 * reserve ? files.rlim_cur - reserve : files.rlim_cur / 2);
    if (allowed >= wanted)
        return wanted;
    log_write(log, LEVEL_WARNING, "the limit on open files (ulimit -n) allows only %u connections", allowed);
    return allowed;
}

static struct MHD_Daemon *start_daemon(HttpServer *server, unsigned connection_limit)
{
    const TlsIdentity *tls = server->options.tls;
    struct MHD_OptionItem settings[] = {
        {MHD_OPTION_LISTEN_SOCKET, server->options.socket, NULL},
        {MHD_OPTION_CONNECTION_LIMIT, connection_limit + DISPLACED_CONNECTIONS, NULL},
        {MHD_OPTION_CONNECTION_MEMORY_LIMIT, CONNECTION_MEMORY_BYTES, NULL},
        {MHD_OPTION_CONNECTION_TIMEOUT, STALLED_SECONDS + (intptr_t)server->options.request_timeout_seconds, NULL},
        {MHD_OPTION_NOTIFY_COMPLETED, (intptr_t)on_completed, server},
        {MHD_OPTION_NOTIFY_CONNECTION, (intptr_t)connections_notify, server->connections},
        {tls ? MHD_OPTION_HTTPS_MEM_CERT : MHD_OPTION_END, 0, tls ? tls->certificate : NULL},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, tls ? tls->key : NULL},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"},
        {MHD_OPTION_END, 0, NULL}};
    return MHD_start_daemon(MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME | (tls ? MHD_USE_TLS : 0), 0, NULL, NULL,
                            on_request, server, MHD_OPTION_ARRAY, settings, MHD_OPTION_END);
}

static bool attach_to_loop(HttpServer *server)
{
    uv_loop_t *loop = server->options.loop;
    int epoll = MHD_get_daemon_info(server->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
    if (uv_poll_init(loop, &server->sockets, epoll) != 0)
        return false;
    uv_timer_init(loop, &server->timeout);
    uv_idle_init(loop, &server->backlog);
    server->sockets.data = server->timeout.data = server->backlog.data = server;
    server->open_handles = 3;
    uv_poll_start(&server->sockets, UV_READABLE, on_sockets);
    uv_idle_start(&server->backlog, on_backlog);
    return true;
}

HttpServer *http_server_create(const HttpOptions *options, Error *error)
{
    HttpServer *server = calloc(1, sizeof *server);
    if (!server) {
        error_set(error, "out of memory");
        return NULL;
    }
    server->options = *options;
    unsigned limit = allowed_connections(options->connection_limit, options->log);
    server->connections =
        connections_create(options->loop, limit, options->request_timeout_seconds, &server->traffic, error);
    server->daemon = server->connections ? start_daemon(server, limit) : NULL;
    if (server->daemon && attach_to_loop(server))
        return server;
    if (server->daemon)
        MHD_stop_daemon(server->daemon);
    connections_close(server->connections);
    free(server);
    error_set(error, "cannot start the HTTP server");
    return NULL;
}

void http_server_quiesce(HttpServer *server)
{
    if (server)
        server->is_stopping = true;
}

static void on_handle_closed(uv_handle_t *handle)
{
    HttpServer *server = handle->data;
    if (--server->open_handles == 0)
        free(server);
}

void http_server_close(HttpServer *server)
{
    if (!server)
        return;
    /* The first run processes the resumed requests, and the second sends their replies. */
    MHD_run(server->daemon);
    MHD_run(server->daemon);
    uv_close((uv_handle_t *)&server->sockets, on_handle_closed);
    uv_close((uv_handle_t *)&server->timeout, on_handle_closed);
    uv_close((uv_handle_t *)&server->backlog, on_handle_closed);
    MHD_stop_daemon(server->daemon);
    connections_close(server->connections);
}

uint64_t http_server_user_requests(const HttpServer *server)
{
    uint64_t count = 0;
    for (size_t i = 0; i < TRAFFIC_BUCKETS; i++)
        count += server->traffic.durations[i];
    return count;
}

void http_server_metrics(const HttpServer *server, Buffer *text)
{
    traffic_write(&server->traffic, text);
    buffer_printf(text,
                  "# HELP waterfall_http_connections Open connections.\n# TYPE waterfall_http_connections gauge\n"
                  "waterfall_http_connections %u\n",
                  connections_count(server->connections));
}
