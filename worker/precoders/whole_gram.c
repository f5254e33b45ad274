/* A stream reaches a row through its response on each subcarrier and then a circulant matrix C, the offset's leakage.
 * C_u^H C_w is the leakage of the difference of two offsets, so G itself is never formed. */
#include "worker/precoders/whole_gram.h"

#include <complex.h>
#include <string.h>

struct WholeGram {
    const Plan *plan;
    double complex *leakage; /* [row][stream w][distance][stream u] */
    double complex *channel; /* [row][subcarrier][stream], of one lane */
    double complex *matrix;
};

bool row_is_conjugated(const Plan *plan, size_t row)
{
    return plan->span == 2 && row % 2;
}

double offset_of_row(const Plan *plan, const Offsets *offsets, size_t row, size_t stream)
{
    size_t antenna = row_is_conjugated(plan, row) ? 1 - stream : stream;
    return offsets->remedy == OFFSET_EQUALISED ? offsets->of_pair[row / plan->span * plan->tx + antenna] : 0;
}

double whole_gram_bytes(const Plan *plan)
{
    size_t size = plan->subcarriers * plan->streams;
    return (double)sizeof(double complex) * (double)size * (double)(size + plan->rows * (plan->streams + 1));
}

WholeGram *whole_gram_create(const Plan *plan, Arena *arena)
{
    size_t streams = plan->streams, size = plan->subcarriers * streams;
    WholeGram *self = ARENA_NEW(arena, WholeGram, 1);
    Offsets offsets;
    if (!self || !offsets_read(plan, &offsets))
        return NULL;
    *self =
        (WholeGram){plan, ARENA_NEW(arena, double complex, plan->rows *streams *size),
                    ARENA_NEW(arena, double complex, plan->rows *size), ARENA_NEW(arena, double complex, size *size)};
    if (arena->failed)
        return NULL;
    double complex *out = self->leakage;
    for (size_t row = 0; row < plan->rows; row++)
        for (size_t w = 0; w < streams; w++)
            for (size_t i = 0; i < size; i++) {
                size_t distance = i / streams, u = i % streams;
                double difference = offset_of_row(plan, &offsets, row, w) - offset_of_row(plan, &offsets, row, u);
                double complex leakage = offset_leakage(difference, (double)distance, plan->subcarriers);
                *out++ = row_is_conjugated(plan, row) ? conj(leakage) : leakage;
            }
    return self;
}

double complex *whole_gram_build(WholeGram *self, const Complex *channel, size_t lane, double load)
{
    size_t rows = self->plan->rows, streams = self->plan->streams, size = self->plan->subcarriers * streams;
    for (size_t k = 0; k < self->plan->subcarriers; k++)
        for (size_t row = 0; row < rows; row++)
            for (size_t u = 0; u < streams; u++, channel++)
                self->channel[row * size + k * streams + u] = channel->re[lane] + I * channel->im[lane];
    memset(self->matrix, 0, size * size * sizeof *self->matrix);
    for (size_t j = 0; j < size; j++) {
        double complex *column = self->matrix + j * size;
        size_t w = j % streams, first_of_subcarrier = j - w;
        for (size_t row = 0; row < rows; row++) {
            const double complex *h = self->channel + row * size, *leakage = self->leakage + (row * streams + w) * size;
            for (size_t i = j; i < size; i++)
                column[i] += conj(h[i]) * leakage[i - first_of_subcarrier] * h[j];
        }
        column[j] += load;
    }
    return self->matrix;
}
