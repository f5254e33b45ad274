/* Every route. schema/openapi.json describes the same ones, and a test holds the two together. */
#ifndef WATERFALL_SERVER_ROUTES_TABLE_H
#define WATERFALL_SERVER_ROUTES_TABLE_H

#include "server/http/route.h"

/* Ends with a NULL path. */
extern const Route api_routes[];
extern const Route page_route;

#endif
