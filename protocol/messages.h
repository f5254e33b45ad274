/* What the server and its workers say to each other, and its form in JSON. docs/internals/server.md describes the
 * exchange.
 */
#ifndef WATERFALL_PROTOCOL_MESSAGES_H
#define WATERFALL_PROTOCOL_MESSAGES_H

#include "common/buffer.h"
#include "common/tally.h"

#include <cjson/cJSON.h>

enum {
    PROTOCOL_VERSION = 1,
    LEASE_SEGMENTS = 64, /* at most, in one lease */
    LEASE_FORMULAS = 64,
    WORKER_LEASES = 8, /* at most, the suspended ones included */
    WORKER_ID_SIZE = 17,
    POOL_KEY_SIZE = 33,
    KNOWN_ANSWER_SIZE = 33,
    LONG_POLL_SECONDS = 20,
    CAPTURE_KEY_SIZE = 33,
    CAPTURE_VIEW_SIZE = 16,
    CAPTURE_ARRAY_BYTES = 64 << 20, /* at most, in one capture */
    REPORT_OUTPUT_BYTES = 32 << 10  /* at most, of plug-ins in one report */
};

/* The server gives its own workers their pool key in this environment variable. */
#define POOL_KEY_VARIABLE "WATERFALL_POOL_KEY"

typedef struct Greeting {
    int protocol;
    int pid;
    char name[128];
    char host[128];
    char version[32];
    char engine_version[32];
    char instruction_set[16];
    char slurm_job[32]; /* "" outside Slurm */
    char known_answer[KNOWN_ANSWER_SIZE];
    char pool_key[POOL_KEY_SIZE]; /* "" unless the server started the worker */
    bool runs_plugins;
    char plugins_failure[sizeof(Error)]; /* why it does not, although it was asked to; else "" */
    char token_id[32];                   /* not sent: the server fills it in */
} Greeting;

/* Which frames to write to a file, as phy/capture.h takes them, or to measure, as phy/inspect.h does. The worker hands
 * in the file under the key. */
typedef struct LeaseCapture {
    char key[CAPTURE_KEY_SIZE]; /* "" in any other lease */
    uint64_t first_frame, frames, search_frames;
    bool only_failed;
    bool as_mat;
    char view[CAPTURE_VIEW_SIZE]; /* of an inspection, whose file is JSON; else "" */
    unsigned transmission;
} LeaseCapture;

/* Frames to count, frames to capture, or formulas to evaluate. */
typedef struct Lease {
    uint64_t id;
    double heartbeat_seconds;

    cJSON *link;
    uint32_t seed;
    uint64_t plugin_tag; /* only leases with equal tags share a plug-in's process, which may keep state */
    size_t segments;
    uint64_t bounds[LEASE_SEGMENTS + 1]; /* as engine_run takes them */
    LeaseCapture capture;                /* in place of the bounds */

    cJSON *method;
    cJSON *links; /* an array, of at most LEASE_FORMULAS */
} Lease;

typedef struct Report {
    uint64_t lease;
    double cpu_seconds;
    double setup_seconds; /* by the wall clock, spent on building the engine */
    double run_seconds;   /* by the wall clock, without the set-up and any suspension */
    uint64_t batch_frames;

    size_t segments;
    Tally tallies[LEASE_SEGMENTS];

    cJSON *results; /* an array with an object for each of the lease's first links: the worker may stop early */

    uint64_t captured_bytes; /* of the file that it has handed in */

    char *plugin_output; /* what the link's plug-ins have printed; NULL for nothing */
    bool failed;
    bool is_plugins_fault;
    Error failure;
} Report;

typedef struct Heartbeat {
    uint64_t lease;
    uint64_t progress;  /* changes for as long as the work advances */
    double cpu_seconds; /* of the lease so far; NaN if unknown */
} Heartbeat;

/* The reply to a heartbeat. */
typedef enum LeaseOrder { ORDER_CONTINUE, ORDER_SUSPEND, ORDER_CANCEL } LeaseOrder;

typedef struct LeaseIds {
    uint64_t ids[WORKER_LEASES];
    size_t count;
} LeaseIds;

bool lease_ids_have(const LeaseIds *ids, uint64_t id);

/* The links in a lease that the scheduler gives out may be frozen (see json_freeze). This makes them values. */
bool lease_thaw(Lease *lease);

/* Both fail only for lack of memory, and then leave nothing to free. A report's copy has no plug-in output. */
bool lease_copy(Lease *copy, const Lease *lease);
bool report_copy(Report *copy, const Report *report);

/* Both free what the message holds, and zero it. */
void lease_clear(Lease *lease);
void report_clear(Report *report);

void greeting_write(const Greeting *greeting, Buffer *json);
void lease_write(const Lease *lease, Buffer *json);
void report_write(const Report *report, Buffer *json);
void lease_ids_write(const LeaseIds *ids, Buffer *json);

/* These check the form alone, and leave nothing to free when they fail. */
bool greeting_read(const cJSON *json, Greeting *greeting, Error *error);
bool lease_read(const cJSON *json, Lease *lease, Error *error);
bool report_read(const cJSON *json, Report *report, Error *error);
bool lease_ids_read(const cJSON *json, LeaseIds *ids, Error *error); /* NULL is an empty list */

#endif
