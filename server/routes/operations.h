/* The state of the server as a whole. */
#ifndef WATERFALL_SERVER_ROUTES_OPERATIONS_H
#define WATERFALL_SERVER_ROUTES_OPERATIONS_H

#include "server/routes/app.h"

Handler get_health;
Handler get_queue;
Handler list_workers;
Handler get_metrics;
Handler download_backup;

#endif
