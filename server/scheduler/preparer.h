/* Prepares stored specs on a thread. The spec that has had the least time goes next, link by link, so one with large
 * matrices does not hold up the others. The thread also frees specs and experiments, which can take long. Call these
 * functions from one thread at a time. */
#ifndef WATERFALL_SERVER_SCHEDULER_PREPARER_H
#define WATERFALL_SERVER_SCHEDULER_PREPARER_H

#include "server/scheduler/experiment/experiment.h"

typedef struct Preparer Preparer;

/* `on_finished` is called from the preparer's thread, and may be NULL. */
Preparer *preparer_create(MatrixLibrary *matrices, void (*on_finished)(void *context), void *context, Error *error);

/* Waits for the link that is being prepared. */
void preparer_destroy(Preparer *preparer);

/* Takes the buffer's content. `client` comes back with the result. */
bool preparer_add(Preparer *preparer, void *client, Buffer *spec_text, Error *error);

/* Drops this client's spec, if there is one. */
void preparer_forget(Preparer *preparer, const void *client);

/* Returns the client of a finished spec, or NULL if there is none. `*prepared` is NULL if it failed. */
void *preparer_take(Preparer *preparer, PreparedSpec **prepared, Error *error);

/* Has the thread call experiment_destroy. NULL is allowed. */
void preparer_discard(Preparer *preparer, Experiment *experiment);

bool preparer_is_idle(Preparer *preparer);

#endif
