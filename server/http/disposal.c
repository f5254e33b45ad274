#include "server/http/disposal.h"

#include <stdlib.h>

typedef struct Disposal {
    uv_work_t work;
    Buffer buffer;
    cJSON *tree;
} Disposal;

static void free_content(uv_work_t *work)
{
    Disposal *disposal = (Disposal *)work;
    buffer_free(&disposal->buffer);
    cJSON_Delete(disposal->tree);
}

static void free_disposal(uv_work_t *work, int status)
{
    (void)status;
    free(work);
}

static void dispose(uv_loop_t *loop, Disposal *content)
{
    Disposal *disposal = malloc(sizeof *disposal);
    if (!disposal) {
        free_content(&content->work);
        return;
    }
    *disposal = *content;
    uv_queue_work(loop, &disposal->work, free_content, free_disposal);
}

void dispose_of_buffer(uv_loop_t *loop, Buffer *buffer)
{
    if (buffer->length < LARGE_BLOCK_BYTES)
        buffer_free(buffer);
    else
        dispose(loop, &(Disposal){.buffer = *buffer});
    *buffer = (Buffer){0};
}

void dispose_of_json(uv_loop_t *loop, cJSON *tree)
{
    dispose(loop, &(Disposal){.tree = tree});
}
