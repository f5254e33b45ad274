/* DFT spreading: X = F a on each stream. Every symbol then meets the mean noise enhancement of all subcarriers. */
#include "worker/precoders/block.h"

typedef struct Spreading {
    Fft *fft;
    size_t streams;
} Spreading;

static bool plan_dft(Plan *plan, const Params *params)
{
    return block_plan(plan, params, SLICE_PLAIN);
}

static void *create_spreading(const Plan *plan, const Params *params, Fft *fft, Arena *arena)
{
    (void)params;
    Spreading *self = ARENA_NEW(arena, Spreading, 1);
    if (self)
        *self = (Spreading){fft, plan->streams};
    return self;
}

static void encode(void *state, Complex *symbols)
{
    const Spreading *self = state;
    fft_forward_columns(self->fft, symbols, symbols, self->streams);
}

static void decode(void *state, const Equaliser *equaliser, Complex *estimates, Lanes *sinr)
{
    const Spreading *self = state;
    fft_inverse_columns(self->fft, estimates, estimates, self->streams);
    for (size_t stream = 0; stream < self->streams; stream++) {
        Lanes stream_sinr, scale = equaliser_unbias(equaliser, mean_noise_enhancement(equaliser, stream), &stream_sinr);
        for (size_t i = stream; i < equaliser->plan->subcarriers * self->streams; i += self->streams) {
            estimates[i] = complex_scale(estimates[i], scale);
            sinr[i] = stream_sinr;
        }
    }
}

static void *create(const Plan *plan, const Params *params, Arena *arena, Error *error)
{
    (void)error;
    static const Scheme scheme = {.create = create_spreading, .encode = encode, .decode = decode};
    return block_create(&scheme, plan, params, arena);
}

const Stage dft_precoder = {.plan = plan_dft, .create = create, .air = {.send = block_send, .receive = block_receive}};
