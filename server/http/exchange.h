/* The inside of a Request, shared by the files of this folder alone. */
#ifndef WATERFALL_SERVER_HTTP_EXCHANGE_H
#define WATERFALL_SERVER_HTTP_EXCHANGE_H

#include "common/faults.h"
#include "server/http/route.h"

#include <cjson/cJSON.h>
#include <microhttpd.h>
#include <netinet/in.h>

typedef struct HttpServer HttpServer;

struct Request {
    HttpServer *server;
    struct MHD_Connection *connection;
    const char *method;
    const char *path;
    char address[INET6_ADDRSTRLEN];
    double started_at;

    const Route *route;
    char segments[ROUTE_PLACEHOLDERS][USER_NAME_SIZE];
    Caller caller;
    Buffer body;
    cJSON *fields;

    Buffer reply_headers; /* names and values in turn, each followed by a NUL */
    struct MHD_Response *response;
    unsigned status; /* 0 until there is a reply */
    Error problem;
    bool is_suspended;
};

/* Lets a request that was waiting for its reply go on. */
void http_server_resume(HttpServer *server, Request *request);

/* Appends a problem document. `faults` may be NULL. */
void problem_write(Buffer *document, unsigned status, const char *detail, const Faults *faults);

#endif
