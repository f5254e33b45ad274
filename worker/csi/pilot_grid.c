#include "worker/csi/pilot_grid.h"

PilotGrid pilot_grid(const Plan *plan, const Params *params)
{
    PilotGrid grid = {
        .data_symbols = plan_data_symbols(plan),
        .span = plan->span,
        .subcarriers = plan->subcarriers,
        .time_spacing = param_size(params, "time_spacing"),
        .frequency_spacing = param_size(params, "frequency_spacing"),
    };
    grid.blocks = divide_up(grid.data_symbols, grid.time_spacing);
    grid.block_symbols = divide_up(plan->tx, grid.frequency_spacing);
    grid.most_teeth = grid_teeth(&grid, 0);
    if (plan->fading.coherence < (grid.data_symbols + grid.blocks * grid.block_symbols) * grid.subcarriers)
        grid.faded_symbols = divide_up(plan->fading.coherence, grid.subcarriers);
    return grid;
}

/* The data symbols of a period that come before its pilots. An Alamouti pair is never split. */
static size_t lead(const PilotGrid *grid, size_t block)
{
    size_t length = smaller(grid->time_spacing, grid->data_symbols - block * grid->time_spacing);
    return length / 2 / grid->span * grid->span;
}

size_t grid_data_symbol(const PilotGrid *grid, size_t data_symbol)
{
    size_t block = data_symbol / grid->time_spacing;
    size_t blocks_before = block + (data_symbol % grid->time_spacing >= lead(grid, block));
    return data_symbol + blocks_before * grid->block_symbols;
}

size_t grid_pilot_symbol(const PilotGrid *grid, size_t block, size_t antenna)
{
    return block * (grid->time_spacing + grid->block_symbols) + lead(grid, block) + antenna / grid->frequency_spacing;
}

size_t grid_teeth(const PilotGrid *grid, size_t antenna)
{
    return divide_up(grid->subcarriers - antenna % grid->frequency_spacing, grid->frequency_spacing);
}

size_t grid_tooth_subcarrier(const PilotGrid *grid, size_t antenna, size_t tooth)
{
    return antenna % grid->frequency_spacing + tooth * grid->frequency_spacing;
}

BlockRange grid_related_blocks(const PilotGrid *grid, size_t data_symbol)
{
    if (grid->faded_symbols == 0)
        return (BlockRange){0, grid->blocks};
    size_t count = grid->faded_symbols / (grid->time_spacing + grid->block_symbols);
    size_t first = data_symbol / grid->time_spacing / count * count;
    return (BlockRange){first, smaller(first + count, grid->blocks)};
}
