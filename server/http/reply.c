#include "server/http/reply.h"

#include "common/json.h"
#include "server/http/disposal.h"
#include "server/http/exchange.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { FILE_NAME_LENGTH = 80, FILE_BLOCK_BYTES = 256 * KIB };

/* The two hashes allow the only style attributes that plotly writes: an empty one, and an exponent's font size. */
static const char content_security_policy[] =
    "default-src 'none'; script-src 'self'; style-src 'self'; style-src-attr 'unsafe-hashes' "
    "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=' 'sha256-S+l+cz1wXqs2B0FcjqqT7NvjwGmhD1UjJswXjlSkj0s='; "
    "img-src 'self' data: blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

void reply_header(Request *request, const char *name, const char *format, ...)
{
    char value[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(value, sizeof value, format, arguments);
    va_end(arguments);
    buffer_append(&request->reply_headers, name, strlen(name) + 1);
    buffer_append(&request->reply_headers, value, strlen(value) + 1);
}

void reply_as_download(Request *request, const char *name, const char *extension)
{
    char safe[FILE_NAME_LENGTH + 1];
    size_t length = 0;
    for (; *name && length < FILE_NAME_LENGTH; name++) {
        if (isalnum((unsigned char)*name) || *name == '_')
            safe[length++] = *name;
        else if (length > 0 && safe[length - 1] != '-')
            safe[length++] = '-';
    }
    safe[length > 0 && safe[length - 1] == '-' ? length - 1 : length] = '\0';
    reply_header(request, "Content-Disposition", "attachment; filename=\"%s.%s\"", length ? safe : "waterfall",
                 extension);
}

/* RFC 8187. */
void reply_as_named_download(Request *request, const char *name)
{
    Buffer escaped = {0};
    for (; *name; name++)
        buffer_printf(&escaped, isalnum((unsigned char)*name) || strchr("._-", *name) ? "%c" : "%%%02X",
                      (unsigned char)*name);
    reply_header(request, "Content-Disposition", "attachment; filename*=UTF-8''%s", buffer_text(&escaped));
    buffer_free(&escaped);
}

static bool add_headers(const Request *request, struct MHD_Response *response, const char *content_type)
{
    const Buffer *headers = &request->reply_headers;
    bool ok = !headers->failed;
    for (size_t at = 0; ok && at < headers->length;) {
        const char *name = headers->data + at, *value = name + strlen(name) + 1;
        ok = MHD_add_response_header(response, name, value);
        at += strlen(name) + strlen(value) + 2;
    }
    const char *caching = MHD_get_response_header(response, "ETag") ? "private, no-cache" : "no-store";
    return ok && (!content_type || MHD_add_response_header(response, "Content-Type", content_type)) &&
           MHD_add_response_header(response, "Cache-Control", caching) &&
           MHD_add_response_header(response, "Content-Security-Policy", content_security_policy) &&
           MHD_add_response_header(response, "X-Content-Type-Options", "nosniff") &&
           MHD_add_response_header(response, "Referrer-Policy", "same-origin");
}

/* Without a response, the server closes the connection. */
static void set_response(Request *request, unsigned status, const char *content_type, struct MHD_Response *response)
{
    if (request->holds_reply) {
        request->held_status = status;
        request->held_type = content_type;
        request->held_response = response;
        return;
    }
    if (response && !add_headers(request, response, content_type)) {
        MHD_destroy_response(response);
        response = NULL;
    }
    request->status = status;
    request->response = response;
    dispose_of_buffer(request->loop, &request->body);
    if (request->is_suspended)
        request->resume(request);
}

void reply_hold(Request *request)
{
    request->holds_reply = true;
    request->held_status = 0;
    request->held_response = NULL;
}

bool reply_release(Request *request)
{
    request->holds_reply = false;
    if (!request->held_status)
        return false;
    set_response(request, request->held_status, request->held_type, request->held_response);
    return true;
}

void reply_withdraw(Request *request)
{
    request->holds_reply = false;
    if (request->held_response)
        MHD_destroy_response(request->held_response);
    buffer_free(&request->reply_headers);
}

static struct MHD_Response *static_response(const void *bytes, size_t length)
{
    return MHD_create_response_from_buffer(length, (void *)bytes, MHD_RESPMEM_PERSISTENT);
}

static void reply_out_of_memory(Request *request)
{
    static const char document[] =
        "{\"type\":\"about:blank\",\"title\":\"Internal Server Error\",\"status\":500,\"detail\":\"out of memory\"}";
    buffer_free(&request->reply_headers);
    error_set(&request->problem, "out of memory");
    set_response(request, 500, PROBLEM_TYPE, static_response(document, sizeof document - 1));
}

bool reply_if_unchanged(Request *request, const char *tag)
{
    char quoted[128];
    snprintf(quoted, sizeof quoted, "\"%s\"", tag);
    reply_header(request, "ETag", "%s", quoted);
    const char *held = request_header(request, "If-None-Match");
    if (!held || !strstr(held, quoted))
        return false;
    set_response(request, 304, NULL, static_response("", 0));
    return true;
}

typedef struct LargeBody {
    uv_loop_t *loop;
    Buffer content;
} LargeBody;

static ssize_t read_large_body(void *context, uint64_t position, char *bytes, size_t size)
{
    const Buffer *content = &((LargeBody *)context)->content;
    size_t length = content->length - position < size ? content->length - position : size;
    memcpy(bytes, content->data + position, length);
    return (ssize_t)length;
}

static void free_large_body(void *context)
{
    LargeBody *body = context;
    dispose_of_buffer(body->loop, &body->content);
    free(body);
}

/* The response owns the content, unless it is NULL. */
static struct MHD_Response *buffer_response(const Request *request, const Buffer *content)
{
    if (content->length < LARGE_BLOCK_BYTES)
        return MHD_create_response_from_buffer_with_free_callback(content->length, content->data, free);
    LargeBody *body = malloc(sizeof *body);
    if (!body)
        return NULL;
    *body = (LargeBody){request->loop, *content};
    struct MHD_Response *response =
        MHD_create_response_from_callback(content->length, FILE_BLOCK_BYTES, read_large_body, body, free_large_body);
    if (!response)
        free(body);
    return response;
}

void reply_buffer(Request *request, unsigned status, const char *content_type, Buffer *body)
{
    struct MHD_Response *response = body->failed ? NULL : buffer_response(request, body);
    if (!response) {
        buffer_free(body);
        reply_out_of_memory(request);
        return;
    }
    *body = (Buffer){0};
    set_response(request, status, content_type, response);
}

void reply_json(Request *request, unsigned status, cJSON *document)
{
    Buffer body = {.failed = !document};
    json_append(&body, document, JSON_COMPACT);
    cJSON_Delete(document);
    reply_buffer(request, status, JSON_TYPE, &body);
}

void reply_empty(Request *request)
{
    set_response(request, 204, NULL, static_response("", 0));
}

void reply_static(Request *request, const char *content_type, const void *bytes, size_t length)
{
    set_response(request, 200, content_type, static_response(bytes, length));
}

typedef struct FileBody {
    uv_fs_t closing;
    uv_loop_t *loop;
    int file;
} FileBody;

static ssize_t read_file_body(void *context, uint64_t position, char *bytes, size_t size)
{
    const FileBody *body = context;
    ssize_t length = pread(body->file, bytes, size, (off_t)position);
    return length > 0 ? length : (ssize_t)MHD_CONTENT_READER_END_WITH_ERROR;
}

static void free_file_body(uv_fs_t *closing)
{
    uv_fs_req_cleanup(closing);
    free(closing->data);
}

/* Closing a deleted file frees its blocks, which is too slow for the loop if the file is large. */
static void close_file_body(void *context)
{
    FileBody *body = context;
    body->closing.data = body;
    uv_fs_close(body->loop, &body->closing, body->file, free_file_body);
}

void reply_file(Request *request, const char *content_type, int file)
{
    struct stat status;
    struct MHD_Response *response = NULL;
    FileBody *body = fstat(file, &status) == 0 ? malloc(sizeof *body) : NULL;
    if (body) {
        *body = (FileBody){.loop = request->loop, .file = file};
        response = MHD_create_response_from_callback((uint64_t)status.st_size, FILE_BLOCK_BYTES, read_file_body, body,
                                                     close_file_body);
    }
    if (response) {
        set_response(request, 200, content_type, response);
    } else {
        free(body);
        close(file);
        reply_out_of_memory(request);
    }
}

typedef struct StreamBody {
    size_t (*read)(void *state, uint64_t position, char *bytes, size_t size);
    max_align_t state[];
} StreamBody;

static ssize_t read_stream_body(void *context, uint64_t position, char *bytes, size_t size)
{
    StreamBody *body = context;
    size_t length = body->read(body->state, position, bytes, size);
    return length > 0 ? (ssize_t)length : (ssize_t)MHD_CONTENT_READER_END_WITH_ERROR;
}

void reply_stream(Request *request, const char *content_type, const BodySource *source)
{
    struct MHD_Response *response = NULL;
    StreamBody *body = malloc(sizeof *body + source->state_size);
    if (body) {
        body->read = source->read;
        memcpy(body->state, source->state, source->state_size);
        response = MHD_create_response_from_callback(source->length, FILE_BLOCK_BYTES, read_stream_body, body, free);
    }
    if (response) {
        set_response(request, 200, content_type, response);
    } else {
        free(body);
        reply_out_of_memory(request);
    }
}

static void send_problem(Request *request, unsigned status, const Faults *faults)
{
    Buffer document = {0};
    problem_write(&document, status, request->problem.message, faults);
    reply_buffer(request, status, PROBLEM_TYPE, &document);
}

void reply_problem(Request *request, unsigned status, const char *format, ...)
{
    char detail[2 * sizeof request->problem.message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    error_set(&request->problem, "%s", detail);
    send_problem(request, status, NULL);
}

void reply_faults(Request *request, unsigned status, const Faults *faults)
{
    error_set(&request->problem, "out of memory");
    size_t errors = 0;
    for (size_t i = 0; i < faults->count; i++) {
        const Fault *fault = &faults->items[i];
        if (!fault->is_warning && errors++ == 0)
            error_set(&request->problem, "%s%s%s", fault->pointer, fault->pointer[0] ? ": " : "", fault->detail);
    }
    if (errors > 1)
        error_set(&request->problem, "%s (and %zu more)", request->problem.message, errors - 1);
    send_problem(request, status, faults);
}
