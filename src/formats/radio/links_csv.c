#include "formats/radio/links_csv.h"

#include "core/limits.h"
#include "formats/text/escape.h"
#include "formats/text/table.h"
#include "radiomap/channel.h"
#include "radiomap/series.h"

enum { TIME, FROM, TO, GAIN, KAPPA };

static const Column COLUMNS[] = {[TIME] = {"time", DURATION},
                                 [FROM] = {"from", PLAIN},
                                 [TO] = {"to", PLAIN},
                                 [GAIN] = {"gain", DECIBELS},
                                 [KAPPA] = {"kappa", PLAIN}};

static const Layout LAYOUT = {COLUMNS,
                              COUNT_OF(COLUMNS),
                              {NEED(TIME) | NEED(FROM) | NEED(TO) | NEED(GAIN)},
                              "time_s, from, to, gain_db and kappa",
                              NULL};

static bool read_end(const Scenario *scenario, const Table *table, int column, int *site) {
    return scenario_require(scenario, csv_field_text(table_text(table, column)), site,
                            scenario->pool.error);
}

static bool read_row(void *context, Table *table) {
    Scenario *scenario = context;
    GainRow row = {0, -INFINITY, INFINITY};
    int from, to;
    if (table->rows > MAX_ROWS)
        return BAD_INPUT(scenario->pool.error, "there are more rows than the limit of %d",
                         MAX_ROWS);
    TRY(read_end(scenario, table, FROM, &from) && read_end(scenario, table, TO, &to) &&
        table_require(table, TIME, &row.time_s));
    if (table_infinity(table, GAIN) >= 0)
        TRY(table_require(table, GAIN, &row.gain_db));
    if (*table_text(table, KAPPA) && table_infinity(table, KAPPA) <= 0)
        TRY(table_require(table, KAPPA, &row.kappa));
    return series_add(scenario, from, to, row);
}

bool links_csv_read(Scenario *scenario, const char *path) {
    SCRATCH(scratch, scenario->pool.error);
    Source source;
    Table table;
    bool ok = source_open(&scratch, path, &scenario->notes, &source) &&
              table_open(&source, &LAYOUT, &table) && table_read(&table, read_row, scenario) &&
              series_sort(scenario) && series_check(scenario, scratch.error) &&
              (table_has(&table, KAPPA) ||
               note(&scenario->notes, "%s: there is no kappa column, so no link fades", path));
    return ok || FAILED_AT(scratch.error, "%s", path);
}

static void write_pair(const Scenario *scenario, Slots slots, int from, int to, Text *csv) {
    double gain_db = NAN, kappa = NAN;
    Channel channel;
    for (int slot = 0; slot < slots.count; slot++) {
        int lane = slot % BLOCK;
        if (lane == 0) {
            Stretch a, b;
            stretch_of_block(scenario, from, slots, slot / BLOCK, &a);
            stretch_of_block(scenario, to, slots, slot / BLOCK, &b);
            channel_between(scenario, &a, &b, &channel);
        }
        if (channel.gain_db[lane] == gain_db && channel.kappa[lane] == kappa)
            continue;
        gain_db = channel.gain_db[lane];
        kappa = channel.kappa[lane];
        text_add(csv, "%.12g,", slot * slots.length_s);
        put_csv_field(csv, site_id(scenario, from));
        text_put(csv, ",");
        put_csv_field(csv, site_id(scenario, to));
        text_add(csv, ",%.10g,", gain_db);
        if (isfinite(kappa))
            text_add(csv, "%.10g", kappa);
        text_put(csv, "\n");
    }
}

bool links_csv_write(const Scenario *scenario, Slots slots, Control *control, Text *csv) {
    Error *error = csv->pool->error;
    double nodes = scenario->node_count,
           rows = nodes * ((nodes - 1) / 2 + protected_count(scenario)) * slots.count;
    if (rows > MAX_ROWS)
        return BAD_INPUT(error,
                         "its gains would fill %.0f rows, past the limit of %d; use longer slots",
                         rows, MAX_ROWS);
    TRY(series_check(scenario, error));
    text_put(csv, "time_s,from,to,gain_db,kappa\n");
    for (int from = 0; from < scenario->node_count; from++) {
        if (control_cancelled(control))
            return FAIL(error, SKF_STOPPED, "stopped on request");
        for (int to = 0; to < scenario->sites.count; to++)
            if (to > from ||
                (series_is_given(scenario, from, to) && series_is_given(scenario, to, from)))
                write_pair(scenario, slots, from, to, csv);
    }
    return text_done(csv);
}
