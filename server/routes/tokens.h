/* Named API and worker tokens. */
#ifndef WATERFALL_SERVER_ROUTES_TOKENS_H
#define WATERFALL_SERVER_ROUTES_TOKENS_H

#include "server/routes/app.h"

Handler list_tokens;
Handler create_token;
Handler revoke_token;

#endif
