#include "server/scheduler/roster.h"

#include "server/scheduler/experiment/members.h"
#include "server/scheduler/standing.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { LISTED_SUPPLIERS = 1000, SUPPLIER_ID_DIGITS = 16 };

typedef bool RosterChange(Store *store, SupplierChoice choice, const char *reason, Error *error);

static SupplierChoice choice_of(const Scheduler *scheduler, const char *text)
{
    for (const Worker *worker = scheduler->workers; worker; worker = worker->next)
        if (strcmp(worker->id, text) == 0)
            return (SupplierChoice){.id = worker->supplier->record.id};
    bool is_id = strlen(text) == SUPPLIER_ID_DIGITS && strspn(text, "0123456789abcdef") == SUPPLIER_ID_DIGITS;
    return (SupplierChoice){is_id ? (int64_t)strtoull(text, NULL, 16) : 0, text};
}

static bool is_chosen(const Supplier *supplier, SupplierChoice choice)
{
    return supplier->record.id == choice.id || (choice.name && strcmp(supplier->record.name, choice.name) == 0);
}

/* A change may reach any that is set aside or disputed, and not only the chosen ones. */
static bool is_concerned(const Supplier *supplier, SupplierChoice choice)
{
    return is_chosen(supplier, choice) || supplier->record.set_aside[0] || supplier->record.is_disputed;
}

/* The change is made in the store, which also holds the suppliers that have left, and then read back. */
static Outcome apply(Scheduler *scheduler, RosterChange *change, const char *worker, const char *reason, Error *error)
{
    Store *store = scheduler->options.store;
    SupplierChoice choice = choice_of(scheduler, worker);
    if (!store_begin(store, SURVIVES_POWER_LOSS, error))
        return state_store_outcome(scheduler);
    bool ok = true;
    for (const Supplier *supplier = scheduler->suppliers; ok && supplier; supplier = supplier->next)
        ok = !(is_concerned(supplier, choice) || supplier->is_unsaved) ||
             suppliers_save(store, &supplier->record, error);
    ok = ok && change(store, choice, reason, error);
    bool is_found = store_changed_rows(store) > 0;
    if (!store_end(store, ok, error))
        return state_store_outcome(scheduler);
    if (!is_found) {
        error_set(error, "there is no worker %.128s", worker);
        return OUTCOME_NOT_FOUND;
    }
    for (Supplier *supplier = scheduler->suppliers; supplier; supplier = supplier->next)
        if (is_concerned(supplier, choice))
            ok = suppliers_reread(store, &supplier->record, error) && ok;
    ok = standing_read_suspects(scheduler, error) && ok;
    standing_enforce(scheduler);
    return ok ? OUTCOME_OK : OUTCOME_FAILED;
}

Outcome roster_set_aside(Scheduler *scheduler, const char *worker, const char *reason, Error *error)
{
    return apply(scheduler, suppliers_set_aside, worker, reason, error);
}

Outcome roster_recompute(Scheduler *scheduler, const char *worker, const char *reason, Error *error)
{
    return apply(scheduler, suppliers_recompute, worker, reason, error);
}

static bool readmit(Store *store, SupplierChoice choice, const char *reason, Error *error)
{
    (void)reason;
    return suppliers_readmit(store, choice, error);
}

static bool has_chosen_kin(const Scheduler *scheduler, const Supplier *supplier, SupplierChoice choice)
{
    const Supplier *other = scheduler->suppliers;
    while (other && !(is_chosen(other, choice) && standing_kinship(&other->record, &supplier->record) >= SAME_NAME))
        other = other->next;
    return other != NULL;
}

Outcome roster_readmit(Scheduler *scheduler, const char *worker, Error *error)
{
    SupplierChoice choice = choice_of(scheduler, worker);
    for (Supplier *supplier = scheduler->suppliers; supplier; supplier = supplier->next) {
        if ((supplier->is_sick || supplier->failures > 0) && has_chosen_kin(scheduler, supplier, choice)) {
            supplier->is_sick = false;
            supplier->failures = 0;
        }
    }
    return apply(scheduler, readmit, worker, NULL, error);
}

typedef struct SupplierListing {
    const Scheduler *scheduler;
    Buffer *json;
    const char *separator;
} SupplierListing;

static void write_supplier(void *context, const SupplierRecord *stored)
{
    SupplierListing *listing = context;
    const Supplier *held = listing->scheduler->suppliers;
    while (held && held->record.id != stored->id)
        held = held->next;
    const SupplierRecord *record = held ? &held->record : stored;
    Buffer *json = listing->json;
    buffer_printf(json, "%s{\"id\":\"%016" PRIx64 "\"", listing->separator, (uint64_t)record->id);
    member_text(json, "name", record->name);
    member_text(json, "host", record->host);
    buffer_printf(json, ",\"pid\":%d,\"frames\":%" PRIu64 ",\"audits\":%" PRIu64, record->pid, record->frames,
                  record->audits);
    member_seconds(json, "cpu_seconds", record->cpu_seconds);
    member_time(json, "joined_at", record->joined_at);
    member_time(json, "supplied_at", record->supplied_at);
    member_flag(json, "present", held && held->sessions > 0);
    member_text(json, "set_aside", held ? standing_reason(held) : record->set_aside[0] ? record->set_aside : NULL);
    member_flag(json, "distrusted", record->is_distrusted);
    member_flag(json, "disputed", record->is_disputed && !record->is_distrusted);
    buffer_append_text(json, "}");
    listing->separator = ",";
}

Outcome roster_list(Scheduler *scheduler, const char *name, Buffer *document, Error *error)
{
    buffer_append_text(document, "{\"suppliers\":[");
    bool ok = suppliers_list(scheduler->options.store, name, LISTED_SUPPLIERS, write_supplier,
                             &(SupplierListing){scheduler, document, ""}, error);
    buffer_append_text(document, "]}");
    return ok ? OUTCOME_OK : OUTCOME_FAILED;
}
