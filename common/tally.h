/* What a range of frames counted. Every field is a sum over frames, so tallies add in any order. */
#ifndef WATERFALL_COMMON_TALLY_H
#define WATERFALL_COMMON_TALLY_H

#include <stdint.h>

typedef enum Counter {
    COUNT_FRAMES,
    COUNT_BLOCK_ERRORS,
    COUNT_BIT_ERRORS,
    COUNT_BIT_ERRORS_SQUARED,    /* each frame's bit errors, squared: the BER interval needs their variance */
    COUNT_RAW_BIT_ERRORS,        /* wrong signs among the coded bits, after the first detection and before decoding */
    COUNT_TRANSMISSIONS,         /* one for each frame, or more with HARQ */
    COUNT_TRANSMISSIONS_SQUARED, /* likewise for their variance */
    COUNT_ITERATIONS,            /* of the decoder, over all passes and transmissions */
    COUNT_SINGULAR_FRAMES,       /* frames in which the receiver met a channel that it could not invert */
    COUNTERS
} Counter;

typedef struct Tally {
    uint64_t of[COUNTERS];
} Tally;

/* The counter's name in JSON. */
const char *counter_name(Counter counter);

void tally_add(Tally *sum, const Tally *more);

#endif
