/* AFF3CT's output: a table divided by bars, under a header in comments. Its columns differ from version to version,
 * so they are found by their titles. Each header starts a new curve. */
#include "results/import_rows.h"

#include "common/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_COLUMNS = 64 };

typedef struct Trace {
    Import *import;
    cJSON *curve; /* NULL before the first header */
    Quantity columns[MOST_COLUMNS];
    size_t column_count; /* up to the last that is understood */
    double information_bits;
    bool source_gave_bits; /* the source's K leaves out a CRC, which the codec's K includes */
    const char *title;
} Trace;

static char *trimmed(char *text)
{
    text += strspn(text, " \t");
    for (char *end = text + strlen(text); end > text && (end[-1] == ' ' || end[-1] == '\t');)
        *--end = '\0';
    return text;
}

/* A trace that was copied from a terminal has its colours. */
static void remove_colours(char *text)
{
    char *kept = text;
    while (*text) {
        size_t parameters = text[0] == '\x1B' && text[1] == '[' ? 2 + strspn(text + 2, "0123456789;") : 0;
        if (parameters && text[parameters])
            text += parameters + 1;
        else
            *kept++ = *text++;
    }
    *kept = '\0';
}

/* A double bar divides groups of columns, and is no empty cell. */
static char *next_cell(char **rest)
{
    char *cell = strsep(rest, "|");
    if (*rest && **rest == '|')
        ++*rest;
    return cell ? trimmed(cell) : NULL;
}

/* Looks for "| FRA |", perhaps in colour. */
bool is_aff3ct_trace(const char *text)
{
    static const char padding[] = " \t\x1B[0123456789;m";
    for (const char *title = text; (title = strstr(title, "FRA")); title++) {
        const char *after = title + strlen("FRA");
        const char *before = title;
        while (before > text && strchr(padding, before[-1]))
            before--;
        if (before > text && before[-1] == '|' && after[strspn(after, padding)] == '|')
            return true;
    }
    return false;
}

static bool read_header(Trace *trace, char *cells, size_t line)
{
    Quantity columns[MOST_COLUMNS];
    size_t count = 0, understood = 0;
    bool has_frames = false, has_level = false;
    for (char *cell; count < MOST_COLUMNS && (cell = next_cell(&cells));) {
        Quantity quantity = columns[count++] = quantity_named(trace->import, cell);
        understood = quantity < NUMERIC_QUANTITIES ? count : understood;
        has_frames |= quantity == QUANTITY_FRAMES;
        has_level |= quantity == QUANTITY_SNR || quantity == QUANTITY_EBN0;
    }
    if (!has_frames)
        return true;
    if (!has_level)
        return error_set(trace->import->error, "Line %zu: the trace has neither an Eb/N0 nor an Es/N0 column.", line);
    memcpy(trace->columns, columns, count * sizeof *columns);
    trace->column_count = understood;
    trace->source_gave_bits = false;
    trace->curve = import_add_curve(trace->import, trace->title);
    return trace->curve;
}

static bool read_comment(Trace *trace, char *text, size_t line)
{
    const char *equals = strchr(text, '=');
    if (!equals || !strstr(text, "Info. bits"))
        return read_header(trace, text, line);
    if (!trace->source_gave_bits)
        trace->information_bits = strtod(equals + 1, NULL);
    trace->source_gave_bits |= strstr(text, "K_info") != NULL;
    return true;
}

/* The bits are not printed. They follow from K, unless the printed rate shows that others were counted. */
static void count_bits(Row *row, double information_bits)
{
    double bits = row->of[QUANTITY_FRAMES] * information_bits, errors = row->of[QUANTITY_BIT_ERRORS];
    bool disagrees = errors > 0 && fabs(row->of[QUANTITY_BER] * bits / errors - 1) > 0.02;
    if (bits > 0 && !disagrees)
        row->of[QUANTITY_BITS] = bits;
}

static bool read_row(Trace *trace, char *cells, size_t line)
{
    Row row = row_at(line);
    for (size_t i = 0; i < trace->column_count; i++) {
        char *cell = next_cell(&cells), *end;
        if (!cell)
            return error_set(trace->import->error, "Line %zu has fewer columns than the header. Is it cut short?",
                             line);
        if (trace->columns[i] >= NUMERIC_QUANTITIES)
            continue;
        double value = row.of[trace->columns[i]] = strtod(cell, &end);
        if (end == cell || *end || isinf(value))
            return error_set(trace->import->error, "Line %zu: \"%.40s\" is not a number.", line, cell);
    }
    count_bits(&row, trace->information_bits);
    /* A running simulation prints a point again and again, and the last time counts. */
    return import_add_row(trace->import, trace->curve, NULL, row, true);
}

static bool read_line(Trace *trace, char *text, size_t line)
{
    if (*text == '#')
        return read_comment(trace, text + 1, line);
    if (strncmp(text, "title=", strlen("title=")) == 0) {
        trace->title = trimmed(text + strlen("title="));
        return json_text(trace->import->document, "title", NULL) || !*trace->title ||
               json_set_text(trace->import->document, "title", trace->title) ||
               error_set(trace->import->error, "Out of memory.");
    }
    bool is_row = trace->curve && *text && strchr("-0123456789", *text) && strchr(text, '|');
    return is_row ? read_row(trace, text, line) : read_header(trace, text, line);
}

bool import_aff3ct(Import *import, char *text)
{
    remove_colours(text);
    Trace trace = {.import = import};
    for (size_t line = 1; text; line++)
        if (!read_line(&trace, trimmed(strsep(&text, "\n")), line))
            return false;
    return true;
}
