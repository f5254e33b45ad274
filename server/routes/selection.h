/* The curves that a request is about. Their documents are fetched on the loop, with the caller's permissions, and
 * parsed in a job. Start from `Selection selection = {0}`, and call selection_free in any case. */
#ifndef WATERFALL_SERVER_ROUTES_SELECTION_H
#define WATERFALL_SERVER_ROUTES_SELECTION_H

#include "server/routes/app.h"

enum { SELECTION_MAX_CURVES = 200, SELECTION_MAX_MIB = 64 };

typedef struct Selection {
    Buffer sources;       /* a JSON object with each document under its id, still without its closing brace */
    const cJSON *choices; /* NULL for one whole experiment; belongs to the request */
    const char *name;
} Selection;

/* If one of these fails, it has replied. `choices` is an array of {"experiment" or "import", "curve", "label"}. */
bool select_experiment(Selection *selection, App *app, Request *request, const char *id);
bool select_curves(Selection *selection, App *app, Request *request, const cJSON *choices, const char *name);

/* For any thread. The experiment's document, or for chosen curves one like it: {"name", "curves", "spec": {"sources"}},
 * where each source has the id, name and resolved spec of an experiment, or the id and name of an import. */
cJSON *selection_document(Selection *selection, Error *error);

void selection_free(Selection *selection);

#endif
