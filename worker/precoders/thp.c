/* Tomlinson-Harashima precoding with full channel knowledge: the transmitter's loop inverts, under a modulo, the matrix
 * B with which the receiver whitens its equalised noise. */
#include "worker/precoders/block.h"
#include "worker/precoders/modulo.h"
#include "worker/precoders/whitener.h"

typedef struct Thp {
    const Plan *plan;
    Fft *fft;
    Whitener *whitener;
} Thp;

static bool plan_thp(Plan *plan, const Params *params)
{
    plan->needs_feedback = true;
    whitener_plan(plan);
    return block_plan(plan, params, SLICE_MODULO);
}

static void *create_thp(const Plan *plan, const Params *params, Fft *fft, Arena *arena)
{
    (void)params;
    Thp *self = ARENA_NEW(arena, Thp, 1);
    if (self)
        *self = (Thp){plan, fft, whitener_create(plan, fft, arena)};
    return self;
}

static void adapt(void *state, const Equaliser *equaliser)
{
    const Thp *self = state;
    whitener_design(self->whitener, equaliser);
}

static void encode(void *state, Complex *symbols)
{
    const Thp *self = state;
    float period = modulo_period(self->plan->constellation);
    for (size_t i = 0; i < self->plan->subcarriers * self->plan->streams; i++)
        symbols[i] = modulo(complex_sub(symbols[i], whitener_tail(self->whitener, symbols, i)), period);
    fft_forward_columns(self->fft, symbols, symbols, self->plan->streams);
}

static void decode(void *state, const Equaliser *equaliser, Complex *estimates, Lanes *sinr)
{
    const Thp *self = state;
    fft_inverse_columns(self->fft, estimates, estimates, self->plan->streams);
    for (size_t i = self->plan->subcarriers * self->plan->streams; i-- > 0;) {
        estimates[i] = complex_add(estimates[i], whitener_tail(self->whitener, estimates, i));
        sinr[i] = whitener_precision(self->whitener, i) / equaliser->noise_variance;
    }
}

static void *create(const Plan *plan, const Params *params, Arena *arena, Error *error)
{
    (void)error;
    static const Scheme scheme = {.create = create_thp, .adapt = adapt, .encode = encode, .decode = decode};
    return block_create(&scheme, plan, params, arena);
}

const Stage thp_precoder = {.plan = plan_thp,
                            .create = create,
                            .air = {.send = block_send, .receive = block_receive, .calibrate = block_calibrate}};
