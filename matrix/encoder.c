#include "matrix/encoder.h"

#include "matrix/triangle.h"

#include <stdlib.h>
#include <string.h>

enum { WORD_BITS = 64 };

/* With the bits that it does not give all set, the triangle satisfies its own rows and leaves a syndrome in the rows of
 * the gap. Row i of `solver` adds up those syndrome bits that say whether to flip pivot column i to clear it. */
struct Encoder {
    const Matrix *matrix;
    Triangle triangle;
    size_t gap, gap_words;
    uint64_t *solver; /* [gap][gap_words]; the rows past the pivots stand for redundant checks */
    size_t pivots;
    uint32_t *pivot_columns;
    uint32_t *information_columns;
};

static inline uint64_t parity_of_row(const Adjacency *rows, uint32_t row, const uint64_t *codeword)
{
    uint64_t parity = 0;
    for (size_t edge = rows->start[row]; edge < rows->start[row + 1]; edge++)
        parity ^= codeword[rows->entries[edge]];
    return parity;
}

static void substitute(const Encoder *encoder, uint64_t *codeword)
{
    const Triangle triangle = encoder->triangle;
    const Adjacency rows = encoder->matrix->rows;
    for (size_t step = 0; step < triangle.steps; step++)
        codeword[triangle.columns[step]] ^= parity_of_row(&rows, triangle.rows[step], codeword);
}

/* Pads the syndrome with zeros, to one entry for each bit in a row of the solver. */
static void gap_syndrome(const Encoder *encoder, const uint64_t *codeword, uint64_t *syndrome)
{
    const uint32_t *gap_rows = encoder->triangle.rows + encoder->triangle.steps;
    for (size_t i = 0; i < encoder->gap_words * WORD_BITS; i++)
        syndrome[i] = i < encoder->gap ? parity_of_row(&encoder->matrix->rows, gap_rows[i], codeword) : 0;
}

/* Rows `first` to `end - 1` of the solver times the syndrome. Tables of all sums of four entries save most additions.
 */
static void apply_solver(const Encoder *encoder, size_t first, size_t end, const uint64_t *syndrome, uint64_t *product)
{
    enum { DIGIT_BITS = 4, DIGITS = WORD_BITS / DIGIT_BITS, VALUES = 1 << DIGIT_BITS };
    memset(product + first, 0, (end - first) * sizeof *product);
    for (size_t word = 0; word < encoder->gap_words; word++) {
        uint64_t sums[DIGITS][VALUES];
        for (size_t digit = 0; digit < DIGITS; digit++) {
            const uint64_t *terms = syndrome + word * WORD_BITS + digit * DIGIT_BITS;
            sums[digit][0] = 0;
#pragma GCC unroll 16
            for (unsigned value = 1; value < VALUES; value++)
                sums[digit][value] = sums[digit][value & (value - 1)] ^ terms[__builtin_ctz(value)];
        }
        for (size_t row = first; row < end; row++) {
            uint64_t bits = encoder->solver[row * encoder->gap_words + word], sum = 0;
#pragma GCC unroll 16
            for (size_t digit = 0; digit < DIGITS; digit++)
                sum ^= sums[digit][bits >> (digit * DIGIT_BITS) & (VALUES - 1)];
            product[row] ^= sum;
        }
    }
}

static void add_words(uint64_t *restrict sum, const uint64_t *restrict term, size_t words)
{
    typedef uint64_t Pair __attribute__((vector_size(16), aligned(8), may_alias));
    for (size_t i = 0; i < words / 2; i++)
        ((Pair *)sum)[i] ^= ((const Pair *)term)[i];
    if (words % 2)
        sum[words - 1] ^= term[words - 1];
}

static void add_row(Encoder *encoder, uint64_t *panel, size_t to, size_t from)
{
    size_t words = encoder->gap_words;
    panel[to] ^= panel[from];
    add_words(encoder->solver + to * words, encoder->solver + from * words, words);
}

/* One step of Gauss-Jordan elimination, on the column that is bit `bit` of the panel, if that column is independent. */
static void try_pivot(Encoder *encoder, uint64_t *panel, size_t bit, uint32_t column)
{
    size_t pivot = encoder->pivots, found = pivot;
    while (found < encoder->gap && !(panel[found] >> bit & 1))
        found++;
    if (found == encoder->gap)
        return;
    if (found != pivot)
        add_row(encoder, panel, pivot, found);
    for (size_t row = 0; row < encoder->gap; row++)
        if (row != pivot && (panel[row] >> bit & 1))
            add_row(encoder, panel, row, pivot);
    encoder->pivot_columns[encoder->pivots++] = column;
}

/* Looks for pivots among up to 64 columns. Each is sent through the triangle as a codeword of its own, so the dense
 * system is never held whole. */
static void eliminate_panel(Encoder *encoder, const uint32_t *columns, size_t count, uint64_t *codeword,
                            uint64_t *scratch)
{
    uint64_t *panel = scratch, *syndrome = scratch + encoder->gap;
    memset(codeword, 0, encoder->matrix->columns.count * sizeof *codeword);
    for (size_t bit = 0; bit < count; bit++)
        codeword[columns[bit]] = (uint64_t)1 << bit;
    substitute(encoder, codeword);
    gap_syndrome(encoder, codeword, syndrome);

    apply_solver(encoder, encoder->pivots, encoder->gap, syndrome, panel);
    uint64_t independent = 0;
    for (size_t row = encoder->pivots; row < encoder->gap; row++)
        independent |= panel[row];
    if (!independent)
        return;
    apply_solver(encoder, 0, encoder->pivots, syndrome, panel);
    for (size_t bit = 0; bit < count; bit++)
        try_pivot(encoder, panel, bit, columns[bit]);
}

/* Goes from the last column to the first, so that the information bits come first if they can. */
static void choose_columns(Encoder *encoder, bool *is_parity, uint64_t *codeword, uint64_t *scratch)
{
    size_t columns = encoder->matrix->columns.count;
    for (size_t step = 0; step < encoder->triangle.steps; step++)
        is_parity[encoder->triangle.columns[step]] = true;
    for (size_t row = 0; row < encoder->gap; row++)
        encoder->solver[row * encoder->gap_words + row / WORD_BITS] = (uint64_t)1 << row % WORD_BITS;

    for (size_t column = columns; column > 0 && encoder->pivots < encoder->gap;) {
        uint32_t candidates[WORD_BITS];
        size_t count = 0;
        while (column > 0 && count < WORD_BITS)
            if (!is_parity[--column])
                candidates[count++] = column;
        eliminate_panel(encoder, candidates, count, codeword, scratch);
    }

    for (size_t pivot = 0; pivot < encoder->pivots; pivot++)
        is_parity[encoder->pivot_columns[pivot]] = true;
    for (size_t column = 0, bit = 0; column < columns; column++)
        if (!is_parity[column])
            encoder->information_columns[bit++] = column;
}

static bool solve_gap(Encoder *encoder, Error *error)
{
    size_t columns = encoder->matrix->columns.count;
    encoder->solver = calloc(encoder->gap * encoder->gap_words + 1, sizeof(uint64_t));
    encoder->pivot_columns = calloc(encoder->gap + 1, sizeof(uint32_t));
    encoder->information_columns = calloc(columns, sizeof(uint32_t));
    bool *is_parity = calloc(columns, sizeof(bool));
    uint64_t *words = calloc(columns + encoder_scratch_words(encoder), sizeof(uint64_t));
    bool allocated = encoder->solver && encoder->pivot_columns && encoder->information_columns && is_parity && words;
    if (allocated)
        choose_columns(encoder, is_parity, words, words + columns);
    free(is_parity);
    free(words);
    return allocated || error_set(error, "out of memory");
}

static bool triangulate(Encoder *encoder, Error *error)
{
    const Matrix *matrix = encoder->matrix;
    Triangle *triangle = &encoder->triangle;
    size_t rows = matrix->rows.count, columns = matrix->columns.count;
    if (!triangle_find(triangle, matrix, columns > rows ? columns - rows : 0, error))
        return false;
    if (rows - triangle->steps > ENCODER_MAX_GAP) {
        triangle_free(triangle);
        if (!triangle_find(triangle, matrix, 0, error))
            return false;
    }
    encoder->gap = rows - triangle->steps;
    encoder->gap_words = (encoder->gap + WORD_BITS - 1) / WORD_BITS;
    if (encoder->gap > ENCODER_MAX_GAP)
        return error_set(error,
                         "the matrix is too dense for its size: sparse elimination leaves %zu of its rows, and the "
                         "limit is %d",
                         encoder->gap, ENCODER_MAX_GAP);
    return true;
}

Encoder *encoder_create(const Matrix *matrix, Error *error)
{
    Encoder *encoder = calloc(1, sizeof *encoder);
    if (!encoder) {
        error_set(error, "out of memory");
        return NULL;
    }
    encoder->matrix = matrix;
    if (triangulate(encoder, error) && solve_gap(encoder, error))
        return encoder;
    encoder_destroy(encoder);
    return NULL;
}

void encoder_destroy(Encoder *encoder)
{
    if (!encoder)
        return;
    triangle_free(&encoder->triangle);
    free(encoder->solver);
    free(encoder->pivot_columns);
    free(encoder->information_columns);
    free(encoder);
}

size_t encoder_rank(const Encoder *encoder)
{
    return encoder->triangle.steps + encoder->pivots;
}

size_t encoder_bytes(const Encoder *encoder)
{
    size_t indices = 2 * encoder->matrix->rows.count + encoder->matrix->columns.count + encoder->gap;
    return indices * sizeof(uint32_t) + encoder->gap * encoder->gap_words * sizeof(uint64_t);
}

const uint32_t *encoder_information_columns(const Encoder *encoder)
{
    return encoder->information_columns;
}

size_t encoder_scratch_words(const Encoder *encoder)
{
    return encoder->gap + encoder->gap_words * WORD_BITS;
}

void encoder_encode(const Encoder *encoder, const uint64_t *information, uint64_t *codeword, uint64_t *scratch)
{
    size_t columns = encoder->matrix->columns.count, information_bits = columns - encoder_rank(encoder);
    memset(codeword, 0, columns * sizeof *codeword);
    for (size_t bit = 0; bit < information_bits; bit++)
        codeword[encoder->information_columns[bit]] = information[bit];
    substitute(encoder, codeword);
    if (encoder->pivots == 0)
        return;

    uint64_t *flips = scratch, *syndrome = scratch + encoder->gap;
    gap_syndrome(encoder, codeword, syndrome);
    apply_solver(encoder, 0, encoder->pivots, syndrome, flips);
    for (size_t pivot = 0; pivot < encoder->pivots; pivot++)
        codeword[encoder->pivot_columns[pivot]] = flips[pivot];
    substitute(encoder, codeword);
}
