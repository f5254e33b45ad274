/* Linear equalisation of all subcarriers of a symbol together, for frequency offsets that differ between the transmit
 * antennas. OpenBLAS inverts the matrix of one frame after the other. */
#ifndef WATERFALL_WORKER_PRECODERS_FULL_MATRIX_H
#define WATERFALL_WORKER_PRECODERS_FULL_MATRIX_H

#include "worker/precoders/whole_gram.h"
#include "worker/waveform/fft.h"

typedef struct FullMatrix FullMatrix;

/* Refuses what it cannot equalise. */
bool full_matrix_plan(Plan *plan);
FullMatrix *full_matrix_create(const Plan *plan, Fft *fft, WholeGram *gram, Arena *arena);

/* Computes (G^H G + load I)^-1, copies its blocks on the diagonal to `blocks` [subcarrier][stream][stream], and returns
 * the lanes in which it does not exist. */
Mask full_matrix_invert(FullMatrix *self, const Complex *channel, float load, Complex *blocks);

/* estimates [subcarrier][stream] = that inverse times G^H received [subcarrier][row]. */
void full_matrix_apply(FullMatrix *self, const Complex *channel, const Complex *received, Complex *estimates);

#endif
