#include "server/scheduler/audits.h"

#include "server/scheduler/agreement.h"
#include "server/scheduler/lease_content.h"
#include "server/scheduler/leases.h"
#include "server/scheduler/standing.h"

#include <math.h>
#include <stdlib.h>

/* The rest of the promised 2% is for errors in an audit's estimated cost. */
#define AUDIT_SHARE 0.015

/* Credit that found no use is kept up to this much. */
#define MOST_CREDIT_SECONDS 1.0

/* The sample of a worker that has left waits this long for it to return. */
#define SAMPLE_LIFE_SECONDS 600.0

#define OVERDUE_FACTOR 10.0
#define OVERDUE_SECONDS 60.0

enum { MOST_LOSSES = 3, UNFIT = 100 };

static Supplier *subject_of(const Audit *audit)
{
    return audit->opinions[0]->supplier;
}

static bool is_disputed(const Audit *audit)
{
    return audit->opinion_count > 1;
}

/* Nobody knows yet who is wrong, so all who took part are disputed. Against a remote worker, the server's own ones
 * are believed. */
static void open_dispute(Scheduler *scheduler, const Audit *audit)
{
    bool has_remote = false;
    for (size_t i = 0; i < audit->opinion_count; i++)
        has_remote |= !audit->opinions[i]->supplier->is_own;
    for (size_t i = 0; i < audit->opinion_count; i++)
        if (!has_remote || !audit->opinions[i]->supplier->is_own)
            standing_set_disputed(scheduler, audit->opinions[i]->supplier, true);
}

static bool is_party_to_another(const Scheduler *scheduler, const Audit *settled, const Supplier *supplier)
{
    for (const Audit *audit = scheduler->due_audits; audit; audit = audit->next)
        for (size_t i = 0; audit != settled && is_disputed(audit) && i < audit->opinion_count; i++)
            if (audit->opinions[i]->supplier == supplier)
                return true;
    return false;
}

/* Only for a dispute that has been decided. One that is given up leaves its parties disputed. */
static void close_dispute(Scheduler *scheduler, const Audit *audit)
{
    for (size_t i = 0; i < audit->opinion_count; i++)
        if (!is_party_to_another(scheduler, audit, audit->opinions[i]->supplier))
            standing_set_disputed(scheduler, audit->opinions[i]->supplier, false);
}

static void drop(Scheduler *scheduler, Audit *audit)
{
    Audit **place = &scheduler->due_audits;
    while (*place && *place != audit)
        place = &(*place)->next;
    if (*place)
        *place = audit->next;
    if (audit->opinion_count > 0)
        subject_of(audit)->audit = NULL;
    for (size_t i = 0; i < audit->opinion_count; i++) {
        audit->opinions[i]->supplier->audit_references--;
        report_clear(&audit->opinions[i]->report);
        free(audit->opinions[i]);
    }
    lease_clear(&audit->lease);
    free(audit);
}

static bool add_opinion(Audit *audit, Supplier *supplier, const Report *report)
{
    Opinion *opinion = malloc(sizeof *opinion);
    if (!opinion || !report_copy(&opinion->report, report)) {
        free(opinion);
        return false;
    }
    opinion->supplier = supplier;
    supplier->audit_references++;
    audit->opinions[audit->opinion_count++] = opinion;
    return true;
}

static void take_sample(Scheduler *scheduler, const Worker *worker, const Report *report, double cost_seconds)
{
    Supplier *supplier = worker->supplier;
    const Holding *holding = worker->running;
    if (supplier->audit)
        drop(scheduler, supplier->audit);
    Audit *audit = calloc(1, sizeof *audit);
    if (!audit)
        return;
    audit->facts = holding->computations[0]->simulation.facts;
    audit->cost_seconds = cost_seconds;
    supplier->audit_credit_seconds = fmin(supplier->audit_credit_seconds, MOST_CREDIT_SECONDS);
    if (lease_content_describe(holding, &audit->lease) && lease_thaw(&audit->lease) &&
        add_opinion(audit, supplier, report))
        supplier->audit = audit;
    else
        drop(scheduler, audit);
}

void audits_note_supply(Scheduler *scheduler, const Worker *worker, const Report *report)
{
    Supplier *supplier = worker->supplier;
    const Holding *holding = worker->running;
    supplier->audit_credit_seconds += AUDIT_SHARE * holding->cpu_seconds;

    /* The auditor builds this lease's engine, and afterwards its own again. */
    double cost_seconds = holding->cpu_seconds + 2 * holding->computations[0]->pace.setup_seconds;
    Audit *sample = supplier->audit;
    /* A new worker's first audit comes sooner with a cheaper sample. */
    bool is_better =
        !sample || (!sample->is_due && supplier->record.audits == 0 && cost_seconds < sample->cost_seconds / 2);
    /* An optimiser may take another path on another machine, and a plug-in on any run, so their results cannot be
     * compared. An audit therefore never needs a worker that offers plug-ins. */
    if (is_better && experiment_method(holding->experiment) != SPEC_OPTIMISE && !holding_runs_plugins(holding))
        take_sample(scheduler, worker, report, cost_seconds);

    sample = supplier->audit;
    if (sample && !sample->is_due && supplier->audit_credit_seconds >= sample->cost_seconds) {
        sample->is_due = true;
        sample->next = scheduler->due_audits;
        scheduler->due_audits = sample;
    }
}

/* Lower is better. In a dispute the server's own workers go first, and as a last resort one of them runs it twice. */
static int auditor_rank(const Audit *audit, const Supplier *supplier)
{
    Kinship closest = OTHER_HOST;
    int own_opinions = 0;
    for (size_t i = 0; i < audit->opinion_count; i++) {
        Kinship kinship = standing_kinship(&supplier->record, &audit->opinions[i]->supplier->record);
        closest = kinship > closest ? kinship : closest;
        own_opinions += kinship == SAME_PROCESS;
    }
    if (!supplier_may_work(supplier))
        return UNFIT;
    if (!is_disputed(audit) || !supplier->is_own)
        return closest == SAME_PROCESS ? UNFIT : (int)closest;
    return own_opinions == 0 ? -1 : own_opinions == 1 ? (int)SAME_PROCESS : UNFIT;
}

static bool is_best_auditor(const Scheduler *scheduler, const Audit *audit, const Worker *worker)
{
    int rank = auditor_rank(audit, worker->supplier);
    for (const Worker *other = scheduler->workers; other && rank != UNFIT; other = other->next)
        if (auditor_rank(audit, other->supplier) < rank)
            return false;
    return rank != UNFIT;
}

static bool has_purpose(const Audit *audit)
{
    return audit->losses < MOST_LOSSES && (is_disputed(audit) || !subject_of(audit)->record.is_distrusted);
}

Audit *audits_find(const Scheduler *scheduler, const Worker *worker)
{
    Audit *audit = scheduler->due_audits;
    while (audit && (audit->is_leased || !has_purpose(audit) || !is_best_auditor(scheduler, audit, worker)))
        audit = audit->next;
    return audit;
}

static bool agree(const Audit *audit, const Opinion *left, const Opinion *right)
{
    return reports_agree(&left->report, &right->report, audit->facts.portable);
}

static bool is_believed(const Opinion *opinion)
{
    return !opinion->supplier->record.is_distrusted;
}

static const Opinion *find_winner(const Audit *audit)
{
    bool has_own = false;
    for (size_t i = 0; i < audit->opinion_count; i++)
        has_own |= is_believed(audit->opinions[i]) && audit->opinions[i]->supplier->is_own;
    for (size_t i = 0; i < audit->opinion_count; i++) {
        const Opinion *candidate = audit->opinions[i];
        if (!is_believed(candidate) || (has_own && !candidate->supplier->is_own))
            continue;
        for (size_t j = 0; j < audit->opinion_count; j++)
            if (j != i && is_believed(audit->opinions[j]) && agree(audit, candidate, audit->opinions[j]))
                return candidate;
    }
    return NULL;
}

static void conclude(Scheduler *scheduler, Audit *audit, const Opinion *winner)
{
    Error reason;
    error_set(&reason, "it failed an audit: its results differ from those of %s, which a second run confirmed",
              winner->supplier->record.name);
    scheduler->figures.audits++;
    scheduler->figures.audits_failed += audit->opinion_count > 2;
    if (agree(audit, winner, audit->opinions[0])) {
        subject_of(audit)->record.audits++;
        subject_of(audit)->has_new_totals = true;
    }
    for (size_t i = 0; i < audit->opinion_count; i++)
        if (!agree(audit, winner, audit->opinions[i]))
            standing_distrust(scheduler, audit->opinions[i]->supplier, reason.message);
    if (audit->opinion_count > 2)
        close_dispute(scheduler, audit);
}

void audits_take_opinion(Scheduler *scheduler, Audit *audit, Supplier *auditor, const Report *report)
{
    if (!add_opinion(audit, auditor, report))
        return;
    const Opinion *winner = find_winner(audit);
    const char *name = subject_of(audit)->record.name;
    if (winner) {
        conclude(scheduler, audit, winner);
    } else if (audit->opinion_count == AUDIT_OPINIONS) {
        state_log(scheduler, "the audit of worker %s ends undecided: its lease gives a new result on each run", name);
    } else {
        state_log(scheduler, "the audit of worker %s needs another opinion, since worker %s does not settle it", name,
                  auditor->record.name);
        open_dispute(scheduler, audit);
        return;
    }
    drop(scheduler, audit);
}

bool audits_give_up_if_overdue(Scheduler *scheduler, const Holding *holding)
{
    Audit *audit = holding->audit;
    if (holding->cpu_seconds <= OVERDUE_FACTOR * audit->cost_seconds + OVERDUE_SECONDS)
        return false;
    state_log(scheduler, "the audit of worker %s is given up after %.0f s, although it said that the lease took %.3f s",
              subject_of(audit)->record.name, holding->cpu_seconds, audit->cost_seconds);
    audit->losses = MOST_LOSSES;
    return true;
}

static bool is_settled_otherwise(const Audit *audit)
{
    size_t believed = 0;
    for (size_t i = 0; i < audit->opinion_count; i++)
        believed += is_believed(audit->opinions[i]);
    return is_disputed(audit) && believed < 2;
}

void audits_tick(Scheduler *scheduler)
{
    double now = state_now(scheduler);
    for (Supplier *supplier = scheduler->suppliers; supplier; supplier = supplier->next) {
        Audit *audit = supplier->audit;
        if (!audit || audit->is_leased)
            continue;
        bool is_abandoned = !audit->is_due && supplier->sessions == 0 && now - supplier->left_at >= SAMPLE_LIFE_SECONDS;
        if (is_settled_otherwise(audit))
            close_dispute(scheduler, audit);
        if (is_abandoned || !has_purpose(audit) || is_settled_otherwise(audit))
            drop(scheduler, audit);
    }
}

void audits_free(Scheduler *scheduler)
{
    for (Supplier *supplier = scheduler->suppliers; supplier; supplier = supplier->next)
        if (supplier->audit)
            drop(scheduler, supplier->audit);
}
