#include "formats/flight/flight.h"

#include "core/units.h"
#include "formats/flight/parameter_file.h"
#include "scenario/mission/sequence.h"
#include "scenario/plausible.h"

static bool set_height(const Source *source, double height_m, const Ground *ground,
                       Flight *flight) {
    Track *track = &flight->track;
    bool has_heights = false;
    for (int i = 0; i < track->fixes.count; i++)
        has_heights |= track->fixes.at[i].at.z != 0;
    if (has_heights && !isnan(height_m))
        return SOURCE_FAIL(source, "the file has heights of its own, so height_m cannot be given");
    if (has_heights)
        return true;
    flight->datum = DATUM_SETTLED;
    flight->follows_ground = true;
    for (Fix *fix = track->fixes.at; fix <= &LAST(track->fixes); fix++)
        fix->at.z = ground_z_m(ground, flight, fix->at) + given_or(height_m, 0);
    if (isnan(height_m))
        return source_note(
            source, "the file has no heights above the ground, so it stays at 0 m; set height_m");
    return true;
}

static bool note_unused_options(const Source *source, const Options *options,
                                const FlightFile *file) {
    if (*options->node && !file->chose_node)
        TRY(source_note(source, "the file does not name its flights, so node is not used"));
    if (file->holds != HOLDS_MISSION &&
        (options->autopilot >= 0 || options->vehicle >= 0 || *options->params))
        TRY(source_note(source,
                        "this is no mission, so autopilot, vehicle and params are not used"));
    return true;
}

bool flight_read_as(Pool *pool, Source *source, FlightReader *reader, const Options *options,
                    const Ground *ground, Flight *flight) {
    FlightFile file = {.mission = mission_start(source->name)};
    ParameterFile parameters;
    TRY(reader(source, options, &file));
    if (*options->params) {
        TRY(parameter_file_read(options->params, pool->error, &parameters));
        file.mission.parameters = &parameters;
    }
    *flight = (Flight){.datum = ABOVE_GROUND, .start_unix_s = NAN};
    if (file.holds == HOLDS_MISSION)
        TRY(mission_fly(pool, &file.mission, options, ground, source->notes, flight));
    else if (file.holds == HOLDS_LOG)
        TRY(logbook_finish(pool, &file.log, options, flight));
    else
        TRY(ASSIGN(pool, flight->track.fixes, file.track.fixes));
    flight->home_altitude_m = file.mission.home_altitude_m;
    TRY(note_unused_options(source, options, &file));
    TRY(set_height(source, options->height_m, ground, flight));
    return check_plausible(flight, ground, source->name, source->notes);
}

bool flight_read_over(Pool *pool, const char *path, const Options *options, const Ground *ground,
                      Notes *notes, Flight *flight) {
    SCRATCH(scratch, pool->error);
    Source source;
    if (!source_open_raw(&scratch, path, notes, &source) ||
        !flight_read_as(pool, &source, read_any_flight, options, ground, flight))
        return FAILED_AT(pool->error, "%s", source_name(path));
    return true;
}

bool flight_read(Pool *pool, const char *path, const Options *options, Notes *notes,
                 Flight *flight) {
    return flight_read_over(pool, path, options, &(Ground){options->ground_m}, notes, flight);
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
