/* No code: the information bits are sent as they are, and decided by their signs. */
#include "worker/chain/stage.h"

#include <string.h>

static bool plan_uncoded(Plan *plan, const Params *params)
{
    plan->information_bits = plan->codeword_bits = plan->coded_bits = param_size(params, "k");
    return true;
}

static void encode(void *self, const Bits *information, Bits *codeword)
{
    const Plan *plan = self;
    memcpy(codeword, information, plan->information_bits * sizeof(Bits));
}

static void decode(void *self, const Decoding *decoding)
{
    const Plan *plan = self;
    for (size_t block = 0, k = plan->information_bits; block < decoding->blocks; block++) {
        const Lanes *llr = decoding->llr + block * BLOCK_GROUPS * k;
        Bits *decided = decoding->decided + block * k;
        for (size_t i = 0; i < k; i++) {
            Bits ones = 0;
#pragma GCC unroll 16
            for (size_t group = 0; group < BLOCK_GROUPS; group++)
                ones |= group_bits(llr[group * k + i] < 0, group);
            decided[i] = ones;
        }
    }
}

const Stage uncoded_code = {.plan = plan_uncoded, .code = {.encode = encode, .decode = decode}};
