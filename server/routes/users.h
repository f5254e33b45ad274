/* Users, with their roles, CPU budgets and storage quotas. */
#ifndef WATERFALL_SERVER_ROUTES_USERS_H
#define WATERFALL_SERVER_ROUTES_USERS_H

#include "server/routes/app.h"
#include "server/store/users.h"

/* Whether the caller's account is still enabled and, if the work needs that, may run plug-ins. If not, replies 403.
 * Call it just before the work starts, since the account may have changed while the request waited. */
bool check_may_start_work(App *app, Request *request, bool uses_plugins);

/* The same without a reply: 200, or the status of the refusal. */
unsigned work_permission(App *app, const Caller *caller, bool uses_plugins, Error *error);

/* A request to create or change a user. */
typedef struct UserForm {
    App *app;
    const cJSON *body;
    char password_hash[PASSWORD_HASH_SIZE]; /* "" if the body has no password */
} UserForm;

typedef void UserAction(const UserForm *form, Request *request);

/* Checks the name, the password and the limits in `body`, hashes the password off the loop, and calls `apply`; or else
 * replies. `body` is what request_fields returned. */
void with_checked_user(App *app, Request *request, const cJSON *body, UserAction *apply);

/* After users_insert has failed. */
void reply_user_not_inserted(App *app, Request *request, const User *user, const Error *error);

Handler get_me;
Handler list_users;
Handler create_user;
Handler change_user;

#endif
