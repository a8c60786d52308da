/* Missions and logs. Each format is recognised by its content. */
#ifndef SKF_FORMATS_FLIGHT_H
#define SKF_FORMATS_FLIGHT_H

#include "core/options.h"
#include "formats/text/source.h"
#include "scenario/track.h"

/* The options say how to fly a mission, which node of an ns-2 file is meant, and in `horizon_s`
 * how long an endless mission runs. */
bool flight_read(Pool *pool, const char *path, const Options *options, Notes *notes,
                 Flight *flight);

void flight_write_csv(const Flight *flight, Text *csv);

/* One reader for each format. The track goes in `pool`. */
typedef bool FlightReader(Pool *pool, Source *source, const Options *options, Flight *flight);
FlightReader read_qgc_plan, read_wpl, read_litchi, read_csv_log, read_gpx, read_kml, read_ns2;

#endif
