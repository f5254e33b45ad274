/* Any bytes as a spec, and as the extension of one. */
#include "common/json.h"
#include "tests/support/specs.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    static const char stored[] =
        "{\"link\": {\"code\": {\"k\": 8}}, \"stop\": {}, \"method\": {\"type\": \"monte_carlo\"},"
        " \"sweep\": {\"parameter\": \"snr_db\", \"values\": [1]}, \"curves\": [{\"label\": \"a\"}]}";
    Faults faults = {0};
    cJSON *document = spec_parse(bytes, length, &faults);
    Spec *spec = document ? spec_resolve(document, NULL, &faults) : NULL;
    const char *broken = spec ? spec_broken_promise(spec, document, NULL) : NULL;
    if (!spec == !faults.errors)
        broken = "a spec has errors if and only if it is refused";
    if (document && faults.count && strcmp(faults.items[0].detail, "Out of memory.") == 0)
        broken = "a fault has its true cause";
    if (broken) {
        fprintf(stderr, "Not so: %s.\n", broken);
        abort();
    }
    if (document)
        spec_destroy(spec_extend(stored, strlen(stored), bytes, length, NULL, &faults));
    spec_destroy(spec);
    cJSON_Delete(document);
    faults_free(&faults);
    return 0;
}
