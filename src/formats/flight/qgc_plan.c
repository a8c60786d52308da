/* QGroundControl .plan files. */
#include <string.h>

#include "core/limits.h"
#include "formats/flight/readers.h"
#include "formats/text/doc.h"

#define HIGHEST_M 1e5

/* MAVLink's MAV_AUTOPILOT, and QGroundControl's mode "calculated above terrain". */
enum { FIRMWARE_ARDUPILOT = 3, FIRMWARE_PX4 = 12 };
enum { CALCULATED_ABOVE_TERRAIN = 3 };

/* These keys only help, so a value of another type counts as none. */
static double number_of(const Doc *object, const char *key) {
    const json_t *value = doc_get(object, key).value;
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static double number_at(const Doc *array, int index) {
    const json_t *value = json_array_get(array->value, (size_t)index);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

/* `above_ground_m` is the height of a survey that follows the terrain, or NaN. */
static bool read_simple_item(Pool *pool, const Doc *doc, double above_ground_m, Mission *mission) {
    MissionItem item = {.id = mission->items.count + 1, .command = -1, .frame = FRAME_ABOVE_HOME};
    Doc params, coordinate = doc_get(doc, "coordinate");
    TRY(doc_whole(doc, "command", 0, 65535, &item.command) &&
        doc_whole(doc, "frame", 0, 255, &item.frame) &&
        doc_whole(doc, "doJumpId", 0, 1 << 30, &item.id) && doc_list(doc, "params", 7, &params));
    if (item.command < 0)
        return DOC_FAIL(doc, "the key \"command\" is missing");
    if (doc_count(&params) < (coordinate.value ? 4 : 7))
        return DOC_FAIL(&params, "must have 7 entries");
    for (int i = 0; i < doc_count(&params); i++) {
        Doc param = doc_item(&params, i);
        if (!json_is_number(param.value) && !json_is_null(param.value))
            return DOC_FAIL(&param, "must be a number or null");
        if (i < 4)
            item.param[i] = number_at(&params, i);
    }
    /* Older files keep the position apart from the first four parameters. */
    const Doc *position = coordinate.value ? &coordinate : &params;
    int first = coordinate.value ? 0 : 4;
    item.place = (LatLon){number_at(position, first), number_at(position, first + 1)};
    item.altitude_m = number_at(position, first + 2);
    if (number_of(doc, "AltitudeMode") == CALCULATED_ABOVE_TERRAIN)
        above_ground_m = number_of(doc, "Altitude");
    if (item.frame == FRAME_SEA_LEVEL && above_ground_m > 0 && above_ground_m < HIGHEST_M)
        item.above_ground_m = above_ground_m;
    return mission_add(pool, mission, item);
}

/* The first version of a landing pattern has a flag for each point, and later ones share one. */
static bool read_landing_point(const Doc *doc, const char *key, const char *own_flag,
                               MissionItem *item) {
    Doc point = doc_get(doc, key);
    bool relative = true;
    double at[3];
    TRY(doc_flag(doc, own_flag, &relative) && doc_flag(doc, "altitudesAreRelative", &relative) &&
        doc_numbers(&point, 3, HIGHEST_M, "[lat, lon, altitude]", at));
    item->frame = relative ? FRAME_ABOVE_HOME : FRAME_SEA_LEVEL;
    item->place = (LatLon){at[0], at[1]};
    item->altitude_m = at[2];
    return true;
}

/* A landing pattern stores its settings, from which QGroundControl makes up to four items. */
static bool read_landing(Pool *pool, const Doc *doc, int command, Mission *mission) {
    bool old = doc_has(doc, "loiterCoordinate"), loiters = old, clockwise = true, slows = false;
    double radius_m = 0, speed_mps = -1;
    TRY(doc_flag(doc, "useLoiterToAlt", &loiters) && doc_flag(doc, "loiterClockwise", &clockwise) &&
        doc_number(doc, "loiterRadius", -HIGHEST_M, HIGHEST_M, &radius_m) &&
        doc_flag(doc, "useDoChangeSpeed", &slows) &&
        doc_number(doc, "finalApproachSpeed", -1, 1000, &speed_mps));
    MissionItem items[4] = {{.command = MAV_LANDING_START}};
    int count = 1;
    if (slows)
        items[count++] = (MissionItem){.command = MAV_SPEED, .param = {SPEED_OF_AIR, speed_mps}};
    items[count] = (MissionItem){.command = loiters ? MAV_LOITER_TO_HEIGHT : MAV_WAYPOINT,
                                 .param = {0, clockwise ? radius_m : -radius_m}};
    TRY(read_landing_point(doc, old ? "loiterCoordinate" : "landingApproachCoordinate",
                           "loiterAltitudeRelative", &items[count++]));
    items[count].command = command;
    TRY(read_landing_point(doc, "landCoordinate", "landAltitudeRelative", &items[count++]));
    for (int i = 0; i < count; i++) {
        items[i].id = mission->items.count ? LAST(mission->items).id + 1 : 1;
        TRY(mission_add(pool, mission, items[i]));
    }
    return true;
}

/* A survey that follows the terrain stores altitudes above sea level, and the height it keeps. */
static double survey_height_m(const Doc *transect) {
    Doc camera = doc_get(transect, "CameraCalc");
    bool follows = json_is_true(doc_get(transect, "FollowTerrain").value) ||
                   number_of(&camera, "DistanceMode") == CALCULATED_ABOVE_TERRAIN;
    return follows ? number_of(&camera, "DistanceToSurface") : NAN;
}

static bool read_complex_item(Pool *pool, const Doc *doc, Mission *mission) {
    const char *kind = "complex item";
    TRY(doc_string(doc, "complexItemType", &kind));
    if (doc_has(doc, "landCoordinate"))
        return read_landing(pool, doc, strcasestr(kind, "vtol") ? MAV_VTOL_LAND : MAV_LAND,
                            mission);
    if (strcmp(kind, "StructureScan") == 0)
        return DOC_FAIL(
            doc,
            "a structure scan stores no waypoints; export the mission as a waypoint list instead");
    Doc transect = doc_get(doc, "TransectStyleComplexItem"), items;
    TRY(doc_list(&transect, "Items", MAX_MISSION_ITEMS, &items));
    if (!doc_count(&items))
        return DOC_FAIL(
            doc, "this %.60s stores no items; open it in QGroundControl and save it again", kind);
    for (int i = 0; i < doc_count(&items); i++) {
        Doc item = doc_item(&items, i);
        TRY(read_simple_item(pool, &item, survey_height_m(&transect), mission));
    }
    return true;
}

static bool read_speed(const Doc *doc, const char *key, double *speed_mps) {
    TRY(doc_number(doc, key, -1, 1000, speed_mps));
    if (*speed_mps < 0.01)
        *speed_mps = NAN;
    return true;
}

static bool read_aircraft(const Doc *doc, Mission *mission) {
    int type = 0, firmware = 0;
    TRY(doc_whole(doc, "vehicleType", 0, 255, &type) &&
        doc_whole(doc, "firmwareType", 0, 255, &firmware));
    mission->vehicle = vehicle_of_type(type);
    mission->autopilot = firmware == FIRMWARE_ARDUPILOT ? AUTOPILOT_ARDUPILOT
                         : firmware == FIRMWARE_PX4     ? AUTOPILOT_PX4
                                                        : AUTOPILOT_UNKNOWN;
    return read_speed(doc, "hoverSpeed", &mission->rotor_mps) &&
           read_speed(doc, "cruiseSpeed", &mission->wing_mps);
}

static bool read_home(const Doc *doc, Mission *mission) {
    Doc position = doc_get(doc, "plannedHomePosition");
    if (!position.value)
        return true;
    LatLon home = {number_at(&position, 0), number_at(&position, 1)};
    if (isnan(home.lat + home.lon))
        return DOC_FAIL(&position, "must be [lat, lon, altitude]");
    mission_set_home(mission, home, number_at(&position, 2));
    return true;
}

static bool read_rally_points(Pool *pool, const Doc *root, Mission *mission) {
    Doc rally = doc_get(root, "rallyPoints"), points;
    if (!json_is_object(rally.value))
        return true;
    TRY(doc_list(&rally, "points", MAX_MISSION_ITEMS, &points));
    for (int i = 0; i < doc_count(&points); i++) {
        Doc point = doc_item(&points, i);
        MissionItem item = {.command = MAV_WAYPOINT,
                            .frame = FRAME_ABOVE_HOME,
                            .place = {number_at(&point, 0), number_at(&point, 1)},
                            .altitude_m = number_at(&point, 2)};
        if (!geo_valid(item.place))
            return DOC_FAIL(&point, "must be [lat, lon, altitude]");
        TRY(PUSH(pool, mission->rally_points, item));
    }
    return true;
}

bool read_qgc_plan(Source *source, const Options *options, FlightFile *file) {
    Pool *pool = source->text.pool;
    Mission *mission = &file->mission;
    Doc root, items;
    TRY(source_finish(source) && doc_parse(pool, source->text.at, &root));
    Doc doc = doc_get(&root, "mission");
    if (!doc.value && !doc_has(&root, "fileType"))
        return BAD_INPUT(pool->error,
                         "this JSON is not a QGroundControl plan: it has no \"mission\"");
    TRY(read_aircraft(&doc, mission) && read_home(&doc, mission) &&
        read_rally_points(pool, &root, mission) &&
        doc_list(&doc, "items", MAX_MISSION_ITEMS, &items));
    for (int i = 0; i < doc_count(&items); i++) {
        Doc item = doc_item(&items, i);
        if (doc_has(&item, "complexItemType"))
            TRY(read_complex_item(pool, &item, mission));
        else
            TRY(read_simple_item(pool, &item, NAN, mission));
    }
    return true;
}
