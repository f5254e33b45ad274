/* The writers behind export.h, one file each. `options` is never NULL here. */
#ifndef WATERFALL_RESULTS_EXPORT_FORMATS_H
#define WATERFALL_RESULTS_EXPORT_FORMATS_H

#include "results/export.h"

bool export_csv(const cJSON *experiment, const ExportOptions *options, Buffer *file, Error *error);
bool export_mat(const cJSON *experiment, const ExportOptions *options, Buffer *file, Error *error);
bool export_tex(const cJSON *experiment, const ExportOptions *options, Buffer *file, Error *error);

/* Appends a user's text so that LaTeX sets it as it stands. */
void tex_append_text(Buffer *file, const char *text);

#endif
