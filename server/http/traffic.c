#include "server/http/traffic.h"

#include <inttypes.h>

/* The last bucket has no bound. */
static const double bounds_seconds[TRAFFIC_BUCKETS - 1] = {0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5};

void traffic_count(Traffic *traffic, unsigned status)
{
    if (status < TRAFFIC_STATUSES)
        traffic->replies[status]++;
}

void traffic_time(Traffic *traffic, double seconds)
{
    size_t bucket = 0;
    while (bucket < COUNT_OF(bounds_seconds) && seconds > bounds_seconds[bucket])
        bucket++;
    traffic->durations[bucket]++;
    traffic->seconds += seconds;
}

void traffic_write(const Traffic *traffic, Buffer *text)
{
    buffer_append_text(text, "# HELP waterfall_http_requests_total Requests answered.\n"
                             "# TYPE waterfall_http_requests_total counter\n");
    for (unsigned status = 0; status < TRAFFIC_STATUSES; status++)
        if (traffic->replies[status])
            buffer_printf(text, "waterfall_http_requests_total{code=\"%u\"} %" PRIu64 "\n", status,
                          traffic->replies[status]);

    const char *name = "waterfall_http_request_seconds";
    buffer_printf(text, "# HELP %s From a user's request to the end of its reply.\n# TYPE %s histogram\n", name, name);
    uint64_t count = 0;
    for (size_t bucket = 0; bucket < COUNT_OF(bounds_seconds); bucket++) {
        count += traffic->durations[bucket];
        buffer_printf(text, "%s_bucket{le=\"%g\"} %" PRIu64 "\n", name, bounds_seconds[bucket], count);
    }
    count += traffic->durations[TRAFFIC_BUCKETS - 1];
    buffer_printf(text, "%s_bucket{le=\"+Inf\"} %" PRIu64 "\n%s_sum %.6f\n%s_count %" PRIu64 "\n", name, count, name,
                  traffic->seconds, name, count);
}
