#include "formats/flight/sent_log.h"

#include <string.h>
#include <strings.h>

#include "core/limits.h"
#include "formats/text/date.h"
#include "formats/text/escape.h"
#include "formats/text/table.h"

#define SAME_CLOCK_S 0.002 /* dates are written to the millisecond */
#define ONE_PACKET_S 1e-6  /* a line of one packet starts and ends at once */

enum { NODE, TO, TRANSFER, START, END, POWER, DATE, KIND, MODE, CHANNEL, FILE_BYTES };
static const Column COLUMNS[] = {
    {"node", PLAIN},     {"to", PLAIN},           {"transfer", PLAIN},  {"start_s", DURATION},
    {"end_s", DURATION}, {"power_dbm", DECIBELS}, {"start_utc", PLAIN}, {"kind", PLAIN},
    {"mode", PLAIN},     {"channel_ghz", PLAIN},  {"file_bytes", PLAIN}};
static const Layout LAYOUT = {COLUMNS,
                              COUNT_OF(COLUMNS),
                              {NEED(DATE) - 1},
                              "node, to, transfer, start_s, end_s and power_dbm"};

typedef struct SentReader {
    Pool *pool;
    const Scenario *scenario;
    LoggedLines *lines;
    const char *path;
} SentReader;

static bool read_node(const SentReader *reader, const Table *table, int column, int *node) {
    const char *id = csv_field_text(table_text(table, column));
    TRY(scenario_require(reader->scenario, id, node, reader->pool->error));
    return *node < reader->scenario->node_count ||
           BAD_INPUT(reader->pool->error, "\"%s\" is protected, not a node of the fleet", id);
}

/* A line that names none is on the lowest that its sender has. */
static bool read_channel(const Scenario *scenario, Table *table, LoggedLine *line) {
    double ghz;
    TRY(table_number(table, CHANNEL, &ghz));
    line->channel = isnan(ghz + scenario->carrier_ghz)
                        ? __builtin_ctz(scenario->sites.at[line->node].channels)
                        : scenario_find_channel(scenario, ghz);
    return line->channel >= 0 ||
           BAD_INPUT(table->cells.pool->error,
                     "the scenario has no channel at %g GHz; add it to channels_ghz", ghz);
}

static bool read_row(void *context, Table *table) {
    const SentReader *reader = context;
    Error *error = reader->pool->error;
    const char *transfer = csv_field_text(table_text(table, TRANSFER));
    LoggedLine line = {.transfer = scenario_find_transfer(reader->scenario, transfer),
                       .is_ack = strcasecmp(table_text(table, KIND), "ack") == 0,
                       .path = reader->path};
    Date date = {NAN, NAN};
    TRY(read_node(reader, table, NODE, &line.node) && read_node(reader, table, TO, &line.to) &&
        table_require(table, START, &line.start_s) && table_require(table, END, &line.end_s) &&
        table_require(table, POWER, &line.power_dbm) && table_number(table, MODE, &line.mode) &&
        read_channel(reader->scenario, table, &line) &&
        table_number(table, FILE_BYTES, &line.file_bytes));
    if (line.transfer < 0)
        return BAD_INPUT(error, "the scenario has no transfer \"%.300s\"", transfer);
    if (line.end_s < line.start_s || fabs(line.power_dbm) > MOST_LIMIT_DB || line.mode < 0 ||
        line.mode >= MAX_MODES || line.file_bytes < 0)
        return BAD_INPUT(error, "it ends before it starts, or a figure is out of range");
    if (*table_text(table, DATE) &&
        (!parse_date(table_text(table, DATE), &date) || isnan(date.day_s + date.time_s)))
        return BAD_INPUT(error, "\"%.60s\" is not a date and time", table_text(table, DATE));
    line.zero_unix_s = date.day_s + date.time_s - line.start_s;
    line.end_s = greater(line.end_s, line.start_s + ONE_PACKET_S);
    return PUSH(reader->pool, *reader->lines, line);
}

static bool read_file(SentReader *reader, Notes *notes) {
    SCRATCH(scratch, reader->pool->error);
    Source source;
    Table table;
    TRY(source_open(&scratch, reader->path, notes, &source) &&
        table_open(&source, &LAYOUT, &table) && table_read(&table, read_row, reader));
    return table.rows ||
           note(notes, "%s has no lines, so it says nothing of any node", reader->path);
}

/* A node appends to its log, so that may hold earlier flights too. */
static bool keep_within(const Scenario *scenario, const char *path, double start_unix_s,
                        const LoggedLines *all, Pool *pool, Notes *notes, LoggedLines *kept) {
    int before = kept->count, outside = 0;
    double last_s = NAN;
    for (int i = 0; i < all->count; i++) {
        LoggedLine line = all->at[i];
        if (line.path != path)
            continue;
        double shift_s = line.zero_unix_s - start_unix_s;
        line.start_s += fabs(shift_s) > SAME_CLOCK_S ? shift_s : 0;
        line.end_s += fabs(shift_s) > SAME_CLOCK_S ? shift_s : 0;
        last_s = line.end_s;
        if (line.end_s > 0 && line.start_s < scenario->horizon_s)
            TRY(PUSH(pool, *kept, line));
        else
            outside++;
    }
    if (outside && kept->count == before)
        return BAD_INPUT(pool->error,
                         "%s: its last line is at %.0f s, and none lies within the plan's 0 to %g "
                         "s; is it from another day or flight?",
                         path, last_s, scenario->horizon_s);
    return !outside ||
           note(notes, "%s: %d lines lie outside the plan's 0 to %g s, and are left out", path,
                outside, scenario->horizon_s);
}

static int compare_lines(const void *left, const void *right) {
    const LoggedLine *a = left, *b = right;
    return a->start_s != b->start_s ? ORDER(a->start_s, b->start_s) : ORDER(a->node, b->node);
}

bool sent_logs_read(Pool *pool, const Scenario *scenario, const char *const *paths, int count,
                    Notes *notes, LoggedLines *lines, double *start_unix_s) {
    SCRATCH(scratch, pool->error);
    LoggedLines all = {0};
    TRY(RESERVE(pool, *lines, 1)); /* so that even an empty list can be walked by pointer */
    for (int f = 0; f < count; f++)
        if (!read_file(&(SentReader){&scratch, scenario, &all, paths[f]}, notes))
            return FAILED_AT(pool->error, "%s", source_name(paths[f]));
    *start_unix_s = scenario->start_unix_s;
    for (int i = 0; isnan(scenario->start_unix_s) && i < all.count; i++)
        *start_unix_s = fmax(*start_unix_s, all.at[i].zero_unix_s);
    for (int f = 0; f < count; f++)
        TRY(keep_within(scenario, paths[f], *start_unix_s, &all, pool, notes, lines));
    SORT(*lines, compare_lines);
    return true;
}

Window logged_span(const LoggedLines *lines, int node) {
    Window span = {INFINITY, -INFINITY};
    for (int i = 0; i < lines->count; i++)
        if (lines->at[i].node == node)
            span = (Window){lesser(span.start_s, lines->at[i].start_s),
                            greater(span.end_s, lines->at[i].end_s)};
    return span;
}
