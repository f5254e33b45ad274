/* A spec with all that the engine has to say about its links. Asking the engine can take seconds, as when it builds a
 * matrix, so this is done on a thread. The scheduler then calls neither the engine nor a matrix library. What is slow
 * to print is printed here too. */
#ifndef WATERFALL_SERVER_SCHEDULER_EXPERIMENT_PREPARED_SPEC_H
#define WATERFALL_SERVER_SCHEDULER_EXPERIMENT_PREPARED_SPEC_H

#include "schema/spec.h"
#include "server/scheduler/experiment/link_template.h"
#include "server/store/computations.h"

typedef struct PreparedLink {
    LinkFacts facts;
    unsigned engine_version;
    char *identity_patch; /* JSON: turns the link as the spec has it into its identity */
} PreparedLink;

typedef struct CurveTexts {
    char *head;            /* the curve's JSON in the experiment's document, before its points */
    LinkTemplate plain;    /* for leases */
    LinkTemplate identity; /* for keys */
} CurveTexts;

typedef struct PreparedSpec {
    Spec *spec;
    char *spec_text; /* for the store; NULL in a spec that came from there */
    char *warnings_text, *search_words;
    char *method_identity;                /* canonical JSON; NULL unless the method is a formula */
    PreparedLink *links[SPEC_MAX_CURVES]; /* of each curve: one for an SNR sweep, else one for each point */
    CurveTexts texts[SPEC_MAX_CURVES];
    size_t curves_done, links_done; /* the latter in the next curve */
    cJSON *patched;                 /* what the identity patches so far reach */
} PreparedSpec;

/* Takes `spec`, even if it fails. */
PreparedSpec *spec_prepare(Spec *spec, MatrixLibrary *matrices, Error *error);
void prepared_spec_destroy(PreparedSpec *prepared);

/* The same for a stored spec, one link at a time. */
PreparedSpec *prepared_spec_load(const Buffer *text, Error *error);
bool prepared_spec_is_complete(const PreparedSpec *prepared);
bool prepared_spec_step(PreparedSpec *prepared, MatrixLibrary *matrices, Error *error);

bool spec_curve_sweeps_snr(const SpecCurve *curve);

/* A link of the spec: a curve's at `x`, and at `snr_db` unless that is NaN. */
typedef struct LinkPlace {
    size_t curve;
    double x;
    double snr_db;
} LinkPlace;

/* The key and engine version of that link's computation with this seed. A link with plug-ins has another key for
 * each owner, since nothing vouches for what users' code counts. Fails only for lack of memory. */
bool prepared_spec_identify(const PreparedSpec *prepared, const PreparedLink *link, LinkPlace place, uint32_t seed,
                            const char *owner, ComputationRecord *record);

#endif
