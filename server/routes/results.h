/* Answers, envelopes and exports, of one experiment or of curves from several experiments and imports. */
#ifndef WATERFALL_SERVER_ROUTES_RESULTS_H
#define WATERFALL_SERVER_ROUTES_RESULTS_H

#include "server/routes/app.h"

Handler answer_experiment;
Handler export_experiment;
Handler answer_curves;
Handler export_curves;
Handler envelope_of_experiment;
Handler envelope_of_curves;

/* Replies with the file of a figure from figures_find, which the request must own. */
void export_saved_figure(App *app, Request *request, const cJSON *figure);

#endif
