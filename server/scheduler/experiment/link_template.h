/* A curve's link, printed in advance except for what differs from point to point. A link may hold 400,000 numbers, as
 * in a plug-in's parameters, and the loop has no time to print them again for each key and each lease. */
#ifndef WATERFALL_SERVER_SCHEDULER_EXPERIMENT_LINK_TEMPLATE_H
#define WATERFALL_SERVER_SCHEDULER_EXPERIMENT_LINK_TEMPLATE_H

#include "common/json.h"
#include "schema/spec.h"

typedef struct LinkTemplate {
    cJSON *link; /* the caller deletes it */
    JsonStyle style;
} LinkTemplate;

/* Adds to the object `patched` the members that `patch` reaches. */
bool link_template_note_patch(cJSON *patched, const cJSON *patch);

/* `patched` has noted every patch that will be applied, or is NULL for none. It fails only for lack of memory. */
bool link_template_init(LinkTemplate *link_template, const SpecCurve *curve, const cJSON *patched, JsonStyle style);

/* Appends the text of what spec_plain_link gives, changed by `patch` unless that is NULL. */
void link_template_print(const LinkTemplate *link_template, double x, double snr_db, const cJSON *patch, Buffer *text);

#endif
