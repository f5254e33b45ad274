/* When the server gives memory back to the system. Freed memory is kept while users are active, since both returning it
 * and touching fresh pages hold up the loop: each can take a few milliseconds for each MB on a virtual machine. */
#ifndef WATERFALL_SERVER_HEAP_H
#define WATERFALL_SERVER_HEAP_H

#include "server/http/server.h"

typedef struct Heap {
    const HttpServer *http;
    uv_timer_t timer;
    uv_work_t trimming;
    uint64_t requests_seen, requests_at_trim;
    bool is_trimming;
} Heap;

/* Sets glibc's allocator up, and from now on trims the heap whenever users' requests have paused for some seconds. */
void heap_start(Heap *heap, uv_loop_t *loop, const HttpServer *http);

/* `heap` may be all zero, and must last until the loop has ended. */
void heap_stop(Heap *heap);

#endif
