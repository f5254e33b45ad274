#include "schema/spec.h"

#include "common/json.h"
#include "common/zip_file.h"
#include "schema/draft.h"
#include "schema/identity.h"
#include "schema/patch.h"
#include "schema/rounding.h"
#include "schema/size_limits.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct Spec {
    Draft draft; /* of the resolved document; it owns all that the curves point to */
    cJSON *warnings;
    SpecCurve curves[SPEC_MAX_CURVES];
    double lone_values[SPEC_MAX_CURVES];
};

static void publish_curve(Spec *spec, size_t index)
{
    DraftCurve *curve = &spec->draft.curves[index];
    const Sweep *sweep = curve->entry->sweep;
    SpecCurve *result = &spec->curves[index];
    *result = (SpecCurve){.label = curve->label, .grid = curve->cell, .link = curve->link};
    if (sweep) {
        result->parameter = sweep->parameter;
        result->is_auto = sweep->is_auto;
        result->values = sweep->values;
        result->points = sweep->count;
    } else {
        result->parameter = spec_method(spec) == SPEC_THRESHOLD ? NULL : link_snr_key(curve->link);
        spec->lone_values[index] = result->parameter ? json_number(curve->link, result->parameter, 0) : 0;
        result->values = &spec->lone_values[index];
        result->points = 1;
    }
    if (result->parameter)
        json_remove_at(curve->link, result->parameter);
}

/* A new spec goes this way too, so that it cannot differ from the same spec after a restart. */
static Spec *take_up(const cJSON *resolved, const Faults *warnings, Error *error)
{
    Spec *spec = calloc(1, sizeof *spec);
    if (!spec || !(spec->warnings = json_from_faults(warnings, true))) {
        free(spec);
        error_set(error, "Out of memory.");
        return NULL;
    }
    spec_draft_read(&spec->draft, resolved);
    error_location_report(&spec->draft);
    if (spec->draft.faults.errors) {
        faults_to_error(&spec->draft.faults, error);
        spec_destroy(spec);
        return NULL;
    }
    for (size_t i = 0; i < spec->draft.curve_count; i++)
        publish_curve(spec, i);
    return spec;
}

Spec *spec_load(const char *resolved, size_t length, Error *error)
{
    cJSON *document = json_parse(resolved, length, error);
    Spec *spec = document ? take_up(document, &(Faults){0}, error) : NULL;
    cJSON_Delete(document);
    return spec;
}

static Spec *resolve(const cJSON *document, MatrixLibrary *matrices, Faults *faults)
{
    if (!size_limits_check_files(document, faults))
        return NULL;
    Draft draft;
    spec_draft_read(&draft, document);
    for (size_t i = 0; i < draft.curve_count; i++)
        curve_check(&draft, &draft.curves[i], matrices);
    error_location_report(&draft);
    Faults found = {0};
    error_location_as_written(&found, &draft.faults, document);
    Error error = {"Out of memory."};
    Spec *spec = !found.errors && defaults_write(&draft) && size_limits_check_resolved(draft.document, &found)
                     ? take_up(draft.document, &found, &error)
                     : NULL;
    if (!spec && !found.errors)
        faults_add(&found, "", "%s", error.message);
    error_location_as_written(faults, &found, NULL);
    faults_free(&found);
    spec_draft_free(&draft);
    return spec;
}

const cJSON *spec_of_results(const cJSON *document)
{
    const cJSON *spec = json_get(document, "spec");
    return cJSON_IsObject(spec) && cJSON_IsArray(json_get(document, "curves")) ? spec : NULL;
}

Spec *spec_resolve(const cJSON *document, MatrixLibrary *matrices, Faults *faults)
{
    const cJSON *inner = spec_of_results(document);
    if (!inner)
        return resolve(document, matrices, faults);
    if (json_get(inner, "sources")) {
        faults_add(faults, "/spec", "This is a comparison, and not one experiment. Take a spec from its spec.sources.");
        return NULL;
    }
    Faults found = {0};
    Spec *spec = resolve(inner, matrices, &found);
    for (const Fault *fault = found.items; fault && fault < found.items + found.count; fault++) {
        Buffer pointer = {0};
        buffer_printf(&pointer, "/spec%s", fault->pointer);
        if (fault->is_warning)
            faults_warn(faults, buffer_text(&pointer), "%s", fault->detail);
        else
            faults_add(faults, buffer_text(&pointer), "%s", fault->detail);
        buffer_free(&pointer);
    }
    faults_free(&found);
    return spec;
}

cJSON *spec_parse(const void *bytes, size_t length, Faults *faults)
{
    Error error;
    cJSON *document = NULL;
    if (length > SPEC_MAX_BYTES)
        error_set(&error, "The spec is larger than the limit of %d MiB.", SPEC_MAX_BYTES >> 20);
    else if (zip_file_is_known(bytes, length))
        error_set(&error, "This is a zip file. Post a bundle to /bundles, which gives its spec.");
    else
        document = json_decode(bytes, length, &error);
    if (!document)
        faults_add(faults, "", "%s", error.message);
    rounding_clean(document);
    return document;
}

Spec *spec_read(const void *bytes, size_t length, MatrixLibrary *matrices, Faults *faults)
{
    cJSON *document = spec_parse(bytes, length, faults);
    Spec *spec = document ? spec_resolve(document, matrices, faults) : NULL;
    cJSON_Delete(document);
    return spec;
}

void spec_destroy(Spec *spec)
{
    if (!spec)
        return;
    spec_draft_free(&spec->draft);
    cJSON_Delete(spec->warnings);
    free(spec);
}

const cJSON *spec_json(const Spec *spec)
{
    return spec->draft.document;
}

const cJSON *spec_warnings(const Spec *spec)
{
    return spec->warnings;
}

const char *spec_name(const Spec *spec)
{
    return json_text(spec_json(spec), "name", "");
}

uint32_t spec_seed(const Spec *spec)
{
    return (uint32_t)json_count(spec_json(spec), "seed", 0);
}

bool spec_allows_reuse(const Spec *spec)
{
    return json_flag(spec_json(spec), "reuse", true);
}

SpecStop spec_stop(const Spec *spec)
{
    const cJSON *stop = json_get(spec_json(spec), "stop");
    return (SpecStop){
        .block_errors = json_count(stop, "block_errors", 0),
        .bit_errors = json_count(stop, "bit_errors", 0),
        .relative_precision = json_number(stop, "relative_precision", 0),
        .throughput_precision = json_number(stop, "throughput_precision", 0),
        .max_frames = json_count(stop, "max_frames", 0),
        .min_bler = json_number(stop, "min_bler", 0),
        .min_ber = json_number(stop, "min_ber", 0),
        .max_cpu_seconds = json_number(stop, "max_cpu_seconds", 0),
    };
}

SpecMethod spec_method(const Spec *spec)
{
    static const char *const types[] = {[SPEC_MONTE_CARLO] = "monte_carlo",
                                        [SPEC_ANALYTIC] = "analytic",
                                        [SPEC_OPTIMISE] = "optimise",
                                        [SPEC_THRESHOLD] = "threshold",
                                        [SPEC_BOUND] = "bound"};
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (json_text_is(spec->draft.method, "type", types[i]))
            return (SpecMethod)i;
    return SPEC_MONTE_CARLO;
}

bool spec_plots_throughput(const Spec *spec)
{
    return spec->draft.plots_throughput;
}

const cJSON *spec_method_json(const Spec *spec)
{
    return spec->draft.method;
}

size_t spec_curve_count(const Spec *spec)
{
    return spec->draft.curve_count;
}

const SpecCurve *spec_curve(const Spec *spec, size_t curve)
{
    return &spec->curves[curve];
}

cJSON *spec_plain_link(const Spec *spec, size_t curve, double x, double snr_db)
{
    const char *parameter = spec->curves[curve].parameter;
    cJSON *link = cJSON_Duplicate(spec->curves[curve].link, true);
    return json_finish(link, (!parameter || link_set(link, parameter, cJSON_CreateNumber(x + 0.0))) &&
                                 (isnan(snr_db) || link_set(link, "snr_db", cJSON_CreateNumber(snr_db + 0.0))));
}

cJSON *spec_link(const Spec *spec, size_t curve, double x, MatrixLibrary *matrices, LinkFacts *facts, Error *error)
{
    Faults faults = {0};
    cJSON *link = spec_plain_link(spec, curve, x, NAN);
    bool sound = link
                     ? check_link(link, spec->draft.method, matrices, facts, &faults) || faults_to_error(&faults, error)
                     : error_set(error, "Out of memory.");
    faults_free(&faults);
    return json_finish(link, sound);
}

typedef struct Completion {
    const cJSON *method;
    MatrixLibrary *matrices;
} Completion;

static bool complete_link(void *context, cJSON *link)
{
    const Completion *completion = context;
    Faults faults = {0};
    LinkFacts facts;
    bool sound = check_link(link, completion->method, completion->matrices, &facts, &faults);
    faults_free(&faults);
    return sound;
}

cJSON *spec_link_identity(const Spec *spec, const cJSON *link, MatrixLibrary *matrices)
{
    return link_identity(link, complete_link, &(Completion){spec->draft.method, matrices});
}

/* No sweep adds or removes a plug-in. A link that cannot be checked counts as having one. */
bool spec_has_plugins(const Spec *spec, MatrixLibrary *matrices)
{
    bool has_plugins = false;
    for (size_t i = 0; !has_plugins && i < spec_curve_count(spec); i++) {
        const SpecCurve *curve = &spec->curves[i];
        LinkFacts facts = {0};
        cJSON *link = spec_link(spec, i, curve->is_auto ? 0 : curve->values[0], matrices, &facts, NULL);
        has_plugins = !link || facts.uses_plugins;
        cJSON_Delete(link);
    }
    return has_plugins;
}

static bool visit_matrices(cJSON *value, bool is_matrix, bool (*visit)(void *context, cJSON *name), void *context)
{
    if (is_matrix && cJSON_IsString(value))
        return visit(context, value);
    for (cJSON *item = value->child; item; item = item->next) {
        const char *key = cJSON_IsObject(value) ? item->string : NULL;
        bool names_one = key ? strcmp(key, "matrix") == 0 || strcmp(key, "code.matrix") == 0 : is_matrix;
        bool is_plugins_own = key && (strcmp(key, "parameters") == 0 || strstr(key, ".parameters"));
        if (!is_plugins_own && !visit_matrices(item, names_one, visit, context))
            return false;
    }
    return true;
}

bool spec_visit_matrices(cJSON *document, bool (*visit)(void *context, cJSON *name), void *context)
{
    return visit_matrices(document, false, visit, context);
}
