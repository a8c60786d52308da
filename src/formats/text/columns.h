/* The headings under which tables give a position. */
#ifndef SKF_FORMATS_COLUMNS_H
#define SKF_FORMATS_COLUMNS_H

#include <string.h>

#include "formats/text/table.h"

#define LAT_NAMES "lat latitude real_lat gps_lat gps_latitude osd_latitude"
#define LON_NAMES                                                                                  \
    "lon longitude lng long real_lon real_long gps_lon gps_lng gps_longitude osd_longitude"
#define X_NAMES "x east easting"
#define Y_NAMES "y north northing"
#define LAT_COLUMN                                                                                 \
    { LAT_NAMES, ANGLE }
#define LON_COLUMN                                                                                 \
    { LON_NAMES, ANGLE }
#define X_COLUMN                                                                                   \
    { X_NAMES, LENGTH }
#define Y_COLUMN                                                                                   \
    { Y_NAMES, LENGTH }
#define HEIGHT_NAMES                                                                               \
    "height height_above_takeoff height_above_ground height_agl relative_alt relative_altitude "   \
    "rel_alt rel_home_alt alt_rel alt_agl altitude_agl agl osd_height z gps_z"
#define ALTITUDE_NAMES "alt altitude gps_alt gps_altitude"
#define SEA_LEVEL_NAMES                                                                            \
    "altitude_above_sea_level alt_msl alt_amsl altitude_msl altitude_amsl amsl msl ele elevation"

/* Might a column that was read as a height above the ground hold heights above sea level? */
static inline bool may_be_sea_level(const char *heading) {
    return strcasestr(heading, "alt") && !strcasestr(heading, "rel") && !strcasestr(heading, "agl");
}

#endif
