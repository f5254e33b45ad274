#include "server/routes/users.h"

#include "common/json.h"
#include "common/text.h"
#include "server/accounts/secrets.h"
#include "server/http/fields.h"
#include "server/routes/owner_stop.h"
#include "server/routes/steps.h"
#include "server/store/quotas.h"
#include "server/store/tokens.h"

#include <math.h>
#include <string.h>

enum { USER_NAME_CHARACTERS = 64 };

static cJSON *user_document(App *app, const User *user, Error *error)
{
    CpuAccount account;
    if (scheduler_account(app->scheduler, user->name, &account, error) != OUTCOME_OK)
        return NULL;
    cJSON *document = cJSON_CreateObject();
    bool built = json_set_text(document, "name", user->name) &&
                 json_set_text(document, "role", role_name(user->role)) &&
                 json_set_flag(document, "disabled", user->disabled) &&
                 json_set_flag(document, "may_run_plugins", user_may_run_plugins(user)) &&
                 json_set_flag(document, "has_password", user->password_hash[0]) &&
                 json_set_text(document, "created_at", user->created_at) &&
                 json_set_number(document, "cpu_used_seconds", account.used_seconds) &&
                 json_set_number(document, "cpu_budget_seconds", account.budget_seconds);
    return json_finish(document, built ? quota_describe(app->store, user->name, document, error)
                                       : error_set(error, "out of memory"));
}

static void reply_user(App *app, Request *request, unsigned status, const char *name)
{
    User user;
    Error error;
    cJSON *document = users_find(app->store, name, &user, &error) ? user_document(app, &user, &error) : NULL;
    if (document)
        reply_json(request, status, document);
    else
        reply_store_failure(app, request, &error);
}

unsigned work_permission(App *app, const Caller *caller, bool uses_plugins, Error *error)
{
    User user;
    if (!users_find(app->store, caller->name, &user, error))
        return 500;
    if (user.disabled)
        error_set(error, "the account %s is disabled; ask an administrator", user.name);
    else if (uses_plugins && !user_may_run_plugins(&user))
        error_set(error, "you may not run plug-ins on this server; ask an administrator for may_run_plugins");
    else
        return 200;
    return 403;
}

bool check_may_start_work(App *app, Request *request, bool uses_plugins)
{
    Error error;
    unsigned status = work_permission(app, request_caller(request), uses_plugins, &error);
    if (status != 200)
        reply_problem(request, status, "%s", error.message);
    return status == 200;
}

void get_me(App *app, Request *request)
{
    reply_user(app, request, 200, request_caller(request)->name);
}

static cJSON *list_page(App *app, const Caller *caller, ListCursor *cursor, Error *error)
{
    (void)caller;
    cJSON *page = cJSON_CreateArray();
    bool ok = page || error_set(error, "out of memory");
    for (size_t count = 0; ok && count < PAGE_ROWS; count++) {
        User user;
        ok = users_next(app->store, cursor->after, &user, error);
        if (!ok || user.role == ROLE_NOBODY)
            break;
        ok = json_push(page, user_document(app, &user, error));
        memcpy(cursor->after, user.name, sizeof cursor->after);
    }
    return json_finish(page, ok);
}

void list_users(App *app, Request *request)
{
    reply_paged_list(app, request, "users", list_page, cJSON_CreateObject());
}

/* A name is also a segment of a path. */
static bool check_name(const char *name, Error *error)
{
    if (text_length(name) > USER_NAME_CHARACTERS)
        return error_set(error, "the name is longer than the limit of %d characters", USER_NAME_CHARACTERS);
    if (name[0] == ' ' || name[strlen(name) - 1] == ' ')
        return error_set(error, "a name must not begin or end with a space");
    if (strchr(name, '/') || !name[strspn(name, ".")])
        return error_set(error, "a name must not hold a slash, or be only dots");
    return true;
}

static bool check_values(const cJSON *body, Error *error)
{
    if (role_parse(json_text(body, "role", "member")) == ROLE_NOBODY)
        return error_set(error, "the role must be member or admin");
    if (json_number(body, "cpu_budget_seconds", 0) < 0 || json_number(body, "cpu_used_seconds", 0) < 0)
        return error_set(error, "CPU seconds cannot be negative");
    const cJSON *quota = json_get(body, "storage_quota_bytes");
    if (cJSON_IsNumber(quota) && json_count(body, "storage_quota_bytes", UINT64_MAX) > INT64_MAX)
        return error_set(error,
                         "the storage quota must be a whole number of bytes from 0 to 2^63 - 1, or null for none");
    return (!json_get(body, "name") || check_name(json_text(body, "name", ""), error)) &&
           (!json_get(body, "password") || password_check(json_text(body, "password", ""), error));
}

typedef struct UserJob {
    UserForm form;
    bool failed;
    UserAction *apply;
} UserJob;

static void hash_password(void *state)
{
    UserJob *job = state;
    job->failed = !password_hash(json_text(job->form.body, "password", ""), job->form.password_hash);
}

static void finish_hashing(void *state, Request *request)
{
    const UserJob *job = state;
    if (job->failed)
        reply_problem(request, 500, "out of memory");
    else
        job->apply(&job->form, request);
}

void with_checked_user(App *app, Request *request, const cJSON *body, UserAction *apply)
{
    static const JobClass hashing = {LANE_PASSWORDS, sizeof(UserJob), hash_password, finish_hashing, NULL};
    UserJob job = {.form = {.app = app, .body = body}, .apply = apply};
    Error error;
    if (!body)
        return;
    if (!check_values(body, &error))
        reply_problem(request, 422, "%s", error.message);
    else if (json_get(body, "password"))
        jobs_start(app->jobs, request, &hashing, &job);
    else
        apply(&job.form, request);
}

void reply_user_not_inserted(App *app, Request *request, const User *user, const Error *error)
{
    if (store_found_duplicate(app->store))
        reply_problem(request, 409, "the name %s is taken", user->name);
    else
        reply_store_failure(app, request, error);
}

static void insert_user(const UserForm *form, Request *request)
{
    App *app = form->app;
    User user = {.role = role_parse(json_text(form->body, "role", "member")),
                 .may_run_plugins = json_flag(form->body, "may_run_plugins", false)};
    snprintf(user.name, sizeof user.name, "%s", json_text(form->body, "name", ""));
    memcpy(user.password_hash, form->password_hash, PASSWORD_HASH_SIZE);
    Error error;
    if (users_insert(app->store, &user, &error)) {
        log_write(app->log, LEVEL_INFO, "%s created the user %s as %s%s", request_caller(request)->name, user.name,
                  role_name(user.role), user.may_run_plugins ? ", may run plug-ins" : "");
        reply_user(app, request, 201, user.name);
    } else {
        reply_user_not_inserted(app, request, &user, &error);
    }
}

void create_user(App *app, Request *request)
{
    static const Field fields[] = {{"name", FIELD_TITLE, true},
                                   {"password", FIELD_TEXT, true},
                                   {"role", FIELD_TEXT, false},
                                   {"may_run_plugins", FIELD_BOOLEAN, false},
                                   {0}};
    with_checked_user(app, request, request_fields(request, fields), insert_user);
}

static Outcome change_account(Scheduler *scheduler, const char *name, const cJSON *body, Error *error)
{
    if (!json_get(body, "cpu_budget_seconds") && !json_get(body, "cpu_used_seconds"))
        return OUTCOME_OK;
    CpuAccount account;
    Outcome outcome = scheduler_account(scheduler, name, &account, error);
    if (outcome != OUTCOME_OK)
        return outcome;
    if (json_get(body, "cpu_budget_seconds"))
        account.budget_seconds = json_number(body, "cpu_budget_seconds", NAN);
    account.used_seconds = json_number(body, "cpu_used_seconds", account.used_seconds);
    return scheduler_set_account(scheduler, name, &account, error);
}

static bool write_user(const UserForm *form, const User *user, const char *kept_session, Error *error)
{
    Store *store = form->app->store;
    if (!store_begin(store, SURVIVES_POWER_LOSS, error))
        return false;
    bool signs_out = form->password_hash[0] || user->disabled;
    bool ok =
        signs_out ? users_update_and_sign_out(store, user, kept_session, error) : users_update(store, user, error);
    const cJSON *quota = json_get(form->body, "storage_quota_bytes");
    uint64_t bytes;
    if (ok && quota)
        ok = quota_set(store, user->name, json_to_count(quota, &bytes) ? (int64_t)bytes : QUOTA_NONE, error);
    return store_end(store, ok, error);
}

static void reply_changed_user(App *app, Request *request, const char *name)
{
    reply_user(app, request, 200, name);
}

static OwnerStop forbidden_work(const User *user)
{
    const char *reason = user->disabled ? "" : "it was paused because its owner may no longer run plug-ins";
    return (OwnerStop){.owner = user->name, .stopping = {EXPERIMENT_PAUSED, reason}, .only_plugins = !user->disabled};
}

static void save_changes(const UserForm *form, Request *request, const User *user)
{
    App *app = form->app;
    const Caller *caller = request_caller(request);
    Error error;
    if (!write_user(form, user, caller->token_id, &error)) {
        reply_store_failure(app, request, &error);
        return;
    }
    log_write(app->log, LEVEL_INFO, "%s changed the user %s: %s, %s%s%s", caller->name, user->name,
              role_name(user->role), user->disabled ? "disabled" : "enabled",
              user->may_run_plugins ? ", may run plug-ins" : "", form->password_hash[0] ? ", new password" : "");
    Outcome outcome = change_account(app->scheduler, user->name, form->body, &error);
    if (outcome != OUTCOME_OK)
        reply_outcome(request, outcome, &error);
    else if (user->disabled || !user_may_run_plugins(user))
        stop_work_of_owner(app, request, forbidden_work(user), reply_changed_user);
    else
        reply_changed_user(app, request, user->name);
}

static void update_user(const UserForm *form, Request *request)
{
    const char *name = request_segment(request, 0);
    User user;
    bool has_other_admin;
    Error error;
    if (!users_find(form->app->store, name, &user, &error) ||
        !users_other_admin(form->app->store, name, &has_other_admin, &error)) {
        reply_store_failure(form->app, request, &error);
        return;
    }
    if (user.role == ROLE_NOBODY) {
        reply_problem(request, 404, "there is no user %s", name);
        return;
    }
    user.role = role_parse(json_text(form->body, "role", role_name(user.role)));
    user.disabled = json_flag(form->body, "disabled", user.disabled);
    user.may_run_plugins = json_flag(form->body, "may_run_plugins", user.may_run_plugins);
    if (form->password_hash[0])
        memcpy(user.password_hash, form->password_hash, PASSWORD_HASH_SIZE);
    if (has_other_admin || (user.role == ROLE_ADMIN && !user.disabled))
        save_changes(form, request, &user);
    else
        reply_problem(request, 409, "%s is the last administrator; appoint another first", user.name);
}

void change_user(App *app, Request *request)
{
    static const Field fields[] = {{"role", FIELD_TEXT, false},
                                   {"disabled", FIELD_BOOLEAN, false},
                                   {"may_run_plugins", FIELD_BOOLEAN, false},
                                   {"password", FIELD_TEXT, false},
                                   {"cpu_budget_seconds", FIELD_NUMBER_OR_NULL, false},
                                   {"cpu_used_seconds", FIELD_NUMBER, false},
                                   {"storage_quota_bytes", FIELD_NUMBER_OR_NULL, false},
                                   {0}};
    with_checked_user(app, request, request_fields(request, fields), update_user);
}
