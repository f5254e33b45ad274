#include "worker/channel/correlation.h"

#include "worker/algebra/dense.h"

#include <math.h>

typedef struct Side {
    size_t antennas;
    float coefficient; /* 0 if they are independent */
    float *factor;     /* L, [antenna][antenna]; NULL for the exponential model, which is a recursion */
} Side;

struct Correlation {
    Side tx, rx;
};

typedef struct Coefficients {
    double tx, rx;
} Coefficients;

/* The named levels are alpha and beta of 36.101, annex B.2.3. */
static Coefficients read_coefficients(const Params *params)
{
    if (param_is(params, "type", "medium"))
        return (Coefficients){0.3, 0.9};
    if (param_is(params, "type", "high"))
        return (Coefficients){0.9, 0.9};
    return (Coefficients){param_number(params, "tx"), param_number(params, "rx")};
}

void correlation_plan(Plan *plan, const Params *channel)
{
    Params params = params_child(channel, "correlation");
    Coefficients coefficients = read_coefficients(&params);
    plan->fading.correlated = (coefficients.tx > 0 && plan->tx > 1) || (coefficients.rx > 0 && plan->rx > 1);
}

/* 36.101 gives the outermost antennas the coefficient c, and those a share d of the array apart c^(d^2). */
static float *factor_of_3gpp(size_t antennas, double coefficient, Arena *arena)
{
    const double loading = 1e-10; /* the matrix is singular to double precision from about 8 antennas on */
    double *matrix = ARENA_NEW(arena, double, antennas *antennas);
    float *factor = ARENA_NEW(arena, float, antennas *antennas);
    if (arena->failed)
        return NULL;
    for (size_t i = 0; i < antennas; i++)
        for (size_t j = 0; j <= i; j++) {
            double distance = (double)(i - j) / (double)(antennas - 1);
            /* Rounded, so that libm's last bit cannot be amplified; the loading must then cover that rounding. */
            matrix[i * antennas + j] = i == j ? 1 + loading * (double)antennas
                                              : round(pow(coefficient, distance * distance) / loading) * loading;
        }
    dense_cholesky(matrix, antennas);
    for (size_t i = 0; i < antennas * antennas; i++)
        factor[i] = (float)matrix[i];
    return factor;
}

static Side create_side(size_t antennas, double coefficient, bool exponential, Arena *arena)
{
    if (antennas == 1 || coefficient == 0)
        return (Side){.antennas = antennas};
    return (Side){antennas, (float)coefficient, exponential ? NULL : factor_of_3gpp(antennas, coefficient, arena)};
}

Correlation *correlation_create(const Plan *plan, const Params *channel, Arena *arena)
{
    Params params = params_child(channel, "correlation");
    Coefficients coefficients = read_coefficients(&params);
    bool exponential = param_is(&params, "type", "exponential");
    Correlation *correlation = ARENA_NEW(arena, Correlation, 1);
    if (correlation)
        *correlation = (Correlation){create_side(plan->tx, coefficients.tx, exponential, arena),
                                     create_side(plan->rx, coefficients.rx, exponential, arena)};
    return correlation;
}

static void correlate(const Side *side, Complex *gains, size_t stride)
{
    if (!side->factor) {
        Lanes kept = splat(side->coefficient), fresh = lanes_sqrt(1 - kept * kept);
        for (size_t i = stride; i < side->antennas * stride; i += stride)
            gains[i] = complex_add(complex_scale(gains[i - stride], kept), complex_scale(gains[i], fresh));
        return;
    }
    for (size_t i = side->antennas; i-- > 0;) {
        Complex sum = {0};
        for (size_t j = 0; j <= i; j++)
            sum = complex_add(sum, complex_scale(gains[j * stride], splat(side->factor[i * side->antennas + j])));
        gains[i * stride] = sum;
    }
}

void correlation_apply(const Correlation *correlation, Complex *matrices, size_t count)
{
    size_t tx = correlation->tx.antennas, rx = correlation->rx.antennas;
    for (size_t row = 0; correlation->tx.coefficient > 0 && row < count * rx; row++)
        correlate(&correlation->tx, matrices + row * tx, 1);
    for (size_t matrix = 0; correlation->rx.coefficient > 0 && matrix < count; matrix++)
        for (size_t t = 0; t < tx; t++)
            correlate(&correlation->rx, matrices + matrix * rx * tx + t, tx);
}
