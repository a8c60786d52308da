/* DJI's waypoint missions: waylines.wpml, which is what the drone flies. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/flight/drones.h"
#include "formats/flight/readers.h"
#include "formats/text/xml.h"

#define HIGHEST_M 1e5

typedef enum { STOP_AT_CORNER, STOP_ON_CURVE, PASS_ON_CURVE, CUT_CORNER } TurnMode;
typedef enum { STAY, GO_HOME, LAND, GO_TO_FIRST } FinishAction;

static const char *const TURN_MODES[] = {
    "toPointAndStopWithDiscontinuityCurvature", "toPointAndStopWithContinuityCurvature",
    "toPointAndPassWithContinuityCurvature", "coordinateTurn", NULL};
static const char *const FINISH_ACTIONS[] = {"noAction", "goHome", "autoLand", "gotoFirstWaypoint",
                                             NULL};
static const char *const HEIGHT_MODES[] = {
    "relativeToStartPoint", "WGS84", "EGM96", "realTimeFollowSurface", "aboveGroundLevel", NULL};
static const int FRAMES[] = {FRAME_ABOVE_HOME, FRAME_SEA_LEVEL, FRAME_SEA_LEVEL, FRAME_TERRAIN,
                             FRAME_TERRAIN};
enum { HEIGHT_WGS84 = 1 };

typedef struct Placemark {
    LatLon place;
    double index, height_m, speed_mps, damping_m, straight, hover_s;
    int turn; /* -1 if it does not say */
    long line;
} Placemark;

/* A group of actions, which is carried out at each waypoint of its range. */
typedef struct ActionGroup {
    double first, last, hover_s;
    bool on_arrival;
} ActionGroup;

enum { MOST_RANGES = 1000 }; /* each waypoint is checked against all of them */

typedef struct Wayline {
    VEC(Placemark) points;
    VEC(ActionGroup) ranges; /* the groups that hover at more than one waypoint */
    char id[NAME_BYTES];
    int height_mode;           /* -1 if it does not say */
    double speed_mps, hover_s; /* the hover is at its start */
} Wayline;

typedef struct WpmlReader {
    Pool *pool;
    Mission *mission;
    Drones waylines;
    Wayline wayline;
    Placemark point;
    ActionGroup group;
    bool in_point;
    int finish, flown; /* the count of waylines */
    bool climbs_first; /* to the first point's height, before it sets out */
    double safe_height_m, transit_mps;
    MissionItem first;
} WpmlReader;

static bool read_choice(const XmlEvent *event, const char *const *words, int *choice,
                        Error *error) {
    for (*choice = 0; words[*choice]; ++*choice)
        if (strcasecmp(words[*choice], event->text) == 0)
            return true;
    if (!word_choose(words, event->text, choice, error))
        return FAILED_AT(error, "%s", event->name);
    return true;
}

/* Up to three numbers with commas between them. Those that are absent are NaN. */
static bool read_triple(const XmlEvent *event, double values[3], Error *error) {
    char *cursor = event->text;
    for (int i = 0; i < 3; i++)
        TRY(xml_number(strsep(&cursor, ","), event->name, &values[i], error));
    if (cursor || isnan(values[0] + values[1]))
        return BAD_INPUT(error, "%s: a position needs two or three numbers", event->name);
    return true;
}

static bool read_take_off_point(void *context, const XmlEvent *event) {
    WpmlReader *reader = context;
    double values[3];
    if (event->attributes || strcmp(event->name, "takeoffrefpoint") != 0 || !*event->text)
        return true;
    TRY(read_triple(event, values, reader->pool->error));
    mission_set_home(reader->mission, (LatLon){values[0], values[1]}, values[2]);
    return true;
}

static bool add_speed(const WpmlReader *reader, int id, double speed_mps) {
    bool cruises = speed_mps == reader->mission->rotor_mps;
    return mission_add_speed(reader->pool, reader->mission, id, cruises ? 0 : speed_mps);
}

static bool curves(const Placemark *point) {
    return (point->turn == STOP_ON_CURVE || point->turn == PASS_ON_CURVE) && point->straight != 1;
}

static MissionItem item_of(const Wayline *wayline, int position) {
    const Placemark *point = &wayline->points.at[position];
    bool end = position == 0 || position + 1 == wayline->points.count;
    bool passes = point->turn == PASS_ON_CURVE || point->turn == CUT_CORNER;
    MissionItem item = {
        .id = position,
        .command = position > 0 && (curves(point) || curves(point - 1)) ? MAV_SPLINE : MAV_WAYPOINT,
        .frame = FRAMES[imax(0, wayline->height_mode)],
        .param = {point->hover_s + (position == 0 ? wayline->hover_s : 0)},
        .place = point->place,
        .altitude_m = point->height_m};
    for (int i = 0; i < wayline->ranges.count; i++) {
        ActionGroup group = wayline->ranges.at[i];
        if (point->index >= group.first && point->index <= group.last)
            item.param[0] += group.hover_s;
    }
    if (end || (point->turn >= 0 && !passes))
        item.turn = TURN_STOPPED;
    else if (passes && curves(point))
        item.turn = TURN_AT_SPEED;
    else if (passes && point->damping_m > 0)
        item.cut_m = point->damping_m;
    return item;
}

/* From the take-off point, the drone rises to a safe height, and then heads for the wayline. */
static bool add_take_off(const WpmlReader *reader, MissionItem first) {
    Mission *mission = reader->mission;
    double first_m =
        first.altitude_m - (first.frame == FRAME_SEA_LEVEL ? mission->home_altitude_m : 0);
    double height_m =
        reader->climbs_first ? fmax(first_m, reader->safe_height_m) : reader->safe_height_m;
    MissionItem rise = {0, MAV_TAKE_OFF, FRAME_ABOVE_HOME, .place = mission->home,
                        .altitude_m = height_m};
    MissionItem level = {0, MAV_WAYPOINT, FRAME_ABOVE_HOME, .place = first.place,
                         .altitude_m = NAN};
    TRY(mission_add(reader->pool, mission, rise) && add_speed(reader, 0, reader->transit_mps));
    return height_m > first_m ? mission_add(reader->pool, mission, level) : true;
}

static int compare_points(const void *left, const void *right) {
    const Placemark *a = left, *b = right;
    return a->index != b->index ? ORDER(a->index, b->index) : ORDER(a->line, b->line);
}

static bool add_wayline(WpmlReader *reader) {
    Wayline *wayline = &reader->wayline;
    Mission *mission = reader->mission;
    if (wayline->height_mode < 0)
        return BAD_INPUT(reader->pool->error, "the wayline has no executeHeightMode");
    SORT(wayline->points, compare_points);
    mission->ellipsoidal |= wayline->height_mode == HEIGHT_WGS84;
    if (reader->flown++) {
        TRY(add_speed(reader, 0, reader->transit_mps));
    } else {
        mission->rotor_mps = wayline->speed_mps > 0 ? clamp(wayline->speed_mps, 0.01, 1000) : NAN;
        reader->first = item_of(wayline, 0);
        if (mission->has_home)
            TRY(add_take_off(reader, reader->first));
    }
    /* A waypoint's speed holds on the way to the next one. */
    for (int i = 0; i < wayline->points.count; i++) {
        double speed_mps = wayline->points.at[i].speed_mps;
        TRY(mission_add(reader->pool, mission, item_of(wayline, i)));
        TRY(add_speed(reader, i, speed_mps > 0 ? speed_mps : wayline->speed_mps));
    }
    return true;
}

static bool close_wayline(WpmlReader *reader) {
    Wayline *wayline = &reader->wayline;
    if (wayline->points.count && drones_meet(&reader->waylines, wayline->id))
        TRY(add_wayline(reader));
    wayline->points.count = wayline->ranges.count = 0;
    *wayline = (Wayline){wayline->points, wayline->ranges, .height_mode = -1, .speed_mps = NAN};
    return true;
}

/* Without a range, a group belongs to its waypoint, or to the start of its wayline. */
static bool close_group(WpmlReader *reader) {
    ActionGroup group = reader->group;
    reader->group = (ActionGroup){NAN, NAN, .on_arrival = true};
    if (group.hover_s == 0 || !group.on_arrival || !(group.first < group.last)) {
        *(reader->in_point ? &reader->point.hover_s : &reader->wayline.hover_s) += group.hover_s;
        return true;
    }
    if (reader->wayline.ranges.count >= MOST_RANGES)
        return BAD_INPUT(reader->pool->error,
                         "more hovers span several waypoints than the limit of %d", MOST_RANGES);
    return PUSH(reader->pool, reader->wayline.ranges, group);
}

static bool close_point(WpmlReader *reader) {
    Error *error = reader->pool->error;
    Placemark point = reader->point;
    reader->in_point = false;
    if (isnan(point.height_m))
        return BAD_INPUT(
            error, "the Placemark has no executeHeight, so this is DJI's template and not what is "
                   "flown; give the whole .kmz as DJI's app exports it, or its waylines.wpml");
    if (point.place.lat == 0 && point.place.lon == 0)
        return BAD_INPUT(error, "the waypoint has no coordinates");
    if (reader->wayline.points.count >= MAX_MISSION_ITEMS)
        return BAD_INPUT(error, "the mission is longer than the limit of %d items",
                         MAX_MISSION_ITEMS);
    point.index = given_or(point.index, reader->wayline.points.count);
    return PUSH(reader->pool, reader->wayline.points, point);
}

static bool read_value(WpmlReader *reader, const XmlEvent *event) {
    Error *error = reader->pool->error;
    Placemark *point = &reader->point;
    const char *name = event->name;
    const struct {
        const char *name;
        double *value;
    } numbers[] = {{"index", &point->index},
                   {"executeheight", &point->height_m},
                   {"waypointspeed", &point->speed_mps},
                   {"waypointturndampingdist", &point->damping_m},
                   {"usestraightline", &point->straight},
                   {"actiongroupstartindex", &reader->group.first},
                   {"actiongroupendindex", &reader->group.last},
                   {"globalrthheight", &reader->mission->return_m},
                   {"autoflightspeed", &reader->wayline.speed_mps},
                   {"takeoffsecurityheight", &reader->safe_height_m},
                   {"globaltransitionalspeed", &reader->transit_mps}};
    for (int i = 0; i < COUNT_OF(numbers); i++)
        if (strcmp(name, numbers[i].name) == 0)
            return xml_number(event->text, name, numbers[i].value, error);
    double values[3];
    if (strcmp(name, "coordinates") == 0 && strcmp(event->parent, "point") == 0) {
        TRY(read_triple(event, values, error));
        point->place = (LatLon){values[1], values[0]};
    } else if (strcmp(name, "hovertime") == 0) {
        TRY(xml_number(event->text, name, values, error));
        reader->group.hover_s += fmax(0, values[0]);
    } else if (strcmp(name, "actiontriggertype") == 0) {
        reader->group.on_arrival = strcasecmp(event->text, "reachPoint") == 0;
    } else if (strcmp(name, "waylineid") == 0) {
        snprintf(reader->wayline.id, NAME_BYTES, "%s", event->text);
    } else if (strcmp(name, "flytowaylinemode") == 0) {
        reader->climbs_first = strcasecmp(event->text, "pointToPoint") != 0;
    } else if (strcmp(name, "waypointturnmode") == 0) {
        return read_choice(event, TURN_MODES, &point->turn, error);
    } else if (strcmp(name, "executeheightmode") == 0) {
        return read_choice(event, HEIGHT_MODES, &reader->wayline.height_mode, error);
    } else if (strcmp(name, "finishaction") == 0) {
        return read_choice(event, FINISH_ACTIONS, &reader->finish, error);
    }
    return read_take_off_point(reader, event);
}

static bool read_element(void *context, const XmlEvent *event) {
    WpmlReader *reader = context;
    bool is_point = strcmp(event->name, "placemark") == 0;
    if (event->attributes && is_point) {
        reader->in_point = true;
        reader->point = (Placemark){.index = NAN, .height_m = NAN, .turn = -1, .line = event->line};
    }
    if (event->attributes)
        return true;
    if (is_point)
        return close_group(reader) && close_point(reader);
    if (strcmp(event->name, "actiongroup") == 0 || strcmp(event->name, "startactiongroup") == 0)
        return close_group(reader);
    if (strcmp(event->name, "folder") == 0 || strcmp(event->name, "kml") == 0)
        return close_wayline(reader);
    return *event->text ? read_value(reader, event) : true;
}

static bool add_finish(WpmlReader *reader, Notes *notes) {
    Mission *mission = reader->mission;
    MissionItem last = {.id = LAST(mission->items).id, .frame = FRAME_NO_POSITION};
    mission->starts_airborne = !mission->has_home;
    if (!mission->has_home)
        TRY(note(
            notes,
            "%s: the mission does not say where the drone takes off, so the flight starts in the "
            "air at its first waypoint%s",
            mission->name, reader->finish == GO_HOME ? ", and its return home is left out" : ""));
    if (reader->finish == STAY || (reader->finish == GO_HOME && !mission->has_home))
        return true;
    if (reader->finish == GO_TO_FIRST) {
        last = reader->first;
        last.param[0] = 0;
    } else {
        last.command = reader->finish == LAND ? MAV_LAND : MAV_RETURN_HOME;
    }
    return add_speed(reader, last.id, reader->transit_mps) &&
           mission_add(reader->pool, mission, last);
}

bool read_wpml_template(Source *source, const Options *options, FlightFile *file) {
    WpmlReader reader = {source->text.pool, &file->mission};
    return xml_read(source, read_take_off_point, &reader);
}

bool read_wpml(Source *source, const Options *options, FlightFile *file) {
    WpmlReader reader = {.pool = source->text.pool,
                         .mission = &file->mission,
                         .waylines.wanted = options->node,
                         .wayline = {.height_mode = -1, .speed_mps = NAN},
                         .group = {NAN, NAN, .on_arrival = true},
                         .climbs_first = true};
    file->mission.autopilot = AUTOPILOT_DJI;
    file->chose_node = true;
    TRY(xml_read(source, read_element, &reader) &&
        drones_check_found(&reader.waylines, reader.pool->error));
    if (!reader.flown)
        return BAD_INPUT(reader.pool->error, "the DJI mission has no waypoints");
    if (fabs(file->mission.return_m) > HIGHEST_M)
        return BAD_INPUT(reader.pool->error, "globalRTHHeight is out of range");
    if (reader.flown > 1)
        TRY(source_note(
            source, "its %d waylines are flown one after another; node picks one by its waylineId",
            reader.flown));
    return add_finish(&reader, source->notes);
}
