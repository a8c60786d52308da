#include "formats/flight/flight.h"

#include <string.h>

static bool refuse_xml(Pool *pool, Source *source, const Options *options, Flight *flight) {
    return BAD_INPUT(pool->error, "this XML is neither GPX nor KML");
}

static FlightReader *recognise(const Source *source) {
    const char *text = source->text.at;
    if (source_first(source) == '{')
        return read_qgc_plan;
    if (source_first(source) == '<')
        return strcasestr(text, "<gpx") || strcasestr(text, ":gpx ")      ? read_gpx
               : strcasestr(text, "kml") || strcasestr(text, "placemark") ? read_kml
                                                                          : refuse_xml;
    if (strcasestr(text, "QGC WPL"))
        return read_wpl;
    if (strcasestr(text, "$node_("))
        return read_ns2;
    return strcasestr(text, "curvesize") || strcasestr(text, "actiontype1") ? read_litchi
                                                                            : read_csv_log;
}

static bool set_height(const Source *source, double height_m, Track *track) {
    for (int i = 0; i < track->fixes.count; i++)
        if (track->fixes.at[i].at.z != 0)
            return isnan(height_m) ||
                   BAD_INPUT(source->text.pool->error,
                             "the file has heights of its own, so height_m cannot be given");
    for (int i = 0; !isnan(height_m) && i < track->fixes.count; i++)
        track->fixes.at[i].at.z = height_m;
    return !isnan(height_m) ||
           note(source->notes,
                "%s: the file has no heights above the ground, so it stays at 0 m; set height_m",
                source->name);
}

bool flight_read(Pool *pool, const char *path, const Options *options, Notes *notes,
                 Flight *flight) {
    SCRATCH(scratch, pool->error);
    Source source;
    return (source_open(&scratch, path, notes, &source) &&
            recognise(&source)(pool, &source, options, flight) &&
            set_height(&source, options->height_m, &flight->track)) ||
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
