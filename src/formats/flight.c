#include "formats/flight.h"

#include <string.h>

static FlightReader *recognise(const Source *source) {
    return source_first(source) == '{' ? read_qgc_plan : read_csv_log;
}

bool flight_read(Pool *pool, const char *path, const Options *options, Notes *notes,
                 Flight *flight) {
    SCRATCH(scratch, pool->error);
    Source source;
    return (source_open(&scratch, path, notes, &source) &&
            recognise(&source)(pool, &source, options, flight)) ||
           FAILED_AT(pool->error, "%s", source_name(path));
}

void flight_write_csv(const Flight *flight, Text *csv) {
    text_put(csv, flight->geographic ? "time_s,lat,lon,height_m\n" : "time_s,x_m,y_m,height_m\n");
    for (int i = 0; i < flight->track.fixes.count; i++) {
        Fix fix = flight->track.fixes.at[i];
        text_add(csv, "%s,", digits_rounded(fix.time_s, 6).text);
        if (flight->geographic) {
            LatLon place = frame_unproject(&flight->frame, fix.at);
            text_add(csv, "%.8f,%.8f,", place.lat, place.lon);
        } else {
            text_add(csv, "%s,%s,", digits_rounded(fix.at.x, 3).text,
                     digits_rounded(fix.at.y, 3).text);
        }
        text_add(csv, "%s\n", digits_rounded(fix.at.z, 3).text);
    }
}
