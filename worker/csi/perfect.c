#include "worker/chain/stage.h"

static void foresee(void *self, Tile *tile)
{
    (void)self;
    tile->known = tile->response;
}

const Stage perfect_csi = {.air = {.foresee = foresee}};
