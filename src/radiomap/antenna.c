#include "radiomap/antenna.h"

#include "core/units.h"

#define FLOOR_DB 30.0
#define VERTICAL_BEAMWIDTH_DEG 65.0
/* Reflections fill a real array's nulls, and a plan must not hide in them. */
#define NULL_DEPTH_DB 20.0

typedef struct Direction {
    double right_deg, up_deg;
} Direction;

static Direction direction_of(double ahead, double right, double up) {
    return (Direction){atan2(right, ahead) / RADIANS_PER_DEGREE,
                       atan2(up, hypot(right, ahead)) / RADIANS_PER_DEGREE};
}

static Direction seen_from(Point mast, Point target) {
    return direction_of(target.y - mast.y, target.x - mast.x, target.z - mast.z);
}

/* The same direction in the frame of a panel that faces `facing`: TR 38.901, section 7.1. */
static Direction in_panel(Direction facing, Direction seen) {
    seen.right_deg = remainder(seen.right_deg - facing.right_deg, 360);
    if (facing.up_deg == 0)
        return seen;
    double right = seen.right_deg * RADIANS_PER_DEGREE, up = seen.up_deg * RADIANS_PER_DEGREE;
    double tilt = facing.up_deg * RADIANS_PER_DEGREE, ahead = cos(up) * cos(right);
    return direction_of(ahead * cos(tilt) + sin(up) * sin(tilt), cos(up) * sin(right),
                        sin(up) * cos(tilt) - ahead * sin(tilt));
}

/* Elements half a wavelength apart. */
static double array_gain_db(const Antenna *antenna, double up_deg) {
    double count = antenna->elements, steer_deg = antenna->electrical_tilt_deg;
    if (antenna->tilts_all_round) {
        up_deg -= antenna->downtilt_deg;
        steer_deg += antenna->downtilt_deg;
    }
    double phase =
        M_PI_2 * (sin(up_deg * RADIANS_PER_DEGREE) + sin(steer_deg * RADIANS_PER_DEGREE));
    double pattern =
        fabs(sin(phase)) < 1e-9 ? 1 : square(sin(count * phase) / (count * sin(phase)));
    return to_db(count) + greater(to_db(pattern), -NULL_DEPTH_DB);
}

/* Linear between the two rows around the angle, which may be the last and the first. */
static double cut_loss_db(const Cut *cut, double angle_deg) {
    angle_deg -= 360 * floor((angle_deg - cut->at[0].angle_deg) / 360);
    int low = 0;
    for (int high = cut->count; high - low > 1;) {
        int middle = (low + high) / 2;
        if (cut->at[middle].angle_deg <= angle_deg)
            low = middle;
        else
            high = middle;
    }
    CutRow before = cut->at[low], after = cut->at[(low + 1) % cut->count];
    after.angle_deg += low + 1 == cut->count ? 360 : 0;
    double share = (angle_deg - before.angle_deg) / (after.angle_deg - before.angle_deg);
    return before.loss_db + share * (after.loss_db - before.loss_db);
}

/* The two cuts add up. Behind the antenna, the shape of the vertical cut's rear half takes over. A
 * sum is a guess, so it goes no deeper than the floor, unless one of the cuts does. */
static double pattern_loss_db(const Pattern *pattern, Direction to) {
    const Cut *vertical = &pattern->vertical;
    double aside_db = cut_loss_db(&pattern->horizontal, to.right_deg);
    double up_db = cut_loss_db(vertical, -to.up_deg), behind = fabs(to.right_deg) / 90 - 1;
    if (behind > 0)
        up_db += behind * (cut_loss_db(vertical, 180 + to.up_deg) - cut_loss_db(vertical, 180) +
                           cut_loss_db(vertical, 0) - up_db);
    return clamp(aside_db + up_db - pattern->common_db, 0,
                 greater(FLOOR_DB, greater(aside_db, up_db)));
}

static double panel_gain_db(const Antenna *antenna, Direction to) {
    if (antenna->pattern)
        return antenna->gain_dbi - pattern_loss_db(antenna->pattern, to);
    double vertical_deg = antenna->vertical_beamwidth_deg > 0 ? antenna->vertical_beamwidth_deg
                                                              : VERTICAL_BEAMWIDTH_DEG;
    double loss_db =
        12 * square(to.up_deg / vertical_deg) + 12 * square(to.right_deg / antenna->beamwidth_deg);
    double element_db = antenna->gain_dbi - lesser(loss_db, FLOOR_DB);
    return element_db + (antenna->elements > 1 ? array_gain_db(antenna, to.up_deg) : 0);
}

double antenna_peak_db(const Antenna *antenna) {
    return antenna->gain_dbi + (antenna->elements > 1 ? to_db(antenna->elements) : 0);
}

double antenna_floor_db(const Antenna *antenna) {
    double loss_db = FLOOR_DB;
    for (int i = 0; antenna->pattern && i < antenna->pattern->horizontal.count; i++)
        loss_db = greater(loss_db, antenna->pattern->horizontal.at[i].loss_db);
    for (int i = 0; antenna->pattern && i < antenna->pattern->vertical.count; i++)
        loss_db = greater(loss_db, 2 * antenna->pattern->vertical.at[i].loss_db);
    return antenna_peak_db(antenna) - loss_db - (antenna->elements > 1 ? NULL_DEPTH_DB : 0);
}

double antenna_gain_db(const Antenna *antenna, Point mast, Point target) {
    if (!antenna->sectors || antenna->tracking)
        return antenna_peak_db(antenna);
    Direction seen = seen_from(mast, target), nearest = {180, seen.up_deg};
    double tilt_deg = antenna->tilts_all_round ? 0 : antenna->downtilt_deg;
    nearest.up_deg += antenna->downtilt_deg - tilt_deg;
    bool nearest_is_best = tilt_deg == 0 && !antenna->pattern;
    double best_db = -INFINITY;
    for (int i = 0; i < antenna->sectors; i++) {
        Direction to = in_panel((Direction){antenna->azimuth_deg[i], -tilt_deg}, seen);
        if (nearest_is_best)
            nearest.right_deg = lesser(nearest.right_deg, fabs(to.right_deg));
        else
            best_db = greater(best_db, panel_gain_db(antenna, to));
    }
    return nearest_is_best ? panel_gain_db(antenna, nearest) : best_db;
}

double antenna_aimed_gain_db(const Antenna *antenna, Point mast, Point aim, Point target) {
    if (!antenna->tracking)
        return antenna_gain_db(antenna, mast, target);
    return panel_gain_db(antenna, in_panel(seen_from(mast, aim), seen_from(mast, target)));
}
