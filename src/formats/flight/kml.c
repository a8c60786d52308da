/* KML: its gx:Track elements if it has any, or else its lines, or else its timed points. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "formats/flight/drones.h"
#include "formats/flight/readers.h"
#include "formats/text/xml.h"

enum { TRACK, LINE, POINT, TRACE, KINDS }; /* a trace is a line on the ground */

typedef struct KmlReader {
    Pool *pool;
    Logbook logs[KINDS];
    bool clamped[KINDS];
    int lines[KINDS];
    Logbook line;    /* the open one */
    Doubles times_s; /* of the open track; they pair with its places by order */
    VEC(LogEntry) places;
    LogEntry placemark;
    char name[NAME_BYTES]; /* of the open placemark */
    Drones drones;
} KmlReader;

/* Longitude, latitude and perhaps altitude. */
static bool read_tuple(char *text, const char *separators, LogEntry *entry, Error *error) {
    double *values[] = {&entry->at.x, &entry->at.y, &entry->at.z};
    int count = 0;
    entry->at = (Point){NAN, NAN, NAN};
    for (char *field; (field = strsep(&text, separators));) {
        if (!*field)
            continue;
        if (count == 3)
            return BAD_INPUT(error, "a position has more than three numbers");
        TRY(xml_number(field, "coordinates", values[count++], error));
    }
    return count != 1 || BAD_INPUT(error, "a position needs a longitude and a latitude");
}

static bool read_line(KmlReader *reader, const XmlEvent *event) {
    char *write = event->text;
    for (const char *at = event->text; *at;
         at++) { /* white space beside a comma does not end a tuple */
        size_t blank = strspn(at, " \t\n");
        if (blank)
            at += blank - 1;
        if (!blank || (at[1] != ',' && write[-1] != ','))
            *write++ = blank ? ' ' : *at;
    }
    *write = '\0';
    for (char *cursor = event->text, *tuple; *event->text && (tuple = strsep(&cursor, " "));) {
        LogEntry entry = {.time_s = NAN, .line = event->line};
        TRY(read_tuple(tuple, ",", &entry, reader->pool->error) &&
            logbook_add(&reader->line, entry));
    }
    return true;
}

static bool close_line(KmlReader *reader) {
    Logbook *line = &reader->line;
    bool rises = false;
    if (!drones_meet(&reader->drones, reader->name))
        line->entries.count = 0;
    for (int i = 0; !reader->clamped[LINE] && i < line->entries.count; i++)
        rises |= fabs(line->entries.at[i].at.z) > 0;
    int kind = rises ? LINE : TRACE;
    if (rises && reader->lines[LINE] && reader->logs[LINE].datum != line->datum)
        return BAD_INPUT(reader->pool->error, "the lines differ in their altitudeMode");
    if (line->entries.count)
        reader->logs[kind].datum = line->datum;
    reader->lines[kind] += line->entries.count > 0;
    for (int i = 0; i < line->entries.count; i++)
        TRY(logbook_add(&reader->logs[kind], line->entries.at[i]));
    line->entries.count = 0;
    line->datum = ABOVE_UNKNOWN;
    reader->clamped[LINE] = false;
    return true;
}

static bool close_track(KmlReader *reader) {
    if (reader->times_s.count && reader->times_s.count != reader->places.count)
        return BAD_INPUT(reader->pool->error, "the track has %d times but %d positions",
                         reader->times_s.count, reader->places.count);
    Logbook *log = &reader->logs[TRACK];
    if (!drones_meet(&reader->drones, reader->name))
        reader->places.count = 0;
    double covered_s = log->entries.count ? LAST(log->entries).time_s : NAN;
    for (int i = 0; i < reader->places.count; i++) {
        LogEntry entry = reader->places.at[i];
        entry.time_s = reader->times_s.count ? reader->times_s.at[i] : NAN;
        if (entry.time_s <= covered_s)
            TRY(source_note(log->source, "its tracks overlap in time, and the one that "
                                         "comes first is kept; node picks one by its name"));
        else
            TRY(logbook_add(log, entry));
    }
    reader->times_s.count = reader->places.count = 0;
    return true;
}

static bool read_element(void *context, const XmlEvent *event) {
    KmlReader *reader = context;
    const char *name = event->name, *parent = event->parent;
    int kind = strstr(parent, "track")             ? TRACK
               : strcmp(parent, "linestring") == 0 ? LINE
               : strcmp(parent, "point") == 0      ? POINT
                                                   : -1;
    LogEntry entry = {NAN, {NAN, NAN, NAN}, event->line};
    if (event->attributes) {
        if (strcmp(name, "placemark") == 0) {
            reader->placemark = entry;
            *reader->name = '\0';
        }
    } else if (strcmp(name, "name") == 0 && strcmp(parent, "placemark") == 0) {
        snprintf(reader->name, sizeof reader->name, "%s", event->text);
    } else if (kind >= 0 && strcmp(name, "altitudemode") == 0) {
        (kind == LINE ? &reader->line : &reader->logs[kind])->datum =
            strcasecmp(event->text, "absolute") == 0 ? ABOVE_SEA : ABOVE_GROUND;
        reader->clamped[kind] = strncasecmp(event->text, "clamp", 5) == 0;
    } else if (kind == TRACK && strcmp(name, "when") == 0) {
        return (!*event->text || logbook_clock(&reader->logs[TRACK], event->text, &entry.time_s)) &&
               PUSH(reader->pool, reader->times_s, entry.time_s);
    } else if (kind == TRACK && strcmp(name, "coord") == 0) {
        return read_tuple(event->text, strchr(event->text, '.') ? " \t\n," : " \t\n", &entry,
                          reader->pool->error) &&
               PUSH(reader->pool, reader->places, entry);
    } else if (kind > TRACK && strcmp(name, "coordinates") == 0) {
        return kind == LINE ? read_line(reader, event)
                            : read_tuple(event->text, ",", &reader->placemark, reader->pool->error);
    } else if (strcmp(name, "linestring") == 0) {
        return close_line(reader);
    } else if ((strcmp(parent, "timestamp") == 0 || strcmp(name, "begin") == 0) &&
               strchr(event->text, ':')) {
        return logbook_clock(&reader->logs[POINT], event->text, &reader->placemark.time_s);
    } else if (strcmp(name, "placemark") == 0 &&
               !isnan(reader->placemark.time_s + reader->placemark.at.x)) {
        return logbook_add(&reader->logs[POINT], reader->placemark);
    }
    return event->attributes || strcmp(name, "track") != 0 || close_track(reader);
}

bool read_kml(Source *source, const Options *options, FlightFile *file) {
    KmlReader reader = {.pool = source->text.pool,
                        .clamped[TRACE] = true,
                        .drones.wanted = options->node,
                        .line = logbook_start(source, true, ABOVE_UNKNOWN)};
    for (int kind = 0; kind < KINDS; kind++)
        reader.logs[kind] = logbook_start(source, true, ABOVE_UNKNOWN);
    TRY(xml_read(source, read_element, &reader) &&
        drones_check_found(&reader.drones, reader.pool->error));
    file->chose_node = true;
    int kind = reader.lines[LINE] ? LINE : TRACE;
    if (reader.logs[TRACK].entries.count)
        kind = TRACK;
    else if (!*options->node && reader.logs[POINT].entries.count >= reader.logs[kind].entries.count)
        kind = POINT; /* the same path, with times */
    Logbook *log = &reader.logs[kind];
    for (int i = 0; reader.clamped[kind] && i < log->entries.count; i++)
        log->entries.at[i].at.z = 0;
    if (kind == LINE && reader.lines[TRACE])
        TRY(source_note(source, "lines on the ground are left out"));
    if (reader.lines[kind] > 1)
        TRY(source_note(source, "its %d lines are flown one after another", reader.lines[kind]));
    file->holds = HOLDS_LOG;
    file->log = *log;
    file->log.follows_ground = true;
    return true;
}
