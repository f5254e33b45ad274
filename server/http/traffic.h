/* Counts of the requests that have been answered, for Prometheus. Start from `Traffic traffic = {0}`. */
#ifndef WATERFALL_SERVER_HTTP_TRAFFIC_H
#define WATERFALL_SERVER_HTTP_TRAFFIC_H

#include "common/buffer.h"

#include <stdint.h>

enum { TRAFFIC_STATUSES = 600, TRAFFIC_BUCKETS = 9 };

typedef struct Traffic {
    uint64_t replies[TRAFFIC_STATUSES];
    uint64_t durations[TRAFFIC_BUCKETS];
    double seconds;
} Traffic;

void traffic_count(Traffic *traffic, unsigned status);
void traffic_time(Traffic *traffic, double seconds);
void traffic_write(const Traffic *traffic, Buffer *text);

#endif
