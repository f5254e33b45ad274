/* Replies to a request. Once a function has sent the reply, the request must not be used again. A reply that
 * cannot be built for lack of memory becomes a 500. */
#ifndef WATERFALL_SERVER_HTTP_REPLY_H
#define WATERFALL_SERVER_HTTP_REPLY_H

#include "server/http/problem.h"
#include "server/http/request.h"

#include <cjson/cJSON.h>
#include <stdint.h>

#define JSON_TYPE "application/json"

/* Adds a header to the reply that follows. */
void reply_header(Request *request, const char *name, const char *format, ...) PRINTF_LIKE(3);

/* Makes the reply that follows a download. `name` may be any text; `extension` has no dot. */
void reply_as_download(Request *request, const char *name, const char *extension);

/* The same under exactly this name, which is UTF-8 of at most 255 bytes. */
void reply_as_named_download(Request *request, const char *name);

/* Gives the reply that follows the entity tag `tag`, or replies 304 and returns true if the client holds that one. */
bool reply_if_unchanged(Request *request, const char *tag);

/* Takes the buffer's content. */
void reply_buffer(Request *request, unsigned status, const char *content_type, Buffer *body);

/* Deletes `document`, which may be NULL after a failed allocation. */
void reply_json(Request *request, unsigned status, cJSON *document);

/* 204. */
void reply_empty(Request *request);

/* 200 with static bytes. */
void reply_static(Request *request, const char *content_type, const void *bytes, size_t length);

/* 200 with the content of an open file, which it closes. */
void reply_file(Request *request, const char *content_type, int file);

/* A body that is read on the loop, a piece at a time, as the client takes it. */
typedef struct BodySource {
    uint64_t length;
    size_t (*read)(void *state, uint64_t position, char *bytes, size_t size); /* 0 ends the connection */
    const void *state;                                                        /* is copied */
    size_t state_size;
} BodySource;

/* 200. */
void reply_stream(Request *request, const char *content_type, const BodySource *source);

/* An RFC 9457 problem document, with the formatted text as its `detail`. */
void reply_problem(Request *request, unsigned status, const char *format, ...) PRINTF_LIKE(3);

/* A problem document that lists `faults` under `errors` and `warnings`. */
void reply_faults(Request *request, unsigned status, const Faults *faults);

/* For whatever runs a job. Until one of the other two is called, a reply is only built, which any one thread may do. */
void reply_hold(Request *request);

/* On the loop. The first sends the held reply, or returns false if there is none. The second drops it. */
bool reply_release(Request *request);
void reply_withdraw(Request *request);

#endif
