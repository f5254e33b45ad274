/* Counts how often the generator's normal numbers exceed given magnitudes, and holds that against the Gaussian law. */
#ifndef WATERFALL_TESTS_KERNELS_NORMAL_TAIL_H
#define WATERFALL_TESTS_KERNELS_NORMAL_TAIL_H

#include <stddef.h>

/* `levels` ascend, and there are at most 8. Each count must lie within four standard errors of its expectation. */
void assert_normal_tail(double samples, const double *levels, size_t count);

#endif
