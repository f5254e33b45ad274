/* Stops the work of one user, who may have very many experiments. */
#ifndef WATERFALL_SERVER_ROUTES_OWNER_STOP_H
#define WATERFALL_SERVER_ROUTES_OWNER_STOP_H

#include "server/routes/app.h"

/* Replies once all of `owner`'s work is stopped. */
typedef void OwnerStopReply(App *app, Request *request, const char *owner);

/* Copies the texts of `stop`. Once begun, it goes on even if the client leaves. If it fails, it replies itself. */
void stop_work_of_owner(App *app, Request *request, OwnerStop stop, OwnerStopReply *reply);

#endif
