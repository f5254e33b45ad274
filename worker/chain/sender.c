#include "worker/chain/sender.h"

#include <string.h>

struct Sender {
    Link *link;
    bool interleaves;
    size_t frame_bits;
    Bits *information;   /* [block][information bit] */
    Bits *codeword;      /* [block][codeword bit] */
    uint32_t *selection; /* [transmission][coded bit]: positions before interleaving */
    uint32_t *positions; /* [block][coded bit] */
    Bits *arranged;      /* [frame bit] */
};

Sender *sender_create(Link *link)
{
    const Plan *plan = &link->plan;
    Arena *arena = &link->arena;
    Sender *sender = ARENA_NEW(arena, Sender, 1);
    if (!sender)
        return NULL;
    size_t n = plan->coded_bits, frame_bits = plan->vectors * plan->streams * plan->constellation->bits;
    *sender = (Sender){
        .link = link,
        .interleaves = param_is(&plan->link, "interleaver", "random"),
        .frame_bits = frame_bits,
        .information = ARENA_NEW(arena, Bits, plan->blocks * plan->information_bits),
        .codeword = ARENA_NEW(arena, Bits, plan->blocks * plan->codeword_bits),
        .selection = ARENA_NEW(arena, uint32_t, plan->transmissions * n),
        .positions = ARENA_NEW(arena, uint32_t, plan->blocks * n),
        .arranged = ARENA_NEW(arena, Bits, frame_bits),
    };
    if (arena->failed)
        return NULL;
    const CodeCalls *code = &plan->stages[FAMILY_CODE]->code;
    for (size_t transmission = 0; transmission < plan->transmissions; transmission++) {
        uint32_t *selection = sender->selection + transmission * n;
        if (code->select)
            code->select(link->states[FAMILY_CODE], plan->rv[transmission], selection);
        else
            for (size_t i = 0; i < n; i++)
                selection[i] = (uint32_t)i;
    }
    return sender;
}

void sender_encode(Sender *sender, size_t block, const Draw *draw)
{
    Link *link = sender->link;
    const Plan *plan = &link->plan;
    Bits *information = sender->information + block * plan->information_bits;
    random_bits(draw, RANDOM_INFORMATION, 0, plan->information_bits, information);
    stopwatch_lap(&link->stopwatch, STEP_SOURCE);
    plan->stages[FAMILY_CODE]->code.encode(link->states[FAMILY_CODE], information,
                                           sender->codeword + block * plan->codeword_bits);
    stopwatch_lap(&link->stopwatch, STEP_ENCODE);
}

/* Fisher and Yates. A block's frames share one permutation, and a retransmission uses it again. */
static void shuffle(Draw draw, uint32_t *positions, size_t count, Bits *scratch)
{
    draw.transmission = 0;
    random_bits(&draw, RANDOM_INTERLEAVER, 0, count, scratch);
    for (size_t i = 1; i < count; i++) {
        size_t other = (size_t)((unsigned __int128)scratch[i] * (i + 1) >> 64);
        uint32_t position = positions[i];
        positions[i] = positions[other];
        positions[other] = position;
    }
}

const Bits *sender_arrange(Sender *sender, size_t block, const Draw *draw)
{
    const Plan *plan = &sender->link->plan;
    size_t n = plan->coded_bits;
    uint32_t *positions = sender->positions + block * n;
    const Bits *codeword = sender->codeword + block * plan->codeword_bits;
    Bits *arranged = sender->arranged;
    memcpy(positions, sender->selection + draw->transmission * n, n * sizeof *positions);
    if (sender->interleaves)
        shuffle(*draw, positions, n, arranged);
    for (size_t i = 0; i < n; i++)
        arranged[i] = codeword[positions[i]];
    random_bits(draw, RANDOM_FILLER, 0, sender->frame_bits - n, arranged + n);
    stopwatch_lap(&sender->link->stopwatch, STEP_ENCODE);
    return arranged;
}

const Bits *sender_information(const Sender *sender, size_t block)
{
    return sender->information + block * sender->link->plan.information_bits;
}

const uint32_t *sender_positions(const Sender *sender)
{
    return sender->positions;
}
