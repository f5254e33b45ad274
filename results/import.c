#include "results/import.h"

#include "common/json.h"
#include "common/text.h"
#include "results/import_rows.h"

#include <stdlib.h>
#include <string.h>

static bool drop_empty_curves(cJSON *curves, Error *error)
{
    for (cJSON *curve = curves->child, *next; curve; curve = next) {
        next = curve->next;
        if (!json_at(curve, "points.0"))
            cJSON_Delete(cJSON_DetachItemViaPointer(curves, curve));
    }
    return curves->child || error_set(error, "The file has column titles, but no row with an error rate below them.");
}

static bool read_text(Import *import, char *text)
{
    bool is_trace = is_aff3ct_trace(text);
    if (!json_set_text(import->document, "format", is_trace ? "aff3ct" : "csv") ||
        !json_set_text(import->document, "title", NULL) || !json_set(import->document, "curves", cJSON_CreateArray()))
        return error_set(import->error, "Out of memory.");
    return (is_trace ? import_aff3ct(import, text) : import_csv(import, text)) &&
           drop_empty_curves(json_get(import->document, "curves"), import->error);
}

cJSON *import_curves(const void *bytes, size_t length, const ImportOptions *options, Error *error)
{
    Import import = {.options = options ? options : &(ImportOptions){0}, .error = error};
    const char *axis = import.options->axis;
    if (axis && strcmp(axis, "snr_db") != 0 && strcmp(axis, "ebn0_db") != 0) {
        error_set(error, "The axis must be snr_db or ebn0_db, not \"%.40s\".", axis);
        return NULL;
    }
    if (length > IMPORT_MAX_BYTES) {
        error_set(error, "The file is larger than the limit of %d MiB.", IMPORT_MAX_BYTES >> 20);
        return NULL;
    }
    char *text = text_decode(bytes, length, NULL, error);
    import.document = text ? cJSON_CreateObject() : NULL;
    bool read = text && read_text(&import, text);
    free(text);
    return json_finish(import.document, read);
}
