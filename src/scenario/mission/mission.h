/* MAVLink missions: follows the commands, as an autopilot would, and flies the result. */
#ifndef SKF_SCENARIO_MISSION_H
#define SKF_SCENARIO_MISSION_H

#include "scenario/flying.h"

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
    MAV_SPLINE = 82,
    MAV_VTOL_TAKE_OFF = 84,
    MAV_VTOL_LAND = 85,
    MAV_DELAY = 93,
    MAV_PLACE_PAYLOAD = 94,
    MAV_JUMP = 177,
    MAV_SPEED = 178,
    MAV_TRANSITION = 3000,
};

enum { FRAME_SEA_LEVEL = 0, FRAME_NO_POSITION = 2, FRAME_ABOVE_HOME = 3, FRAME_TERRAIN = 10 };

typedef struct MissionItem {
    int id; /* what a jump names, and what messages call it */
    int command, frame;
    double param[4]; /* NaN where absent, as are the three below */
    LatLon place;
    double altitude_m;
} MissionItem;

typedef struct Mission {
    const char *name; /* of the file, for notes */
    VEC(MissionItem) items;
    bool has_home;
    LatLon home;
    double home_altitude_m; /* above sea level; NaN if unknown */
    double speed_mps;       /* NaN if the file has none */
    double hover_mps;       /* of a VTOL aircraft; 0 for any other */
    bool fixed_wing;        /* VTOL included */
    bool climbs_in_place;   /* ArduPilot ignores the position of a take-off */
    bool starts_airborne;   /* at the first waypoint, since the file does not say where home is */
} Mission;

bool mission_add(Pool *pool, Mission *mission, MissionItem item);

/* An endless mission is flown until options->horizon_s on its own clock. */
bool mission_fly(Pool *pool, const Mission *mission, const Options *options, Notes *notes,
                 Flight *flight);

#endif
