/* CSV flight logs: the user's own, Airdata's and DJI's, and those that ulog2csv and mavlogdump.py
 * make from an autopilot's log. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/flight/csv_columns.h"
#include "formats/flight/csv_units.h"
#include "formats/flight/drones.h"
#include "formats/flight/readers.h"
#include "formats/text/marks.h"

#define EARLIEST_UNIX_S 3e8 /* a clock that reads less counts from power-on */
#define LATEST_UNIX_S 1e10
#define WEEK_S 604800.0
enum { FIX_3D = 3 };

typedef struct CsvLogReader {
    Logbook *log;
    CsvRows rows;
    enum { CLOCK_UNSEEN, CLOCK_OF_NUMBERS, CLOCK_OF_DATES } clock;
    double dated_time, dated_unix_s; /* a reading of a clock of numbers, and when that was */
    double day_unix_s;               /* of the first row, by a column of dates; or NaN */
    Drones drones;
    int drone_column;
    bool restarts;   /* the time goes back where the drone's name changes */
    double instance; /* of the receiver or estimator that ArduPilot logs first */
    double first_week;
} CsvLogReader;

/* The message GPS of ArduPilot until release 3.3 has no clock since power-on. */
static bool counts_gps_weeks(const Table *table) {
    return table_has(table, LOG_WEEK) && table_has(table, LOG_STATUS) &&
           table->scale[LOG_TIME] == 1e-3;
}

static bool is_dataflash(const Table *table) {
    return table_has(table, LOG_DATAFLASH) || counts_gps_weeks(table);
}

static bool ends_in_unit(const char *text) {
    return *text && isdigit((unsigned char)text[strspn(text, "+-")]) &&
           isalpha((unsigned char)text[strlen(text) - 1]);
}

/* 20260314120000 is a date too, as Unix milliseconds have one digit fewer. */
static bool is_date(const char *text) {
    Date date;
    double number;
    if (parse_number(text, &number) ? number < 19700101e6 || number > 21000101e6
                                    : evident_mark(text) == ',')
        return false;
    return parse_date(text, &date) && !isnan(date.day_s + date.time_s);
}

/* When a row was logged, by a column other than its clock; or NaN. */
static double unix_time_s(const Table *table) {
    Date date;
    double number;
    if (table->field_of[LOG_CALENDAR] != table->field_of[LOG_TIME] &&
        parse_date(table_text(table, LOG_CALENDAR), &date))
        return date.day_s + date.time_s;
    if (parse_number(table_text(table, LOG_UTC_US), &number))
        number *= 1e-6;
    else if (table->field_of[LOG_TIMESTAMP] == table->field_of[LOG_TIME] ||
             !parse_number(table_text(table, LOG_TIMESTAMP), &number))
        return NAN;
    return number > EARLIEST_UNIX_S && number < LATEST_UNIX_S ? number : NAN;
}

static bool read_time(CsvLogReader *reader, Table *table, double *time) {
    const char *text = table_text(table, LOG_TIME);
    if (strchr(text, ':') || (reader->clock != CLOCK_OF_NUMBERS && is_date(text))) {
        char joined[128];
        bool apart = table_has(table, LOG_DAY) &&
                     table->field_of[LOG_DAY] != table->field_of[LOG_TIME] && !is_date(text);
        snprintf(joined, sizeof joined, "%.60s%s%.60s", apart ? table_text(table, LOG_DAY) : "",
                 apart ? " " : "", text);
        reader->clock = CLOCK_OF_DATES;
        return logbook_clock(reader->log, joined, time);
    }
    TRY(table_number(table, LOG_TIME, time));
    if (isnan(*time))
        return true;
    double week;
    if (counts_gps_weeks(table) && parse_number(table_text(table, LOG_WEEK), &week)) {
        reader->first_week = given_or(reader->first_week, week);
        *time += (week - reader->first_week) * WEEK_S;
    }
    if (reader->clock == CLOCK_UNSEEN) {
        Date date;
        reader->day_unix_s = parse_date(table_text(table, LOG_DAY), &date) ? date.day_s : NAN;
        reader->clock = CLOCK_OF_NUMBERS;
        reader->rows.bare_clock = table->scale[LOG_TIME] == 0 && !ends_in_unit(text);
    }
    if (isnan(reader->dated_unix_s)) {
        reader->dated_time = *time;
        reader->dated_unix_s = unix_time_s(table);
    }
    return true;
}

/* Autopilots log a receiver's last or first guess while it has no fix. */
static bool lacks_fix(const Table *table) {
    bool dataflash = is_dataflash(table) && table_has(table, LOG_LAT);
    double fix;
    return parse_number(table_text(table, dataflash ? LOG_STATUS : LOG_FIX), &fix) && fix < FIX_3D;
}

static bool is_other_instance(CsvLogReader *reader, const Table *table) {
    double instance;
    if (!table_has(table, LOG_DATAFLASH) ||
        !parse_number(table_text(table, LOG_INSTANCE), &instance))
        return false;
    reader->instance = given_or(reader->instance, instance);
    return instance != reader->instance;
}

static bool read_row(void *context, Table *table) {
    CsvLogReader *reader = context;
    CsvRows *rows = &reader->rows;
    Pool *pool = table->cells.pool;
    long changes = reader->drones.changes;
    if (!drones_meet(&reader->drones, table_text(table, reader->drone_column)))
        return true;
    if (lacks_fix(table))
        return source_note(table->source, "rows without a 3D fix are skipped");
    if (is_other_instance(reader, table))
        return source_note(table->source, "of the instances in column \"%s\", only %g is read",
                           table->heading[LOG_INSTANCE], reader->instance);
    LogEntry entry = {.line = table->line};
    TRY(table_number(table, rows->geographic ? LOG_LON : LOG_X, &entry.at.x) &&
        table_number(table, rows->geographic ? LOG_LAT : LOG_Y, &entry.at.y) &&
        table_number(table, rows->height_column, &entry.at.z) &&
        read_time(reader, table, &entry.time_s));
    if (ends_in_unit(table_text(table, rows->height_column)))
        rows->bare_heights = false;
    if (reader->drones.changes > changes && rows->entries.count &&
        entry.time_s < LAST(rows->entries).time_s)
        reader->restarts = true;
    if (rows->entries.count >= MAX_TRACK_POINTS)
        return BAD_INPUT(pool->error, "the log is longer than the limit of %d points",
                         MAX_TRACK_POINTS);
    return PUSH(pool, rows->entries, entry);
}

/* A column such as "id" or "name" may also number the rows or label their phases. It names drones
 * if they take turns row by row, or if each has a clock of its own. */
static bool check_one_drone(const CsvLogReader *reader, const Table *table) {
    const Drones *drones = &reader->drones;
    Error *error = table->cells.pool->error;
    if (*drones->wanted || !drones->changes)
        return drones_check_found(drones, error);
    bool take_turns = drones->first_returns && 4 * drones->changes >= table->rows;
    bool own_clocks = reader->restarts && drones->changes + 1 < table->rows;
    if (reader->drone_column == LOG_LABEL && !take_turns && !own_clocks)
        return true;
    return BAD_INPUT(
        error,
        "the file holds several drones; choose one with \"node\" or --node. Column \"%s\" has %s",
        table->heading[reader->drone_column], drones->names);
}

static Datum datum_of(const Table *table, int column) {
    bool autopilot = table_has(table, LOG_PX4) || table_has(table, LOG_FIX) ||
                     (table_has(table, LOG_TIMESTAMP) && is_dataflash(table));
    if (column == LOG_SEA_LEVEL || (column == LOG_ALTITUDE && autopilot))
        return ABOVE_SEA;
    return column == LOG_ALTITUDE ? ABOVE_UNKNOWN : ABOVE_GROUND;
}

static bool fill_logbook(CsvLogReader *reader) {
    Logbook *log = reader->log;
    double unit_s;
    TRY(settle_csv_units(&reader->rows, &unit_s));
    if (unit_s == DAY_S) { /* a spreadsheet's date and time, or its time of day */
        log->clock_unix_s = reader->dated_time >= 1 ? SERIAL_EPOCH_UNIX_S : reader->day_unix_s;
    } else if (reader->clock == CLOCK_OF_NUMBERS) {
        bool uptime = table_has(reader->rows.table, LOG_PX4) && !isnan(reader->dated_unix_s);
        bool is_unix = reader->dated_time * unit_s > EARLIEST_UNIX_S && !uptime;
        log->clock_unix_s = is_unix ? 0 : reader->dated_unix_s - reader->dated_time * unit_s;
    }
    for (int i = 0; i < reader->rows.entries.count; i++)
        if (!logbook_add(log, reader->rows.entries.at[i]))
            return FAILED_AT(log->source->text.pool->error, "line %ld",
                             reader->rows.entries.at[i].line);
    return true;
}

bool read_csv_log(Source *source, const Options *options, FlightFile *file) {
    Table table;
    TRY(table_open(source, &LOG_LAYOUT, &table));
    int height_column = LOG_HEIGHT;
    while (height_column < LOG_SEA_LEVEL && !table_has(&table, height_column))
        height_column++;
    if (!table_has(&table, height_column) && isnan(options->height_m))
        return table_lacks(&table, "height_m");
    bool geographic = table_has(&table, LOG_LAT) && table_has(&table, LOG_LON);
    int drone_column = table_has(&table, LOG_DRONE) ? LOG_DRONE : LOG_LABEL;
    file->holds = HOLDS_LOG;
    file->chose_node = table_has(&table, drone_column);
    file->log = logbook_start(source, geographic, datum_of(&table, height_column));
    file->log.follows_ground = strcasestr(table.heading[height_column], "agl") ||
                               strcasestr(table.heading[height_column], "ground");
    file->log.may_follow_ground = !strcasestr(table.heading[height_column], "rel") &&
                                  !strcasestr(table.heading[height_column], "takeoff");
    CsvLogReader reader = {.log = &file->log,
                           .rows = {&table, .geographic = geographic,
                                    .height_column = height_column,
                                    .bare_heights = table_has(&table, height_column) &&
                                                    table.scale[height_column] == 0},
                           .dated_unix_s = NAN,
                           .drones.wanted = file->chose_node ? options->node : "",
                           .drone_column = drone_column,
                           .instance = NAN,
                           .first_week = NAN};
    TRY(table_read(&table, read_row, &reader) && check_one_drone(&reader, &table));
    return fill_logbook(&reader);
}
