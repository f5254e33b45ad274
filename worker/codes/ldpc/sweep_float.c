/* Sum-product and min-sum in floating point.
 *
 * Both rules combine the reliabilities of all of a check's inputs but one, and differ in what a reliability is. For
 * min-sum it is the magnitude. For sum-product it is the probability that the sign is wrong: unlike tanh, which rounds
 * to 1, that keeps its precision for a nearly certain bit. */
#include "worker/codes/ldpc/sweep.h"

#include "worker/chain/stage.h"
#include "worker/simd/elementary.h"

/* 1 / (1 + exp(SUM_PRODUCT_LIMIT)) */
#define LEAST_PROBABILITY 9.3576e-14f

enum { EXPONENT_SHIFT = 23 };

/* 2^-bits, to a relative error of 4e-6: half the work of lanes_exp, and ample for a message. */
KERNEL Lanes error_odds(Lanes bits)
{
    /* Adding this rounds to a whole number, which is left in the lowest bits. */
    const float rounder = 0x1.8p23f;
    bits = lanes_min(bits, splat(2 * SUM_PRODUCT_LIMIT));
    Lanes rounded = bits + rounder, x = bits - (rounded - rounder), square = x * x;
    Lanes power = (1 + x * -0.69312199f) + square * ((0.24023718f + x * -0.055916894f) + square * 0.0096003955f);
    return (Lanes)((Words)power - ((Words)rounded << EXPONENT_SHIFT));
}

/* Writes (1 - p) / p as 2^whole_bits (1 + z) / (1 - z), and returns z, which is between -0.2 and 0.2. */
KERNEL Lanes split_odds(Lanes p, Lanes *whole_bits)
{
    Lanes q = 1 - p;
    Ints power = ((Ints)q - (Ints)p + (1 << (EXPONENT_SHIFT - 1))) >> EXPONENT_SHIFT;
    Lanes near = (Lanes)((Words)p + ((Words)power << EXPONENT_SHIFT));
    *whole_bits = lanes_from_ints(power);
    return (q - near) / (q + near);
}

/* log2((1 + z) / (1 - z)) for such a z, to within 2e-7. */
KERNEL Lanes log_of_ratio(Lanes z)
{
    Lanes square = z * z;
    return z * (2.8853931f + square * (0.96118749f + square * 0.607131f));
}

/* For sum-product, the probability that exactly one of the two is wrong. */
KERNEL Lanes combine(Lanes a, Lanes b, bool min_sum)
{
    return min_sum ? lanes_min(a, b) : a * (1 - (b + b)) + b;
}

KERNEL Lanes old_message(const Sweep *sweep, size_t edge)
{
    return (Lanes)(sweep->messages[edge].fixed & sweep->continuing);
}

/* Turns each edge's own reliability into that of the check's other edges, and gives it the sign of their product. */
KERNEL void combine_others(const Cell *incoming, const Cell *own, size_t degree, bool min_sum, Cell *others, Cell *sign)
{
    /* One more input, of the greatest reliability, limits the messages. */
    Lanes before = splat(min_sum ? LLR_LIMIT : LEAST_PROBABILITY), after = splat(min_sum ? LLR_LIMIT : 0);
    Shorts signs = {0};
    for (size_t i = 0; i < degree; i++) {
        others[i].real = before;
        before = combine(before, own[i].real, min_sum);
        signs ^= incoming[i].fixed;
    }
    for (size_t i = degree; i-- > 0;) {
        others[i].real = combine(others[i].real, after, min_sum);
        after = combine(after, own[i].real, min_sum);
        sign[i].fixed = signs ^ incoming[i].fixed;
    }
}

/* Short loops over all of the run's edges: the processor overlaps their turns, as it cannot those of one long loop. */
KERNEL void update_run(const Sweep *sweep, CheckRun run, float scale, bool min_sum)
{
    size_t count = run.end_edge - run.first_edge;
    Cell *value = sweep->scratch, *own = value + count, *others = own + count,
         *messages = sweep->messages + run.first_edge;
    const uint32_t *columns = sweep->columns + run.first_edge;

    for (size_t i = 0; i < count; i++) {
        value[i].real = sweep->read[columns[i]].real - old_message(sweep, run.first_edge + i);
        own[i].real = min_sum ? lanes_abs(value[i].real) : error_odds(lanes_abs(value[i].real));
    }
    for (size_t i = 0; !min_sum && i < count; i++)
        own[i].real /= 1 + own[i].real;
    for (size_t i = 0; i < count; i += run.degree)
        combine_others(value + i, own + i, run.degree, min_sum, others + i, value + i);
    for (size_t i = 0; !min_sum && i < count; i++)
        others[i].real = split_odds(others[i].real, &own[i].real);
    for (size_t i = 0; i < count; i++) {
        Lanes magnitude = min_sum ? scale * lanes_max(others[i].real - sweep->offset.real, splat(0))
                                  : own[i].real + log_of_ratio(others[i].real);
        Lanes message = lanes_flip(magnitude, value[i].real);
        Cell *posterior = &sweep->posterior[columns[i]];
        posterior->real = (posterior->real - old_message(sweep, run.first_edge + i)) + message;
        messages[i].real = message;
    }
}

KERNEL void update_all(Sweep sweep, float scale, bool min_sum)
{
    for (size_t i = 0; i < sweep.run_count; i++)
        update_run(&sweep, sweep.runs[i], scale, min_sum);
}

void sweep_float(const Sweep *sweep, const LdpcSettings *settings)
{
    if (settings->rule == LDPC_SUM_PRODUCT)
        update_all(*sweep, 1, false);
    else
        update_all(*sweep, settings->scale, true);
}
