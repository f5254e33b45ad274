/* From bits to what the receiver observes: the mapper, and the stages that have AirCalls. */
#ifndef WATERFALL_WORKER_CHAIN_AIR_H
#define WATERFALL_WORKER_CHAIN_AIR_H

#include "worker/chain/link.h"

typedef struct Air Air;

/* It lives in the link's arena. NULL if that has failed. */
Air *air_create(Link *link);

/* Carries the tile that begins at `first_vector`, a multiple of the plan's tile_vectors. `bits` are the whole frame's,
 * filler included, for the block that holds the draw's frames. The tile is valid until the next call. */
const Tile *air_carry(Air *air, const Draw *draw, const Bits *bits, size_t first_vector);

#endif
