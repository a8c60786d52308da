/* Logs of signal strength, as scanners and phones write them. */
#ifndef SKF_FORMATS_SIGNAL_LOG_H
#define SKF_FORMATS_SIGNAL_LOG_H

#include "core/options.h"
#include "formats/text/table.h"
#include "radiomap/readings.h"

/* The usable readings of one transmitter. */
typedef struct Survey {
    Readings readings;
    VEC(const char *) flights; /* the files' names */
    bool powers, gains;        /* which kinds of column have been read */
} Survey;

/* The options give the transmitter's place, power and cell, a height for logs without one, and the
 * level of a failed reading. */
bool survey_read(Pool *pool, const char *const *paths, int count, const Options *options,
                 Notes *notes, Survey *survey);

void survey_drop_flight(Survey *survey, int flight);

/* The first columns of a log, and the only ones of a list of points. */
enum { POINT_LAT, POINT_LON, POINT_HEIGHT, POINT_COLUMNS };
extern const Layout POINTS_LAYOUT;

/* `at->x` is NaN for a row without a fix. `height_m`, unless NaN, serves a row without a height. */
bool read_point(const Frame *frame, Table *table, double height_m, Point *at);

#endif
