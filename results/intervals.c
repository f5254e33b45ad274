#include "results/intervals.h"

#include "common/json.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_psi.h>
#include <math.h>

#define TAIL 0.025

/* GSL's beta distribution is accurate for shapes up to these. Its own quantile function fails to converge, and aborts,
 * on counts that simulations reach every day, so only the distribution function is used. */
#define LARGEST_SMALL_SHAPE 1e3
#define LARGEST_SHAPE 1e7

typedef enum Side { LOWER = -1, UPPER = 1 } Side;

static cJSON *limit_json(double limit)
{
    return isfinite(limit) ? cJSON_CreateNumber(limit) : cJSON_CreateNull();
}

cJSON *interval_json(Interval interval)
{
    cJSON *limits = cJSON_CreateArray();
    return json_finish(limits,
                       json_push(limits, limit_json(interval.low)) && json_push(limits, limit_json(interval.high)));
}

static double logistic(double logit)
{
    return 1 / (1 + exp(-logit));
}

/* The Cornish-Fisher expansion of the logit of a beta variable, whose cumulants are polygamma functions. */
static double expanded_logit(double a, double b, Side side)
{
    double z = side * NORMAL_QUANTILE;
    double variance = gsl_sf_psi_1(a) + gsl_sf_psi_1(b);
    double skewness = (gsl_sf_psi_n(2, a) - gsl_sf_psi_n(2, b)) / pow(variance, 1.5);
    double kurtosis = (gsl_sf_psi_n(3, a) + gsl_sf_psi_n(3, b)) / (variance * variance);
    double score = z + skewness * (z * z - 1) / 6 + kurtosis * z * (z * z - 3) / 24 -
                   skewness * skewness * z * (2 * z * z - 5) / 36;
    return gsl_sf_psi(a) - gsl_sf_psi(b) + score * sqrt(variance);
}

/* Newton's method on the tail's logarithm, which is concave in the logit, so that it converges from any start. */
static double solved_quantile(double a, double b, Side side)
{
    double log_beta = gsl_sf_lnbeta(a, b);
    double logit = a >= 1 ? expanded_logit(a, b, side) : side == LOWER ? log(TAIL) / a - log(b) : -log(b);
    if (logit < -600)
        return 0;
    for (int iteration = 0; iteration < 50; iteration++) {
        double x = logistic(logit);
        double tail = side == LOWER ? gsl_cdf_beta_P(x, a, b) : gsl_cdf_beta_Q(x, a, b);
        double density = exp(a * log(x) + b * log1p(-x) - log_beta);
        double step = side * log(tail / TAIL) * tail / density;
        logit += fmax(-1, fmin(1, step));
        if (fabs(step) < 1e-6)
            break;
    }
    return logistic(logit);
}

static double quantile_of_smaller_shape(double a, double b, Side side)
{
    if (a > LARGEST_SMALL_SHAPE)
        return logistic(expanded_logit(a, b, side));
    if (b <= LARGEST_SHAPE)
        return solved_quantile(a, b, side);
    /* For large b, -(b + (a - 1)/2) ln(1 - x) has a gamma distribution that no longer depends on b. */
    double gamma = -(LARGEST_SHAPE + (a - 1) / 2) * log1p(-solved_quantile(a, LARGEST_SHAPE, side));
    return -expm1(-gamma / (b + (a - 1) / 2));
}

static double beta_quantile(double a, double b, Side side)
{
    if (a <= 0 || b <= 0)
        return a <= 0 ? 0 : 1;
    return a <= b ? quantile_of_smaller_shape(a, b, side) : 1 - quantile_of_smaller_shape(b, a, -side);
}

Interval interval_binomial(double events, double trials)
{
    return (Interval){beta_quantile(events, trials - events + 1, LOWER),
                      beta_quantile(events + 1, trials - events, UPPER)};
}

Interval interval_bler(const Tally *tally)
{
    return interval_binomial((double)tally->of[COUNT_BLOCK_ERRORS], (double)tally->of[COUNT_FRAMES]);
}

/* Each frame counts a whole number from 0 to `most`. */
typedef struct Sample {
    double frames;
    double sum;
    double sum_of_squares;
    double most;
} Sample;

/* How many independent trials would give the rate the variance that was measured (Korn and Graubard): at least one for
 * each frame, and at most `most`. Student's t pays for the variance being an estimate. */
static double effective_trials(const Sample *sample)
{
    double n = sample->frames, mean = sample->sum / n;
    if (n < 2 || mean <= 0 || mean >= sample->most)
        return n;
    double variance = (sample->sum_of_squares - n * mean * mean) / (n - 1);
    double per_frame = variance > 0 ? fmin(sample->most, mean * (sample->most - mean) / variance) : sample->most;
    double student = n < 1e4 ? gsl_cdf_tdist_Qinv(TAIL, n - 1) / NORMAL_QUANTILE : 1;
    return n * fmax(1, per_frame / (student * student));
}

/* For the mean of count / most. The upper limit allows for one more burst than was seen (Fay and Feuer): a whole frame
 * when none was, and nearer to the usual size the more there were. */
static Interval interval_of_bursts(const Sample *sample)
{
    if (sample->frames == 0)
        return (Interval){0, 1};
    double trials = effective_trials(sample);
    double events = trials * sample->sum / (sample->frames * sample->most);
    double bursts = sample->sum > 0 ? sample->sum * sample->sum / sample->sum_of_squares : 0;
    double unseen = pow(trials / sample->frames, 1 / sqrt(1 + bursts));
    double scale = (events + unseen * unseen) / (events + unseen);
    return (Interval){beta_quantile(events, trials - events + 1, LOWER),
                      beta_quantile((events + unseen) / scale, (trials - events) / scale, UPPER)};
}

static Sample bit_error_sample(const Tally *tally, uint64_t bits_per_frame)
{
    return (Sample){
        .frames = (double)tally->of[COUNT_FRAMES],
        .sum = (double)tally->of[COUNT_BIT_ERRORS],
        .sum_of_squares = (double)tally->of[COUNT_BIT_ERRORS_SQUARED],
        .most = (double)bits_per_frame,
    };
}

Interval interval_ber(const Tally *tally, uint64_t bits_per_frame)
{
    Sample sample = bit_error_sample(tally, bits_per_frame);
    return interval_of_bursts(&sample);
}

double effective_bits(const Tally *tally, uint64_t bits_per_frame)
{
    Sample sample = bit_error_sample(tally, bits_per_frame);
    return effective_trials(&sample);
}

Interval interval_transmissions(const Tally *tally, unsigned max_transmissions)
{
    if (max_transmissions <= 1)
        return (Interval){1, 1};
    uint64_t frames = tally->of[COUNT_FRAMES], transmissions = tally->of[COUNT_TRANSMISSIONS];
    Sample repeats = {
        .frames = (double)frames,
        .sum = (double)(transmissions - frames),
        .sum_of_squares = (double)(tally->of[COUNT_TRANSMISSIONS_SQUARED] + frames - 2 * transmissions),
        .most = max_transmissions - 1,
    };
    Interval share = interval_of_bursts(&repeats);
    return (Interval){1 + share.low * repeats.most, 1 + share.high * repeats.most};
}
