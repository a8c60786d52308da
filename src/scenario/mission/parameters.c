#include "scenario/mission/parameters.h"

#include <string.h>

#define AIRCRAFT(autopilot, vehicle) (1 << ((autopilot)*VEHICLE_COUNT + (vehicle)))
enum {
    COPTER = AIRCRAFT(AUTOPILOT_ARDUPILOT, VEHICLE_MULTIROTOR),
    QUADPLANE = AIRCRAFT(AUTOPILOT_ARDUPILOT, VEHICLE_VTOL),
    PLANE = AIRCRAFT(AUTOPILOT_ARDUPILOT, VEHICLE_PLANE) | QUADPLANE,
    PX4_MULTIROTOR = AIRCRAFT(AUTOPILOT_PX4, VEHICLE_MULTIROTOR),
    PX4_PLANE = AIRCRAFT(AUTOPILOT_PX4, VEHICLE_PLANE),
    PX4_VTOL = AIRCRAFT(AUTOPILOT_PX4, VEHICLE_VTOL),
    PX4_ROTORS = PX4_MULTIROTOR | PX4_VTOL,
    PX4_WING = PX4_PLANE | PX4_VTOL,
    PX4 = PX4_ROTORS | PX4_WING,
    GENERIC_PLANE = AIRCRAFT(AUTOPILOT_UNKNOWN, VEHICLE_PLANE),
    GENERIC_WING = GENERIC_PLANE | AIRCRAFT(AUTOPILOT_UNKNOWN, VEHICLE_VTOL),
};

#define CENTI 0.01
#define SLOWEST 0.01
#define LARGEST 1e6

typedef struct Row {
    ParameterId parameter;
    int aircraft;
    double by_default;
    const char *name;     /* in metres and seconds; NULL if there is none */
    const char *old_name; /* ArduPilot's in another unit, most of them until release 4.7 */
    double old_unit;
} Row;

/* From the sources of ArduPilot 4.7 and of PX4's main branch, with its airframes' defaults. The
 * options' own defaults stand for the speeds on rotors, the climb rates and the acceleration. */
static const Row ROWS[] = {
    {ROTOR_MPS, COPTER, NAN, "WP_SPD", "WPNAV_SPEED", CENTI},
    {ROTOR_CLIMB_MPS, COPTER, NAN, "WP_SPD_UP", "WPNAV_SPEED_UP", CENTI},
    {ROTOR_DESCENT_MPS, COPTER, NAN, "WP_SPD_DN", "WPNAV_SPEED_DN", CENTI},
    {ACCEL_MPS2, COPTER, NAN, "WP_ACC", "WPNAV_ACCEL", CENTI},
    {CIRCLE_ACCEL_MPS2, COPTER, 2.5},
    {CIRCLE_DEG_PER_S, COPTER, 20, "CIRCLE_RATE"},
    {CIRCLE_RADIUS_M, COPTER, 10, "CIRCLE_RADIUS_M", "CIRCLE_RADIUS", CENTI},
    {LANDING_MPS, COPTER, NAN, "LAND_SPD_HIGH_MS", "LAND_SPEED_HIGH", CENTI},
    {TOUCHDOWN_MPS, COPTER, 0.5, "LAND_SPD_MS", "LAND_SPEED", CENTI},
    {TOUCHDOWN_M, COPTER, 10, "LAND_ALT_LOW_M", "LAND_ALT_LOW", CENTI},
    {RETURN_MPS, COPTER, NAN, "RTL_SPEED_MS", "RTL_SPEED", CENTI},
    {RETURN_M, COPTER, 15, "RTL_ALT_M", "RTL_ALT", CENTI},
    {RETURN_LEAST_CLIMB_M, COPTER, 0, "RTL_CLIMB_MIN_M", "RTL_CLIMB_MIN", CENTI},
    {RETURN_CONE_SLOPE, COPTER, 3, "RTL_CONE_SLOPE"},
    {RETURN_WAIT_S, COPTER, 5, NULL, "RTL_LOIT_TIME", 1e-3},
    {RETURN_END_M, COPTER, 0, "RTL_ALT_FINAL_M", "RTL_ALT_FINAL", CENTI},
    {RALLY_REACH_M, COPTER, 300, NULL, "RALLY_LIMIT_KM", 1000},
    {HOME_IS_RALLY_POINT, COPTER, 1, "RALLY_INCL_HOME"},
    {MIS_OPTIONS, COPTER | PLANE, NAN, "MIS_OPTIONS"},

    {WING_MPS, PLANE, 12, "AIRSPEED_CRUISE", "TRIM_ARSPD_CM", CENTI},
    {WING_LEAST_MPS, PLANE, 9, "AIRSPEED_MIN", "ARSPD_FBW_MIN", 1},
    {WING_TOP_MPS, PLANE, 22, "AIRSPEED_MAX", "ARSPD_FBW_MAX", 1},
    {WING_LEAST_GROUND_MPS, PLANE, NAN, "MIN_GROUNDSPEED", "MIN_GNDSPD_CM", CENTI},
    {WING_CLIMB_MPS, PLANE, NAN, "TECS_CLMB_MAX"},
    {WING_DESCENT_MPS, PLANE, NAN, "TECS_SINK_MAX"},
    {LOITER_RADIUS_M, PLANE, 60, "WP_LOITER_RAD"},
    {RETURN_M, PLANE, 100, "RTL_ALTITUDE", "ALT_HOLD_RTL", CENTI},
    {RETURN_RADIUS_M, PLANE, 0, "RTL_RADIUS"},
    {RETURN_WAIT_S, PLANE | GENERIC_PLANE, -1},
    {RALLY_REACH_M, PLANE, 5000, NULL, "RALLY_LIMIT_KM", 1000},
    {HOME_IS_RALLY_POINT, PLANE, 0, "RALLY_INCL_HOME"},
    {RTL_AUTOLAND, PLANE, 0, "RTL_AUTOLAND"},
    {Q_ENABLE, PLANE, NAN, "Q_ENABLE"},
    {Q_RTL_MODE, QUADPLANE, 0, "Q_RTL_MODE"},
    {ROTOR_MPS, QUADPLANE, NAN, "Q_WP_SPD", "Q_WP_SPEED", CENTI},
    {ROTOR_CLIMB_MPS, QUADPLANE, NAN, "Q_WP_SPD_UP", "Q_WP_SPEED_UP", CENTI},
    {ROTOR_DESCENT_MPS, QUADPLANE, NAN, "Q_WP_SPD_DN", "Q_WP_SPEED_DN", CENTI},
    {TOUCHDOWN_MPS, QUADPLANE, 0.5, "Q_LAND_FINAL_SPD", "Q_LAND_SPEED", CENTI},
    {TOUCHDOWN_M, QUADPLANE, 6, "Q_LAND_FINAL_ALT"},

    {ROTOR_MPS, PX4_ROTORS, NAN, "MPC_XY_CRUISE"},
    {ROTOR_TOP_MPS, PX4_MULTIROTOR, 12, "MPC_XY_VEL_MAX"},
    {ROTOR_TOP_MPS, PX4_VTOL, 8, "MPC_XY_VEL_MAX"},
    {ROTOR_CLIMB_MPS, PX4_ROTORS, NAN, "MPC_Z_V_AUTO_UP"},
    {ROTOR_DESCENT_MPS, PX4_ROTORS, NAN, "MPC_Z_V_AUTO_DN"},
    {ACCEL_MPS2, PX4_ROTORS, NAN, "MPC_ACC_HOR"},
    {LANDING_MPS, PX4_ROTORS, NAN, "MPC_Z_VEL_MAX_DN"},
    {TOUCHDOWN_MPS, PX4_ROTORS, 0.7, "MPC_LAND_SPEED"},
    {TOUCHDOWN_M, PX4_ROTORS, 5, "MPC_LAND_ALT2"},
    {WING_MPS, PX4_WING | GENERIC_WING, 15, "FW_AIRSPD_TRIM"},
    {WING_LEAST_MPS, PX4_WING, 10, "FW_AIRSPD_MIN"},
    {WING_TOP_MPS, PX4_WING, 20, "FW_AIRSPD_MAX"},
    {WING_CLIMB_MPS, PX4_WING, NAN, "FW_T_CLMB_R_SP"},
    {WING_DESCENT_MPS, PX4_WING, NAN, "FW_T_SINK_R_SP"},
    {STEEPEST_GLIDE_DEG, PX4_WING, NAN, "FW_LND_ANG"},
    {LOITER_RADIUS_M, PX4 | GENERIC_WING, 80, "NAV_LOITER_RAD"},
    {RETURN_M, PX4_MULTIROTOR, 30, "RTL_RETURN_ALT"},
    {RETURN_M, PX4_PLANE, 100, "RTL_RETURN_ALT"},
    {RETURN_M, PX4_VTOL, 60, "RTL_RETURN_ALT"},
    {RETURN_WAIT_M, PX4_MULTIROTOR, 10, "RTL_DESCEND_ALT"},
    {RETURN_WAIT_M, PX4_PLANE, 100, "RTL_DESCEND_ALT"},
    {RETURN_WAIT_M, PX4_VTOL, 30, "RTL_DESCEND_ALT"},
    {RETURN_WAIT_S, PX4_ROTORS, 0, "RTL_LAND_DELAY"},
    {RETURN_WAIT_S, PX4_PLANE, -1, "RTL_LAND_DELAY"},
    {RETURN_NEAR_M, PX4, 10, "RTL_MIN_DIST"},
    {RETURN_RADIUS_M, PX4, 80, "RTL_LOITER_RAD"},
    {RALLY_REACH_M, PX4, 0},
    {RTL_TYPE, PX4_MULTIROTOR, 0, "RTL_TYPE"},
    {RTL_TYPE, PX4_WING, 1, "RTL_TYPE"},
    {MIS_TKO_LAND_REQ, PX4_MULTIROTOR, 0, "MIS_TKO_LAND_REQ"},
    {MIS_TKO_LAND_REQ, PX4_WING, 2, "MIS_TKO_LAND_REQ"},
    {MAV_TYPE, PX4, NAN, "MAV_TYPE"},
};

/* What a value under this name is multiplied by; 0 if the name is not the row's. */
static double unit_of(const Row *row, const char *name) {
    if (row->name && strcmp(row->name, name) == 0)
        return 1;
    return row->old_name && strcmp(row->old_name, name) == 0 ? row->old_unit : 0;
}

void parameters_by_default(int autopilot, int vehicle, double values[PARAMETER_COUNT]) {
    for (int i = 0; i < PARAMETER_COUNT; i++)
        values[i] = NAN;
    for (const Row *row = ROWS; row < ROWS + COUNT_OF(ROWS); row++)
        if (row->aircraft & AIRCRAFT(autopilot, vehicle))
            values[row->parameter] = row->by_default;
}

ParameterFile parameter_file_start(const char *name) {
    ParameterFile file = {name};
    for (int i = 0; i < PARAMETER_COUNT; i++)
        file.values[i] = NAN;
    return file;
}

bool parameter_is_known(const char *name) {
    for (const Row *row = ROWS; row < ROWS + COUNT_OF(ROWS); row++)
        if (unit_of(row, name) != 0)
            return true;
    return false;
}

bool parameter_file_set(ParameterFile *file, const char *name, double value, Error *error) {
    for (const Row *row = ROWS; row < ROWS + COUNT_OF(ROWS); row++) {
        if (unit_of(row, name) == 0)
            continue;
        /* The autopilots drop the sign of a rate, and take 0 as "not set". */
        bool is_rate = row->parameter < TOUCHDOWN_M;
        double scaled = unit_of(row, name) * (is_rate ? fabs(value) : value);
        if (fabs(scaled) > LARGEST || (is_rate && scaled > 0 && scaled < SLOWEST))
            return BAD_INPUT(error, "%s of %g is out of range", name, value);
        if (scaled != 0 || !is_rate)
            file->values[row->parameter] = scaled;
        for (int autopilot = 0; autopilot < AUTOPILOT_COUNT; autopilot++)
            for (int vehicle = 0; vehicle < VEHICLE_COUNT; vehicle++)
                file->names[autopilot][vehicle] += !!(row->aircraft & AIRCRAFT(autopilot, vehicle));
    }
    return true;
}

int vehicle_of_type(double type) {
    enum { GENERIC = 0, FIXED_WING = 1, FIRST_VTOL = 19, LAST_VTOL = 25 };
    if (!(type > GENERIC))
        return -1;
    if (type == FIXED_WING)
        return VEHICLE_PLANE;
    return type >= FIRST_VTOL && type <= LAST_VTOL ? VEHICLE_VTOL : VEHICLE_MULTIROTOR;
}

int parameter_file_aircraft(const ParameterFile *file, int *autopilot) {
    int most = 0, vehicles = 0;
    for (int candidate = AUTOPILOT_ARDUPILOT; candidate <= AUTOPILOT_PX4; candidate++) {
        for (int vehicle = 0; vehicle < VEHICLE_COUNT; vehicle++) {
            if (file->names[candidate][vehicle] > most) {
                most = file->names[candidate][vehicle];
                *autopilot = candidate;
                vehicles = 0;
            }
            if (most && file->names[candidate][vehicle] == most && *autopilot == candidate)
                vehicles |= 1 << vehicle;
        }
    }
    if (!isnan(file->values[Q_ENABLE]))
        return 1 << (file->values[Q_ENABLE] > 0 ? VEHICLE_VTOL : VEHICLE_PLANE);
    int stated = vehicle_of_type(file->values[MAV_TYPE]);
    return stated >= 0 ? 1 << stated : vehicles;
}
