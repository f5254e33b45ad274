#include "matrix/library.h"

#include "matrix/builtin.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

typedef struct Entry {
    char *name;
    const Matrix *matrix;
} Entry;

struct MatrixLibrary {
    MatrixLoader *loader;
    void *context;
    void *owned_context;
    pthread_mutex_t loading; /* apart from `cache`, so that a slow load does not hold up matrices that are there */
    pthread_mutex_t cache;
    size_t count;
    Entry entries[MATRIX_LIBRARY_ENTRIES]; /* most recently used first */
};

MatrixLibrary *matrix_library_create(MatrixLoader *loader, void *context, Error *error)
{
    MatrixLibrary *library = malloc(sizeof *library);
    if (!library) {
        error_set(error, "out of memory");
        return NULL;
    }
    *library = (MatrixLibrary){
        .loader = loader, .context = context, .loading = PTHREAD_MUTEX_INITIALIZER, .cache = PTHREAD_MUTEX_INITIALIZER};
    return library;
}

static void keep_first(MatrixLibrary *library, size_t count)
{
    while (library->count > count) {
        Entry *entry = &library->entries[--library->count];
        free(entry->name);
        matrix_release(entry->matrix);
    }
}

void matrix_library_destroy(MatrixLibrary *library)
{
    if (!library)
        return;
    keep_first(library, 0);
    pthread_mutex_destroy(&library->loading);
    pthread_mutex_destroy(&library->cache);
    free(library->owned_context);
    free(library);
}

/* Overwrites entry `vacant`. The first entry stays however large it is. */
static void put_first(MatrixLibrary *library, Entry entry, size_t vacant)
{
    memmove(library->entries + 1, library->entries, vacant * sizeof entry);
    library->entries[0] = entry;
    size_t fitting = 1, bytes = matrix_bytes(entry.matrix);
    while (fitting < library->count &&
           (bytes += matrix_bytes(library->entries[fitting].matrix)) <= MATRIX_LIBRARY_BYTES)
        fitting++;
    keep_first(library, fitting);
}

static const Matrix *recall(MatrixLibrary *library, const char *name)
{
    const Matrix *matrix = NULL;
    pthread_mutex_lock(&library->cache);
    for (size_t i = 0; i < library->count && !matrix; i++) {
        if (strcmp(library->entries[i].name, name) == 0) {
            matrix = matrix_retain(library->entries[i].matrix);
            put_first(library, library->entries[i], i);
        }
    }
    pthread_mutex_unlock(&library->cache);
    return matrix;
}

static void remember(MatrixLibrary *library, const char *name, const Matrix *matrix)
{
    char *copy = strdup(name);
    if (!copy)
        return;
    pthread_mutex_lock(&library->cache);
    keep_first(library, MATRIX_LIBRARY_ENTRIES - 1);
    put_first(library, (Entry){copy, matrix_retain(matrix)}, library->count++);
    pthread_mutex_unlock(&library->cache);
}

static const Matrix *load(MatrixLibrary *library, const char *name, Error *error)
{
    if (matrix_is_builtin(name))
        return matrix_builtin(name, error);
    if (library->loader)
        return library->loader(library->context, name, error);
    error_set(error, "there is no built-in matrix \"%.64s\"", name);
    return NULL;
}

const Matrix *matrix_library_find(MatrixLibrary *library, const char *name, Error *error)
{
    const Matrix *matrix = recall(library, name);
    if (matrix)
        return matrix;
    pthread_mutex_lock(&library->loading);
    matrix = recall(library, name);
    if (!matrix && (matrix = load(library, name, error)))
        remember(library, name, matrix);
    pthread_mutex_unlock(&library->loading);
    return matrix;
}
