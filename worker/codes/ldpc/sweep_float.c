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

/* 1 / (1 + 2^bits), to a relative error of 4e-6: half the work of lanes_exp, and ample for a message. */
KERNEL Lanes error_probability(Lanes bits)
{
    /* Adding this rounds to a whole number, which is left in the lowest bits. */
    const float rounder = 0x1.8p23f;
    bits = lanes_min(bits, splat(2 * SUM_PRODUCT_LIMIT));
    Lanes rounded = bits + rounder, x = bits - (rounded - rounder), square = x * x;
    Lanes power = (1 + x * -0.69312199f) + square * ((0.24023718f + x * -0.055916894f) + square * 0.0096003955f);
    Lanes odds = (Lanes)((Words)power - ((Words)rounded << EXPONENT_SHIFT));
    return odds / (1 + odds);
}

/* log2((1 - p) / p), to within 1e-5. A power of two brings the ratio near 1, where it is (1 + z) / (1 - z). */
KERNEL Lanes log_odds(Lanes p)
{
    Lanes q = 1 - p;
    Ints power = ((Ints)q - (Ints)p + (1 << (EXPONENT_SHIFT - 1))) >> EXPONENT_SHIFT;
    Lanes near = (Lanes)((Words)p + ((Words)power << EXPONENT_SHIFT));
    Lanes z = (q - near) / (q + near), square = z * z;
    return lanes_from_ints(power) + z * (2.8853931f + square * (0.96118749f + square * 0.607131f));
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

KERNEL void update_check(const Sweep *sweep, size_t edge, size_t degree, float scale, bool min_sum)
{
    Cell *incoming = sweep->scratch, *own = incoming + degree, *others = own + degree;
    const uint32_t *columns = sweep->columns + edge;

    /* One more input, of the greatest reliability, limits the messages. */
    Lanes before = splat(min_sum ? LLR_LIMIT : LEAST_PROBABILITY);
    Ints signs = {0};
    for (size_t i = 0; i < degree; i++) {
        Lanes value = sweep->read[columns[i]].real - old_message(sweep, edge + i);
        incoming[i].real = value;
        signs ^= (Ints)value;
        own[i].real = min_sum ? lanes_abs(value) : error_probability(lanes_abs(value));
        others[i].real = before;
        before = combine(before, own[i].real, min_sum);
    }

    Lanes after = splat(min_sum ? LLR_LIMIT : 0);
    for (size_t i = degree; i-- > 0;) {
        Lanes reliability = combine(others[i].real, after, min_sum);
        after = combine(after, own[i].real, min_sum);
        Lanes magnitude =
            min_sum ? scale * lanes_max(reliability - sweep->offset.real, splat(0)) : log_odds(reliability);
        Lanes message = lanes_flip(magnitude, (Lanes)(signs ^ (Ints)incoming[i].real));
        Cell *posterior = &sweep->posterior[columns[i]];
        posterior->real = (posterior->real - old_message(sweep, edge + i)) + message;
        sweep->messages[edge + i].real = message;
    }
}

KERNEL void update_all(Sweep sweep, float scale, bool min_sum)
{
    for (size_t i = 0; i < sweep.run_count; i++) {
        CheckRun run = sweep.runs[i];
        for (size_t edge = run.first_edge; edge < run.end_edge; edge += run.degree)
            update_check(&sweep, edge, run.degree, scale, min_sum);
    }
}

void sweep_float(const Sweep *sweep, const LdpcSettings *settings)
{
    if (settings->rule == LDPC_SUM_PRODUCT)
        update_all(*sweep, 1, false);
    else
        update_all(*sweep, settings->scale, true);
}
