/* GPX: its track if it has one, or else its route, or else its waypoints. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "formats/flight/drones.h"
#include "formats/flight/readers.h"
#include "formats/text/xml.h"

static const char *const POINTS[] = {"trkpt", "rtept", "wpt", NULL};
static const char *const LINES[] = {"trk", "rte", NULL};
enum { KINDS = 3 };

typedef struct GpxReader {
    Logbook logs[KINDS];
    LogEntry entry;
    char name[NAME_BYTES]; /* of the open track or route */
    Drones drones;
} GpxReader;

static const char *attribute(const XmlEvent *event, const char *name) {
    for (const char **at = event->attributes; *at; at += 2)
        if (strcasecmp(at[0], name) == 0)
            return at[1];
    return NULL;
}

static bool read_element(void *context, const XmlEvent *event) {
    GpxReader *reader = context;
    LogEntry *entry = &reader->entry;
    Error *error = reader->logs->source->text.pool->error;
    int kind = word_index(POINTS, event->name), within = word_index(POINTS, event->parent);
    if (kind >= 0 && event->attributes) {
        *entry = (LogEntry){NAN, {NAN, NAN, NAN}, event->line};
        return xml_number(attribute(event, "lat"), "lat", &entry->at.y, error) &&
               xml_number(attribute(event, "lon"), "lon", &entry->at.x, error);
    }
    if (kind >= 0)
        return drones_meet(&reader->drones, reader->name) ? logbook_add(&reader->logs[kind], *entry)
                                                          : true;
    if (word_index(LINES, event->name) >= 0)
        *reader->name = '\0';
    if (word_index(LINES, event->parent) >= 0 && strcmp(event->name, "name") == 0 &&
        !event->attributes)
        snprintf(reader->name, sizeof reader->name, "%s", event->text);
    if (within < 0 || event->attributes || !*event->text)
        return true;
    if (strcmp(event->name, "ele") == 0)
        return xml_number(event->text, "ele", &entry->at.z, error);
    /* The time on a route's point is when it was drawn, not when it is flown. */
    return strcmp(event->name, "time") != 0 || within > 0 ||
           logbook_clock(reader->logs, event->text, &entry->time_s);
}

bool read_gpx(Source *source, const Options *options, FlightFile *file) {
    GpxReader reader = {.drones.wanted = options->node};
    for (int kind = 0; kind < KINDS; kind++)
        reader.logs[kind] = logbook_start(source, true, ABOVE_SEA);
    TRY(xml_read(source, read_element, &reader) &&
        drones_check_found(&reader.drones, source->text.pool->error));
    file->chose_node = true;
    Logbook *log = reader.logs;
    while (!log->entries.count && log + 1 < reader.logs + KINDS)
        log++;
    if (isnan(log->last_clock_s))
        log->datum = ABOVE_UNKNOWN; /* mission editors write heights above home */
    file->holds = HOLDS_LOG;
    file->log = *log;
    return true;
}
