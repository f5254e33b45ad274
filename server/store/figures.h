/* The table of saved figures. A figure holds no results: it names its curves, and is drawn from what they are now. */
#ifndef WATERFALL_SERVER_STORE_FIGURES_H
#define WATERFALL_SERVER_STORE_FIGURES_H

#include "server/store/columns.h"

/* In a change, NULL keeps what is there. */
typedef struct FigureFields {
    const char *name;
    const bool *shared;
    const char *description; /* JSON */
} FigureFields;

/* Both check the owner's quota if there is a description. The first writes the new id. */
bool figures_insert(Store *store, const char *owner, const FigureFields *fields, char id[ROW_ID_SIZE], Error *error);
bool figures_change(Store *store, const char *owner, const char *id, const FigureFields *fields, Error *error);

bool figures_delete(Store *store, const char *id, Error *error);

/* The next page (columns.h) of the viewer's own and the shared figures, without their descriptions. */
cJSON *figures_page(Store *store, const char *viewer, int64_t *before, Error *error);

/* An array with the whole figure of this id, whoever owns it, or an empty one. Its description is frozen (json.h). */
cJSON *figures_find(Store *store, const char *id, Error *error);

#endif
