/* The tables of experiments: one narrow row for lists, and the spec and curves beside it. */
#ifndef WATERFALL_SERVER_STORE_EXPERIMENTS_H
#define WATERFALL_SERVER_STORE_EXPERIMENTS_H

#include "common/buffer.h"
#include "server/store/store.h"

enum { EXPERIMENT_ID_SIZE = 17, OWNER_SIZE = 257, EXPERIMENT_NAME_SIZE = 1025, EXPERIMENT_PAGE_LIMIT = 200 };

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
    bool uses_plugins; /* never changes */
    ExperimentState state;
    int64_t revision; /* grows whenever the document changes */
} ExperimentAccess;

typedef struct ExperimentFilter {
    const char *viewer; /* lists this user's experiments and the shared ones */
    const char *owner;  /* NULL for any */
    const char *state;  /* a state's name; NULL for any */
    const char
        *search;     /* words of the name, the tags, the notes, the description or the link; or an id; NULL for any */
    const char *tag; /* NULL for any */
    const char *id_start; /* NULL for any */
    const char *sort;     /* a field's name, after a minus sign for descending order; NULL for the newest first */
    const char *cursor;   /* the previous page's `next`; NULL for the first page */
    unsigned limit;       /* 1 to EXPERIMENT_PAGE_LIMIT */
} ExperimentFilter;

/* Times are seconds since 1970. */
typedef struct ExperimentRecord {
    int64_t number; /* in order of submission */
    char id[EXPERIMENT_ID_SIZE];
    char name[EXPERIMENT_NAME_SIZE];
    ExperimentAccess access;
    Error failure; /* "" unless it failed */
    double created_at;
    double finished_at; /* NaN until then */
    double cpu_seconds;
    double progress;
    int64_t points;
    int64_t points_done;
} ExperimentRecord;

typedef enum ExperimentPart { PART_SPEC, PART_WARNINGS } ExperimentPart;

/* Sets record->number, and checks the owner's quota. Call it inside a transaction. `words` are search_spec_words. */
bool experiments_insert(Store *store, ExperimentRecord *record, const char *spec, const char *warnings,
                        const char *words, Error *error);
bool experiments_update(Store *store, const ExperimentRecord *record, Error *error);

/* The experiment and its charge are gone at once. upkeep.c removes the computations of a large one, with the other two
 * functions. */
bool experiments_delete(Store *store, int64_t number, Error *error);
bool experiments_have_deleted(Store *store);
bool experiments_purge(Store *store, bool *did_work, Error *error);

/* record->number is 0 if there is no such experiment. */
bool experiments_find(Store *store, const char *id, ExperimentRecord *record, Error *error);

/* The same by its number, if the viewer owns it or it is shared. */
bool experiments_find_visible(Store *store, int64_t number, const char *viewer, ExperimentRecord *record, Error *error);

/* Of an owner's queued and running experiments, the one with the least CPU time, and then the oldest, that
 * `is_excluded` lets pass. record->number is 0 if there is none. */
bool experiments_next_under_way(Store *store, const char *owner, bool (*is_excluded)(void *context, const char *id),
                                void *context, ExperimentRecord *record, Error *error);

/* Replaces `owner` by the next name, in order, that has an experiment under way. Begins and ends with "". */
bool experiments_next_owner(Store *store, char owner[OWNER_SIZE], Error *error);
bool experiments_count_under_way(Store *store, uint64_t *count, Error *error);

/* After a change of the name, the tags or the notes: lets a search find the new ones. */
bool experiments_index_labels(Store *store, int64_t number, Error *error);

/* The spec and its warnings are JSON texts. Writing them checks the owner's quota. Reading appends one. */
bool experiments_write_spec(Store *store, int64_t number, const char *spec, const char *warnings, Error *error);
bool experiments_read_part(Store *store, int64_t number, ExperimentPart part, Buffer *json, Error *error);

/* Sets `bytes` to the length of the spec. */
bool experiments_rename_spec(Store *store, int64_t number, const char *name, size_t *bytes, Error *error);

#endif
