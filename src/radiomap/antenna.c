#include "radiomap/antenna.h"

#include "core/units.h"

#define FLOOR_DB 30.0
#define VERTICAL_BEAMWIDTH_DEG 65.0
/* Reflections fill a real array's nulls, and a plan must not hide in them. */
#define NULL_DEPTH_DB 20.0

/* Elements half a wavelength apart, aimed by both tilts. */
static double array_gain_db(const Antenna *antenna, double elevation_deg) {
    double count = antenna->elements;
    double tilt_deg = antenna->downtilt_deg + antenna->electrical_tilt_deg;
    double phase =
        M_PI_2 * (sin(elevation_deg * RADIANS_PER_DEGREE) + sin(tilt_deg * RADIANS_PER_DEGREE));
    double pattern =
        fabs(sin(phase)) < 1e-9 ? 1 : square(sin(count * phase) / (count * sin(phase)));
    return to_db(count) + greater(to_db(pattern), -NULL_DEPTH_DB);
}

double antenna_peak_db(const Antenna *antenna) {
    return antenna->gain_dbi + (antenna->elements > 1 ? to_db(antenna->elements) : 0);
}

double antenna_gain_db(const Antenna *antenna, Point mast, Point target) {
    if (!antenna->sectors)
        return antenna->gain_dbi;
    double east = target.x - mast.x, north = target.y - mast.y;
    double bearing_deg = atan2(east, north) / RADIANS_PER_DEGREE;
    double elevation_deg = atan2(target.z - mast.z, hypot(east, north)) / RADIANS_PER_DEGREE;
    double aside_deg = 180;
    for (int i = 0; i < antenna->sectors; i++)
        aside_deg = lesser(aside_deg, fabs(remainder(bearing_deg - antenna->azimuth_deg[i], 360)));
    double vertical_db =
        12 * square((elevation_deg + antenna->downtilt_deg) / VERTICAL_BEAMWIDTH_DEG);
    double horizontal_db = 12 * square(aside_deg / antenna->beamwidth_deg);
    double element_db = antenna->gain_dbi - lesser(vertical_db + horizontal_db, FLOOR_DB);
    return element_db + (antenna->elements > 1 ? array_gain_db(antenna, elevation_deg) : 0);
}
