/* A mission as MAVLink items, whatever file it came from. */
#ifndef SKF_SCENARIO_MISSION_H
#define SKF_SCENARIO_MISSION_H

#include "scenario/flying.h"
#include "scenario/ground.h"
#include "scenario/mission/parameters.h"

enum {
    MAV_WAYPOINT = 16,
    MAV_LOITER_FOREVER = 17,
    MAV_LOITER_TURNS = 18,
    MAV_LOITER_TIME = 19,
    MAV_RETURN_HOME = 20,
    MAV_LAND = 21,
    MAV_TAKE_OFF = 22,
    MAV_CHANGE_HEIGHT = 30,
    MAV_LOITER_TO_HEIGHT = 31,
    MAV_ARC = 36,
    MAV_SPLINE = 82,
    MAV_VTOL_TAKE_OFF = 84,
    MAV_VTOL_LAND = 85,
    MAV_DELAY = 93,
    MAV_PLACE_PAYLOAD = 94,
    MAV_AFTER_DELAY = 112,
    MAV_WITHIN_DISTANCE = 114,
    MAV_YAW = 115,
    MAV_JUMP = 177,
    MAV_SPEED = 178,
    MAV_SET_HOME = 179,
    MAV_LANDING_START = 189,
    MAV_TAG = 600,
    MAV_JUMP_TO_TAG = 601,
    MAV_TRANSITION = 3000,
};

enum { FRAME_SEA_LEVEL = 0, FRAME_NO_POSITION = 2, FRAME_ABOVE_HOME = 3, FRAME_TERRAIN = 10 };

/* These mean the same, and mission_add turns them into the ones above. */
enum { FRAME_SEA_LEVEL_INT = 5, FRAME_ABOVE_HOME_INT = 6, FRAME_TERRAIN_INT = 11 };

/* The parameters of MAV_SPEED and MAV_TRANSITION. */
enum { SPEED_OF_AIR, SPEED_OVER_GROUND, SPEED_OF_CLIMB, SPEED_OF_DESCENT };
enum { BACK_TO_CRUISE = -2, TO_ROTORS = 3 };

typedef struct MissionItem {
    int id; /* what a jump names, and what messages call it */
    int command, frame;
    Turn turn;       /* only DJI's missions say how to turn, and how much of a corner to cut */
    double param[4]; /* NaN where absent, as are the place and the altitude */
    LatLon place;
    double altitude_m;
    double above_ground_m; /* that a planner turned into this altitude above sea level; or 0 */
    double cut_m;
} MissionItem;

typedef struct Mission {
    const char *name; /* of the file, for notes */
    VEC(MissionItem) items, rally_points;
    const ParameterFile *parameters; /* or NULL */
    int autopilot, vehicle;          /* -1 if the format does not say */
    bool has_home;
    LatLon home;
    double home_altitude_m;     /* above sea level; NaN if unknown */
    bool ellipsoidal;           /* "sea level" is the WGS 84 ellipsoid, up to 100 m off the sea */
    double rotor_mps, wing_mps; /* cruise speeds; NaN if the file has none */
    double return_m;            /* the height of a return home; NaN if the file has none */
    bool starts_airborne; /* at the first waypoint, since the file does not say where home is */
} Mission;

/* A mission without items, of which nothing is known yet. */
Mission mission_start(const char *name);

bool mission_add(Pool *pool, Mission *mission, MissionItem item);

/* Adds a change of the speed over the ground. One that is not positive means the cruise speed. */
bool mission_add_speed(Pool *pool, Mission *mission, int id, double speed_mps);

/* A place of 0, 0 or NaN is no home. */
void mission_set_home(Mission *mission, LatLon place, double altitude_m);

#endif
