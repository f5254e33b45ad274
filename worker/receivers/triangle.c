#include "worker/receivers/triangle.h"

/* Adds row i of the triangle, by taking column i out of the later columns. */
KERNEL void project(size_t n, size_t rows, size_t i, bool again, Complex *system, Complex *triangle)
{
    Lanes power = {0}, explained = {0};
    Complex product[MAX_COLUMNS + 1];
    UNROLLED
    for (size_t j = i + 1; j <= n; j++)
        product[j] = (Complex){0};
    for (const Complex *row = system; row < system + rows * (n + 1); row += n + 1) {
        power += complex_power(row[i]);
        UNROLLED
        for (size_t j = i + 1; j <= n; j++)
            product[j] = complex_add(product[j], complex_conj_mul(row[i], row[j]));
    }

    UNROLLED
    for (size_t k = 0; k < i; k++)
        explained += complex_power(triangle[triangle_at(k, i)]);
    Lanes inverse = lanes_select(power > DEPENDENT_SHARE * explained + 1e-30f, 1 / power, splat(0));
    Lanes inverse_length = lanes_sqrt(inverse);
    triangle[triangle_at(i, i)] = (Complex){power * inverse_length, splat(0)};
    UNROLLED
    for (size_t j = i + 1; j <= n; j++) {
        Complex entry = complex_scale(product[j], inverse_length);
        triangle[triangle_at(i, j)] = again ? complex_add(triangle[triangle_at(i, j)], entry) : entry;
        product[j] = complex_scale(product[j], inverse);
    }

    for (Complex *row = system; i + 1 < n && row < system + rows * (n + 1); row += n + 1) {
        UNROLLED
        for (size_t j = i + 1; j <= n; j++)
            row[j] = complex_sub(row[j], complex_mul(row[i], product[j]));
    }
}

/* Modified Gram-Schmidt. Treating y as one more column keeps it stable even where Q loses its orthogonality. */
KERNEL void orthogonalise(size_t n, size_t rows, bool twice, size_t count, Complex *system, Complex *triangle)
{
    for (size_t v = 0; v < count; v++, system += rows * (n + 1), triangle += triangle_entries(n)) {
        UNROLLED
        for (size_t i = 0; i < n; i++) {
            project(n, rows, i, false, system, triangle);
            if (twice && i + 1 < n)
                project(n, rows, i, true, system, triangle);
        }
    }
}

void triangularise(size_t n, size_t rows, size_t count, Complex *systems, Complex *triangles)
{
    WITH_SMALL_SIZE(orthogonalise, n, rows, false, count, systems, triangles);
}

void triangularise_finely(size_t n, size_t rows, size_t count, Complex *systems, Complex *triangles)
{
    orthogonalise(n, rows, true, count, systems, triangles);
}
