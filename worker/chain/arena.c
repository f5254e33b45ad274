#include "worker/chain/arena.h"

#include <stdint.h>
#include <stdlib.h>

enum { ALIGNMENT = 64 };

/* A worker may use 1 GiB; the rest is for the program and its matrices. Plans are refused well before this. */
#define ARENA_LIMIT ((size_t)900 << 20)

struct Allocation {
    Allocation *previous;
};

void *arena_alloc(Arena *arena, size_t count, size_t size)
{
    size_t bytes;
    Allocation *allocation = NULL;
    if (!__builtin_mul_overflow(count, size, &bytes) && bytes <= ARENA_LIMIT - arena->bytes)
        allocation = calloc(1, sizeof *allocation + ALIGNMENT + bytes);
    if (!allocation) {
        arena->failed = true;
        return NULL;
    }
    allocation->previous = arena->last;
    arena->last = allocation;
    arena->bytes += bytes;
    char *start = (char *)(allocation + 1);
    return start + (-(uintptr_t)start % ALIGNMENT);
}

void arena_free(Arena *arena)
{
    while (arena->last) {
        Allocation *previous = arena->last->previous;
        free(arena->last);
        arena->last = previous;
    }
    *arena = (Arena){0};
}
