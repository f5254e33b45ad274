/* One channel use after the other. */
#include "worker/channel/propagation.h"

static void send(void *self, Tile *tile)
{
    propagate(self, tile);
}

const Stage single_carrier_waveform = {.air = {.send = send}};
