/* Litchi's waypoint missions, as CSV. */
#include "formats/flight/readers.h"
#include "formats/text/columns.h"

enum { ACTIONS = 15, STAY = 0, ABOVE_TERRAIN = 1 };
enum { LAT, LON, ALTITUDE, MODE, CRUISE, CURVE, FIRST_ACTION };

#define ACTION(number)                                                                             \
    {"actiontype" #number, PLAIN}, {                                                               \
        "actionparam" #number, PLAIN                                                               \
    }
static const Column COLUMNS[] = {
    [LAT] = LAT_COLUMN,
    [LON] = LON_COLUMN,
    [ALTITUDE] = {"altitude", LENGTH},
    [MODE] = {"altitudemode", PLAIN},
    [CRUISE] = {"speed", SPEED},
    [CURVE] = {"curvesize", LENGTH},
    ACTION(1),
    ACTION(2),
    ACTION(3),
    ACTION(4),
    ACTION(5),
    ACTION(6),
    ACTION(7),
    ACTION(8),
    ACTION(9),
    ACTION(10),
    ACTION(11),
    ACTION(12),
    ACTION(13),
    ACTION(14),
    ACTION(15),
};

/* Some converters write one action's heading twice. */
static const Layout LAYOUT = {COLUMNS,
                              COUNT_OF(COLUMNS),
                              {NEED(LAT) | NEED(LON) | NEED(ALTITUDE)},
                              "latitude, longitude and altitude",
                              .may_repeat = ~(NEED(FIRST_ACTION) - 1)};

static bool read_stay_s(Table *table, double *stay_s) {
    *stay_s = 0;
    for (int column = FIRST_ACTION; column < FIRST_ACTION + 2 * ACTIONS; column += 2) {
        double action, milliseconds;
        TRY(table_number(table, column, &action));
        if (action != STAY)
            continue;
        TRY(table_require(table, column + 1, &milliseconds));
        *stay_s += milliseconds / 1000;
    }
    return true;
}

static bool read_row(void *context, Table *table) {
    Mission *mission = context;
    Pool *pool = table->cells.pool;
    MissionItem point = {.id = (int)table->rows, .command = MAV_WAYPOINT};
    double mode, speed_mps, curve_m;
    TRY(table_require(table, LAT, &point.place.lat) &&
        table_require(table, LON, &point.place.lon) &&
        table_require(table, ALTITUDE, &point.altitude_m) && table_number(table, MODE, &mode) &&
        table_number(table, CRUISE, &speed_mps) && read_stay_s(table, &point.param[0]));
    TRY(table_number(table, CURVE, &curve_m) &&
        (!(curve_m > 5) ||
         source_note(table->source, "curves are left out, so each waypoint is flown through")));
    point.frame = mode == ABOVE_TERRAIN ? FRAME_TERRAIN : FRAME_ABOVE_HOME;
    /* A waypoint's speed holds on the way to the next one, and 0 means the cruise speed. */
    return mission_add(pool, mission, point) &&
           mission_add_speed(pool, mission, point.id, speed_mps);
}

bool read_litchi(Source *source, const Options *options, FlightFile *file) {
    Table table;
    file->mission.autopilot = AUTOPILOT_DJI;
    file->mission.starts_airborne = true;
    TRY(table_open(source, &LAYOUT, &table) && table_read(&table, read_row, &file->mission));
    return source_note(source,
                       "a Litchi mission has no home, so the flight starts and ends in the air");
}
