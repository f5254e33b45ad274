/* What is compiled into the server: the dashboard, the examples and the schemas. */
#ifndef WATERFALL_SERVER_ROUTES_ASSETS_H
#define WATERFALL_SERVER_ROUTES_ASSETS_H

#include "server/routes/app.h"

Handler get_page;
Handler list_examples;
Handler get_example;
Handler get_experiment_schema;
Handler get_openapi;

#endif
