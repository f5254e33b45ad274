/* The definition of a Request. Only the files of this folder include it. */
#ifndef WATERFALL_SERVER_HTTP_EXCHANGE_H
#define WATERFALL_SERVER_HTTP_EXCHANGE_H

#include "server/http/route.h"

#include <cjson/cJSON.h>
#include <microhttpd.h>
#include <netinet/in.h>
#include <stdatomic.h>
#include <uv.h>

/* Logged and counted for a request whose client disconnected before the reply. The number is nginx's. */
enum { STATUS_CLIENT_CLOSED = 499 };

typedef struct HttpServer HttpServer;

struct Request {
    HttpServer *server;
    uv_loop_t *loop;
    struct MHD_Connection *connection;
    const char *method;
    const char *path;
    char address[INET6_ADDRSTRLEN];
    double started_at;

    const Route *route;
    char segments[ROUTE_PLACEHOLDERS][USER_NAME_SIZE];
    Caller caller;
    Buffer body;
    cJSON *kept_trees; /* an array, or NULL */
    size_t kept_bytes; /* of their text */

    Buffer reply_headers; /* names and values in turn, each followed by a NUL */
    struct MHD_Response *response;
    unsigned status; /* 0 until there is a reply */
    Error problem;
    bool is_suspended;
    bool is_counted;                  /* in the traffic */
    void (*resume)(Request *request); /* called when a suspended request gets its reply */

    /* A job's thread writes these, and the loop reads them once the job has ended. */
    bool holds_reply;
    struct MHD_Response *held_response;
    unsigned held_status;
    const char *held_type;

    atomic_bool is_cancelled; /* nobody needs the result of its job any more */
    atomic_bool job_stopped_early;
};

#endif
