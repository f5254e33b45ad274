/* Makes the store's checkpoints on a thread, since copying the write-ahead log (WAL) and syncing both files takes too
 * long for an event loop. A store without one lets SQLite make them as it commits.
 *
 * Reading goes on during a checkpoint. A transaction waits for its end, so only one connection writes at a time: SQLite
 * 3.40 is not safe with more. Work that can be put off should therefore ask checkpointer_is_busy first. */
#ifndef WATERFALL_SERVER_STORE_CHECKPOINTER_H
#define WATERFALL_SERVER_STORE_CHECKPOINTER_H

#include "server/store/store.h"

/* How soon to ask checkpointer_is_busy again. */
enum { CHECKPOINT_POLL_MS = 1 };

/* From now on, commits make no checkpoint, and the caller must call checkpointer_poll between them. */
bool checkpointer_attach(Store *store, Error *error);

/* Starts a checkpoint if the WAL has grown long enough. Call it outside a transaction. */
void checkpointer_poll(Store *store);

/* Makes the next poll start one, however short the WAL. False if the store has no checkpointer. */
bool checkpointer_request(Store *store);

bool checkpointer_is_busy(const Store *store);

/* Waits for the checkpoint, if one is being made. */
void checkpointer_wait(Store *store);

/* For store_close. */
void checkpointer_detach(Store *store);

#endif
