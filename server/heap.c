#include "server/heap.h"

#include <malloc.h>

enum {
    OWN_MAPPING_BYTES = 4 << 20, /* copies of the longest resolved spec stay below this */
    KEPT_BYTES = 16 << 20,       /* at the end of each of glibc's arenas, which malloc_trim mostly leaves alone */
    QUIET_MS = 3000
};

static void trim(uv_work_t *trimming)
{
    (void)trimming;
    malloc_trim(0);
}

static void after_trim(uv_work_t *trimming, int status)
{
    (void)status;
    ((Heap *)trimming->data)->is_trimming = false;
}

static void trim_if_quiet(uv_timer_t *timer)
{
    Heap *heap = timer->data;
    uint64_t requests = http_server_user_requests(heap->http);
    if (requests == heap->requests_seen && requests != heap->requests_at_trim && !heap->is_trimming) {
        heap->is_trimming = uv_queue_work(timer->loop, &heap->trimming, trim, after_trim) == 0;
        heap->requests_at_trim = requests;
    }
    heap->requests_seen = requests;
}

void heap_start(Heap *heap, uv_loop_t *loop, const HttpServer *http)
{
    mallopt(M_MMAP_THRESHOLD, OWN_MAPPING_BYTES);
    mallopt(M_TRIM_THRESHOLD, KEPT_BYTES);
    /* Otherwise, small blocks that another thread has freed are merged all at once by some later allocation. */
    mallopt(M_MXFAST, 0);

    *heap = (Heap){.http = http};
    uv_timer_init(loop, &heap->timer);
    heap->timer.data = heap->trimming.data = heap;
    uv_timer_start(&heap->timer, trim_if_quiet, QUIET_MS, QUIET_MS);
}

void heap_stop(Heap *heap)
{
    if (heap->http)
        uv_close((uv_handle_t *)&heap->timer, NULL);
}
