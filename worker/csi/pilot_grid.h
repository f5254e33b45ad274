/* Where the pilots are. The data symbols are cut into periods of `time_spacing`, and a block of pilot symbols stands
 * in the middle of each. Pilot symbols carry no data. In them each transmit antenna has a comb of its own, of every
 * `frequency_spacing`-th subcarrier; a block has as many symbols as the combs need. */
#ifndef WATERFALL_WORKER_CSI_PILOT_GRID_H
#define WATERFALL_WORKER_CSI_PILOT_GRID_H

#include "worker/chain/plan.h"

typedef struct PilotGrid {
    size_t data_symbols, span;
    size_t subcarriers;
    size_t time_spacing, frequency_spacing;
    size_t blocks, block_symbols;
    size_t most_teeth;    /* of any comb */
    size_t faded_symbols; /* for which a block-fading channel holds; 0 if it is one process for the frame */
} PilotGrid;

/* The symbols of the frame are counted with the pilots. */
PilotGrid pilot_grid(const Plan *plan, const Params *params);
size_t grid_data_symbol(const PilotGrid *grid, size_t data_symbol);
size_t grid_pilot_symbol(const PilotGrid *grid, size_t block, size_t antenna);

size_t grid_teeth(const PilotGrid *grid, size_t antenna);
size_t grid_tooth_subcarrier(const PilotGrid *grid, size_t antenna, size_t tooth);

/* The blocks, from `first` up to but without `end`, that say anything about a data symbol's channel. */
typedef struct BlockRange {
    size_t first, end;
} BlockRange;
BlockRange grid_related_blocks(const PilotGrid *grid, size_t data_symbol);

#endif
