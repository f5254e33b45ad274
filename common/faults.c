#include "common/faults.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool is_known(const Faults *faults, const char *pointer, const char *detail)
{
    for (size_t i = 0; i < faults->count; i++)
        if (strcmp(faults->items[i].detail, detail) == 0 && strcmp(faults->items[i].pointer, pointer) == 0)
            return true;
    return false;
}

static void keep(Faults *faults, bool is_warning, const char *pointer, const char *format, va_list arguments)
{
    /* Warnings leave half of the room, so that they cannot crowd out the reason for a refusal. */
    char *detail = NULL;
    if (faults->count >= (is_warning ? FAULTS_KEPT / 2 : FAULTS_KEPT) || vasprintf(&detail, format, arguments) < 0)
        return;
    char *place = is_known(faults, pointer, detail) ? NULL : strdup(pointer);
    Fault *items = place ? realloc(faults->items, (faults->count + 1) * sizeof *items) : NULL;
    if (!items) {
        free(place);
        free(detail);
        return;
    }
    faults->items = items;
    items[faults->count++] = (Fault){.pointer = place, .detail = detail, .is_warning = is_warning};
}

bool faults_add(Faults *faults, const char *pointer, const char *format, ...)
{
    faults->errors++;
    va_list arguments;
    va_start(arguments, format);
    keep(faults, false, pointer, format, arguments);
    va_end(arguments);
    return false;
}

void faults_warn(Faults *faults, const char *pointer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    keep(faults, true, pointer, format, arguments);
    va_end(arguments);
}

bool faults_to_error(const Faults *faults, Error *error)
{
    for (size_t i = 0; i < faults->count; i++)
        if (!faults->items[i].is_warning)
            return error_set(error, "%s: %s", faults->items[i].pointer, faults->items[i].detail);
    return error_set(error, "There is not enough memory.");
}

void faults_free(Faults *faults)
{
    for (size_t i = 0; i < faults->count; i++) {
        free(faults->items[i].pointer);
        free(faults->items[i].detail);
    }
    free(faults->items);
    *faults = (Faults){0};
}
