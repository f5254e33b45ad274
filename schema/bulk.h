/* Bounds on the work that a spec can ask of whoever resolves it. A megabyte is small, but not once each of 200 curves
 * has its copy, nor as one object whose keys are searched again and again. No spec that makes sense comes near them. */
#ifndef WATERFALL_SCHEMA_BULK_H
#define WATERFALL_SCHEMA_BULK_H

#include "common/faults.h"

#include <cjson/cJSON.h>

enum { BULK_MAX_KEYS = 200, BULK_MAX_VALUES = 400000 };

/* Refuses a document with an object of more than BULK_MAX_KEYS keys. */
bool bulk_check_keys(const cJSON *document, Faults *faults);

/* Refuses a normalised document whose curves' links have more than BULK_MAX_VALUES values together. `grid` is its
 * grid, or NULL. */
bool bulk_check_links(const cJSON *document, const cJSON *grid, Faults *faults);

#endif
