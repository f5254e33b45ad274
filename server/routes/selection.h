/* The curves that a request is about. Their documents are fetched on the loop, with the caller's permissions, and
 * parsed in a job. Start from `Selection selection = {0}`, and call selection_free in any case. */
#ifndef WATERFALL_SERVER_ROUTES_SELECTION_H
#define WATERFALL_SERVER_ROUTES_SELECTION_H

#include "server/routes/app.h"
#include "server/store/imports.h"

enum { SELECTION_MAX_CURVES = 200, SELECTION_MAX_MIB = 64 };

/* An experiment or an import. */
typedef struct Source {
    const char *id;
    char *text;
    size_t length;
} Source;

typedef struct Selection {
    const char *experiment; /* the id of one whole experiment, or NULL */
    const cJSON *choices;   /* or the chosen curves; both must outlive the selection */
    const char *name;

    const cJSON *next_choice; /* whose source is fetched next */
    DocumentReader reader;    /* of that source, if it is an experiment */
    ImportReader import_reader;
    Source sources[SELECTION_MAX_CURVES];
    size_t source_count;
    size_t bytes;
} Selection;

void select_experiment(Selection *selection, const char *id);

/* `choices` is an array of {"experiment" or "import", "curve", "label"}. If it fails, it has replied. */
bool select_curves(Selection *selection, Request *request, const cJSON *choices, const char *name);

/* What describes a figure: a whole `experiment` or chosen `curves`, the `view` of them, and lines of `theory`. */
#define DESCRIPTION_FIELDS                                                                                             \
    {"experiment", FIELD_TEXT, false}, {"curves", FIELD_ARRAY, false}, {"view", FIELD_OBJECT, false},                  \
    {                                                                                                                  \
        "theory", FIELD_ARRAY, false                                                                                   \
    }

/* Explaining each error from the schema is slow, so the loop itself checks only so short a body with a description. */
enum { SMALL_DESCRIPTION_BYTES = 2 * KIB };

/* A copy of an object with those fields, in which the view and the theory are valid. The request owns it. If it fails,
 * it has replied. */
cJSON *describe_figure(Request *request, const cJSON *fields);

/* Selects a description's experiment or curves. If it fails, it has replied. */
bool select_described(Selection *selection, Request *request, const cJSON *description, const char *name);

/* Whether the caller may read every source, without fetching them. If not, it has replied. */
bool selection_is_readable(const Selection *selection, App *app, Request *request);

/* Fetches the documents, a few in each turn of the loop, and then starts the job. The job's state begins with the
 * selection. If a document cannot be fetched, it replies and clears the job. */
void selection_start_job(App *app, Request *request, const JobClass *class, void *job);

/* For any thread. The experiment's document, or for chosen curves one like it: {"name", "curves", "warnings", "spec":
 * {"sources"}}, where each source has the id, name and resolved spec of an experiment, or the id and name of an import.
 */
cJSON *selection_document(Selection *selection, Error *error);

void selection_free(Selection *selection);

#endif
