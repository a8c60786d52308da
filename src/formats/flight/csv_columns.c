#include "formats/flight/csv_columns.h"

#include "formats/text/columns.h"

/* mavlogdump.py puts the message's name before each field of a telemetry log. */
#define TELEMETRY(field) " global_position_int." field " gps_raw_int." field " gps2_raw." field

static const Column COLUMNS[LOG_COLUMN_COUNT] = {
    [LOG_TIME] =
        {"time time_unix unix_time timestamp elapsed elapsed_time flight_time osd_fly_time "
         "fly_time time_boot t datetime utc gps_time date custom_update_time custom_date_time",
         DURATION},
    [LOG_CALENDAR] = {"datetime utc custom_date_time", DURATION},
    [LOG_DAY] = {"date", DURATION},
    [LOG_UTC_US] = {"time_utc_usec", PLAIN},
    [LOG_TIMESTAMP] = {"timestamp", PLAIN},
    [LOG_LAT] = {LAT_NAMES TELEMETRY("lat"), ANGLE},
    [LOG_LON] = {LON_NAMES TELEMETRY("lon"), ANGLE},
    [LOG_X] = {X_NAMES " pe local_position_ned.x", LENGTH},
    [LOG_Y] = {Y_NAMES " pn local_position_ned.y", LENGTH},
    [LOG_HEIGHT] = {HEIGHT_NAMES " up global_position_int.relative_alt", LENGTH},
    [LOG_DOWN] = {"down pd local_position_ned.z", LENGTH},
    [LOG_ALTITUDE] = {ALTITUDE_NAMES, LENGTH},
    [LOG_SEA_LEVEL] = {SEA_LEVEL_NAMES " osd_altitude" TELEMETRY("alt"), LENGTH},
    [LOG_DRONE] =
        {"drone_id drone drone_name uav_id uav uas_id vehicle_id vehicle aircraft_id aircraft "
         "node_id node sysid system_id callsign icao24 agent_id agent robot_id flight_id track_id",
         PLAIN},
    [LOG_LABEL] = {"id name flight track serial serial_number device label", PLAIN},
    [LOG_FIX] = {"fix_type gps_raw_int.fix_type", PLAIN},
    [LOG_PX4] = {"timestamp_sample time_utc_usec alt_ellipsoid xy_valid lat_lon_reset_counter",
                 PLAIN},
    [LOG_DATAFLASH] = {"time_us", PLAIN},
    [LOG_WEEK] = {"week", PLAIN},
    [LOG_STATUS] = {"status", PLAIN},
    [LOG_INSTANCE] = {"i c", PLAIN},
};

const Layout LOG_LAYOUT = {
    COLUMNS,
    LOG_COLUMN_COUNT,
    {NEED(LOG_TIME) | NEED(LOG_LAT) | NEED(LOG_LON), NEED(LOG_TIME) | NEED(LOG_X) | NEED(LOG_Y)},
    "time, lat, lon and height (or time, x, y and height)",
    .may_repeat = ~(NEED(LOG_DRONE) - 1) | NEED(LOG_TIMESTAMP)};
