/* QGroundControl .plan files. */
#include <string.h>

#include "core/limits.h"
#include "formats/flight/flight.h"
#include "formats/text/doc.h"
#include "scenario/mission/mission.h"

enum { VEHICLE_FIXED_WING = 1, FIRST_VTOL = 19, LAST_VTOL = 25, FIRMWARE_ARDUPILOT = 3 };
#define DEFAULT_HOVER_MPS 5.0

static double number_at(const Doc *array, int index) {
    const json_t *value = json_array_get(array->value, (size_t)index);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static bool read_simple_item(Pool *pool, const Doc *doc, Mission *mission) {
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
    return mission_add(pool, mission, item);
}

/* A landing pattern stores an approach point and a touchdown point instead of items. */
static bool read_landing(Pool *pool, const Doc *doc, Mission *mission) {
    Doc approach = doc_get(doc, doc_has(doc, "loiterCoordinate") ? "loiterCoordinate"
                                                                 : "landingApproachCoordinate");
    Doc touchdown = doc_get(doc, "landCoordinate");
    bool relative = true;
    TRY(doc_flag(doc, "altitudesAreRelative", &relative));
    for (int step = 0; step < 2; step++) {
        double at[3];
        TRY(doc_numbers(step ? &touchdown : &approach, 3, 1e5, "[lat, lon, altitude]", at));
        TRY(mission_add(pool, mission,
                        (MissionItem){-1,
                                      step ? MAV_LAND : MAV_WAYPOINT,
                                      relative ? FRAME_ABOVE_HOME : FRAME_SEA_LEVEL,
                                      {0},
                                      {at[0], at[1]},
                                      at[2]}));
    }
    return true;
}

static bool read_complex_item(Pool *pool, const Doc *doc, Mission *mission) {
    const char *kind = "complex item";
    TRY(doc_string(doc, "complexItemType", &kind));
    if (doc_has(doc, "landCoordinate"))
        return read_landing(pool, doc, mission);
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
        TRY(read_simple_item(pool, &item, mission));
    }
    return true;
}

static bool read_vehicle(const Doc *doc, Mission *mission) {
    int vehicle = 0, firmware = 0;
    double speed_mps = NAN, home[3];
    TRY(doc_whole(doc, "vehicleType", 0, 255, &vehicle) &&
        doc_whole(doc, "firmwareType", 0, 255, &firmware));
    bool vtol = vehicle >= FIRST_VTOL && vehicle <= LAST_VTOL;
    mission->fixed_wing = vehicle == VEHICLE_FIXED_WING || vtol;
    mission->climbs_in_place = firmware == FIRMWARE_ARDUPILOT;
    TRY(!vtol || doc_number(doc, "hoverSpeed", -1, 1000, &mission->hover_mps));
    if (vtol && mission->hover_mps < 0.01)
        mission->hover_mps = DEFAULT_HOVER_MPS;
    TRY(doc_number(doc, mission->fixed_wing ? "cruiseSpeed" : "hoverSpeed", -1, 1000, &speed_mps));
    mission->speed_mps = speed_mps >= 0.01 ? speed_mps : NAN;
    Doc position = doc_get(doc, "plannedHomePosition");
    if (!position.value)
        return true;
    for (int i = 0; i < 3; i++)
        home[i] = number_at(&position, i);
    if (isnan(home[0] + home[1]))
        return DOC_FAIL(&position, "must be [lat, lon, altitude]");
    mission->has_home = home[0] != 0 || home[1] != 0;
    mission->home = (LatLon){home[0], home[1]};
    mission->home_altitude_m = mission->has_home && fabs(home[2]) < 1e5 ? home[2] : NAN;
    return true;
}

bool read_qgc_plan(Pool *pool, Source *source, const Options *options, Flight *flight) {
    Pool *scratch = source->text.pool;
    Doc root, items;
    TRY(source_finish(source) && doc_parse(scratch, source->text.at, &root));
    Doc doc = doc_get(&root, "mission");
    if (!doc.value && !doc_has(&root, "fileType"))
        return BAD_INPUT(pool->error,
                         "this JSON is not a QGroundControl plan: it has no \"mission\"");
    Mission mission = {.name = source->name, .home_altitude_m = NAN};
    TRY(read_vehicle(&doc, &mission) && doc_list(&doc, "items", MAX_MISSION_ITEMS, &items));
    for (int i = 0; i < doc_count(&items); i++) {
        Doc item = doc_item(&items, i);
        TRY((doc_has(&item, "complexItemType") ? read_complex_item
                                               : read_simple_item)(scratch, &item, &mission));
    }
    return mission_fly(pool, &mission, options, source->notes, flight);
}
