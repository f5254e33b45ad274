#include "server/scheduler/experiment/curves_json.h"

#include "common/json.h"
#include "phy/corrections.h"
#include "results/rates.h"
#include "results/warnings.h"
#include "schema/slot_facts.h"
#include "server/scheduler/experiment/curve.h"
#include "server/scheduler/experiment/members.h"
#include "server/scheduler/experiment/point.h"

#include <math.h>
#include <stdio.h>

enum { PART_BYTES = 256 << 10 };

static const char *point_state(const Experiment *experiment, const CurvePoint *point)
{
    if (point->reason)
        return point->is_skipped ? "skipped" : "done";
    ExperimentState state = experiment->record.access.state;
    const Computation *current = series_current(&point->series);
    if (state == EXPERIMENT_FAILED && current && current->strikes > 0)
        return "failed";
    if (state == EXPERIMENT_FAILED || state == EXPERIMENT_CANCELLED)
        return "cancelled";
    bool has_begun = point->series.count > 1 || (current && (current->is_leased || current->simulation.issued_frames));
    return state == EXPERIMENT_RUNNING && has_begun ? "running" : "queued";
}

static bool set_estimate(cJSON *object, const char *key, double value, const char *interval_key, Interval interval)
{
    return json_set_number(object, key, value) &&
           json_set(object, interval_key, isnan(value) ? cJSON_CreateNull() : interval_json(interval));
}

static bool set_count(cJSON *object, const Tally *tally, Counter counter)
{
    uint64_t count = tally->of[counter];
    return json_set(object, counter_name(counter),
                    count == COUNT_UNKNOWN ? cJSON_CreateNull() : json_create_count(count));
}

static bool set_rate(cJSON *object, const char *key, const char *interval_key, Rate rate, const Tally *tally,
                     const LinkFacts *facts)
{
    return set_estimate(object, key, rate_value(rate, tally, facts), interval_key, rate_interval(rate, tally, facts));
}

static bool set_throughput(cJSON *object, const char *key, const char *interval_key, double peak, const Tally *tally,
                           const LinkFacts *facts)
{
    return set_estimate(object, key, throughput_value(peak, tally, facts), interval_key,
                        throughput_interval(peak, tally, facts));
}

static bool set_rates(cJSON *object, const Tally *tally, const LinkFacts *facts)
{
    return set_rate(object, "bler", "bler_ci", RATE_BLER, tally, facts) &&
           set_rate(object, "ber", "ber_ci", RATE_BER, tally, facts) &&
           json_set_number(object, "raw_ber",
                           mean_per_block(tally, facts, COUNT_RAW_BIT_ERRORS, (double)facts->coded_bits)) &&
           json_set_number(object, "mean_iterations",
                           mean_per_block(tally, facts, COUNT_ITERATIONS, fmax(1, facts->code_blocks))) &&
           set_estimate(object, "mean_transmissions", mean_transmissions_value(tally, facts), "mean_transmissions_ci",
                        mean_transmissions_interval(tally, facts)) &&
           set_throughput(object, "throughput", "throughput_ci", facts->bits_per_use, tally, facts);
}

/* Other links get the throughput in percent only if the plot asks for it, since it is just their BLER again. */
static bool set_delivery(cJSON *object, const Tally *tally, const LinkFacts *facts, bool plots_throughput)
{
    bool is_slot = facts->slot_seconds > 0;
    if (!is_slot && facts->max_transmissions == 1 && !plots_throughput)
        return true;
    return json_set_count(object, "blocks", counted_blocks(tally, facts)) &&
           set_throughput(object, "throughput_percent", "throughput_percent_ci", 100, tally, facts) &&
           set_rate(object, "first_bler", "first_bler_ci", RATE_FIRST_BLER, tally, facts) &&
           (!is_slot ||
            (set_throughput(object, "throughput_mbps", "throughput_mbps_ci", slot_peak_mbps(facts), tally, facts) &&
             set_rate(object, "code_block_bler", "code_block_bler_ci", RATE_CODE_BLOCK_BLER, tally, facts)));
}

static bool set_counts(cJSON *object, const SeriesTotals *totals, const LinkFacts *facts, const Spec *spec)
{
    const Tally *tally = &totals->tally;
    return set_count(object, tally, COUNT_FRAMES) && set_count(object, tally, COUNT_BLOCK_ERRORS) &&
           json_set_count(object, "bits", counted_blocks(tally, facts) * facts->information_bits) &&
           set_count(object, tally, COUNT_BIT_ERRORS) && set_count(object, tally, COUNT_BIT_ERRORS_SQUARED) &&
           set_rates(object, tally, facts) && set_count(object, tally, COUNT_SINGULAR_FRAMES) &&
           json_set_count(object, "reused_frames", totals->reused_frames) &&
           json_set_flag(object, "portable", facts->portable) &&
           set_delivery(object, tally, facts, spec_plots_throughput(spec));
}

static bool set_threshold(cJSON *object, const CurvePoint *point, const SeriesTotals *totals)
{
    const Answer *snr = &point->required_snr;
    double offset_db = 10 * log10(point->facts.bits_per_use);
    Answer ebn0 = {snr->db - offset_db, snr->low_db - offset_db, snr->high_db - offset_db};
    return json_set_number(object, "snr_db", snr->db) && json_set_number(object, "ebn0_db", ebn0.db) &&
           answer_set(object, "required_snr_db", "required_snr_ci", snr) &&
           answer_set(object, "required_ebn0_db", "required_ebn0_ci", &ebn0) &&
           json_set_count(object, "frames", totals->tally.of[COUNT_FRAMES]) &&
           json_set_count(object, "reused_frames", totals->reused_frames) &&
           json_set_count(object, "probes", point->series.count) &&
           (!point->facts.uses_plugins || json_set_flag(object, "portable", false));
}

/* A sampled outage counts its draws. */
static bool set_fields(cJSON *object, const cJSON *fields)
{
    for (const cJSON *field = fields ? fields->child : NULL; field; field = field->next)
        if (!json_get(object, field->string) && !json_set_copy(object, field->string, field))
            return false;
    return !json_get(fields, "outages") || json_set(object, "bler_ci",
                                                    interval_json(interval_binomial(json_number(fields, "outages", 0),
                                                                                    json_number(fields, "draws", 0))));
}

/* Every probe of a search begins at the first draw. */
static bool has_gone_round(const CurvePoint *point)
{
    uint64_t draws = point->is_skipped ? 0 : point->facts.channel_draws;
    for (size_t i = 0; draws > 0 && i < point->series.count; i++)
        if (point->series.items[i]->simulation.total.of[COUNT_FRAMES] > draws)
            return true;
    return false;
}

static bool set_draws(cJSON *object, const CurvePoint *point)
{
    return point->facts.channel_draws == 0 || (json_set_count(object, "channel_draws", point->facts.channel_draws) &&
                                               json_set_flag(object, "gone_round", has_gone_round(point)));
}

/* A skipped point shows nothing of what may have been computed for it before the curve's end was known. */
static char *print_point(const Experiment *experiment, const CurvePoint *point, const char *state)
{
    const Series none = {0}, *series = point->is_skipped ? &none : &point->series;
    SeriesTotals totals = series_totals(series);
    SpecMethod method = experiment_method(experiment);
    char version[ENGINE_VERSION_SIZE];
    snprintf(version, sizeof version, "%u", point->link->engine_version);
    cJSON *object = cJSON_CreateObject();
    bool ok =
        json_set_number(object, "x", point->x) && json_set_number(object, "snr_db", point->facts.snr_db) &&
        json_set_number(object, "ebn0_db", point->facts.ebn0_db) && json_set_text(object, "state", state) &&
        json_set_text(object, "stop_reason", stop_reason_name(point->reason)) &&
        (method == SPEC_MONTE_CARLO ? set_counts(object, &totals, &point->facts, experiment->prepared->spec)
         : method == SPEC_THRESHOLD ? set_threshold(object, point, &totals)
                                    : set_fields(object, point->is_skipped ? NULL : point_fields(point))) &&
        set_draws(object, point) && json_set_number(object, "cpu_seconds", round_to_microseconds(totals.cpu_seconds)) &&
        json_set_text(object, "engine_version", series->count ? series->items[0]->record.engine_version : version);
    char *text = ok ? json_print(object, JSON_COMPACT) : NULL;
    cJSON_Delete(object);
    return text;
}

static bool refresh_curve(const Experiment *experiment, Curve *curve, Deadline *deadline)
{
    for (size_t i = 0, shown = curve_shown_points(curve); i < shown; i++) {
        CurvePoint *point = &curve->points[i];
        const char *state = point_state(experiment, point);
        if (point->text && point->text_state == state)
            continue;
        if (!deadline_allows(deadline))
            return false;
        point_touch(point);
        point->text = print_point(experiment, point, state);
        point->text_state = state;
    }
    return true;
}

bool curves_json_refresh(Experiment *experiment, Deadline *deadline)
{
    for (size_t i = 0; i < experiment->curve_count; i++)
        if (!refresh_curve(experiment, &experiment->curves[i], deadline))
            return false;
    return true;
}

/* `text` is NULL if memory ran out when it was printed. */
static void append_printed(Buffer *json, bool is_first, const char *text)
{
    buffer_append_text(json, is_first ? "" : ",");
    buffer_append_text(json, text ? text : "");
    json->failed |= !text;
}

static void append_head(const Experiment *experiment, const Curve *curve, Buffer *json)
{
    buffer_append_text(json, curve->index == 0 ? "[" : "");
    append_printed(json, curve->index == 0, experiment->prepared->texts[curve->index].head);
    if (curve->cut_by)
        member_text(json, "stop_reason", stop_reason_name(curve->cut_by));
    buffer_append_text(json, ",\"points\":[");
}

bool curves_json_write(const Experiment *experiment, CurvesCursor *cursor, Buffer *json)
{
    size_t pause_at = json->length + PART_BYTES;
    for (; cursor->curve < experiment->curve_count; *cursor = (CurvesCursor){cursor->curve + 1, 0}) {
        const Curve *curve = &experiment->curves[cursor->curve];
        for (size_t shown = curve_shown_points(curve); cursor->pieces <= shown; cursor->pieces++) {
            if (json->length >= pause_at)
                return false;
            if (cursor->pieces == 0)
                append_head(experiment, curve, json);
            else
                append_printed(json, cursor->pieces == 1, curve->points[cursor->pieces - 1].text);
        }
        buffer_append_text(json, "]}");
    }
    buffer_append_text(json, "]");
    return true;
}

static void warn_of_repeated_draws(const Curve *curve, Buffer *json)
{
    size_t points = 0;
    for (size_t i = 0; i < curve->count; i++)
        points += has_gone_round(&curve->points[i]);
    if (points == 0)
        return;
    Error detail;
    error_set(&detail,
              "The recorded channel of \"%.200s\" has gone round at %zu point%s, which took more frames than it has "
              "draws. The intervals there hold for these draws, and not for the channel that they were taken from.",
              curve->spec->label, points, points == 1 ? "" : "s");
    warning_append(json, "gone_round", detail.message);
}

/* A sweep with given values shows a budget's cut in its skipped points. An automatic one has no such points to show. */
void curves_json_write_warnings(const Experiment *experiment, Buffer *json)
{
    for (size_t i = 0; i < experiment->curve_count; i++) {
        const Curve *curve = &experiment->curves[i];
        warn_of_repeated_draws(curve, json);
        /* It has gone on after an upgrade, without the checks that a submitted spec gets. */
        if (curve->has_restarted && !experiment->prepared->spec_text && link_old_defaults(curve->spec->link))
            warning_append(json, "correction", link_old_defaults(curve->spec->link));
        if (!curve->spec->is_auto || !curve->cut_by)
            continue;
        bool is_own = curve->cut_by == STOP_CPU_BUDGET;
        Error detail;
        error_set(&detail, "%s ran out before the automatic sweep of \"%.200s\" %s. %s to go on.",
                  is_own ? "The experiment's CPU budget" : "The owner's CPU budget", curve->spec->label,
                  curve->count > 0 ? "reached its end" : "found its waterfall",
                  is_own ? "Extend it with a larger max_cpu_seconds" : "Have the budget raised and extend it");
        warning_append(json, "budget", detail.message);
    }
}
