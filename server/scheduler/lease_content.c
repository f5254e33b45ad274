#include "server/scheduler/lease_content.h"

#include "common/json.h"

#include <math.h>
#include <sodium.h>
#include <string.h>

#define LEASE_SECONDS 0.5
#define SHORTEST_LEASE_SECONDS 0.02

/* Leases grow with the number of workers so that they do not send more reports than this. */
#define REPORTS_PER_SECOND 1000.0

/* Building an engine should take no more than one part in this of a worker's time. */
#define SETUP_PARTS 50.0

/* Of all the links in a lease for formulas. The loop prints and parses them if the lease is audited. */
#define LEASE_LINKS_BYTES 131072.0

bool worker_has_engine_for(const Worker *worker, const Computation *computation)
{
    return memcmp(worker->last_key, computation->record.key, COMPUTATION_KEY_SIZE) == 0;
}

double lease_content_setup_worth(const Computation *computation)
{
    return SETUP_PARTS * computation->pace.setup_seconds;
}

/* Near the end of a point or a budget, what is left is divided among the workers so that they finish together. */
static double lease_seconds(const Scheduler *scheduler, const Experiment *experiment, double open_seconds,
                            double setup_seconds)
{
    double workers = (double)scheduler->figures.workers;
    double shortest = fmax(SHORTEST_LEASE_SECONDS, fmax(workers / REPORTS_PER_SECOND, setup_seconds));
    double usual = fmax(LEASE_SECONDS, SETUP_PARTS * setup_seconds);
    double share = fmin(open_seconds, experiment_budget_seconds(experiment)) / workers;
    return fmin(LONGEST_LEASE_SECONDS, fmax(shortest, fmin(usual, share)));
}

size_t lease_content_computations(const Scheduler *scheduler, const Experiment *experiment, const Curve *curve)
{
    double each = experiment->seconds_per_formula;
    if (!(each > 0))
        return 1;
    double seconds = lease_seconds(scheduler, experiment, (double)(curve->count - curve->ended) * each, 0);
    double fitting = LEASE_LINKS_BYTES / (double)strlen(experiment->prepared->texts[curve->index].head);
    return (size_t)fmax(1, fmin(fmin(LEASE_FORMULAS, fitting), seconds / each));
}

/* Each strike halves the lease. That narrows down the frames at fault, and gets work done between frequent losses. */
static double cut_frames(const Scheduler *scheduler, const Worker *worker, Holding *holding)
{
    Computation *computation = holding->computations[0];
    Simulation *simulation = &computation->simulation;
    const Pace *pace = &computation->pace;
    double per_frame = worker_has_engine_for(worker, computation) && pace->seconds_per_frame > 0
                           ? worker->seconds_per_frame
                           : pace->seconds_per_frame;
    double open_seconds = (double)simulation_open_frames(simulation) * per_frame;
    double frames = per_frame > 0
                        ? lease_seconds(scheduler, holding->experiment, open_seconds, pace->setup_seconds) / per_frame
                        : 0;
    holding->segments = simulation_issue(simulation, (uint64_t)ldexp(frames, -(int)computation->strikes),
                                         pace->batch_frames, holding->bounds, LEASE_SEGMENTS);
    return holding->segments ? (double)(holding->bounds[holding->segments] - holding->bounds[0]) * per_frame : NAN;
}

double lease_content_cut(const Scheduler *scheduler, const Worker *worker, Holding *holding)
{
    const Computation *first = holding->computations[0];
    if (first->strikes > 0)
        holding->count = 1;
    double seconds = first->is_formula ? (double)holding->count * holding->experiment->seconds_per_formula
                                       : cut_frames(scheduler, worker, holding);
    return isnan(seconds) ? NAN : fmax(SHORTEST_LEASE_SECONDS, seconds);
}

static cJSON *link_of(const Holding *holding, size_t index)
{
    LinkPlace place = holding->computations[index]->place;
    Buffer text = {0};
    link_template_print(&holding->experiment->prepared->texts[place.curve].plain, place.x, place.snr_db, NULL, &text);
    return json_create_frozen(buffer_take(&text));
}

/* Tells experiments apart, without telling the worker their ids. It has 48 bits, which a JSON number holds. */
static uint64_t plugin_tag_of(const Experiment *experiment)
{
    uint64_t hash[2];
    crypto_generichash((unsigned char *)hash, sizeof hash, (const unsigned char *)experiment->record.id,
                       strlen(experiment->record.id), NULL, 0);
    return hash[0] >> 16;
}

bool lease_content_describe(const Holding *holding, Lease *lease)
{
    if (holding->segments > 0) {
        lease->link = link_of(holding, 0);
        lease->seed = holding->computations[0]->seed;
        if (holding->computations[0]->simulation.facts.uses_plugins)
            lease->plugin_tag = plugin_tag_of(holding->experiment);
        lease->segments = holding->segments;
        memcpy(lease->bounds, holding->bounds, sizeof lease->bounds);
        return lease->link != NULL;
    }
    lease->method = cJSON_Duplicate(spec_method_json(holding->experiment->prepared->spec), true);
    lease->links = cJSON_CreateArray();
    bool ok = lease->method != NULL;
    for (size_t i = 0; ok && i < holding->count; i++)
        ok = json_push(lease->links, link_of(holding, i));
    return ok;
}
