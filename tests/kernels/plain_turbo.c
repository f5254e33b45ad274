#include "tests/kernels/plain_turbo.h"

#include <math.h>

enum { STATES = 8, MAX_STEPS = PLAIN_TURBO_MAX_K + 3 };

typedef struct Branch {
    int next, parity;
    double gamma;
} Branch;

/* The state's lowest bit is the newest. */
static Branch branch_from(int state, int input, double input_llr, double parity_llr)
{
    int d1 = state & 1, d2 = state >> 1 & 1, d3 = state >> 2;
    int entering = input ^ d2 ^ d3, parity = entering ^ d1 ^ d3;
    return (Branch){(2 * state + entering) % STATES, parity, (0.5 - input) * input_llr + (0.5 - parity) * parity_llr};
}

static void accumulate(bool log_map, double *sum, double term)
{
    if (term > -INFINITY)
        *sum = fmax(*sum, term) + (log_map ? log1p(exp(-fabs(*sum - term))) : 0);
}

/* Replaces the LLRs of each step's input and parity bit by their extrinsic ones. */
static void bcjr(bool log_map, size_t steps, double *input, double *parity)
{
    double alpha[MAX_STEPS + 1][STATES], beta[MAX_STEPS + 1][STATES];
    for (size_t step = 0; step <= steps; step++)
        for (int state = 0; state < STATES; state++)
            alpha[step][state] = beta[step][state] = -INFINITY;
    alpha[0][0] = beta[steps][0] = 0;
    for (size_t step = 0; step < steps; step++)
        for (int i = 0; i < 2 * STATES; i++) {
            Branch branch = branch_from(i / 2, i % 2, input[step], parity[step]);
            accumulate(log_map, &alpha[step + 1][branch.next], alpha[step][i / 2] + branch.gamma);
        }
    for (size_t step = steps; step-- > 0;) {
        double by_input[2] = {-INFINITY, -INFINITY}, by_parity[2] = {-INFINITY, -INFINITY};
        for (int i = 0; i < 2 * STATES; i++) {
            Branch branch = branch_from(i / 2, i % 2, input[step], parity[step]);
            double onward = branch.gamma + beta[step + 1][branch.next];
            accumulate(log_map, &beta[step][i / 2], onward);
            accumulate(log_map, &by_input[i % 2], alpha[step][i / 2] + onward);
            accumulate(log_map, &by_parity[branch.parity], alpha[step][i / 2] + onward);
        }
        input[step] = by_input[0] - by_input[1] - input[step];
        parity[step] = by_parity[0] - by_parity[1] - parity[step];
    }
}

void plain_turbo_decode(const TurboSettings *settings, const double *channel, double *prior, double *extrinsic)
{
    size_t k = settings->code->k, steps = k + 3;
    for (unsigned half = 0; half < 2 * settings->iterations; half++) {
        const Constituent *constituent = &settings->code->constituents[half % 2];
        double input[MAX_STEPS], *parity = extrinsic + constituent->first_parity;
        for (size_t step = 0; step < steps; step++) {
            size_t slot = constituent->inputs[step];
            input[step] = channel[slot] + (step < k ? prior[slot] : 0);
            parity[step] = channel[constituent->first_parity + step];
        }
        bcjr(settings->log_map, steps, input, parity);
        for (size_t step = 0; step < steps; step++) {
            size_t slot = constituent->inputs[step];
            extrinsic[slot] = input[step] + (step < k ? prior[slot] : 0);
            if (step < k)
                prior[slot] = settings->extrinsic_scale * input[step];
        }
    }
}
