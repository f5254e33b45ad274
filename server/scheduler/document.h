/* An experiment as JSON text. docs/api.md describes the fields. */
#ifndef WATERFALL_SERVER_SCHEDULER_DOCUMENT_H
#define WATERFALL_SERVER_SCHEDULER_DOCUMENT_H

#include "server/scheduler/experiment.h"

/* The members that a list shows, without the braces around them. */
void document_write_summary(const ExperimentRecord *record, double seconds_left, Buffer *json);

/* The array of curves. Only points that have changed since the last call are written anew. */
void document_write_curves(Experiment *experiment, Buffer *json);

/* `,"key":value`, for the members after an object's first. NULL and NaN become null. */
void document_write_text(Buffer *json, const char *key, const char *text);
void document_write_number(Buffer *json, const char *key, double number);
void document_write_time(Buffer *json, const char *key, double seconds_since_1970);

/* To the microsecond, which is all that was measured. */
void document_write_seconds(Buffer *json, const char *key, double seconds);

/* The members cpu_seconds, progress and seconds_left. */
void document_write_progress(Buffer *json, const ExperimentRecord *record, double seconds_left);

#endif
