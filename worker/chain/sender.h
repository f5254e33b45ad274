/* The sending side's bits: random information, its codeword, rate matching, the interleaver and filler. */
#ifndef WATERFALL_WORKER_CHAIN_SENDER_H
#define WATERFALL_WORKER_CHAIN_SENDER_H

#include "worker/chain/link.h"

typedef struct Sender Sender;

/* It lives in the link's arena. NULL if that has failed. */
Sender *sender_create(Link *link);

/* Draws and encodes a block of the batch. `draw` names its first frame. */
void sender_encode(Sender *sender, size_t block, const Draw *draw);

/* Returns the block's bits for the draw's transmission, as they go to the mapper, and brings the block's positions up
 * to date. The bits are valid until the next call. */
const Bits *sender_arrange(Sender *sender, size_t block, const Draw *draw);

const Bits *sender_information(const Sender *sender, size_t block);

/* [block][coded bit]: the codeword bit that it sends. */
const uint32_t *sender_positions(const Sender *sender);

#endif
