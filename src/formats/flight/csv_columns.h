/* The columns of a CSV flight log, under the names that loggers and converters give them. */
#ifndef SKF_FORMATS_FLIGHT_CSV_COLUMNS_H
#define SKF_FORMATS_FLIGHT_CSV_COLUMNS_H

#include "formats/text/table.h"

enum {
    LOG_TIME,
    LOG_CALENDAR, /* a date and time beside a clock that starts anywhere */
    LOG_DAY,
    LOG_UTC_US,    /* the same from PX4, in Unix microseconds */
    LOG_TIMESTAMP, /* the same from mavlogdump.py, in Unix seconds */
    LOG_LAT,
    LOG_LON,
    LOG_X,
    LOG_Y,
    LOG_HEIGHT,
    LOG_DOWN,
    LOG_ALTITUDE,
    LOG_SEA_LEVEL,
    LOG_DRONE,
    LOG_LABEL, /* may tell drones apart, or number the rows */
    LOG_FIX,
    LOG_PX4,       /* only PX4's topics have one of these */
    LOG_DATAFLASH, /* the clock of ArduPilot's logs, which gives LOG_STATUS and LOG_INSTANCE their
                      meaning */
    LOG_WEEK,      /* the same in older logs, whose clock is the time of that GPS week */
    LOG_STATUS,
    LOG_INSTANCE,
    LOG_COLUMN_COUNT
};

extern const Layout LOG_LAYOUT;

#endif
