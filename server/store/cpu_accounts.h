/* The table of each user's CPU time. */
#ifndef WATERFALL_SERVER_STORE_CPU_ACCOUNTS_H
#define WATERFALL_SERVER_STORE_CPU_ACCOUNTS_H

#include "server/store/store.h"

typedef struct CpuAccount {
    double used_seconds;   /* by all of the user's experiments, deleted ones too */
    double budget_seconds; /* NaN for no limit */
} CpuAccount;

/* A user without a row has used nothing and has no limit. */
bool cpu_accounts_read(Store *store, const char *owner, CpuAccount *account, Error *error);
bool cpu_accounts_write(Store *store, const char *owner, const CpuAccount *account, Error *error);

#endif
