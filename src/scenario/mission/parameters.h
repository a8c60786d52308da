/* The autopilots' parameters that shape a flight: their names, units and defaults. */
#ifndef SKF_SCENARIO_MISSION_PARAMETERS_H
#define SKF_SCENARIO_MISSION_PARAMETERS_H

#include "core/options.h"

/* These follow the autopilots that an option can name. */
enum { AUTOPILOT_DJI = AUTOPILOT_PX4 + 1, AUTOPILOT_UNKNOWN, AUTOPILOT_COUNT };
enum { VEHICLE_COUNT = VEHICLE_VTOL + 1 };

typedef enum {
    /* These are above 0. */
    ROTOR_MPS,
    ROTOR_TOP_MPS,
    ROTOR_CLIMB_MPS,
    ROTOR_DESCENT_MPS,
    ACCEL_MPS2,
    WING_MPS,
    WING_LEAST_MPS,
    WING_TOP_MPS,
    WING_CLIMB_MPS,
    WING_DESCENT_MPS,
    WING_LEAST_GROUND_MPS,
    CIRCLE_DEG_PER_S,
    CIRCLE_ACCEL_MPS2,
    LANDING_MPS,
    TOUCHDOWN_MPS,
    RETURN_MPS,
    /* These may also be 0 or less. */
    TOUCHDOWN_M,     /* the slow end of a landing starts at this height */
    LOITER_RADIUS_M, /* on the wing; clockwise if positive */
    CIRCLE_RADIUS_M, /* on rotors */
    RETURN_M,
    RETURN_LEAST_CLIMB_M,
    RETURN_CONE_SLOPE, /* it climbs at most this much for each metre of the way */
    RETURN_NEAR_M,     /* from this near, it does not climb */
    RETURN_RADIUS_M,
    RETURN_WAIT_M,
    RETURN_WAIT_S, /* for ever if negative */
    RETURN_END_M,  /* it lands if this is 0 */
    RALLY_REACH_M, /* 0 for any distance */
    HOME_IS_RALLY_POINT,
    STEEPEST_GLIDE_DEG,
    /* These have the values of the parameter of that name. */
    MAV_TYPE,
    MIS_OPTIONS,
    MIS_TKO_LAND_REQ,
    Q_ENABLE,
    Q_RTL_MODE,
    RTL_AUTOLAND,
    RTL_TYPE,
    PARAMETER_COUNT
} ParameterId;

/* What a parameter file sets. */
typedef struct ParameterFile {
    const char *name;
    double values[PARAMETER_COUNT];            /* NaN if it does not */
    int names[AUTOPILOT_COUNT][VEHICLE_COUNT]; /* how many of its names each aircraft has */
} ParameterFile;

ParameterFile parameter_file_start(const char *name);

/* Names are in upper case. Of a thousand parameters, few concern the path. */
bool parameter_is_known(const char *name);
bool parameter_file_set(ParameterFile *file, const char *name, double value, Error *error);

/* The autopilot that a file is for, and a bit for each vehicle that it may be for; 0 for none. */
int parameter_file_aircraft(const ParameterFile *file, int *autopilot);

/* NaN where the aircraft has no such parameter, or where its default is not assumed. */
void parameters_by_default(int autopilot, int vehicle, double values[PARAMETER_COUNT]);

/* Of MAVLink's MAV_TYPE; -1 for a generic one. */
int vehicle_of_type(double type);

#endif
