/* Frees large things on libuv's threads. A tree of half a million JSON values, or a block of 100 MiB, takes the loop
 * too long. The loop does not end before they are freed. */
#ifndef WATERFALL_SERVER_HTTP_DISPOSAL_H
#define WATERFALL_SERVER_HTTP_DISPOSAL_H

#include "common/buffer.h"

#include <cjson/cJSON.h>
#include <uv.h>

/* A smaller block is freed at once. */
enum { LARGE_BLOCK_BYTES = 8 << 20 };

/* Call these on the loop. The first empties the buffer. */
void dispose_of_buffer(uv_loop_t *loop, Buffer *buffer);
void dispose_of_json(uv_loop_t *loop, cJSON *tree);

#endif
