/* Timed positions, joined by straight lines. */
#ifndef SKF_SCENARIO_TRACK_H
#define SKF_SCENARIO_TRACK_H

#include "core/pool.h"
#include "scenario/geo.h"

typedef struct Fix {
    double time_s;
    Point at;
} Fix;

typedef struct Track {
    VEC(Fix) fixes; /* times increase */
    double start_s; /* the scenario's time when the track's own clock reads 0 */
    bool repeat;    /* otherwise the node stands still before and after */
} Track;

/* Appends a fix. One that is no later than the last replaces that one's position. */
bool track_append(Pool *pool, Track *track, double time_s, Point at);

Point track_at(const Track *track, double time_s);

/* Positions at first_s, first_s + step_s, and so on. */
void track_sample(const Track *track, double first_s, double step_s, int count, double *x,
                  double *y, double *z);

/* Few fixes, on the scenario's clock from 0 to `horizon_s`, that follow the track to about
 * `tolerance_m`. There are at least two. */
bool track_outline(Pool *pool, const Track *track, double horizon_s, double tolerance_m,
                   Track *outline);

bool track_is_still(const Track *track);

/* The top speed between two times, over spans of at least a second so that GPS jitter is ignored.
 */
double track_top_speed(const Track *track, double from_s, double to_s);

/* What a file's heights are measured from. */
typedef enum {
    DATUM_SETTLED, /* the ground at the frame's origin, beyond doubt */
    ABOVE_GROUND,  /* or so the file says */
    ABOVE_SEA,
    ABOVE_UNKNOWN,
} Datum;

/* A mission or a log as read from a file, before it joins a scenario. */
typedef struct Flight {
    Track track;
    bool geographic; /* then positions are in `frame` */
    Frame frame;
    Datum datum;
    bool follows_ground; /* ABOVE_GROUND means the ground below each fix, not that at the origin */
    bool may_follow_ground; /* the file does not say which of the two */
    bool from_mission;      /* its times come from flying it here */
    bool measured;          /* its fixes come from a receiver, and may be faulty */
    bool endless;           /* it was cut off at the horizon */
    double home_altitude_m; /* above sea level, by the file; 0 or NaN if it does not say */
    double start_unix_s;    /* when the track's clock read 0; NaN if the file does not say */
    double first_stamp_s;   /* what a log's own clock read then */
} Flight;

#endif
