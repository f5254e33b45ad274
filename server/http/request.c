#include "server/http/request.h"

#include "common/json.h"
#include "server/http/connections.h"
#include "server/http/disposal.h"
#include "server/http/exchange.h"

#include <poll.h>
#include <string.h>

const Caller *request_caller(const Request *request)
{
    return &request->caller;
}

const char *request_path(const Request *request)
{
    return request->path;
}

const char *request_segment(const Request *request, size_t index)
{
    return request->segments[index];
}

const char *request_query(const Request *request, const char *name)
{
    const char *value = MHD_lookup_connection_value(request->connection, MHD_GET_ARGUMENT_KIND, name);
    return value && value[0] ? value : NULL;
}

const char *request_header(const Request *request, const char *name)
{
    return MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name);
}

const Buffer *request_body(const Request *request)
{
    return &request->body;
}

bool request_is_large(const Request *request)
{
    return request->body.length > SMALL_JSON_BYTES;
}

Buffer request_take_body(Request *request)
{
    Buffer body = request->body;
    request->body = (Buffer){0};
    return body;
}

void request_discard(const Request *request, Buffer *body)
{
    dispose_of_buffer(request->loop, body);
}

cJSON *request_keep_json(Request *request, cJSON *tree, size_t bytes)
{
    if (!request->kept_trees)
        request->kept_trees = cJSON_CreateArray();
    request->kept_bytes += bytes;
    return json_push(request->kept_trees, tree) ? tree : NULL;
}

const char *request_address(const Request *request)
{
    return request->address;
}

bool request_is_secure(const Request *request)
{
    const char *forwarded = request_header(request, "X-Forwarded-Proto");
    return MHD_get_connection_info(request->connection, MHD_CONNECTION_INFO_GNUTLS_SESSION) ||
           (forwarded && strcmp(forwarded, "https") == 0);
}

bool request_is_connected(const Request *request)
{
    int socket = MHD_get_connection_info(request->connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    struct pollfd hang_up = {.fd = socket, .events = POLLRDHUP};
    return poll(&hang_up, 1, 0) <= 0;
}

bool request_is_abandoned(const Request *request)
{
    return connection_is_lost(connection_of(request->connection));
}
