#include "worker/channel/draws.h"

#include <string.h>

void draw_for_uses(const Plan *plan, const Tile *tile, Purpose purpose, float variance, Complex *out)
{
    size_t pairs = plan->rx * plan->tx;
    if (plan->fading.coherence == 1 && plan->span == 1) {
        random_complex(&tile->draw, purpose, tile->first_use * pairs, tile->uses * pairs, variance, out);
        return;
    }
    size_t previous = SIZE_MAX;
    for (size_t use = 0; use < tile->uses;) {
        size_t draw = plan_draw_of_use(plan, tile->first_use + use), run = 1;
        if (draw == previous) {
            memcpy(out + use * pairs, out + (use - 1) * pairs, pairs * sizeof *out);
        } else {
            /* Consecutive draws are much cheaper in one call. */
            while (use + run < tile->uses && plan_draw_of_use(plan, tile->first_use + use + run) == draw + run)
                run++;
            random_complex(&tile->draw, purpose, draw * pairs, run * pairs, variance, out + use * pairs);
        }
        previous = draw + run - 1;
        use += run;
    }
}
