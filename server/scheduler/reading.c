/* What users read. An experiment is saved before it is shown, so no count that was seen is lost with a killed server.
 */
#include "server/scheduler/reading.h"

#include "common/version.h"
#include "results/warnings.h"
#include "server/scheduler/experiment/curves_json.h"
#include "server/scheduler/experiment/members.h"
#include "server/scheduler/experiment/progress.h"
#include "server/scheduler/lifecycle.h"
#include "server/scheduler/plugin_work.h"
#include "server/scheduler/saving.h"
#include "server/store/checkpointer.h"
#include "server/store/labels.h"
#include "server/store/plugin_outputs.h"
#include "server/store/stored_curves.h"
#include "server/store/uses.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* A document gets its room at once, since moving a long one as it grows would hold the loop. */
enum { USUAL_POINT_BYTES = 1024 };

Outcome scheduler_access(Scheduler *scheduler, const char *id, ExperimentAccess *access, Error *error)
{
    ExperimentRecord record;
    Outcome outcome = state_record(scheduler, id, &record, error);
    if (outcome == OUTCOME_OK)
        *access = record.access;
    return outcome;
}

static Outcome make_stored_ready(Scheduler *scheduler, const char *id, Error *error)
{
    ExperimentRecord record;
    StoredCurves stored;
    Outcome outcome = state_record(scheduler, id, &record, error);
    if (outcome != OUTCOME_OK)
        return outcome;
    bool ok = stored_curves_find(scheduler->options.store, record.number, &stored, error);
    buffer_free(&stored.warnings);
    if (!ok || stored.are_valid)
        return ok ? OUTCOME_OK : OUTCOME_FAILED;
    outcome = lifecycle_load(scheduler, &record, false, error);
    return outcome == OUTCOME_OK ? OUTCOME_PENDING : outcome;
}

Outcome scheduler_make_ready(Scheduler *scheduler, const char *id, Error *error)
{
    if (scheduler->has_used_turn)
        return OUTCOME_PENDING;
    Experiment *held = state_find(scheduler, id);
    if (!held)
        return make_stored_ready(scheduler, id, error);
    /* One that returns to the backlog may hold distrusted counts, which it loses on the way. */
    if (!held->is_loaded || (held->returns_to_backlog && !scheduler->figures.saving_fails))
        return OUTCOME_PENDING;
    Deadline saving = state_deadline(scheduler);
    if (!scheduler->figures.saving_fails &&
        saving_save(scheduler, held, SURVIVES_CRASH, &saving, NULL) == OUTCOME_PENDING)
        return OUTCOME_PENDING;
    Deadline printing = state_deadline(scheduler);
    return curves_json_refresh(held, &printing) ? OUTCOME_OK : state_defer(scheduler);
}

/* The members that a list shows, without the braces around them. */
static void write_summary(const Scheduler *scheduler, const ExperimentRecord *stored, Buffer *json)
{
    Experiment *held = state_find(scheduler, stored->id);
    bool is_at_risk = held && held->is_unsaved && scheduler->figures.saving_fails;
    if (is_at_risk)
        progress_update(held);
    const ExperimentRecord *record = held ? &held->record : stored;
    Error failure = record->failure;
    if (is_at_risk && !failure.message[0])
        error_set(&failure, "the latest results are not saved yet: %s", scheduler->saving_failure.message);

    buffer_printf(json, "\"id\":\"%s\"", record->id);
    member_text(json, "name", record->name);
    member_text(json, "owner", record->access.owner);
    member_flag(json, "shared", record->access.shared);
    member_text(json, "state", experiment_state_name(record->access.state));
    member_text(json, "error", failure.message[0] ? failure.message : NULL);
    member_text(json, "waiting_for", plugin_work_waiting_for(scheduler, record, held));
    buffer_printf(json, ",\"revision\":%" PRId64, record->access.revision);
    member_time(json, "created_at", record->created_at);
    member_time(json, "finished_at", record->finished_at);
    progress_write(record, held ? progress_seconds_left(held, state_now(scheduler)) : NAN, json);
    buffer_printf(json, ",\"points\":%" PRId64 ",\"points_done\":%" PRId64, record->points, record->points_done);
}

static Outcome finish(const Buffer *json, bool ok, Error *error)
{
    return ok && (!json->failed || error_set(error, "out of memory")) ? OUTCOME_OK : OUTCOME_FAILED;
}

static void append_result_warnings(const Experiment *built, const StoredCurves *stored, Buffer *warnings)
{
    if (built)
        curves_json_write_warnings(built, warnings);
    else
        buffer_append_text(warnings, buffer_text(&stored->warnings));
    if (built ? supplier_sets_overlap(&built->suppliers, &built->source->disputed)
              : stored->are_suspect && !stored->are_distrusted)
        warning_append(
            warnings, "disputed",
            "These counts may be wrong. Some came from a worker that disagreed with another in an audit, and "
            "no third run has decided between them. Ask an administrator, who sees both on the queue page.");
    if (!stored->are_distrusted)
        return;
    Error detail;
    error_set(&detail,
              "Some of these counts came from the worker %s, whose results are no longer trusted. Extend the "
              "experiment, even by {\"stop\": {}}, to compute them again.",
              stored->suspect_name);
    warning_append(warnings, "distrusted", detail.message);
}

/* All that comes before the curves. The warnings about the spec are followed by those about the results. */
static bool write_opening(const Scheduler *scheduler, const ExperimentRecord *record, const Buffer *of_results,
                          Buffer *json, Error *error)
{
    Store *store = scheduler->options.store;
    Buffer of_spec = {0};
    buffer_append_text(json, "{");
    write_summary(scheduler, record, json);
    bool ok = labels_append(store, record->number, true, json, error) &&
              experiments_read_part(store, record->number, PART_WARNINGS, &of_spec, error);
    if (ok) {
        buffer_printf(json, ",\"warnings\":%.*s%s%s],\"spec\":", (int)(of_spec.length - strlen("]")), of_spec.data,
                      of_spec.length > strlen("[]") && of_results->length ? "," : "", buffer_text(of_results));
        ok = experiments_read_part(store, record->number, PART_SPEC, json, error);
        buffer_append_text(json, ",\"curves\":");
    }
    json->failed |= of_results->failed;
    buffer_free(&of_spec);
    return ok;
}

/* Begins the document, or begins it again if the curves now come from elsewhere. `built` is NULL if they come from the
 * store. */
static bool follow_source(const Scheduler *scheduler, const ExperimentRecord *record, const Experiment *built,
                          DocumentReader *reader, Error *error)
{
    StoredCurves stored = {0};
    bool ok = built || stored_curves_find(scheduler->options.store, record->number, &stored, error);
    uint64_t copy = built ? built->inserted_in : 0;
    if (ok && (reader->text.length == 0 || reader->copy_in_memory != copy || reader->generation != stored.generation)) {
        buffer_free(&reader->text);
        *reader = (DocumentReader){.viewer = reader->viewer,
                                   .may_be_outdated = built ? built->has_outdated_results
                                                            : strcmp(stored.engine_version, ENGINE_VERSION) != 0,
                                   .copy_in_memory = copy,
                                   .generation = stored.generation};
        buffer_reserve(&reader->text, USUAL_POINT_BYTES * (size_t)record->points);
        Buffer warnings = {0};
        append_result_warnings(built, &stored, &warnings);
        ok = write_opening(scheduler, record, &warnings, &reader->text, error);
        buffer_free(&warnings);
    }
    buffer_free(&stored.warnings);
    return ok;
}

static bool append_built_part(const Experiment *built, DocumentReader *reader)
{
    CurvesCursor cursor = {reader->curve, reader->pieces};
    bool is_whole = curves_json_write(built, &cursor, &reader->text);
    reader->curve = cursor.curve;
    reader->pieces = cursor.pieces;
    return is_whole;
}

static bool append_stored_part(Store *store, int64_t number, DocumentReader *reader, bool *is_whole, Error *error)
{
    bool is_found;
    if (!stored_curves_read_chunk(store, (ChunkPlace){number, reader->generation, reader->chunks}, &reader->text,
                                  &is_found, error))
        return false;
    buffer_append_text(&reader->text, !is_found && reader->chunks == 0 ? "[]" : "");
    reader->chunks++;
    *is_whole = !is_found;
    return true;
}

static bool append_plugin_output(Store *store, const ExperimentRecord *record, DocumentReader *reader, Error *error)
{
    const ExperimentAccess *access = &record->access;
    if (!access->uses_plugins || !reader->viewer || strcmp(reader->viewer, access->owner) != 0)
        return true;
    Buffer output = {0};
    bool ok = plugin_outputs_read(store, record->number, access->state == EXPERIMENT_FAILED, &output, error);
    member_text(&reader->text, "plugin_output", buffer_text(&output));
    buffer_free(&output);
    return ok;
}

Outcome scheduler_document(Scheduler *scheduler, const char *id, DocumentReader *reader, Error *error)
{
    ExperimentRecord record;
    Outcome outcome = scheduler_make_ready(scheduler, id, error);
    if (outcome != OUTCOME_OK || (outcome = state_record(scheduler, id, &record, error)) != OUTCOME_OK)
        return outcome;
    const Experiment *held = state_find(scheduler, id), *built = held && held->prepared ? held : NULL;
    Deadline deadline = state_deadline(scheduler);
    deadline.has_begun = reader->text.length == 0; /* the opening is this step's first piece */
    bool ok = follow_source(scheduler, &record, built, reader, error), is_whole = false;
    while (ok && !is_whole && deadline_allows(&deadline)) {
        if (built)
            is_whole = append_built_part(built, reader);
        else
            ok = append_stored_part(scheduler->options.store, record.number, reader, &is_whole, error);
    }
    if (ok && !is_whole)
        return state_defer(scheduler);
    ok = ok && append_plugin_output(scheduler->options.store, &record, reader, error);
    ok = ok && (!reader->viewer || uses_append(scheduler->options.store, record.number,
                                               strcmp(reader->viewer, record.access.owner) == 0, &reader->text, error));
    buffer_append_text(&reader->text, "}");
    return finish(&reader->text, ok, error);
}

Outcome scheduler_spec(Scheduler *scheduler, const char *id, Buffer *spec, Error *error)
{
    ExperimentRecord record;
    Outcome outcome = state_record(scheduler, id, &record, error);
    if (outcome != OUTCOME_OK)
        return outcome;
    return finish(spec, experiments_read_part(scheduler->options.store, record.number, PART_SPEC, spec, error), error);
}

static bool write_page(Scheduler *scheduler, ExperimentScan *scan, Buffer *json, Error *error)
{
    Store *store = scheduler->options.store;
    ExperimentRecord record;
    bool ok = true;
    buffer_append_text(json, "{\"experiments\":[");
    for (size_t i = 0; ok && (ok = experiment_scan_read(store, scan, &record, error)) && record.number; i++) {
        buffer_append_text(json, i ? ",{" : "{");
        write_summary(scheduler, &record, json);
        ok = labels_append(store, record.number, false, json, error);
        buffer_append_text(json, "}");
    }
    buffer_append_text(json, "]");
    member_text(json, "next", experiment_scan_next(scan));
    buffer_append_text(json, "}");
    return ok;
}

Outcome scheduler_list_step(Scheduler *scheduler, ExperimentScan *scan, Buffer *document, Error *error)
{
    /* Saving comes first, so that the filter sees the present states. */
    if (checkpointer_is_busy(scheduler->options.store))
        return state_defer(scheduler);
    Deadline deadline = state_deadline(scheduler);
    if (!scheduler->figures.saving_fails)
        saving_save(scheduler, NULL, SURVIVES_CRASH, &deadline, NULL);
    bool is_done = false, ok = experiment_scan_step(scheduler->options.store, scan, &is_done, error);
    if (ok && !is_done)
        return state_defer(scheduler);
    return finish(document, ok && write_page(scheduler, scan, document, error), error);
}

Outcome scheduler_list(Scheduler *scheduler, const ExperimentFilter *filter, Buffer *document, Error *error)
{
    ExperimentScan *scan = experiment_scan_create(filter, error);
    Outcome outcome = scan ? OUTCOME_PENDING : OUTCOME_FAILED;
    while (outcome == OUTCOME_PENDING)
        outcome = scheduler_list_step(scheduler, scan, document, error);
    experiment_scan_destroy(scan);
    return outcome;
}

Outcome scheduler_account(Scheduler *scheduler, const char *owner, CpuAccount *account, Error *error)
{
    const Owner *found = state_owner(scheduler, owner, error);
    if (found)
        *account = found->account;
    return found ? OUTCOME_OK : OUTCOME_FAILED;
}
