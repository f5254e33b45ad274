/* The routes under /matrices. Wherever a matrix is only read, a built-in name serves as its id. */
#ifndef WATERFALL_SERVER_ROUTES_MATRICES_H
#define WATERFALL_SERVER_ROUTES_MATRICES_H

#include "server/http/route.h"

Handler upload_matrix;
Handler list_matrices;
Handler get_matrix;
Handler relabel_matrix;
Handler delete_matrix;
Handler download_alist;
Handler download_packed_matrix; /* for workers */

#endif
