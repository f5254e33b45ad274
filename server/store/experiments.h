/* The tables of experiments: one narrow row for lists, and the spec and curves beside it. */
#ifndef WATERFALL_SERVER_STORE_EXPERIMENTS_H
#define WATERFALL_SERVER_STORE_EXPERIMENTS_H

#include "common/buffer.h"
#include "server/store/store.h"

enum { EXPERIMENT_ID_SIZE = 17, OWNER_SIZE = 257, EXPERIMENT_PAGE_LIMIT = 200 };

typedef enum ExperimentState {
    EXPERIMENT_QUEUED,
    EXPERIMENT_RUNNING,
    EXPERIMENT_PAUSED,
    EXPERIMENT_DONE,
    EXPERIMENT_CANCELLED,
    EXPERIMENT_FAILED,
    EXPERIMENT_STATES
} ExperimentState;

const char *experiment_state_name(ExperimentState state);
bool experiment_state_parse(const char *name, ExperimentState *state);

typedef struct ExperimentAccess {
    char owner[OWNER_SIZE];
    bool shared;
    ExperimentState state;
    int64_t revision; /* grows whenever the document changes */
} ExperimentAccess;

typedef struct ExperimentFilter {
    const char *viewer; /* lists this user's experiments and the shared ones */
    const char *owner;  /* NULL for any */
    const char *state;  /* a state's name; NULL for any */
    const char *search; /* a part of the name, in any case, or an id; NULL for any */
    const char *cursor; /* the previous page's `next`, a decimal number; NULL for the first page */
    unsigned limit;     /* 1 to EXPERIMENT_PAGE_LIMIT */
} ExperimentFilter;

#endif
