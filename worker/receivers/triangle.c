#include "worker/receivers/triangle.h"

/* Modified Gram-Schmidt. Treating y as one more column keeps it stable even where Q loses its orthogonality. */
KERNEL void orthogonalise(size_t n, size_t rows, Complex *system, Complex *triangle)
{
    UNROLLED
    for (size_t i = 0; i < n; i++) {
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
            triangle[triangle_at(i, j)] = complex_scale(product[j], inverse_length);
            product[j] = complex_scale(product[j], inverse);
        }

        for (Complex *row = system; i + 1 < n && row < system + rows * (n + 1); row += n + 1) {
            UNROLLED
            for (size_t j = i + 1; j <= n; j++)
                row[j] = complex_sub(row[j], complex_mul(row[i], product[j]));
        }
    }
}

KERNEL void orthogonalise_each(size_t n, size_t rows, size_t count, Complex *systems, Complex *triangles)
{
    for (size_t i = 0; i < count; i++)
        orthogonalise(n, rows, systems + i * rows * (n + 1), triangles + i * triangle_entries(n));
}

void triangularise(size_t n, size_t rows, size_t count, Complex *systems, Complex *triangles)
{
    WITH_SMALL_SIZE(orthogonalise_each, n, rows, count, systems, triangles);
}
