/* cmocka, with the headers that must come before it, and assertions on real numbers. */
#ifndef WATERFALL_TESTS_SUPPORT_TEST_H
#define WATERFALL_TESTS_SUPPORT_TEST_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

/* Like assert_true, but static analysis knows that it does not return on failure. */
#define require(condition)                                                                                             \
    do {                                                                                                               \
        if (!(condition)) {                                                                                            \
            fail_msg("%s", #condition);                                                                                \
            abort();                                                                                                   \
        }                                                                                                              \
    } while (0)

/* In a printf-like function whose last named parameter is `format`: prints the arguments into the array `text`. */
#define FORMAT_ARGUMENTS(text, format)                                                                                 \
    do {                                                                                                               \
        va_list arguments_;                                                                                            \
        va_start(arguments_, format);                                                                                  \
        int length_ = vsnprintf(text, sizeof(text), format, arguments_);                                               \
        va_end(arguments_);                                                                                            \
        require(length_ >= 0 && (size_t)length_ < sizeof(text));                                                       \
    } while (0)

/* Fails on NaN too. */
#define assert_between(value, low, high)                                                                               \
    do {                                                                                                               \
        double actual_ = (value), low_ = (low), high_ = (high);                                                        \
        if (!(actual_ >= low_ && actual_ <= high_))                                                                    \
            fail_msg("%s is %.9g, outside [%.9g, %.9g]", #value, actual_, low_, high_);                                \
    } while (0)

#define assert_near(value, expected, tolerance)                                                                        \
    assert_between(value, (expected) - (tolerance), (expected) + (tolerance))

#endif
