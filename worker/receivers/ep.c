/* Expectation propagation. Each symbol's constellation is stood in for by a Gaussian. An iteration cancels and filters
 * with these Gaussians, and then moves each towards the one that would give its symbol the same posterior mean and
 * variance as the constellation does. With one iteration it is LMMSE-PIC. */
#include "worker/receivers/cancellation.h"
#include "worker/receivers/detector.h"

typedef struct Ep {
    Detector detector;
    size_t iterations;
    float step; /* the share of each move that is made */
} Ep;

static bool plan_ep(Plan *plan, const Params *params)
{
    (void)params;
    detector_plan(plan);
    return true;
}

static void *create(const Plan *plan, const Params *params, Arena *arena, Error *error)
{
    (void)error;
    Ep *self = detector_create(plan, params, arena, sizeof *self);
    if (self) {
        self->iterations = param_size(params, "iterations");
        self->step = 1 - (float)param_number(params, "damping");
    }
    return self;
}

/* Divides the posterior by the estimate, both as Gaussians. Where the posterior is hardly narrower than the estimate
 * there is no such Gaussian, and the old one stays. */
KERNEL SoftSymbol refit(SoftSymbol old, SoftSymbol posterior, Estimate estimate, float step)
{
    Lanes share = 1 - posterior.variance * estimate.sinr;
    Mask exists = share > 0.01f;
    Lanes scale = 1 / lanes_max(share, splat(0.01f)), move = lanes_select(exists, splat(step), splat(0));
    Complex mean =
        complex_scale(complex_sub(posterior.mean, complex_scale(estimate.weighted, posterior.variance)), scale);
    return (SoftSymbol){complex_add(old.mean, complex_scale(complex_sub(mean, old.mean), move)),
                        old.variance + (posterior.variance * scale - old.variance) * move};
}

static void detect(void *state, Detection *detection)
{
    const Ep *self = state;
    const Detector *detector = &self->detector;
    size_t n = detector->columns;
    for (size_t v = 0; v < detection->vectors; v++) {
        Vector vector = detector_vector(detector, detection, v);
        SoftSymbol gaussian[MAX_COLUMNS];
        Estimate estimates[MAX_COLUMNS];
        detector_soft_symbols(detector, vector.belief, gaussian);
        cancel_interference(n, 1, vector.triangle, gaussian, estimates);
        for (size_t iteration = 1; iteration < self->iterations; iteration++) {
            for (size_t j = 0; j < n; j++) {
                SoftSymbol posterior = posterior_symbol(detector_demapper(detector, j), &estimates[j],
                                                        detector_prior(detector, &vector, j));
                gaussian[j] = refit(gaussian[j], posterior, estimates[j], self->step);
            }
            cancel_interference(n, 1, vector.triangle, gaussian, estimates);
        }
        detector_demap(detector, &vector, estimates);
    }
}

const Stage ep_receiver = {.plan = plan_ep, .create = create, .receiver = {detector_summarise, detect}};
