#include "worker/impairments/front_end.h"

#include "worker/impairments/adc.h"
#include "worker/impairments/amplifier.h"
#include "worker/impairments/oscillator.h"
#include "worker/waveform/fft.h"
#include "worker/waveform/waveform.h"

#include <complex.h>
#include <math.h>

struct FrontEnd {
    const Plan *plan;
    size_t prefix;
    Oscillator *oscillator; /* or NULL */
    bool has_image, is_nonlinear;
    Point image; /* y = x + image x* */
    Amplifier amplifier;
    Adc adc;
};

typedef struct Parts {
    Params phase_noise, imbalance, nonlinearity;
} Parts;

static Parts parts_of(const Plan *plan, Side side)
{
    Params all = plan_params(plan, "impairments");
    bool transmitter = side == TRANSMITTER;
    return (Parts){params_child(&all, transmitter ? "tx_phase_noise" : "rx_phase_noise"),
                   params_child(&all, transmitter ? "tx_iq_imbalance" : "rx_iq_imbalance"),
                   params_child(&all, transmitter ? "amplifier" : "adc")};
}

bool front_end_is_ideal(const Plan *plan, Side side)
{
    Parts parts = parts_of(plan, side);
    return !parts.phase_noise.json && !parts.imbalance.json && !parts.nonlinearity.json;
}

bool front_end_has_phase_noise(const Plan *plan, Side side)
{
    return parts_of(plan, side).phase_noise.json != NULL;
}

/* With the mismatch m = g exp(j phase), a transmitter sends (1 + m) x / 2 + (1 - m) x* / 2, and a receiver's first
 * factor is the conjugate of that. */
static double complex image_of(const Params *imbalance, Side side)
{
    double complex mismatch =
        pow(10, param_number(imbalance, "gain_db") / 20) * cexp(I * param_number(imbalance, "phase_deg") * M_PI / 180);
    return (1 - mismatch) / (1 + (side == TRANSMITTER ? mismatch : conj(mismatch)));
}

bool front_end_plan(Plan *plan, Side side, double *distortion)
{
    Parts parts = parts_of(plan, side);
    *distortion = 0;
    if (parts.phase_noise.json && !oscillator_plan(plan, &parts.phase_noise, distortion))
        return false;
    if (parts.imbalance.json)
        *distortion += pow(cabs(image_of(&parts.imbalance, side)), 2);
    if (parts.nonlinearity.json)
        *distortion += side == TRANSMITTER ? amplifier_of(plan, &parts.nonlinearity).distortion
                                           : adc_of(&parts.nonlinearity).distortion;
    return true;
}

FrontEnd *front_end_create(const Plan *plan, Side side, Arena *arena)
{
    FrontEnd *self = front_end_is_ideal(plan, side) ? NULL : ARENA_NEW(arena, FrontEnd, 1);
    if (!self)
        return NULL;
    Parts parts = parts_of(plan, side);
    double complex image = image_of(&parts.imbalance, side);
    *self = (FrontEnd){.plan = plan,
                       .prefix = prefix_samples(plan),
                       .has_image = image != 0,
                       .is_nonlinear = parts.nonlinearity.json != NULL,
                       .image = {(float)creal(image), (float)cimag(image)}};
    if (parts.phase_noise.json)
        self->oscillator = oscillator_create(
            plan, &parts.phase_noise, side == TRANSMITTER ? RANDOM_TX_PHASE_NOISE : RANDOM_RX_PHASE_NOISE, arena);
    if (self->is_nonlinear && side == TRANSMITTER)
        self->amplifier = amplifier_of(plan, &parts.nonlinearity);
    else if (self->is_nonlinear)
        self->adc = adc_of(&parts.nonlinearity);
    return self;
}

void rotate_samples(Complex *samples, const Complex *rotation, size_t count, size_t antennas)
{
    for (size_t n = 0; n < count; n++)
        for (size_t antenna = 0; antenna < antennas; antenna++, samples++)
            *samples = complex_mul(*samples, rotation[n]);
}

static void add_image(const FrontEnd *self, Complex *samples, size_t count)
{
    for (size_t i = 0; self->has_image && i < count; i++)
        samples[i] = complex_add(samples[i], complex_times(complex_conj(samples[i]), self->image));
}

const Complex *front_end_transmit(FrontEnd *self, SymbolPlace place, Complex *samples)
{
    size_t count = self->plan->subcarriers * self->plan->tx;
    add_image(self, samples, count);
    if (self->is_nonlinear)
        amplify(&self->amplifier, samples, count);
    return self->oscillator ? oscillator_run(self->oscillator, place.draw, place.symbol) : NULL;
}

static Lanes mean_received_power(const Plan *plan, const Complex *response, size_t antenna)
{
    Lanes sum = {0};
    for (size_t k = 0; k < plan->subcarriers; k++)
        for (size_t t = 0; t < plan->tx; t++)
            sum += complex_power(response[(k * plan->rx + antenna) * plan->tx + t]);
    return sum * ((1 + plan->tx_noise) / (float)plan->subcarriers) + plan->noise_variance;
}

void front_end_receive(FrontEnd *self, SymbolPlace place, const Complex *response, Complex *samples)
{
    size_t size = self->plan->subcarriers, rx = self->plan->rx;
    if (self->oscillator)
        rotate_samples(samples, oscillator_run(self->oscillator, place.draw, place.symbol) + self->prefix, size, rx);
    add_image(self, samples, size * rx);
    for (size_t r = 0; self->is_nonlinear && r < rx; r++)
        quantise(&self->adc, mean_received_power(self->plan, response, r), samples + r, size, rx);
}
