/* Limits on the work of resolving a spec. A spec of 1 MiB can still be expensive: each of 200 curves copies the base
 * link, and the keys of an object are searched linearly. No sensible spec comes near these limits. */
#ifndef WATERFALL_SCHEMA_SIZE_LIMITS_H
#define WATERFALL_SCHEMA_SIZE_LIMITS_H

#include "common/faults.h"

#include <cjson/cJSON.h>

enum { MAX_OBJECT_KEYS = 200, MAX_LINK_VALUES = 400000, MAX_RESOLVED_MIB = 2 };

/* Refuses a document with an object of more than MAX_OBJECT_KEYS keys. */
bool size_limits_check_keys(const cJSON *document, Faults *faults);

/* Refuses a normalised document whose curves' links have more than MAX_LINK_VALUES values together. `grid` is its
 * grid, or NULL. */
bool size_limits_check_links(const cJSON *document, const cJSON *grid, Faults *faults);

/* Refuses a document that names over MAX_FILES different files, since the server records them in one transaction. */
bool size_limits_check_files(const cJSON *document, Faults *faults);

/* Refuses a resolved document whose text is longer than MAX_RESOLVED_MIB, since the server stores it in one step. */
bool size_limits_check_resolved(const cJSON *document, Faults *faults);

#endif
