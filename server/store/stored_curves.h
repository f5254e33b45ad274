/* The curves of experiments that are not in memory, as JSON text in chunks, and which of those texts show the counts
 * of a distrusted or disputed supplier. Call the functions that write inside a transaction. */
#ifndef WATERFALL_SERVER_STORE_STORED_CURVES_H
#define WATERFALL_SERVER_STORE_STORED_CURVES_H

#include "server/store/computations.h"
#include "server/store/experiments.h"

typedef struct ChunkPlace {
    int64_t experiment;
    int64_t generation; /* differs from that of the text that is stored */
    int64_t position;
} ChunkPlace;

/* The first chunk also removes what is left of any unfinished text. */
bool stored_curves_add_chunk(Store *store, ChunkPlace place, const Buffer *chunk, Error *error);

/* Appends the chunk. `is_found` is false past the last one. */
bool stored_curves_read_chunk(Store *store, ChunkPlace place, Buffer *text, bool *is_found, Error *error);

enum { KEEP_GENERATION = -1 };

/* The text of this generation is whole and up to date, and replaces any other. No correction up to `engine_version`
 * concerns it; "" promises nothing. `warnings` are JSON objects, divided by commas. */
bool stored_curves_validate(Store *store, int64_t experiment, int64_t generation, const char *engine_version,
                            const char *warnings, Error *error);

/* The text stays, in case a later version cannot build the experiment. */
bool stored_curves_invalidate(Store *store, int64_t experiment, Error *error);

typedef struct StoredCurves {
    bool are_valid;
    int64_t generation;
    char engine_version[ENGINE_VERSION_SIZE];
    Buffer warnings; /* the caller frees it */
    bool are_suspect;
    bool are_distrusted;    /* and not merely disputed */
    char suspect_name[128]; /* of one of the suppliers */
} StoredCurves;

bool stored_curves_find(Store *store, int64_t experiment, StoredCurves *curves, Error *error);

/* Does nothing unless the curves are valid. It raises the experiment's revision. */
bool stored_curves_suspect(Store *store, int64_t experiment, int64_t supplier, Error *error);

/* An experiment with suspect curves that an administrator wants recomputed, or "". */
bool stored_curves_next_to_recompute(Store *store, char id[EXPERIMENT_ID_SIZE], Error *error);

/* Some of one owner's experiments, by their numbers. Start with `last` at 0. */
typedef struct OwnerWindow {
    const char *owner;
    int64_t first, last;
} OwnerWindow;

/* Moves on to the owner's next few experiments. `is_found` is false past the last one. */
bool stored_curves_next_window(Store *store, OwnerWindow *window, bool *is_found, Error *error);

/* Pauses those that are under way, or cancels those and the paused ones. `reason` may be "". With `only_plugins`, it
 * leaves the experiments without plug-ins alone. */
bool stored_curves_stop_window(Store *store, const OwnerWindow *window, bool only_plugins, ExperimentState state,
                               const char *reason, double finished_at, Error *error);

#endif
