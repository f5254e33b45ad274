/* The links that a formula covers, as a positive list of parameters. A new stage, type or value has no formula
 * until someone has checked it and added it to the list. */
#ifndef WATERFALL_PHY_THEORY_SCOPE_H
#define WATERFALL_PHY_THEORY_SCOPE_H

#include "common/faults.h"

#include <cjson/cJSON.h>

typedef struct CoveredParameter {
    const char *path;   /* dotted */
    const char *values; /* as JSON writes them but without quotes, with spaces between; NULL for any value */
    const char *needs;  /* with `values`: completes "The formulas hold only ..." */
} CoveredParameter;

typedef struct Scope {
    const char *formulas;               /* their name in messages */
    const CoveredParameter *parameters; /* ends with a row of zeros */
    const struct Scope *base;           /* whose parameters are covered too; may be NULL */
} Scope;

typedef enum Unlisted { UNLISTED_REFUSED, UNLISTED_IGNORED } Unlisted;

/* Refuses each parameter whose value the scope does not cover. `unlisted` decides for parameters that have no row. */
bool scope_covers(const Scope *scope, const cJSON *link, Unlisted unlisted, Faults *faults);

/* The same for one stage of the link, in which every parameter needs a row. */
bool scope_covers_stage(const Scope *scope, const cJSON *link, const char *stage, Faults *faults);

/* Refuses the link for a condition between its parameters. Always returns false. */
bool scope_refuse(const Scope *scope, const char *pointer, const char *needs, Faults *faults);

#endif
