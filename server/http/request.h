/* One HTTP request, as its handler sees it. The handler is called on the loop once the caller has been admitted and the
 * whole body has arrived. It must reply exactly once (reply.h): before it returns, later from anywhere on the
 * loop, or from a job (jobs.h). The request and all that it returns stay valid until that reply, even if the client has
 * gone. */
#ifndef WATERFALL_SERVER_HTTP_REQUEST_H
#define WATERFALL_SERVER_HTTP_REQUEST_H

#include "common/buffer.h"
#include "server/caller.h"

#include <cjson/cJSON.h>

/* The loop may parse, check, print and free this much JSON itself. */
enum { SMALL_JSON_BYTES = 8 << 10 };

typedef struct Request Request;

const Caller *request_caller(const Request *request);

/* Decoded, and without the query. */
const char *request_path(const Request *request);

/* The path's segment at the route's `index`th {placeholder}, counting from 0. */
const char *request_segment(const Request *request, size_t index);

/* A parameter of the query: valid UTF-8, or NULL if it is absent or empty. */
const char *request_query(const Request *request, const char *name);

/* NULL if absent. */
const char *request_header(const Request *request, const char *name);

/* A job's thread may read it too. */
const Buffer *request_body(const Request *request);

/* Whether the body is longer than SMALL_JSON_BYTES. */
bool request_is_large(const Request *request);

/* Hands the body to the caller, who frees it. */
Buffer request_take_body(Request *request);

/* Frees the bytes of a body that was taken. A large one does not hold up the loop. */
void request_discard(const Request *request, Buffer *body);

/* Makes the request the owner of `tree`, whose text has about `bytes`. Returns the tree, or NULL if it is NULL or
 * memory runs out. A job's thread may call it too. */
cJSON *request_keep_json(Request *request, cJSON *tree, size_t bytes);

/* The client's IP address as text. */
const char *request_address(const Request *request);

/* Whether the client uses TLS, to this server or to a proxy before it. */
bool request_is_secure(const Request *request);

/* For a request that has waited. The first is false as soon as the client has shut its side of the connection. The
 * second is true only once it is sure that the client no longer reads. */
bool request_is_connected(const Request *request);
bool request_is_abandoned(const Request *request);

#endif
