/* The form in which every detector sees a vector. With H / sigma = Q R and z = Q^H y / sigma, the model y = H x + n
 * becomes
 *     z = R x + noise of variance 1,
 * where R is square and upper triangular with a real diagonal, whatever the number of antennas. The Gram matrix H^H H
 * would be cheaper, but it squares the condition number, and in single precision that is an error floor above 60 dB.
 *
 * A triangle of size n is an array of Complex: the columns of R down to the diagonal, then z as column n. */
#ifndef WATERFALL_WORKER_RECEIVERS_TRIANGLE_H
#define WATERFALL_WORKER_RECEIVERS_TRIANGLE_H

#include "worker/chain/plan.h"
#include "worker/simd/unroll.h"

enum { MAX_COLUMNS = MAX_TX, MAX_TRIANGLE = MAX_COLUMNS * (MAX_COLUMNS + 3) / 2 };

/* A column with less than this share of its power outside the earlier columns differs from a combination of them only
 * by rounding. Its row of the triangle is 0. */
#define DEPENDENT_SHARE 1e-14f

KERNEL size_t triangle_at(size_t row, size_t column)
{
    return column * (column + 1) / 2 + row;
}

KERNEL size_t triangle_entries(size_t n)
{
    return triangle_at(n, n);
}

/* Entry (i, j) of R^H R for i <= j, or for j = n entry i of R^H z. */
KERNEL Complex triangle_product(const Complex *triangle, size_t i, size_t j)
{
    Complex sum = complex_scale(triangle[triangle_at(i, j)], triangle[triangle_at(i, i)].re);
    UNROLLED
    for (size_t k = 0; k < i; k++)
        sum = complex_add(sum, complex_conj_mul(triangle[triangle_at(k, i)], triangle[triangle_at(k, j)]));
    return sum;
}

/* The triangle of `count` systems. Each is a matrix [row][n + 1], which holds H / sigma and then y / sigma, and is
 * overwritten. */
void triangularise(size_t n, size_t rows, size_t count, Complex *systems, Complex *triangles);

/* The same at twice the cost, for a very high SNR. Rounding in a sum over many like antennas leaves a trace of one
 * column in the next, which would rise above weak noise and pass for a direction of its own. This projects it out. */
void triangularise_finely(size_t n, size_t rows, size_t count, Complex *systems, Complex *triangles);

#endif
