/* What the precoders share. Each codes a block, the symbols [subcarrier][stream] of one OFDM symbol, and its receiver
 * equalises the block, decodes it, and hands on estimates with their SINR. */
#ifndef WATERFALL_WORKER_PRECODERS_BLOCK_H
#define WATERFALL_WORKER_PRECODERS_BLOCK_H

#include "worker/chain/stage.h"
#include "worker/precoders/equaliser.h"

typedef struct Scheme {
    /* Returns the scheme's state. NULL for a scheme that has none. */
    void *(*create)(const Plan *plan, const Params *params, Fft *fft, Arena *arena);
    /* Chooses the coding for the equaliser's channel, at both ends. NULL if it is always the same. */
    void (*adapt)(void *self, const Equaliser *equaliser);
    /* In place. NULL for a stage that does not send. */
    void (*encode)(void *self, Complex *symbols);
    /* In place. */
    void (*decode)(void *self, const Equaliser *equaliser, Complex *estimates, Lanes *sinr);
    /* The SINR that decode would give. Only for a scheme with a `bypass` parameter. */
    void (*predict)(void *self, const Equaliser *equaliser, Lanes *sinr);
} Scheme;

typedef enum Slicing { SLICE_PLAIN, SLICE_MODULO } Slicing;

/* The common part of a precoder's plan, which also puts the receiver for its estimates in place. */
bool block_plan(Plan *plan, const Params *precoder, Slicing slicing);

/* For offsets that need the full matrix. A link without a precoder then gets a stage that only equalises. */
bool block_plan_full_matrix(Plan *plan);

/* The calls of a precoder's Stage. With block_calibrate, the transmit power is measured and scaled to 1. */
void *block_create(const Scheme *scheme, const Plan *plan, const Params *params, Arena *arena);
void block_send(void *state, Tile *tile);
void block_receive(void *state, Tile *tile);
bool block_calibrate(void *state, Tile *tile);

/* Decodes symbols that went straight onto their subcarriers. */
void decode_unspread(const Equaliser *equaliser, Complex *estimates, Lanes *sinr);

#endif
