/* The KML of DJI Pilot's first version: a Placemark for each waypoint, and one for the wayline. */
#include <string.h>
#include <strings.h>

#include "core/units.h"
#include "formats/flight/readers.h"
#include "formats/text/xml.h"

typedef struct DjiPilotReader {
    Pool *pool;
    Notes *notes;
    Mission *mission;
    MissionItem point; /* of the open Placemark */
    double speed_mps;  /* from there to the next one */
    bool keeps_wayline_speed;
    const char *finish; /* such as GoHome, AutoLand or GoFirstPoint */
    double action_param;
} DjiPilotReader;

static bool open_element(DjiPilotReader *reader, const XmlEvent *event) {
    if (strcmp(event->name, "placemark") == 0) {
        reader->point = (MissionItem){reader->mission->items.count / 2 + 1, MAV_WAYPOINT,
                                      FRAME_ABOVE_HOME, TURN_STOPPED, .place = {NAN, NAN}};
        reader->speed_mps = NAN;
        reader->keeps_wayline_speed = false;
    }
    reader->action_param = NAN;
    for (const char **pair = event->attributes; strcmp(event->name, "actions") == 0 && *pair;
         pair += 2)
        if (strcmp(pair[0], "param") == 0)
            return xml_number(pair[1], "param", &reader->action_param, reader->pool->error);
    return true;
}

static bool read_place(MissionItem *point, char *text, Error *error) {
    TRY(xml_number(strsep(&text, ","), "coordinates", &point->place.lon, error) &&
        xml_number(strsep(&text, ","), "coordinates", &point->place.lat, error) &&
        xml_number(text, "coordinates", &point->altitude_m, error));
    if (isnan(point->place.lon + point->place.lat + point->altitude_m))
        return BAD_INPUT(error, "a waypoint needs a longitude, a latitude and a height");
    return true;
}

static bool close_placemark(const DjiPilotReader *reader) {
    double speed_mps = reader->keeps_wayline_speed ? 0 : reader->speed_mps;
    if (isnan(reader->point.place.lat))
        return true;
    return mission_add(reader->pool, reader->mission, reader->point) &&
           mission_add_speed(reader->pool, reader->mission, reader->point.id, speed_mps);
}

static bool read_element(void *context, const XmlEvent *event) {
    DjiPilotReader *reader = context;
    Error *error = reader->pool->error;
    const char *name = event->name;
    bool in_point = strcmp(event->parent, "point") == 0;
    if (event->attributes)
        return open_element(reader, event);
    if (strcmp(name, "placemark") == 0)
        return close_placemark(reader);
    if (in_point && strcmp(name, "coordinates") == 0)
        return read_place(&reader->point, event->text, error);
    if (strcmp(name, "speed") == 0)
        return xml_number(event->text, name, &reader->speed_mps, error);
    if (strcmp(name, "autoflightspeed") == 0)
        return xml_number(event->text, name, &reader->mission->rotor_mps, error);
    if (strcmp(name, "waypointtype") == 0 && strcasecmp(event->text, "LineStop") != 0)
        return note(reader->notes, "%s: curves are left out, so it stops at each waypoint",
                    reader->mission->name);
    if (in_point && strcmp(name, "altitudemode") == 0 && strcasecmp(event->text, "absolute") == 0)
        reader->point.frame = FRAME_SEA_LEVEL;
    else if (strcmp(name, "actions") == 0 && strcasecmp(event->text, "Hovering") == 0)
        reader->point.param[0] += fmax(0, reader->action_param) / 1000;
    else if (strcmp(name, "usewaylinespeed") == 0)
        reader->keeps_wayline_speed = strcasecmp(event->text, "true") == 0;
    else if (strcmp(name, "actiononfinish") == 0)
        TRY(reader->finish = pool_string(reader->pool, event->text));
    return true;
}

bool read_dji_pilot(Source *source, const Options *options, FlightFile *file) {
    Mission *mission = &file->mission;
    DjiPilotReader reader = {source->text.pool, source->notes, mission, .point.place = {NAN, NAN},
                             .finish = ""};
    TRY(xml_read(source, read_element, &reader));
    if (!mission->items.count) /* only its line is left */
        return read_kml(source, options, file);
    mission->autopilot = AUTOPILOT_DJI;
    mission->starts_airborne = true;
    mission->rotor_mps = mission->rotor_mps > 0 ? clamp(mission->rotor_mps, 0.01, 1000) : NAN;
    MissionItem first = mission->items.at[0];
    first.param[0] = 0;
    if (strcasestr(reader.finish, "First"))
        TRY(mission_add(reader.pool, mission, first));
    if (strcasestr(reader.finish, "Land"))
        TRY(mission_add(reader.pool, mission,
                        (MissionItem){LAST(mission->items).id, MAV_LAND, FRAME_NO_POSITION}));
    return source_note(
        source,
        "the mission does not say where the drone takes off, so the flight starts in "
        "the air at its first waypoint%s",
        strcasestr(reader.finish, "Home") ? ", and its return home is left out" : "");
}
