/* Uploaded matrices. A content is stored once, under its hash; each user who uploaded it has a name for it and may
 * share it. A user sees their own uploads and the shared ones. */
#ifndef WATERFALL_SERVER_STORE_MATRICES_H
#define WATERFALL_SERVER_STORE_MATRICES_H

#include "common/buffer.h"
#include "matrix/describe.h"
#include "matrix/library.h"
#include "matrix/read.h"
#include "server/store/store.h"

/* What a user may change of an upload. NULL keeps what is there. */
typedef struct MatrixLabel {
    const char *name;
    const bool *shared;
} MatrixLabel;

typedef struct MatrixUpload {
    const char *id, *owner;
    MatrixLabel label; /* a new upload is private, and named after its size, unless this says otherwise */
    MatrixOrigin origin;
    MatrixSizes sizes;
    const Buffer *packed;
} MatrixUpload;

bool store_add_matrix(Store *store, const MatrixUpload *upload, Error *error);

/* The summaries of the uploads that `user` sees, one for each content and the newest first, as a JSON array. With an
 * `id`, only that of this content. Of several uploads of one content, the user's own comes before the earliest. */
cJSON *store_list_matrices(Store *store, const char *user, const char *id, Error *error);

/* Appends the packed form, whoever owns it. Leaves `packed` empty if there is no such matrix. */
bool store_read_matrix(Store *store, const char *id, Buffer *packed, Error *error);

bool store_relabel_matrix(Store *store, const char *id, const char *owner, MatrixLabel label, Error *error);

/* Removes the owner's upload, and every content that neither an upload nor an experiment needs any more. */
bool store_delete_matrix(Store *store, const char *id, const char *owner, Error *error);

typedef struct MatrixAccess {
    Store *store;
    const char *user; /* NULL sees every content, also one that is kept only for its experiments */
} MatrixAccess;

/* The context is a MatrixAccess. A library remembers what it has loaded, so each user needs a library of their own. */
MatrixLoader stored_matrix_load;

#endif
