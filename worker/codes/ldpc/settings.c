#include "worker/codes/ldpc/settings.h"

/* Lanes stand idle while a batch's slowest frames finish, so a batch holds a block for each iteration that
 * one may take. Long codes get fewer, to bound the memory. */
enum { MAX_BLOCKS = 32, BATCH_BYTES = 16 << 20 };

LdpcSettings ldpc_settings(const Plan *plan, const Params *params)
{
    Params receiver = plan_params(plan, "receiver");
    LdpcRule min_sum = param_is(params, "arithmetic", "float") ? LDPC_MIN_SUM_FLOAT : LDPC_MIN_SUM_FIXED;
    return (LdpcSettings){
        .rule = param_is(params, "decoder", "sum_product") ? LDPC_SUM_PRODUCT : min_sum,
        .scale = param_is(params, "decoder", "min_sum") ? (float)param_number(params, "scale") : 1,
        .offset = param_is(params, "decoder", "offset_min_sum") ? (float)param_number(params, "offset") : 0,
        .flooding = param_is(params, "schedule", "flooding"),
        .early_stop = param_flag(params, "early_stop"),
        .iterations = param_size(params, "iterations"),
        .blocks = plan->blocks,
        .soft_output = plan->passes > 1,
        .keeps_messages = plan->passes > 1 && param_flag(&receiver, "keep_decoder_state"),
    };
}

bool ldpc_plan_decoder(Plan *plan, const Params *params, size_t checks, size_t edges)
{
    LdpcSettings settings = ldpc_settings(plan, params);
    size_t columns = plan->codeword_bits;
    size_t parked = !settings.soft_output ? 0 : columns + (settings.keeps_messages ? edges : 0);
    size_t block_bytes =
        BLOCK_FRAMES * sizeof(float) * (columns + parked + (settings.soft_output ? plan->coded_bits : 0));
    if (settings.early_stop)
        plan->blocks = smaller(smaller(settings.iterations, MAX_BLOCKS), divide_up(BATCH_BYTES, block_bytes));
    plan->soft_output = true;
    plan->check_edges = edges;
    plan->bytes += (double)(sizeof(uint32_t) * (4 * checks + 8 * columns + 2 * edges));
    plan->bytes_per_lane += (double)(sizeof(float) * (3 * columns + edges));
    plan->bytes_per_frame += (double)(sizeof(float) * parked);

    param_default_text(params, "arithmetic", settings.rule == LDPC_SUM_PRODUCT ? "float" : "int16");
    if (settings.rule == LDPC_SUM_PRODUCT && !param_is(params, "arithmetic", "float"))
        return param_refuse(params, "arithmetic",
                            "The sum_product decoder works in float. Remove arithmetic, or choose a min-sum decoder.");
    return true;
}
