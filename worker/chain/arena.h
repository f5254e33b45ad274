/* All the memory of one link: taken at creation, and freed at once. A failed allocation returns NULL and is
 * remembered, so a stage may allocate several buffers and then ask once, before it touches any of them. */
#ifndef WATERFALL_WORKER_CHAIN_ARENA_H
#define WATERFALL_WORKER_CHAIN_ARENA_H

#include "common/error.h"

#include <stddef.h>

typedef struct Allocation Allocation;

/* Start from `Arena arena = {0}`. */
typedef struct Arena {
    Allocation *last;
    size_t bytes;
    bool failed;
} Arena;

/* Zeroed, and aligned for any vector. */
void *arena_alloc(Arena *arena, size_t count, size_t size);
#define ARENA_NEW(arena, Type, count) ((Type *)arena_alloc(arena, count, sizeof(Type)))

void arena_free(Arena *arena);

#endif
