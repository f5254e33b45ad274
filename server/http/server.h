/* An HTTP server on a libuv loop: libmicrohttpd without threads of its own, driven by a table of routes. */
#ifndef WATERFALL_SERVER_HTTP_SERVER_H
#define WATERFALL_SERVER_HTTP_SERVER_H

#include "server/http/route.h"
#include "server/http/tls.h"
#include "server/log.h"

#include <uv.h>

typedef struct HttpServer HttpServer;

/* Everything that is pointed to must outlive the server. */
typedef struct HttpOptions {
    uv_loop_t *loop;
    const Log *log;
    int socket;             /* listening; the server closes it */
    const TlsIdentity *tls; /* NULL for plain HTTP */
    unsigned connection_limit;
    double request_timeout_seconds;

    App *app;
    const Route *routes; /* ends with a NULL path; the first match counts */
    const Route *pages;  /* for every path outside API_PREFIX */

    /* Without valid credentials, it leaves `caller` as ROLE_NOBODY and succeeds. */
    bool (*identify)(App *app, const Request *request, Caller *caller, Error *error);
} HttpOptions;

HttpServer *http_server_create(const HttpOptions *options, Error *error);

/* From now on, no handler is called: requests get 503. */
void http_server_quiesce(HttpServer *server);

/* Every request that a handler has deferred must have been answered. The loop frees the rest. */
void http_server_close(HttpServer *server);

/* How many requests it has answered, other than workers'. */
uint64_t http_server_user_requests(const HttpServer *server);

/* Appends its metrics in Prometheus' text format. */
void http_server_metrics(const HttpServer *server, Buffer *text);

#endif
