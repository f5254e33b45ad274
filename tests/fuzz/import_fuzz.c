/* Any bytes as a file of curves. What is accepted must also be exportable. */
#include "results/export.h"
#include "results/import.h"

#include <stdint.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    static const char *const formats[] = {"csv", "json", "mat", "tex"};
    Error error = {""};
    cJSON *document = import_curves(bytes, length, NULL, &error);
    if (!document && !*error.message)
        abort();
    for (size_t i = 0; document && i < COUNT_OF(formats); i++) {
        Buffer file = {0};
        if (!export_write(export_format(formats[i], NULL), document, NULL, &file, NULL))
            abort();
        buffer_free(&file);
    }
    cJSON_Delete(document);
    return 0;
}
