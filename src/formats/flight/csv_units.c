#include "formats/flight/csv_units.h"

#include <string.h>

#include "core/units.h"
#include "formats/flight/csv_columns.h"
#include "formats/text/heading.h"

#define DEGREES_PER_E7 1e-7
#define HIGHEST_GROUND_M 9000.0
#define TALLEST_FLIGHT_M 1000.0
#define NOISE_M 2.0
#define FINEST_STEP_S 1e-3 /* no log of positions has its fixes closer */

typedef struct Range {
    double first, low, high; /* NaN without values */
    bool whole;
} Range;

static void widen(Range *range, double value) {
    if (isnan(value))
        return;
    *range = (Range){given_or(range->first, value), fmin(range->low, value),
                     fmax(range->high, value), range->whole && value == floor(value)};
}

static double size_of(Range range) {
    return greater(fabs(range.low), fabs(range.high));
}

typedef struct Ranges {
    Range time, x, y, z;
} Ranges;

static Ranges ranges_of(const CsvRows *rows) {
    Range none = {NAN, NAN, NAN, true};
    Ranges ranges = {none, none, none, none};
    for (int i = 0; i < rows->entries.count; i++) {
        LogEntry entry = rows->entries.at[i];
        widen(&ranges.time, entry.time_s);
        widen(&ranges.x, entry.at.x);
        widen(&ranges.y, entry.at.y);
        widen(&ranges.z, entry.at.z);
    }
    return ranges;
}

static bool is_headed(const CsvRows *rows, int column, const char *name) {
    double scale;
    return table_has(rows->table, column) &&
           heading_match(rows->table->heading[column], &(Column){name, LENGTH}, &scale) >= 0;
}

/* PX4 counts microseconds since it started. Without its other columns, a "timestamp" in large
 * whole steps still gives it away, unless it could be a sparse log in Unix seconds. */
static bool counts_microseconds(const CsvRows *rows, Range time) {
    if (!is_headed(rows, LOG_TIME, "timestamp") || !time.whole)
        return false;
    double step = (time.high - time.low) / imax(1, rows->entries.count - 1);
    bool could_be_unix = time.first > 1e9 && time.first < 2.2e9;
    if (table_has(rows->table, LOG_PX4))
        return step >= 1e3;
    return time.first >= 1e6 && step >= (could_be_unix ? 1e4 : 2e3);
}

/* A spreadsheet keeps a date as days since 1899, and a time as the share of a day. As seconds, such
 * a log would be over within one. */
static bool counts_days(const CsvRows *rows, Range time) {
    double scale = rows->table->scale[LOG_TIME], span = time.high - time.low;
    if ((scale != 0 && scale != 1) || !(span > 0 && span < 1))
        return false;
    if (time.low >= FIRST_SERIAL_DAY && time.low < LAST_SERIAL_DAY)
        return true;
    return time.low >= 0 && time.high < 1 && span / (rows->entries.count - 1) < FINEST_STEP_S;
}

static bool settle_clock(const CsvRows *rows, Range time, double *unit_s) {
    const Table *table = rows->table;
    const Source *source = table->source;
    *unit_s = 1;
    if (counts_days(rows, time)) {
        *unit_s = DAY_S;
        return source_note(source, "column \"%s\" is taken as days, as spreadsheets count them",
                           table->heading[LOG_TIME]);
    }
    if (!rows->bare_clock)
        return true;
    if (time.first >= 1e11) { /* seconds since 1970 are near 1e9, so the size tells the unit */
        *unit_s = time.first < 1e14 && !table_has(table, LOG_PX4) ? 1e-3
                  : time.first < 1e17                             ? 1e-6
                                                                  : 1e-9;
        return source_note(source, "column \"%s\" is taken as Unix time in units of %g s",
                           table->heading[LOG_TIME], *unit_s);
    }
    if (!counts_microseconds(rows, time))
        return true;
    *unit_s = 1e-6;
    if (table_has(table, LOG_PX4))
        return true;
    return source_note(
        source,
        "column \"%s\" is taken as microseconds, as PX4 writes it; if it is not, name "
        "it time_s or time_ms",
        table->heading[LOG_TIME]);
}

/* MAVLink and PX4 send positions as whole numbers: degrees times 10^7, and millimetres. */
static bool settle_scales(const CsvRows *rows, const Ranges *ranges, Point *scale) {
    const Table *table = rows->table;
    *scale = (Point){1, 1, 1};
    bool e7 =
        ranges->x.whole && ranges->y.whole && greater(size_of(ranges->x), size_of(ranges->y)) > 1e6;
    if (!rows->geographic || !e7)
        return true;
    bool from_autopilot = table_has(table, LOG_PX4) || strchr(table->heading[LOG_LAT], '.') ||
                          is_headed(rows, rows->height_column, "relative_alt");
    bool too_high =
        size_of(ranges->z) > HIGHEST_GROUND_M || ranges->z.high - ranges->z.low > TALLEST_FLIGHT_M;
    bool millimetres = rows->bare_heights && ranges->z.whole && (from_autopilot || too_high);
    *scale = (Point){DEGREES_PER_E7, DEGREES_PER_E7, millimetres ? 1e-3 : 1};
    return source_note(table->source, "latitudes and longitudes are taken as degrees times 10^7%s",
                       millimetres ? ", and heights as millimetres" : "");
}

/* Autopilots give local positions as north, east and down, and call them x, y and z. */
static bool settle_axes(const CsvRows *rows, Range z, bool *down, bool *north_first) {
    const Source *source = rows->table->source;
    bool named_down = rows->height_column == LOG_DOWN;
    bool px4 = table_has(rows->table, LOG_PX4), sinks = z.low < -NOISE_M && -z.low > 3 * z.high;
    *down = named_down || (is_headed(rows, rows->height_column, "z") && (px4 || sinks));
    *north_first = *down && !rows->geographic && is_headed(rows, LOG_X, "x local_position_ned.x");
    if (!*down || named_down || px4)
        return true;
    return source_note(
        source,
        "z is mostly negative, so it is taken as down%s, as autopilots log it; if it is "
        "up, name it height_m",
        *north_first ? ", x as north and y as east" : "");
}

bool settle_csv_units(CsvRows *rows, double *clock_unit_s) {
    Ranges ranges = ranges_of(rows);
    Point scale;
    bool down, north_first;
    TRY(settle_clock(rows, ranges.time, clock_unit_s) && settle_scales(rows, &ranges, &scale) &&
        settle_axes(rows, ranges.z, &down, &north_first));
    for (int i = 0; i < rows->entries.count; i++) {
        LogEntry *entry = &rows->entries.at[i];
        Point at = {entry->at.x * scale.x, entry->at.y * scale.y,
                    entry->at.z * (down ? -scale.z : scale.z)};
        entry->at = north_first ? (Point){at.y, at.x, at.z} : at;
        entry->time_s *= *clock_unit_s;
        if (*clock_unit_s == DAY_S) /* spreadsheets keep milliseconds, and the rest is rounding */
            entry->time_s = round(entry->time_s * 1000) / 1000;
    }
    return true;
}
