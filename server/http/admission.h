/* What is decided from a request's headers, before its body is read. A function here that fails has replied. */
#ifndef WATERFALL_SERVER_HTTP_ADMISSION_H
#define WATERFALL_SERVER_HTTP_ADMISSION_H

#include "server/http/server.h"

/* Finds the route and the caller, and checks that the one may call the other with a body of the announced size. */
bool request_admit(Request *request, const HttpOptions *options);

/* The most that the body of an admitted request can take: its Content-Length, or the limit if it comes in chunks. */
size_t request_announced_bytes(const Request *request);

bool request_has_body(const Request *request);

/* Whether `bytes` are within the route's limit. This one does not reply. */
bool route_takes(const Route *route, uint64_t bytes, Error *error);

#endif
