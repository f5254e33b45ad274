/* Usage: sdp_time INSTANCE
 * Prints, as JSON, the time in which the joint program of tests/data is solved at the default tolerance, and the
 * objective that is reached. Every lane solves it, as they solve different frames in a simulation. */
#include "tests/kernels/sdp_instance.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

int main(int count, char **arguments)
{
    if (count != 2)
        return 2;
    SdpInstance *instance = instance_load((int)strtol(arguments[1], NULL, 10));
    Sdp *sdp = instance_solver(instance, true, 3e-3f, 200);
    Lanes x[INSTANCE_BITS];
    double solved = 0;
    clock_t start = clock();
    do {
        sdp_solve(sdp, &instance->problem, ~(Mask){0}, x);
        solved += LANES;
    } while (clock() - start < CLOCKS_PER_SEC / 2);
    printf("{\"seconds\": %g, \"objective\": %.7g}\n", (double)(clock() - start) / CLOCKS_PER_SEC / solved,
           instance_objective(instance, sdp, x));
    instance_free(instance);
    return 0;
}
