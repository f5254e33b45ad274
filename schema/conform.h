/* Holds a value against a rule of the schema, and gives it its one normal form: canonical spellings, a list for a lone
 * value, an object for a stage given by its type alone, keys in the schema's order, and defaults.
 *
 * A fault does not end the walk, and an obvious slip is read as what was meant, so that the user learns of all faults
 * at once and of none that merely follows from another. */
#ifndef WATERFALL_SCHEMA_CONFORM_H
#define WATERFALL_SCHEMA_CONFORM_H

#include "common/faults.h"

#include <cjson/cJSON.h>

typedef struct Conformer {
    Faults *faults;      /* NULL only normalises */
    bool partial;        /* for a merge patch: nothing is required, no default is added, and null stays */
    bool repair;         /* a bad value gives way to its default, or is left out; otherwise it stays as it is */
    bool excuse_missing; /* a required key is lacking for a reason that is already reported */
    bool distorted;      /* set once a repair has changed what other stages see, such as a type or an antenna count */
    size_t errors;       /* counted even without `faults` */
} Conformer;

/* Returns a new value. NULL if it is beyond repair, or memory ran out, which is a fault too. Messages call the value
 * `name`, and their pointers start with `pointer`. */
cJSON *conform(Conformer *conformer, const cJSON *rule, const cJSON *value, const char *pointer, const char *name);

/* A patch in its normal form, as far as it has one. */
cJSON *conform_spelling(const cJSON *rule, const cJSON *value);

#endif
