/* What follows from a spec before anything runs: the reply to a validation. */
#ifndef WATERFALL_SCHEMA_OUTLINE_H
#define WATERFALL_SCHEMA_OUTLINE_H

#include "schema/spec.h"

/* {"spec", "warnings", "points", "curves": [{"label", "parameter", "grid", "link", "facts", "points"}]} */
cJSON *spec_outline(const Spec *spec, MatrixLibrary *matrices, Error *error);

#endif
