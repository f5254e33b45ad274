#include "server/store/tokens.h"

#include "common/json.h"

#include <stdio.h>

enum { USE_NOTED_EVERY_SECONDS = 600, EXPIRED_SESSIONS_AT_ONCE = 32 };

static const char *const kind_names[] = {[TOKEN_SESSION] = "session", [TOKEN_API] = "api", [TOKEN_WORKER] = "worker"};

bool tokens_insert(Store *store, const NewToken *token, SecretHash hash, char id[TOKEN_ID_SIZE], Error *error)
{
    char new_id[ROW_ID_SIZE];
    row_id_create(new_id);
    if (id)
        snprintf(id, TOKEN_ID_SIZE, "%s", new_id);
    if (!store_begin(store, SURVIVES_POWER_LOSS, error))
        return false;
    bool ok = store_execute(store,
                            "DELETE FROM tokens WHERE rowid IN (SELECT rowid FROM tokens WHERE expires_at < " SQL_NOW
                            " LIMIT ?)",
                            SQL_VALUES(sql_integer(EXPIRED_SESSIONS_AT_ONCE)), error) &&
              store_execute(store,
                            "INSERT INTO tokens VALUES (?1, ?2, ?3, ?4, ?5, ?6, " SQL_NOW ", "
                            "iif(?4 = 'session', " SQL_NOW " + ?7, NULL), NULL)",
                            SQL_VALUES(sql_text(new_id), sql_blob(hash.bytes, sizeof hash.bytes),
                                       sql_text(token->owner), sql_text(kind_names[token->kind]), sql_text(token->name),
                                       sql_text(token->parent), sql_integer(SESSION_SECONDS)),
                            error);
    return store_end(store, ok, error);
}

/* A failure is ignored, so that tokens still work on a full disk. */
static void note_use(Store *store, const char *id)
{
    const char *sql = "UPDATE tokens SET last_used_at = " SQL_NOW " WHERE id = ?";
    if (store_begin(store, SURVIVES_CRASH, NULL))
        store_end(store, store_execute(store, sql, SQL_VALUES(sql_text(id)), NULL), NULL);
}

bool tokens_identify(Store *store, SecretHash hash, Caller *caller, Error *error)
{
    Rows rows = store_query(store,
                            "SELECT id, kind = 'worker', users.name, role, ifnull(last_used_at, 0) < " SQL_NOW " - ?2 "
                            "FROM tokens JOIN users ON users.name = owner "
                            "WHERE hash = ?1 AND NOT disabled AND ifnull(expires_at > " SQL_NOW ", TRUE)",
                            SQL_VALUES(sql_blob(hash.bytes, sizeof hash.bytes), sql_integer(USE_NOTED_EVERY_SECONDS)));
    *caller = (Caller){.role = ROLE_NOBODY};
    bool is_stale = false;
    if (rows_next(&rows)) {
        bool is_worker = row_integer(&rows, 1);
        snprintf(caller->token_id, sizeof caller->token_id, "%s", row_text(&rows, 0));
        snprintf(caller->name, sizeof caller->name, "%s", is_worker ? "" : row_text(&rows, 2));
        caller->role = is_worker ? ROLE_WORKER : role_parse(row_text(&rows, 3));
        is_stale = row_integer(&rows, 4);
    }
    if (!rows_finish(&rows, error))
        return false;
    if (is_stale)
        note_use(store, caller->token_id);
    return true;
}

#define LISTED_COLUMNS "id, name, kind, owner, " SQL_TIME("created_at") ", " SQL_TIME("last_used_at")

static cJSON *listed_token(const Rows *rows)
{
    static const char *const keys[] = {"id", "name", "kind", "owner", "created_at", "last_used_at"};
    cJSON *token = cJSON_CreateObject();
    bool built = true;
    for (size_t i = 0; built && i < COUNT_OF(keys); i++)
        built = json_set_text(token, keys[i], row_text(rows, (int)i));
    return json_finish(token, built);
}

static cJSON *token_if_listed(const Rows *rows)
{
    return row_integer(rows, 6) ? listed_token(rows) : cJSON_CreateNull();
}

cJSON *tokens_page(Store *store, const char *owner, int64_t *before, Error *error)
{
    Rows rows = store_query(store,
                            "SELECT " LISTED_COLUMNS ", kind <> 'session' AND ifnull(owner = ?, TRUE), rowid "
                            "FROM tokens WHERE rowid < ? ORDER BY rowid DESC LIMIT ?",
                            SQL_VALUES(sql_text(owner), sql_integer(*before), sql_integer(PAGE_ROWS)));
    return rows_to_page(&rows, token_if_listed, before, error);
}

cJSON *tokens_find(Store *store, const char *id, Error *error)
{
    Rows rows = store_query(store, "SELECT " LISTED_COLUMNS " FROM tokens WHERE id = ?", SQL_VALUES(sql_text(id)));
    return rows_to_array(&rows, listed_token, error);
}

bool tokens_revoke(Store *store, const char *id, const char *owner, bool *found, Error *error)
{
    bool ok = store_execute(store, "DELETE FROM tokens WHERE id = ? AND ifnull(owner = ?, TRUE)",
                            SQL_VALUES(sql_text(id), sql_text(owner)), error);
    *found = ok && store_changed_rows(store) > 0;
    return ok;
}

bool tokens_revoke_all(Store *store, const char *owner, TokenKind kind, Error *error)
{
    return store_execute(store, "DELETE FROM tokens WHERE owner = ? AND kind = ?",
                         SQL_VALUES(sql_text(owner), sql_text(kind_names[kind])), error);
}

bool tokens_end_session(Store *store, const char *id, Error *error)
{
    return store_execute(store, "DELETE FROM tokens WHERE id = ? AND kind = 'session'", SQL_VALUES(sql_text(id)),
                         error);
}
