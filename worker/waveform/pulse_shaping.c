/* OFDM under a Nyquist pulse and a frequency offset, in two models. In the paper's, subcarriers leak into each other
 * through the pulse's spectrum and the noise stays white. In the other, the receiver windows a real waveform, noise
 * and all. The channel acts on each subcarrier first, as it does behind a long enough prefix. */
#include "worker/channel/propagation.h"
#include "worker/methods/pulse.h"
#include "worker/waveform/fft.h"
#include "worker/waveform/offsets.h"
#include "worker/waveform/waveform.h"

#include <math.h>
#include <string.h>

typedef struct Shaping {
    const Plan *plan;
    float gain;              /* of the wanted subcarrier, which the receiver takes as part of the channel */
    const Complex *response; /* the tile's, without that gain */
    Complex *seen_response;  /* and with it */
    Complex *noise;

    Convolution *leakage;

    size_t window_samples;
    Fft *fft;
    Point *centring; /* [subcarrier]: moves time 0 to the middle of the window */
    Point *folded;   /* [sample of the symbol]: window times offset ramp, summed over the samples a symbol apart */
    float *window;   /* [window sample] */
} Shaping;

static bool plan_shaping(Plan *plan, const Params *waveform)
{
    Params pulse = params_child(waveform, "pulse");
    size_t noise = (plan->subcarriers + param_size(&pulse, "window_samples")) * plan->rx;
    plan->bytes_per_lane += 2.0 * sizeof(float) * (double)(FFT_BUFFERS * plan->subcarriers + noise);
    plan->tile_floats_per_vector += 2 * plan->rx * plan->tx * plan->span;
    return true;
}

static void prepare_spectrum(Shaping *self, const Pulse *pulse, double offset, Arena *arena)
{
    size_t size = self->plan->subcarriers;
    Point *kernel = ARENA_NEW(arena, Point, 2 * size - 1);
    if (!kernel)
        return;
    for (size_t i = 0; i < 2 * size - 1; i++)
        kernel[i].re = (float)pulse_spectrum(pulse, (double)(size - 1) - (double)i + offset);
    self->gain = kernel[size - 1].re;
    self->leakage = convolution_create(size, kernel, arena);
}

/* The window is scaled to leave the noise variance of a subcarrier as it is, which the receiver relies on. */
static void prepare_window(Shaping *self, const Pulse *pulse, double offset, Arena *arena)
{
    size_t size = self->plan->subcarriers, length = self->window_samples;
    double *shape = ARENA_NEW(arena, double, length), middle = (double)(length - 1) / 2, energy = 0, gain = 0;
    self->fft = fft_create(size, arena);
    self->centring = ARENA_NEW(arena, Point, size);
    self->folded = ARENA_NEW(arena, Point, size);
    self->window = ARENA_NEW(arena, float, length);
    if (arena->failed)
        return;
    for (size_t n = 0; n < length; n++)
        shape[n] = ((double)n - middle) / (double)size;
    pulse_shape(pulse, shape, length);
    for (size_t n = 0; n < length; n++)
        energy += shape[n] * shape[n] / (double)size;
    for (size_t n = 0; n < length && energy > 0; n++) {
        self->window[n] = (float)(shape[n] / sqrt(energy));
        Point turned = point_polar(self->window[n], offset * ((double)n - middle) / (double)size);
        self->folded[n % size].re += turned.re;
        self->folded[n % size].im += turned.im;
        gain += turned.re / (double)size;
    }
    for (size_t k = 0; k < size; k++)
        self->centring[k] = point_polar(1, -(double)k * middle / (double)size);
    self->gain = (float)gain;
}

static void *create(const Plan *plan, const Params *waveform, Arena *arena, Error *error)
{
    Params params = params_child(waveform, "pulse");
    Pulse pulse;
    if (!pulse_read(&pulse, params.json)) {
        error_set(error, "This engine has no such pulse.");
        return NULL;
    }
    Shaping *self = ARENA_NEW(arena, Shaping, 1);
    Offsets offsets;
    if (!self || !offsets_read(plan, &offsets))
        return NULL;
    self->plan = plan;
    self->window_samples = param_size(&params, "window_samples");
    self->seen_response = ARENA_NEW(arena, Complex, plan->tile_uses * plan->rx * plan->tx);
    self->noise =
        ARENA_NEW(arena, Complex, (self->window_samples ? self->window_samples : plan->subcarriers) * plan->rx);
    (self->window_samples ? prepare_window : prepare_spectrum)(self, &pulse, offsets.of_pair[0], arena);
    return arena->failed ? NULL : self;
}

static void foresee(void *state, Tile *tile)
{
    Shaping *self = state;
    for (size_t i = 0, count = tile->uses * self->plan->rx * self->plan->tx; i < count; i++)
        self->seen_response[i] = complex_scale(tile->response[i], splat(self->gain));
    self->response = tile->response;
    tile->response = self->seen_response;
}

/* Returns the noiseless subcarriers of the symbol that starts at `use`, and draws `samples` of noise for it. */
static Complex *begin_symbol(const Shaping *self, Tile *tile, size_t use, size_t samples)
{
    const Plan *plan = self->plan;
    size_t rx = plan->rx, tx = plan->tx, symbol = (tile->first_use + use) / plan->subcarriers;
    Complex *received = tile->received + use * rx;
    apply_response(plan->subcarriers, rx, tx, self->response + use * rx * tx, tile->sent + use * tx, received);
    random_complex(&tile->draw, RANDOM_NOISE, symbol * samples * rx, samples * rx, plan->noise_variance, self->noise);
    return received;
}

static void send_through_spectrum(void *state, Tile *tile)
{
    const Shaping *self = state;
    size_t size = self->plan->subcarriers, rx = self->plan->rx;
    for (size_t use = 0; use < tile->uses; use += size) {
        Complex *received = begin_symbol(self, tile, use, size);
        for (size_t r = 0; r < rx; r++)
            convolve(self->leakage, received + r, rx);
        for (size_t i = 0; i < size * rx; i++)
            received[i] = complex_add(received[i], self->noise[i]);
    }
}

/* The subcarriers repeat after a symbol, so the windowed samples fold into one symbol before the DFT. */
static void window_antenna(const Shaping *self, const Complex *noise, Complex *signal)
{
    size_t size = self->plan->subcarriers, rx = self->plan->rx;
    for (size_t k = 0; k < size; k++)
        signal[k * rx] = complex_times(signal[k * rx], self->centring[k]);
    fft_inverse(self->fft, signal, signal, rx);
    for (size_t n = 0; n < size; n++) {
        Complex sum = complex_times(signal[n * rx], self->folded[n]);
        for (size_t sample = n; sample < self->window_samples; sample += size)
            sum = complex_add(sum, complex_scale(noise[sample * rx], splat(self->window[sample])));
        signal[n * rx] = sum;
    }
    fft_forward(self->fft, signal, signal, rx);
    for (size_t k = 0; k < size; k++)
        signal[k * rx] = complex_times_conj(signal[k * rx], self->centring[k]);
}

static void send_through_window(void *state, Tile *tile)
{
    const Shaping *self = state;
    for (size_t use = 0; use < tile->uses; use += self->plan->subcarriers) {
        Complex *received = begin_symbol(self, tile, use, self->window_samples);
        for (size_t r = 0; r < self->plan->rx; r++)
            window_antenna(self, self->noise + r, received + r);
    }
}

const Stage pulse_spectrum_waveform = {
    .plan = plan_shaping, .create = create, .air = {.foresee = foresee, .send = send_through_spectrum}};
const Stage pulse_window_waveform = {
    .plan = plan_shaping, .create = create, .air = {.foresee = foresee, .send = send_through_window}};
