/* CSV flight logs, Airdata's among them. */
#include <stdio.h>
#include <string.h>

#include "formats/flight/readers.h"
#include "formats/text/columns.h"

enum { TIME, CALENDAR, DAY, LAT, LON, X, Y, HEIGHT, ALTITUDE, SEA_LEVEL };

static const Column COLUMNS[] = {
    [TIME] = {"time time_unix unix_time timestamp elapsed elapsed_time flight_time time_boot t "
              "datetime utc gps_time date",
              DURATION},
    [CALENDAR] = {"datetime utc", DURATION},
    [DAY] = {"date", DURATION},
    [LAT] = LAT_COLUMN,
    [LON] = LON_COLUMN,
    [X] = X_COLUMN,
    [Y] = Y_COLUMN,
    [HEIGHT] = {HEIGHT_NAMES, LENGTH},
    [ALTITUDE] = {ALTITUDE_NAMES, LENGTH},
    [SEA_LEVEL] = {SEA_LEVEL_NAMES, LENGTH},
};

static const Layout LAYOUT = {COLUMNS,
                              COUNT_OF(COLUMNS),
                              {NEED(TIME) | NEED(LAT) | NEED(LON), NEED(TIME) | NEED(X) | NEED(Y)},
                              "time, lat, lon and height (or time, x, y and height)",
                              NULL};

typedef struct Reader {
    Logbook log;
    int height_column;
    double per_unit; /* for a clock whose heading has no unit; 0 until the first row */
} Reader;

/* Seconds since 1970 are near 1e9, so a bare clock's size tells its unit. */
static bool choose_unit(Reader *reader, const Table *table, double first) {
    reader->per_unit = table->scale[TIME] > 0 || first < 1e11 ? 1
                       : first < 1e14                         ? 1e-3
                       : first < 1e17                         ? 1e-6
                                                              : 1e-9;
    if (first * reader->per_unit > 3e8)
        reader->log.clock_unix_s = 0;
    Date date;
    if (table->field_of[CALENDAR] != table->field_of[TIME] && isnan(reader->log.clock_unix_s) &&
        parse_date(table_text(table, CALENDAR), &date))
        reader->log.clock_unix_s = date.day_s + date.time_s - first * reader->per_unit;
    return reader->per_unit == 1 ||
           note(table->source->notes, "%s: column \"%s\" is taken as Unix time in units of %g s",
                table->source->name, table->heading[TIME], reader->per_unit);
}

static bool read_time(Reader *reader, Table *table, double *time_s) {
    const char *text = table_text(table, TIME);
    if (strchr(text, ':') || (strlen(text) > 14 && text[8] == 'T')) {
        char joined[128];
        bool apart = table->field_of[DAY] != table->field_of[TIME];
        snprintf(joined, sizeof joined, "%.60s%s%.60s", apart ? table_text(table, DAY) : "",
                 apart && table_has(table, DAY) ? " " : "", text);
        return logbook_clock(&reader->log, joined, time_s);
    }
    TRY(table_number(table, TIME, time_s) &&
        (reader->per_unit > 0 || isnan(*time_s) || choose_unit(reader, table, *time_s)));
    *time_s *= reader->per_unit;
    return true;
}

static bool read_row(void *context, Table *table) {
    Reader *reader = context;
    bool geographic = reader->log.geographic;
    LogEntry entry = {.line = table->line};
    return table_number(table, geographic ? LON : X, &entry.at.x) &&
           table_number(table, geographic ? LAT : Y, &entry.at.y) &&
           table_number(table, reader->height_column, &entry.at.z) &&
           read_time(reader, table, &entry.time_s) && logbook_add(&reader->log, entry);
}

bool read_csv_log(Source *source, const Options *options, FlightFile *file) {
    Table table;
    TRY(table_open(source, &LAYOUT, &table));
    int column = table_has(&table, HEIGHT)     ? HEIGHT
                 : table_has(&table, ALTITUDE) ? ALTITUDE
                                               : SEA_LEVEL;
    if (!table_has(&table, column))
        return BAD_INPUT(source->text.pool->error,
                         "line %d: no column gives the height; name it height_m",
                         table.header_line);
    Datum datum = column == HEIGHT ? ABOVE_GROUND : column == ALTITUDE ? ABOVE_UNKNOWN : ABOVE_SEA;
    Reader reader = {logbook_start(source, table_has(&table, LAT) && table_has(&table, LON), datum),
                     column, 0};
    TRY(table_read(&table, read_row, &reader));
    file->holds = HOLDS_LOG;
    file->log = reader.log;
    return true;
}
