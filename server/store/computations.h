/* The table of what has been computed. Each experiment has its own rows, which go when it is deleted; any experiment
 * may start from another's. */
#ifndef WATERFALL_SERVER_STORE_COMPUTATIONS_H
#define WATERFALL_SERVER_STORE_COMPUTATIONS_H

#include "common/buffer.h"
#include "server/store/store.h"

enum { COMPUTATION_KEY_SIZE = 32, ENGINE_VERSION_SIZE = 32 };

typedef struct ComputationRecord {
    uint8_t key[COMPUTATION_KEY_SIZE];
    char engine_version[ENGINE_VERSION_SIZE];
    uint64_t frames;
    uint64_t reused_frames;
    double cpu_seconds;
} ComputationRecord;

/* Never replaces a row of the same engine version by one with fewer frames. */
bool computations_save(Store *store, int64_t experiment, const ComputationRecord *record, const Buffer *content,
                       Error *error);

/* Fills in the record that has record->key. `content` stays empty if there is none. */
bool computations_find(Store *store, int64_t experiment, ComputationRecord *record, Buffer *content, Error *error);

/* The content of the longest row, of any experiment, with the record's key and engine version and at most
 * `max_frames`. Stays empty if there is none. */
bool computations_find_longest(Store *store, const ComputationRecord *record, uint64_t max_frames, Buffer *content,
                               Error *error);

bool computations_count(Store *store, int64_t experiment, int64_t *count, Error *error);

#endif
