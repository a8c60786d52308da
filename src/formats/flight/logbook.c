#include "formats/flight/logbook.h"

#include "core/limits.h"
#include "core/units.h"
#include "scenario/flying.h"

#define SHORTEST_GAP_S 30.0
#define SHORTEST_GAP_M 20.0
enum { FIXES_IN_A_GAP = 20, FEWEST_FIXES_FOR_A_RATE = 50 };

Logbook logbook_start(Source *source, bool geographic, Datum datum) {
    return (Logbook){.source = source,
                     .geographic = geographic,
                     .datum = datum,
                     .clock_unix_s = NAN,
                     .last_clock_s = NAN};
}

bool logbook_add(Logbook *log, LogEntry entry) {
    Pool *pool = log->source->text.pool;
    Point at = entry.at;
    if (isnan(at.x + at.y) || (log->geographic && at.x == 0 && at.y == 0))
        return source_note(log->source, "rows without a position fix (empty, or 0, 0) are skipped");
    if (log->geographic && !geo_valid((LatLon){at.y, at.x}))
        return BAD_INPUT(pool->error, "%g, %g is not a latitude and longitude; are they swapped?",
                         at.y, at.x);
    if (fabs(at.x) > 1e8 || fabs(at.y) > 1e8 || fabs(at.z) > 1e5)
        return BAD_INPUT(pool->error, "the position is out of range");
    if (log->entries.count >= MAX_TRACK_POINTS)
        return BAD_INPUT(pool->error, "the log is longer than the limit of %d points",
                         MAX_TRACK_POINTS);
    return PUSH(pool, log->entries, entry);
}

bool logbook_clock(Logbook *log, const char *text, double *time_s) {
    Date date;
    if (!parse_date(text, &date) || isnan(date.time_s))
        return SOURCE_FAIL(
            log->source, "\"%.60s\" is not a time; write seconds, or the form 2026-12-20T05:27:02Z",
            text);
    if (isnan(log->last_clock_s))
        log->dateless = isnan(date.day_s);
    *time_s = date.time_s + date.day_s;
    /* Without a sure date, the time of day still orders the rows, across midnight too. */
    if (log->dateless || isnan(date.day_s))
        *time_s = date.time_s +
                  DAY_S * round((given_or(log->last_clock_s, date.time_s) - date.time_s) / DAY_S);
    log->clock_unix_s = log->dateless ? NAN : 0;
    log->last_clock_s = *time_s;
    return true;
}

static bool project(Logbook *log, Flight *flight) {
    LogEntry *entries = log->entries.at;
    flight->frame = frame_at((LatLon){entries[0].at.y, entries[0].at.x});
    for (int i = 0; i < log->entries.count; i++) {
        LatLon place = {entries[i].at.y, entries[i].at.x};
        if (geo_distance_m(place, flight->frame.origin) > MAX_DISTANCE_M)
            return SOURCE_FAIL(log->source, "line %ld: %g, %g is over %g km from the first point",
                               entries[i].line, place.lat, place.lon, MAX_DISTANCE_M / 1000);
        entries[i].at = frame_project(&flight->frame, place, entries[i].at.z);
    }
    return true;
}

static bool fill_heights(Logbook *log) {
    LogEntry *entries = log->entries.at;
    double height_m = NAN;
    for (int i = 0; i < log->entries.count && isnan(height_m); i++)
        height_m = entries[i].at.z;
    for (int i = 0; i < log->entries.count; i++) {
        if (isnan(entries[i].at.z) && !isnan(height_m))
            TRY(source_note(log->source, "points without a height keep the one before"));
        height_m = given_or(entries[i].at.z, height_m);
        entries[i].at.z = given_or(height_m, 0);
    }
    return true;
}

/* Gives the points between two timed ones their times, by distance. */
static void interpolate(LogEntry *first, const LogEntry *last) {
    double length_m = 0, flown_m = 0;
    for (const LogEntry *entry = first; entry < last; entry++)
        length_m += point_distance(entry[0].at, entry[1].at) + 1e-9;
    for (LogEntry *entry = first + 1; entry < last; entry++) {
        flown_m += point_distance(entry[-1].at, entry[0].at) + 1e-9;
        entry->time_s = first->time_s + (last->time_s - first->time_s) * flown_m / length_m;
    }
}

/* A clock in whole seconds gives several fixes one time. They are spread over that second. */
static void spread_repeats(LogEntry *entries, int count) {
    for (int first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && entries[end].time_s == entries[first].time_s;)
            end++;
        double span_s = end < count ? lesser(1, entries[end].time_s - entries[first].time_s) : 0;
        for (int i = first + 1; i < end; i++)
            entries[i].time_s += span_s * (i - first) / (end - first);
    }
}

/* One long step in which the node moves is a hole in the log. */
static bool note_gap(const Source *source, const LogEntry *entries, int count) {
    if (count < FEWEST_FIXES_FOR_A_RATE)
        return true;
    double usual_s = (entries[count - 1].time_s - entries[0].time_s) / (count - 1);
    for (int i = 1; i < count; i++) {
        double step_s = entries[i].time_s - entries[i - 1].time_s;
        if (step_s > greater(SHORTEST_GAP_S, FIXES_IN_A_GAP * usual_s) &&
            point_distance(entries[i].at, entries[i - 1].at) > SHORTEST_GAP_M)
            return source_note(
                source, "line %ld: there is no fix for %.0f s; gaps are flown in a straight line",
                entries[i].line, step_s);
    }
    return true;
}

static bool settle_times(Logbook *log, int first, int last, Pool *pool, Flight *flight) {
    const Source *source = log->source;
    LogEntry *entries = log->entries.at;
    for (int i = first + 1, timed = first; i <= last; i++) {
        if (isnan(entries[i].time_s))
            continue;
        if (entries[i].time_s < entries[timed].time_s)
            return BAD_INPUT(
                pool->error,
                "line %ld: the time goes back by %g s; if the file holds several flights, choose "
                "one with \"node\" or --node, by a GPX track's name or a CSV column drone_id",
                entries[i].line, entries[timed].time_s - entries[i].time_s);
        if (i > timed + 1)
            TRY(source_note(source,
                            "points without a time are timed by distance from their neighbours"));
        interpolate(&entries[timed], &entries[i]);
        timed = i;
    }
    if (first > 0 || last + 1 < log->entries.count)
        TRY(source_note(source, "points before the first time or after the last are skipped"));
    double start_s = entries[first].time_s, duration_s = entries[last].time_s - start_s;
    if (!(duration_s <= MAX_TIME_S))
        return BAD_INPUT(pool->error,
                         "line %ld: the log is longer than the limit of %g s; if its clock is not "
                         "in seconds, name the CSV column time_ms or time_us",
                         entries[last].line, MAX_TIME_S);
    if (duration_s == 0 && last > first)
        return BAD_INPUT(pool->error, "line %ld: every point has the same time",
                         entries[last].line);
    spread_repeats(entries + first, last - first + 1);
    for (int i = first; i <= last; i++)
        TRY(track_append(pool, &flight->track, entries[i].time_s - start_s, entries[i].at));
    flight->start_unix_s = log->clock_unix_s + start_s;
    flight->first_stamp_s = start_s;
    flight->measured = true;
    return note_gap(source, entries + first, last - first + 1);
}

static bool fly_path(Pool *pool, const Logbook *log, const Options *options, Flight *flight) {
    Waypoints path = {0};
    double speed_mps = given_or(options->speed_mps, DEFAULT_SPEED_MPS);
    if (isnan(options->speed_mps))
        TRY(source_note(log->source,
                        "the file has no times, so it is flown at %g m/s; set speed_mps",
                        speed_mps));
    for (int i = 0; i < log->entries.count; i++)
        TRY(PUSH(log->source->text.pool, path,
                 (Waypoint){log->entries.at[i].at, speeds_from(options, speed_mps)}));
    flight->from_mission = true;
    return fly_waypoints(pool, &path, options, &flight->track);
}

bool logbook_finish(Pool *pool, Logbook *log, const Options *options, Flight *flight) {
    if (!log->entries.count)
        return BAD_INPUT(pool->error, "the file has no positions");
    *flight = (Flight){.geographic = log->geographic,
                       .datum = log->datum,
                       .follows_ground = log->follows_ground,
                       .may_follow_ground = log->may_follow_ground,
                       .start_unix_s = NAN};

    int first = 0, last = log->entries.count - 1;
    while (first <= last && isnan(log->entries.at[first].time_s))
        first++;
    while (last > first && isnan(log->entries.at[last].time_s))
        last--;
    bool timed = first < last || (first == last && log->entries.count == 1);
    if (log->geographic)
        TRY(project(log, flight));
    TRY(fill_heights(log));
    return timed ? settle_times(log, first, last, pool, flight)
                 : fly_path(pool, log, options, flight);
}
