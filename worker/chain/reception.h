/* The receiving side: detection, the combining of LLRs into codewords, and the loop between detector and decoder. It
 * is given observations and the order of the bits, and nothing of what was sent. */
#ifndef WATERFALL_WORKER_CHAIN_RECEPTION_H
#define WATERFALL_WORKER_CHAIN_RECEPTION_H

#include "worker/chain/link.h"

typedef struct Reception Reception;

/* What the receiver has made of a batch so far. */
typedef struct Verdict {
    Bits *decided;        /* [block][information bit] */
    Bits *singular;       /* [block] */
    Bits *not_a_number;   /* [block]: frames for which the detector gave a NaN */
    uint32_t *iterations; /* [frame] */
} Verdict;

/* Detector outputs for the bits from `first` on, in the order in which they were sent. Filler is left out. */
typedef struct LlrRun {
    const Lanes *llr;
    size_t first, count;
} LlrRun;

/* It lives in the link's arena. NULL if that has failed. */
Reception *reception_create(Link *link);

/* Starts one transmission of a batch; number 0 forgets the last batch. `active` is [block], and `positions` is
 * [block][coded bit], as in Detection. Both must stay valid until reception_decode returns. */
void reception_begin(Reception *self, size_t blocks, size_t transmission, const Bits *active,
                     const uint32_t *positions);

/* Takes a group's next tile, and returns the LLRs that the first pass has just found. */
LlrRun reception_observe(Reception *self, size_t group, const Observation *observation, Mask singular);

/* Decodes, and runs the further passes. The decisions of frames that are not active stay as they were. */
const Verdict *reception_decode(Reception *self);

#endif
