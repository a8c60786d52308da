/* One reader for each format of flight. A reader only reads: flight.c flies and checks. */
#ifndef SKF_FORMATS_FLIGHT_READERS_H
#define SKF_FORMATS_FLIGHT_READERS_H

#include "formats/flight/logbook.h"
#include "scenario/mission/mission.h"

/* A reader fills one of the three, in its source's pool. */
typedef struct FlightFile {
    enum { HOLDS_MISSION, HOLDS_LOG, HOLDS_TRACK } holds;
    Mission mission;
    Logbook log;
    Track track;     /* in metres */
    bool chose_node; /* the option "node" picked one flight of the file */
} FlightFile;

typedef bool FlightReader(Source *source, const Options *options, FlightFile *file);
FlightReader read_qgc_plan, read_wpl, read_litchi, read_csv_log, read_gpx, read_kml, read_ns2,
    read_wpml, read_dji_pilot;

/* Takes only the take-off point from the template that DJI keeps beside a mission. */
FlightReader read_wpml_template;

/* Picks the reader, for a source that is not decoded yet. */
FlightReader read_any_flight;

#endif
