/* Copies of a data folder's database. Neither function needs a Store, so both may run on any thread. */
#ifndef WATERFALL_SERVER_STORE_BACKUP_H
#define WATERFALL_SERVER_STORE_BACKUP_H

#include "common/error.h"

/* Writes a consistent copy to the new file `path`, readable by its owner alone. A server may be running on `folder`. */
bool backup_create(const char *folder, const char *path, Error *error);

/* Checks the backup at `path` and makes it the database of `folder`, which must exist and must not hold one yet. */
bool backup_restore(const char *path, const char *folder, Error *error);

#endif
