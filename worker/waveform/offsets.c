#include "worker/waveform/offsets.h"

#include <complex.h>
#include <math.h>

/* With one antenna on a side, a row and a column are the same list; and a plain list arrives as a column. */
static bool read_matrix(const Plan *plan, const cJSON *matrix, double *values)
{
    size_t count = 0, pairs = plan->rx * plan->tx;
    const cJSON *row, *value;
    cJSON_ArrayForEach(row, matrix) {
        size_t width = (size_t)cJSON_GetArraySize(row);
        if ((width != plan->tx && width != pairs && width != 1) || count + width > pairs)
            return false;
        cJSON_ArrayForEach(value, row) {
            values[count++] = value->valuedouble;
        }
    }
    return count == pairs;
}

bool offsets_read(const Plan *plan, Offsets *offsets)
{
    Params impairments = plan_params(plan, "impairments"), receiver = plan_params(plan, "receiver");
    const cJSON *given = param_item(&impairments, "frequency_offset");
    size_t pairs = plan->rx * plan->tx;
    for (size_t pair = 0; pair < pairs; pair++)
        offsets->of_pair[pair] = cJSON_IsNumber(given) ? given->valuedouble : 0;
    offsets->remedy = OFFSET_ABSENT;
    offsets->common = true;
    offsets->differ_by_tx = false;
    if (cJSON_IsArray(given) && !read_matrix(plan, given, offsets->of_pair))
        return param_refuse(&impairments, "frequency_offset",
                            "Give one offset, or a row for each of the %zu receive antennas with a number for each of "
                            "the %zu transmit antennas.",
                            plan->rx, plan->tx);
    bool any = false;
    for (size_t pair = 0; pair < pairs; pair++) {
        any |= offsets->of_pair[pair] != 0;
        offsets->common &= offsets->of_pair[pair] == offsets->of_pair[0];
        offsets->differ_by_tx |= offsets->of_pair[pair] != offsets->of_pair[pair - pair % plan->tx];
    }
    if (any && !param_is(&receiver, "frequency_offset", "correct"))
        offsets->remedy = OFFSET_IGNORED;
    else if (any)
        offsets->remedy = offsets->differ_by_tx ? OFFSET_EQUALISED : OFFSET_UNDONE;
    return true;
}

/* A geometric sum, periodic in the number of subcarriers. */
double complex offset_leakage(double offset, double distance, size_t subcarriers)
{
    double size = (double)subcarriers, x = remainder(offset - distance, size);
    if (x == rint(x))
        return x == 0;
    return cexp(I * M_PI * x * (size - 1) / size) * sin(M_PI * x) / (size * sin(M_PI * x / size));
}
