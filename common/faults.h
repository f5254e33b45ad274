/* Everything that is wrong with, or doubtful about, one input: each with a JSON pointer to its place. Start from
 * `Faults faults = {0}`. */
#ifndef WATERFALL_COMMON_FAULTS_H
#define WATERFALL_COMMON_FAULTS_H

#include "common/error.h"

#include <stddef.h>

enum { FAULTS_KEPT = 1000 };

typedef struct Fault {
    char *pointer;
    char *detail;
    bool is_warning;
} Fault;

typedef struct Faults {
    Fault *items; /* without repeats, and at most FAULTS_KEPT */
    size_t count;
    size_t errors; /* calls of faults_add, kept or not: compare it before and after a step to see if that failed */
} Faults;

/* Always returns false, for `return faults_add(...)`. */
bool faults_add(Faults *faults, const char *pointer, const char *format, ...) PRINTF_LIKE(3);
void faults_warn(Faults *faults, const char *pointer, const char *format, ...) PRINTF_LIKE(3);

/* Puts the first fault that is no warning into `error`. Always returns false. */
bool faults_to_error(const Faults *faults, Error *error);
void faults_free(Faults *faults);

#endif
