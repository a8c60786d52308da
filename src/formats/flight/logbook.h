/* Turns the points of any log into a flight: drops lost fixes, and fills in missing
 * times and heights. */
#ifndef SKF_FORMATS_LOGBOOK_H
#define SKF_FORMATS_LOGBOOK_H

#include "core/options.h"
#include "formats/text/date.h"
#include "formats/text/source.h"
#include "scenario/track.h"

/* Whatever the log lacks is NaN. In a geographic log, x is the longitude and y the latitude. */
typedef struct LogEntry {
    double time_s;
    Point at;
    long line;
} LogEntry;

typedef struct Logbook {
    Source *source;
    VEC(LogEntry) entries;
    bool geographic;
    Datum datum;
    bool follows_ground, may_follow_ground; /* as in Flight */
    double clock_unix_s; /* when the log's clock read 0; NaN if that is not known */
    double last_clock_s; /* of logbook_clock */
    bool dateless;
} Logbook;

Logbook logbook_start(Source *source, bool geographic, Datum datum);
bool logbook_add(Logbook *log, LogEntry entry);

/* Reads a date and time, or a time of day, as the log's clock. */
bool logbook_clock(Logbook *log, const char *text, double *time_s);

/* A log without any times is flown like a mission. */
bool logbook_finish(Pool *pool, Logbook *log, const Options *options, Flight *flight);

#endif
