#include "server/store/experiment_scan.h"

#include "common/clock.h"
#include "common/json.h"
#include "server/store/search.h"

#include <inttypes.h>
#include <math.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define STEP_SECONDS 0.003
enum { NUMBER_DIGITS = 18 };

typedef struct Order {
    const char *name; /* as in the API */
    const char *column;
    bool is_numeric;
    const char *own_index, *shared_index;
} Order;

static const Order orders[] = {
    {"created_at", "number", true, "experiments_by_owner", "experiments_shared"},
    {"name", "search_text", false, "experiments_by_name", "experiments_shared_by_name"},
    {"state", "state", false, "experiments_by_state", "experiments_shared_by_state"},
    {"owner", "owner", false, "experiments_by_owner", "experiments_shared_by_owner"},
    {"cpu_seconds", "cpu_seconds", true, "experiments_by_cpu", "experiments_shared_by_cpu"},
};

struct ExperimentScan {
    ExperimentFilter filter;
    char *search, *tag; /* folded */
    const Order *order;
    bool is_descending;
    Buffer sql;

    /* The scan goes on after this experiment. Equal keys are ordered by number. The key is NULL at the start. */
    char *key;
    int64_t number;

    int64_t found[EXPERIMENT_PAGE_LIMIT];
    size_t count, read;
    Buffer cursor; /* of the last on a full page */
    bool has_more;
};

static bool read_order(ExperimentScan *scan, Error *error)
{
    const char *sort = scan->filter.sort ? scan->filter.sort : "-created_at";
    scan->is_descending = sort[0] == '-';
    for (size_t i = 0; i < COUNT_OF(orders); i++)
        if (strcmp(sort + scan->is_descending, orders[i].name) == 0)
            scan->order = &orders[i];
    return scan->order || error_set(error, "sort must be created_at, name, state, owner or cpu_seconds, with a minus "
                                           "sign before it for descending order");
}

/* A cursor is the number, and then a dot and the key in hexadecimal, unless the number is the key. */
static bool read_cursor(ExperimentScan *scan, Error *error)
{
    const char *cursor = scan->filter.cursor;
    if (!cursor)
        return true;
    size_t digits = strspn(cursor, "0123456789"), size = strlen(cursor);
    const char *rest = cursor + digits;
    bool is_valid = digits > 0 && digits <= NUMBER_DIGITS && *rest == (scan->order == orders ? '\0' : '.');
    scan->number = is_valid ? strtoll(cursor, NULL, 10) : 0;
    if (!(scan->key = *rest ? calloc(size, 1) : strdup(cursor)))
        return error_set(error, "out of memory");
    if (is_valid && *rest)
        is_valid =
            sodium_hex2bin((unsigned char *)scan->key, size - 1, rest + 1, strlen(rest + 1), NULL, NULL, NULL) == 0;
    return is_valid || error_set(error, "the cursor must be the `next` of an earlier page in the same order");
}

static void write_cursor(ExperimentScan *scan)
{
    buffer_printf(&scan->cursor, "%" PRId64 "%s", scan->number, scan->order == orders ? "" : ".");
    for (const char *byte = scan->key; scan->order != orders && *byte; byte++)
        buffer_printf(&scan->cursor, "%02x", (unsigned char)*byte);
}

/* SQLite merges four ordered index scans: of the viewer's own experiments and of others' shared ones, each with the
 * same key as the last experiment and with the later keys. It would not seek to a pair (key, number). */
static void write_query(ExperimentScan *scan)
{
    const Order *order = scan->order;
    const char *later = scan->is_descending ? "<" : ">", *direction = scan->is_descending ? "DESC" : "ASC";
    for (int part = 0; part < 4; part++) {
        bool is_own = part < 2, has_same_key = part % 2;
        buffer_printf(&scan->sql,
                      "%sSELECT %s, number, (?6 IS NULL AND ?7 IS NULL) OR (SELECT is_found(?6, ?7, words.id, labels, "
                      "spec) FROM experiment_search AS words WHERE experiment = number) "
                      "FROM experiments INDEXED BY %s WHERE %s AND %s %s ?2 ",
                      part ? "UNION ALL " : "", order->column, is_own ? order->own_index : order->shared_index,
                      is_own ? "owner = ?1" : "shared = 1 AND owner != ?1", order->column, has_same_key ? "=" : later);
        if (has_same_key)
            buffer_printf(&scan->sql, "AND number %s ?3 ", later);
        buffer_append_text(&scan->sql,
                           "AND (?4 IS NULL OR owner = ?4) AND (?5 IS NULL OR state = ?5) AND (?8 IS NULL "
                           "OR number IN (SELECT number FROM experiments WHERE id >= ?8 AND id < ?8 || '~')) ");
    }
    buffer_printf(&scan->sql, "ORDER BY 1 %s, 2 %s", direction, direction);
}

static bool prepare(ExperimentScan *scan, Error *error)
{
    const ExperimentFilter *filter = &scan->filter;
    ExperimentState state;
    if (filter->state && !experiment_state_parse(filter->state, &state))
        return error_set(error, "the state must be queued, running, paused, done, cancelled or failed");
    if (!read_order(scan, error) || !read_cursor(scan, error))
        return false;
    write_query(scan);
    scan->search = search_fold(filter->search);
    scan->tag = search_fold(filter->tag);
    return (!scan->sql.failed && !scan->search == !filter->search && !scan->tag == !filter->tag) ||
           error_set(error, "out of memory");
}

ExperimentScan *experiment_scan_create(const ExperimentFilter *filter, Error *error)
{
    ExperimentScan *scan = calloc(1, sizeof *scan);
    if (!scan) {
        error_set(error, "out of memory");
        return NULL;
    }
    scan->filter = *filter;
    if (prepare(scan, error))
        return scan;
    experiment_scan_destroy(scan);
    return NULL;
}

void experiment_scan_destroy(ExperimentScan *scan)
{
    if (!scan)
        return;
    free(scan->search);
    free(scan->tag);
    free(scan->key);
    buffer_free(&scan->sql);
    buffer_free(&scan->cursor);
    free(scan);
}

/* At the start, a key before all others. SQLite puts blobs after texts. */
static SqlValue key_value(const ExperimentScan *scan, const char *key)
{
    if (scan->order->is_numeric)
        return sql_real(key ? strtod(key, NULL) : scan->is_descending ? INFINITY : -1);
    return key ? sql_text(key) : scan->is_descending ? sql_blob("", 1) : sql_text("");
}

static bool move_to_row(ExperimentScan *scan, const Rows *rows)
{
    char digits[JSON_NUMBER_SIZE];
    free(scan->key);
    scan->key = strdup(scan->order->is_numeric ? json_format_number(row_real(rows, 0), digits) : row_text(rows, 0));
    scan->number = row_integer(rows, 1);
    return scan->key;
}

bool experiment_scan_step(Store *store, void *state, bool *is_done, Error *error)
{
    ExperimentScan *scan = state;
    const ExperimentFilter *filter = &scan->filter;
    double deadline = clock_seconds(CLOCK_MONOTONIC) + STEP_SECONDS;
    char *first_key = scan->key; /* stays bound while the scan moves on */
    scan->key = NULL;
    Rows rows = store_query(store, buffer_text(&scan->sql),
                            SQL_VALUES(sql_text(filter->viewer), key_value(scan, first_key), sql_integer(scan->number),
                                       sql_text(filter->owner), sql_text(filter->state), sql_text(scan->search),
                                       sql_text(scan->tag), sql_text(filter->id_start)));
    bool has_memory = true, is_late = false;
    while (has_memory && !is_late && !scan->has_more && rows_next(&rows)) {
        bool matches = row_integer(&rows, 2);
        scan->has_more = matches && scan->count == filter->limit;
        if (matches && !scan->has_more) {
            scan->found[scan->count++] = row_integer(&rows, 1);
            if (scan->count == filter->limit && (has_memory = move_to_row(scan, &rows)))
                write_cursor(scan);
        }
        is_late = clock_seconds(CLOCK_MONOTONIC) > deadline;
        has_memory = has_memory && (!is_late || move_to_row(scan, &rows));
    }
    *is_done = scan->has_more || !is_late;
    bool ok = rows_finish(&rows, error);
    free(first_key);
    return ok && ((has_memory && !scan->cursor.failed) || error_set(error, "out of memory"));
}

bool experiment_scan_read(Store *store, ExperimentScan *scan, ExperimentRecord *record, Error *error)
{
    for (record->number = 0; record->number == 0 && scan->read < scan->count;)
        if (!experiments_find_visible(store, scan->found[scan->read++], scan->filter.viewer, record, error))
            return false;
    return true;
}

const char *experiment_scan_next(const ExperimentScan *scan)
{
    return scan->has_more ? buffer_text(&scan->cursor) : NULL;
}
