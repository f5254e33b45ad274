/* The link sample by sample: inverse DFT, transmitter, channel, frequency offset, noise, receiver, DFT. A single
 * carrier is the case of one subcarrier and no prefix.
 *
 * Behind a long enough prefix, the convolution with the channel is exactly a product on each subcarrier, and is
 * computed as one. */
#include "worker/channel/propagation.h"
#include "worker/impairments/front_end.h"
#include "worker/waveform/echoes.h"
#include "worker/waveform/offsets.h"
#include "worker/waveform/waveform.h"

#include <complex.h>

typedef struct TimeDomain {
    const Plan *plan;
    Fft *fft;
    FrontEnd *transmitter, *receiver; /* NULL where it is ideal */
    Echoes *echoes;                   /* NULL if the channel is a product on each subcarrier */
    size_t prefix;
    Remedy remedy;
    size_t sources;          /* signals that reach a receive antenna with offsets of their own: 1 or tx */
    Point *ramp;             /* [sample][rx][source]; NULL without an offset */
    Point *mean_ramp;        /* [rx][tx] */
    const Complex *response; /* the tile's */
    Complex *seen_response;  /* times the mean ramp, for a receiver that ignores the offset */
    Complex *arrivals;       /* [sample][rx][source], of one symbol */
} TimeDomain;

/* The transmitter's phase moves on between a prefix and the samples that it copies. */
static bool needs_echoes(const Plan *plan)
{
    double longest = longest_delay_samples(plan);
    return longest > (double)prefix_samples(plan) || (longest > 0 && front_end_has_phase_noise(plan, TRANSMITTER));
}

static bool plan_time_domain(Plan *plan, const Params *waveform)
{
    (void)waveform;
    plan->bytes_per_lane += 2.0 * sizeof(float) * (double)(plan->subcarriers * (FFT_BUFFERS + plan->rx * plan->tx));
    plan->tile_floats_per_vector += 2 * plan->rx * plan->tx * plan->span;
    return !needs_echoes(plan) || echoes_plan(plan);
}

static void prepare_ramps(TimeDomain *self, const Offsets *offsets, Arena *arena)
{
    const Plan *plan = self->plan;
    size_t size = plan->subcarriers, width = plan->rx * self->sources, pairs = plan->rx * plan->tx;
    self->ramp = ARENA_NEW(arena, Point, size * width);
    self->mean_ramp = ARENA_NEW(arena, Point, pairs);
    if (self->remedy == OFFSET_IGNORED)
        self->seen_response = ARENA_NEW(arena, Complex, plan->tile_uses * pairs);
    if (arena->failed)
        return;
    for (size_t n = 0; n < size; n++)
        for (size_t i = 0; i < width; i++)
            self->ramp[n * width + i] =
                point_polar(1, offsets->of_pair[i * (pairs / width)] * (double)n / (double)size);
    for (size_t pair = 0; pair < pairs; pair++) {
        double complex mean = offset_leakage(offsets->of_pair[pair], 0, size);
        self->mean_ramp[pair] = (Point){(float)creal(mean), (float)cimag(mean)};
    }
}

static void *create(const Plan *plan, const Params *waveform, Arena *arena, Error *error)
{
    (void)waveform, (void)error;
    TimeDomain *self = ARENA_NEW(arena, TimeDomain, 1);
    Offsets offsets;
    if (!self || !offsets_read(plan, &offsets))
        return NULL;
    self->plan = plan;
    self->fft = fft_create(plan->subcarriers, arena);
    self->prefix = prefix_samples(plan);
    self->transmitter = front_end_create(plan, TRANSMITTER, arena);
    self->receiver = front_end_create(plan, RECEIVER, arena);
    self->echoes = needs_echoes(plan) ? echoes_create(plan, self->fft, arena) : NULL;
    self->remedy = offsets.remedy;
    self->sources = offsets.differ_by_tx ? plan->tx : 1;
    self->arrivals = ARENA_NEW(arena, Complex, plan->subcarriers * plan->rx * self->sources);
    if (offsets.remedy != OFFSET_ABSENT)
        prepare_ramps(self, &offsets, arena);
    return arena->failed ? NULL : self;
}

static void foresee(void *state, Tile *tile)
{
    TimeDomain *self = state;
    self->response = tile->response;
    if (self->remedy != OFFSET_IGNORED)
        return;
    size_t pairs = self->plan->rx * self->plan->tx;
    for (size_t use = 0, i = 0; use < tile->uses; use++)
        for (size_t pair = 0; pair < pairs; pair++, i++)
            self->seen_response[i] = complex_times(self->response[i], self->mean_ramp[pair]);
    tile->response = self->seen_response;
}

static void arrive_by_subcarriers(const TimeDomain *self, const Complex *response, Complex *sent, SymbolPlace place)
{
    size_t size = self->plan->subcarriers, rx = self->plan->rx, tx = self->plan->tx;
    if (self->transmitter) {
        fft_inverse_columns(self->fft, sent, sent, tx);
        const Complex *rotation = front_end_transmit(self->transmitter, place, sent);
        if (rotation)
            rotate_samples(sent, rotation + self->prefix, size, tx);
        fft_forward_columns(self->fft, sent, sent, tx);
    }
    if (self->sources == 1) {
        apply_response(size, rx, tx, response, sent, self->arrivals);
    } else {
        for (size_t k = 0, i = 0; k < size; k++)
            for (size_t r = 0; r < rx; r++)
                for (size_t t = 0; t < tx; t++, i++)
                    self->arrivals[i] = complex_mul(response[i], sent[k * tx + t]);
    }
    fft_inverse_columns(self->fft, self->arrivals, self->arrivals, rx * self->sources);
}

static void arrive_by_echoes(const TimeDomain *self, const Complex *gains, Complex *sent, SymbolPlace place)
{
    if (place.symbol == 0)
        echoes_begin_frame(self->echoes, place.draw);
    fft_inverse_columns(self->fft, sent, sent, self->plan->tx);
    echoes_send(self->echoes, sent, self->transmitter ? front_end_transmit(self->transmitter, place, sent) : NULL);
    echoes_arrive(self->echoes, gains, self->sources > 1, self->arrivals);
}

static void add_arrivals(const TimeDomain *self, Complex *received)
{
    const Complex *arrival = self->arrivals;
    const Point *ramp = self->ramp;
    for (size_t i = 0, count = self->plan->subcarriers * self->plan->rx; i < count; i++)
        for (size_t source = 0; source < self->sources; source++, arrival++)
            received[i] = complex_add(received[i], ramp ? complex_times(*arrival, *ramp++) : *arrival);
}

static SymbolPlace place_of_use(const Plan *plan, const Tile *tile, size_t use)
{
    return (SymbolPlace){&tile->draw, (tile->first_use + use) / plan->subcarriers};
}

/* Leaves time samples in tile->received. */
static void send(void *state, Tile *tile)
{
    const TimeDomain *self = state;
    const Plan *plan = self->plan;
    size_t rx = plan->rx, tx = plan->tx;
    random_complex(&tile->draw, RANDOM_NOISE, tile->first_use * rx, tile->uses * rx, plan->noise_variance,
                   tile->received);
    for (size_t use = 0, symbol = 0; use < tile->uses; use += plan->subcarriers, symbol++) {
        SymbolPlace place = place_of_use(plan, tile, use);
        if (self->echoes)
            arrive_by_echoes(self, tile->paths + symbol * plan->fading.paths * rx * tx, tile->sent + use * tx, place);
        else
            arrive_by_subcarriers(self, self->response + use * rx * tx, tile->sent + use * tx, place);
        add_arrivals(self, tile->received + use * rx);
    }
}

static void receive(void *state, Tile *tile)
{
    const TimeDomain *self = state;
    const Plan *plan = self->plan;
    size_t size = plan->subcarriers, rx = plan->rx;
    for (size_t use = 0; use < tile->uses; use += size) {
        Complex *samples = tile->received + use * rx;
        if (self->receiver)
            front_end_receive(self->receiver, place_of_use(plan, tile, use), self->response + use * rx * plan->tx,
                              samples);
        for (size_t i = 0; self->remedy == OFFSET_UNDONE && i < size * rx; i++)
            samples[i] = complex_times_conj(samples[i], self->ramp[i]);
        fft_forward_columns(self->fft, samples, samples, rx);
    }
}

const Stage time_domain_waveform = {
    .plan = plan_time_domain, .create = create, .air = {.foresee = foresee, .send = send, .receive = receive}};
