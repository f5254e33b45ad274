#include "server/store/cpu_accounts.h"

#include <math.h>

bool cpu_accounts_read(Store *store, const char *owner, CpuAccount *account, Error *error)
{
    Rows rows = store_query(store, "SELECT used_seconds, budget_seconds FROM cpu_accounts WHERE owner = ?",
                            SQL_VALUES(sql_text(owner)));
    *account = rows_next(&rows) ? (CpuAccount){row_real(&rows, 0), row_real(&rows, 1)} : (CpuAccount){0, NAN};
    return rows_finish(&rows, error);
}

bool cpu_accounts_write(Store *store, const char *owner, const CpuAccount *account, Error *error)
{
    return store_execute(
        store, "REPLACE INTO cpu_accounts (owner, used_seconds, budget_seconds) VALUES (?, ?, ?)",
        SQL_VALUES(sql_text(owner), sql_real(account->used_seconds), sql_real(account->budget_seconds)), error);
}
