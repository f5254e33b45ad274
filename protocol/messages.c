#include "protocol/messages.h"

#include "common/json.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void lease_clear(Lease *lease)
{
    cJSON_Delete(lease->link);
    cJSON_Delete(lease->method);
    cJSON_Delete(lease->links);
    *lease = (Lease){0};
}

void report_clear(Report *report)
{
    cJSON_Delete(report->results);
    free(report->plugin_output);
    *report = (Report){0};
}

static bool copy_json(cJSON **copy, const cJSON *original)
{
    *copy = original ? cJSON_Duplicate(original, true) : NULL;
    return *copy || !original;
}

bool lease_thaw(Lease *lease)
{
    return json_thaw(lease->link) && json_thaw(lease->links);
}

bool lease_copy(Lease *copy, const Lease *lease)
{
    *copy = *lease;
    copy->method = copy->links = NULL;
    bool ok = copy_json(&copy->link, lease->link) && copy_json(&copy->method, lease->method) &&
              copy_json(&copy->links, lease->links);
    if (!ok)
        lease_clear(copy);
    return ok;
}

bool report_copy(Report *copy, const Report *report)
{
    *copy = *report;
    copy->plugin_output = NULL;
    return copy_json(&copy->results, report->results);
}

bool lease_ids_have(const LeaseIds *ids, uint64_t id)
{
    for (size_t i = 0; i < ids->count; i++)
        if (ids->ids[i] == id)
            return true;
    return false;
}

void lease_ids_write(const LeaseIds *ids, Buffer *json)
{
    buffer_append_text(json, "[");
    for (size_t i = 0; i < ids->count; i++)
        buffer_printf(json, "%s%" PRIu64, i ? "," : "", ids->ids[i]);
    buffer_append_text(json, "]");
}

bool lease_ids_read(const cJSON *json, LeaseIds *ids, Error *error)
{
    *ids = (LeaseIds){0};
    bool ok = !json || cJSON_IsArray(json);
    for (const cJSON *item = json ? json->child : NULL; ok && item; item = item->next)
        ok = ids->count < WORKER_LEASES && json_to_count(item, &ids->ids[ids->count++]);
    return ok || error_set(error, "a list of leases holds at most %d ids", WORKER_LEASES);
}

#define GREETING_TEXT(field)                                                                                           \
    {                                                                                                                  \
#field, offsetof(Greeting, field), sizeof((Greeting){0}).field                                                 \
    }

static const struct {
    const char *key;
    size_t offset;
    size_t size;
} greeting_texts[] = {
    GREETING_TEXT(name),
    GREETING_TEXT(host),
    GREETING_TEXT(version),
    GREETING_TEXT(engine_version),
    GREETING_TEXT(instruction_set),
    GREETING_TEXT(slurm_job),
    GREETING_TEXT(known_answer),
    GREETING_TEXT(pool_key),
    GREETING_TEXT(plugins_failure),
};

static const char *flag_text(bool flag)
{
    return flag ? "true" : "false";
}

void greeting_write(const Greeting *greeting, Buffer *json)
{
    buffer_printf(json, "{\"protocol\":%d,\"pid\":%d,\"plugins\":%s", greeting->protocol, greeting->pid,
                  flag_text(greeting->runs_plugins));
    for (size_t i = 0; i < COUNT_OF(greeting_texts); i++) {
        buffer_printf(json, ",\"%s\":", greeting_texts[i].key);
        json_append_string(json, (const char *)greeting + greeting_texts[i].offset);
    }
    buffer_append_text(json, "}");
}

bool greeting_read(const cJSON *json, Greeting *greeting, Error *error)
{
    uint64_t protocol = json_count(json, "protocol", UINT64_MAX), pid = json_count(json, "pid", 0);
    if (protocol > INT_MAX || pid > INT_MAX)
        return error_set(error, "a greeting needs its protocol's number, and a pid that is a process id");
    *greeting =
        (Greeting){.protocol = (int)protocol, .pid = (int)pid, .runs_plugins = json_flag(json, "plugins", false)};
    for (size_t i = 0; i < COUNT_OF(greeting_texts); i++) {
        const char *text = json_text(json, greeting_texts[i].key, "");
        if (strlen(text) >= greeting_texts[i].size)
            return error_set(error, "%s is longer than %zu bytes", greeting_texts[i].key, greeting_texts[i].size - 1);
        memcpy((char *)greeting + greeting_texts[i].offset, text, strlen(text) + 1);
    }
    return true;
}

static void write_member(Buffer *json, const char *key, const cJSON *value)
{
    buffer_printf(json, ",\"%s\":", key);
    json_append(json, value, JSON_COMPACT);
}

static void write_capture(const LeaseCapture *capture, Buffer *json)
{
    buffer_printf(json,
                  ",\"capture\":{\"key\":\"%s\",\"first\":%" PRIu64 ",\"frames\":%" PRIu64 ",\"search_frames\":%" PRIu64
                  ",\"failed\":%s,\"format\":\"%s\"",
                  capture->key, capture->first_frame, capture->frames, capture->search_frames,
                  flag_text(capture->only_failed), capture->as_mat ? "mat" : "npz");
    if (capture->view[0])
        buffer_printf(json, ",\"view\":\"%s\",\"transmission\":%u", capture->view, capture->transmission);
    buffer_append_text(json, "}");
}

static void write_bounds(const Lease *lease, Buffer *json)
{
    buffer_append_text(json, ",\"bounds\":[");
    for (size_t i = 0; i <= lease->segments; i++)
        buffer_printf(json, "%" PRIu64 "%c", lease->bounds[i], i < lease->segments ? ',' : ']');
}

void lease_write(const Lease *lease, Buffer *json)
{
    buffer_printf(json, "{\"id\":%" PRIu64 ",\"heartbeat_seconds\":%.3f", lease->id, lease->heartbeat_seconds);
    if (lease->links) {
        write_member(json, "method", lease->method);
        write_member(json, "links", lease->links);
    } else {
        write_member(json, "link", lease->link);
        buffer_printf(json, ",\"seed\":%" PRIu32, lease->seed);
        if (lease->plugin_tag)
            buffer_printf(json, ",\"plugin_tag\":%" PRIu64, lease->plugin_tag);
        if (lease->capture.key[0])
            write_capture(&lease->capture, json);
        else
            write_bounds(lease, json);
    }
    buffer_append_text(json, "}");
}

static bool read_capture(const cJSON *json, LeaseCapture *capture)
{
    const char *key = json_text(json, "key", "");
    *capture = (LeaseCapture){.first_frame = json_count(json, "first", 0),
                              .frames = json_count(json, "frames", 0),
                              .search_frames = json_count(json, "search_frames", 0),
                              .only_failed = json_flag(json, "failed", false),
                              .as_mat = json_text_is(json, "format", "mat"),
                              .transmission = (unsigned)json_count(json, "transmission", 0)};
    snprintf(capture->view, sizeof capture->view, "%s", json_text(json, "view", ""));
    if (strspn(key, "0123456789abcdef") != CAPTURE_KEY_SIZE - 1 || key[CAPTURE_KEY_SIZE - 1])
        return false;
    memcpy(capture->key, key, CAPTURE_KEY_SIZE);
    return true;
}

static bool read_bounds(const cJSON *bounds, Lease *lease)
{
    int count = cJSON_IsArray(bounds) ? cJSON_GetArraySize(bounds) : 0;
    if (count < 2 || count > LEASE_SEGMENTS + 1)
        return false;
    const cJSON *bound = bounds->child;
    for (int i = 0; i < count; i++, bound = bound->next)
        if (!json_to_count(bound, &lease->bounds[i]) || (i > 0 && lease->bounds[i] <= lease->bounds[i - 1]))
            return false;
    lease->segments = (size_t)count - 1;
    return true;
}

static bool read_frames(const cJSON *json, Lease *lease)
{
    const cJSON *capture = json_get(json, "capture");
    uint64_t seed = json_count(json, "seed", UINT64_MAX);
    if (seed > UINT32_MAX ||
        !(capture ? read_capture(capture, &lease->capture) : read_bounds(json_get(json, "bounds"), lease)))
        return false;
    lease->seed = (uint32_t)seed;
    lease->plugin_tag = json_count(json, "plugin_tag", 0);
    lease->link = cJSON_Duplicate(json_get(json, "link"), true);
    return cJSON_IsObject(lease->link);
}

static bool read_formulas(const cJSON *json, Lease *lease)
{
    lease->method = cJSON_Duplicate(json_get(json, "method"), true);
    lease->links = cJSON_Duplicate(json_get(json, "links"), true);
    return cJSON_IsObject(lease->method) && cJSON_IsArray(lease->links) && lease->links->child;
}

bool lease_read(const cJSON *json, Lease *lease, Error *error)
{
    *lease = (Lease){.id = json_count(json, "id", 0), .heartbeat_seconds = json_number(json, "heartbeat_seconds", 1)};
    if (lease->id && (json_get(json, "links") ? read_formulas(json, lease) : read_frames(json, lease)))
        return true;
    lease_clear(lease);
    return error_set(error, "the lease is malformed");
}

/* A list for each counter, with an entry for each segment. A counter that equals its twin is left out. */
static void write_counts(const Report *report, Buffer *json)
{
    buffer_printf(json, ",\"batch_frames\":%" PRIu64 ",\"counts\":", report->batch_frames);
    for (int counter = 0; counter < COUNTERS; counter++) {
        if (counter_equals_twin(counter, report->tallies, report->segments))
            continue;
        buffer_printf(json, "%c\"%s\":[", counter ? ',' : '{', counter_name(counter));
        for (size_t i = 0; i < report->segments; i++)
            buffer_printf(json, "%s%" PRIu64, i ? "," : "", report->tallies[i].of[counter]);
        buffer_append_text(json, "]");
    }
    buffer_append_text(json, "}");
}

void report_write(const Report *report, Buffer *json)
{
    buffer_printf(json, "{\"lease\":%" PRIu64 ",\"cpu_seconds\":%.6f,\"setup_seconds\":%.6f,\"run_seconds\":%.6f",
                  report->lease, report->cpu_seconds, report->setup_seconds, report->run_seconds);
    if (report->plugin_output) {
        buffer_append_text(json, ",\"plugin_output\":");
        json_append_string(json, report->plugin_output);
    }
    if (report->failed) {
        buffer_printf(json, ",\"plugin_at_fault\":%s,\"failure\":", flag_text(report->is_plugins_fault));
        json_append_string(json, report->failure.message);
    } else if (report->captured_bytes) {
        buffer_printf(json, ",\"captured_bytes\":%" PRIu64, report->captured_bytes);
    } else if (report->results) {
        write_member(json, "results", report->results);
    } else {
        write_counts(report, json);
    }
    buffer_append_text(json, "}");
}

static bool read_counts(const cJSON *counts, Report *report, Error *error)
{
    int segments = cJSON_GetArraySize(json_get(counts, counter_name(COUNT_FRAMES)));
    if (segments < 1 || segments > LEASE_SEGMENTS)
        return error_set(error, "a report needs a failure, results, or counts for 1 to %d segments", LEASE_SEGMENTS);
    for (int counter = 0; counter < COUNTERS; counter++) {
        const cJSON *list = json_get(counts, counter_name(counter));
        if (!list && counter >= FIRST_OPTIONAL_COUNTER) {
            for (int i = 0; i < segments; i++)
                report->tallies[i].of[counter] = report->tallies[i].of[counter_twin(counter)];
            continue;
        }
        bool ok = list && cJSON_IsArray(list) && cJSON_GetArraySize(list) == segments;
        Tally *tally = report->tallies;
        for (const cJSON *item = ok ? list->child : NULL; ok && item; item = item->next)
            ok = json_to_count(item, &tally++->of[counter]);
        if (!ok)
            return error_set(error, "counts.%s must be a list of %d whole numbers", counter_name(counter), segments);
    }
    report->segments = (size_t)segments;
    return true;
}

static bool read_results(const cJSON *results, Report *report, Error *error)
{
    bool ok = cJSON_IsArray(results) && results->child;
    for (const cJSON *item = results->child; item; item = item->next)
        ok = ok && cJSON_IsObject(item);
    if (!ok)
        return error_set(error, "results must be a list of objects");
    report->results = cJSON_Duplicate(results, true);
    return report->results || error_set(error, "out of memory");
}

/* Keeps the end of a text that is too long, since a traceback comes last. */
static char *copy_output(const char *text)
{
    size_t length = strlen(text);
    text += length > REPORT_OUTPUT_BYTES ? length - REPORT_OUTPUT_BYTES : 0;
    while ((*text & 0xc0) == 0x80)
        text++;
    return *text ? strdup(text) : NULL;
}

static bool read_outcome(const cJSON *json, Report *report, Error *error)
{
    const char *failure = json_text(json, "failure", NULL);
    if (failure) {
        report->failed = true;
        report->is_plugins_fault = json_flag(json, "plugin_at_fault", false);
        error_set(&report->failure, "%s", failure);
        return true;
    }
    if ((report->captured_bytes = json_count(json, "captured_bytes", 0)))
        return true;
    const cJSON *results = json_get(json, "results");
    return results ? read_results(results, report, error) : read_counts(json_get(json, "counts"), report, error);
}

bool report_read(const cJSON *json, Report *report, Error *error)
{
    *report = (Report){
        .lease = json_count(json, "lease", 0),
        .cpu_seconds = json_number(json, "cpu_seconds", NAN),
        .setup_seconds = json_number(json, "setup_seconds", 0),
        .run_seconds = json_number(json, "run_seconds", NAN),
        .batch_frames = json_count(json, "batch_frames", 0),
    };
    if (!report->lease || !(report->cpu_seconds >= 0 && report->run_seconds >= 0 && report->setup_seconds >= 0))
        return error_set(error, "a report needs its lease, cpu_seconds and run_seconds, and no time is negative");
    if (!read_outcome(json, report, error))
        return false;
    report->plugin_output = copy_output(json_text(json, "plugin_output", ""));
    return true;
}
