#include "tests/support/specs.h"

#include "common/json.h"

#include <stdlib.h>
#include <string.h>

static bool same_link_at(const Spec *a, const Spec *b, size_t curve, double x, MatrixLibrary *matrices)
{
    LinkFacts facts;
    cJSON *first = spec_link(a, curve, x, matrices, &facts, NULL);
    cJSON *second = spec_link(b, curve, x, matrices, &facts, NULL);
    bool same = first && json_equal(first, second);
    cJSON_Delete(first);
    cJSON_Delete(second);
    return same;
}

static bool same_curves(const Spec *a, const Spec *b, MatrixLibrary *matrices)
{
    bool same = b && spec_curve_count(a) == spec_curve_count(b);
    for (size_t i = 0; same && i < spec_curve_count(a); i++) {
        const SpecCurve *first = spec_curve(a, i), *second = spec_curve(b, i);
        same = strcmp(first->label, second->label) == 0 && first->points == second->points;
        for (size_t j = 0; same && j < first->points; j += 1 + first->points / 4)
            same = first->values[j] == second->values[j] && same_link_at(a, b, i, first->values[j], matrices);
    }
    return same;
}

const char *spec_broken_promise(const Spec *spec, const cJSON *document, MatrixLibrary *matrices)
{
    char *resolved = json_print(spec_json(spec), JSON_COMPACT), *written = json_print(document, JSON_COMPACT);
    Faults faults = {0};
    Spec *again = spec_read(resolved, strlen(resolved), matrices, &faults);
    /* Loading writes no defaults back, so it shows the links as the user's own patches make them. */
    Spec *unfolded = spec_load(written, strlen(written), NULL);
    const char *broken = !again                                           ? "the resolved spec is accepted"
                         : !json_equal(spec_json(spec), spec_json(again)) ? "the resolved spec resolves to itself"
                         : !same_curves(spec, unfolded, matrices)         ? "resolving changes no link"
                                                                          : NULL;
    spec_destroy(again);
    spec_destroy(unfolded);
    faults_free(&faults);
    free(resolved);
    free(written);
    return broken;
}
