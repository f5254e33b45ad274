/* The code of any parity-check matrix. */
#include "matrix/encoder.h"
#include "matrix/library.h"
#include "worker/codes/ldpc/decoder.h"

typedef struct Ldpc {
    const Matrix *matrix;
    const Encoder *encoder;
    Bits *scratch;
    LdpcDecoder *decoder;
} Ldpc;

static bool plan_ldpc(Plan *plan, const Params *params)
{
    Error error;
    if (!plan->matrices)
        return param_refuse(params, "matrix", "No matrices are available here.");
    const Matrix *matrix = plan->matrix = matrix_library_find(plan->matrices, param_text(params, "matrix"), &error);
    if (!matrix)
        return param_refuse(params, "matrix", "%s", error.message);
    plan->information_bits = matrix_information_bits(matrix);
    plan->codeword_bits = matrix->columns.count;
    plan->coded_bits = matrix->sent_columns;
    if (plan->coded_bits < plan->information_bits)
        return param_refuse(
            params, "matrix",
            "This matrix has %zu information bits but sends only %zu bits, so no frame could be decoded.",
            plan->information_bits, plan->coded_bits);
    return ldpc_plan_decoder(plan, params, matrix->rows.count, matrix->edges);
}

static void *create(const Plan *plan, const Params *params, Arena *arena, Error *error)
{
    const Matrix *matrix = plan->matrix;
    const Encoder *encoder = matrix_encoder(matrix, error);
    Ldpc *self = ARENA_NEW(arena, Ldpc, 1);
    if (!encoder || !self)
        return NULL;
    LdpcGraph graph = {.checks = &matrix->rows,
                       .columns = matrix->columns.count,
                       .information_bits = plan->information_bits,
                       .information_columns = encoder_information_columns(encoder)};
    LdpcSettings settings = ldpc_settings(plan, params);
    *self = (Ldpc){.matrix = matrix,
                   .encoder = encoder,
                   .scratch = ARENA_NEW(arena, Bits, encoder_scratch_words(encoder)),
                   .decoder = ldpc_decoder_create(&graph, &settings, arena)};
    return self;
}

static void encode(void *state, const Bits *information, Bits *codeword)
{
    Ldpc *self = state;
    encoder_encode(self->encoder, information, codeword, self->scratch);
}

static void select_sent(void *state, unsigned rv, uint32_t *positions)
{
    (void)rv;
    const Matrix *matrix = ((Ldpc *)state)->matrix;
    for (size_t column = 0; column < matrix->columns.count; column++)
        if (!matrix->punctured[column])
            *positions++ = column;
}

static void decode(void *state, const Decoding *decoding)
{
    ldpc_decode(((Ldpc *)state)->decoder, decoding);
}

const Stage ldpc_code = {
    .plan = plan_ldpc, .create = create, .code = {.encode = encode, .select = select_sent, .decode = decode}};
