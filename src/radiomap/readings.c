#include "radiomap/readings.h"

#include "core/units.h"
#include "radiomap/nearest.h"

#define SAMPLE_SPACING_M 8.0 /* so that a hover counts once */
#define FREE_SPACE_SLOPE_DB (-20.0)
/* Real flights of one survey lie up to 7 dB apart. An outlier passes this, the scatter within a
 * flight, and a multiple of what the others differ by. */
#define LEAST_OFFSET_DB 10.0
#define OFFSET_MULTIPLE 3.0
#define OVERLAP_M 50.0
enum { MOST_SAMPLES = 2000 }; /* of each flight */

/* Samples of all flights. A cell's fold is its flight. */
typedef struct Comparison {
    VEC(Cell) cells;
    int *first; /* by flight, and one more */
    int flights;
    double *level_db;  /* by flight: its median */
    double *sorted;    /* room for a value of each cell */
    double scatter_db; /* of the cells about their flights' levels */
} Comparison;

static double median(double *values, int count) {
    sort_items(values, count, sizeof *values, compare_doubles);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

static bool take_samples(Pool *pool, Readings readings, Comparison *c) {
    for (int flight = 0, start = 0, end = 0; flight < c->flights; flight++, start = end) {
        while (end < readings.count && readings.at[end].flight == flight)
            end++;
        for (int i = start; i < end; i += 1 + (end - start) / MOST_SAMPLES) {
            const Reading *reading = &readings.at[i];
            if (i == start || point_distance(reading->at, LAST(c->cells).at) >= SAMPLE_SPACING_M)
                TRY(PUSH(pool, c->cells, (Cell){reading->at, reading->gain_db, 1, flight}));
        }
        c->first[flight + 1] = c->cells.count;
    }
    return true;
}

static double decades(const Cell *cell, Point transmitter) {
    return log10(greater(1, point_distance(cell->at, transmitter)));
}

/* The slope is fitted within each flight, so that their offsets do not bend it. */
static void remove_distance(Comparison *c, Point transmitter) {
    double xx = 1e-3 * c->cells.count, xy = xx * FREE_SPACE_SLOPE_DB;
    for (int flight = 0; flight < c->flights; flight++) {
        int first = c->first[flight], end = c->first[flight + 1];
        double mean = 0;
        for (int i = first; i < end; i++)
            mean += decades(&c->cells.at[i], transmitter) / (end - first);
        for (int i = first; i < end; i++) {
            double x = decades(&c->cells.at[i], transmitter) - mean;
            xx += x * x;
            xy += x * c->cells.at[i].value_db;
        }
    }
    for (Cell *cell = c->cells.at; cell <= &LAST(c->cells); cell++)
        cell->value_db -= xy / xx * decades(cell, transmitter);
}

static void find_levels(Comparison *c) {
    double squares = 0;
    for (int flight = 0; flight < c->flights; flight++) {
        int count = c->first[flight + 1] - c->first[flight];
        for (int i = 0; i < count; i++)
            c->sorted[i] = c->cells.at[c->first[flight] + i].value_db;
        c->level_db[flight] = median(c->sorted, count);
        for (int i = 0; i < count; i++)
            squares += square(c->sorted[i] - c->level_db[flight]);
    }
    c->scatter_db = sqrt(squares / c->cells.count);
}

/* Also gives how far the other flights usually lie from their median. */
static Outlier farthest_flight(const Comparison *c, double *usual_db) {
    copy_items(c->sorted, c->level_db, c->flights, sizeof(double));
    double middle_db = median(c->sorted, c->flights);
    int farthest = 0, others = 0;
    for (int flight = 1; c->flights > 2 && flight < c->flights; flight++)
        if (fabs(c->level_db[flight] - middle_db) > fabs(c->level_db[farthest] - middle_db))
            farthest = flight;
    for (int flight = 0; flight < c->flights; flight++)
        if (flight != farthest)
            c->sorted[others++] = c->level_db[flight];
    middle_db = median(c->sorted, others);
    for (int i = 0; i < others; i++)
        c->sorted[i] = fabs(c->sorted[i] - middle_db);
    *usual_db = median(c->sorted, others);
    return (Outlier){farthest, c->level_db[farthest] - middle_db, false};
}

/* Compares a flight with the nearest samples of the others. Returns its offset from those within
 * reach, or NaN if less than half of it has any. Reorders the cells. */
static double offset_nearby_db(Comparison *c, int flight) {
    int samples = c->first[flight + 1] - c->first[flight], compared = 0;
    nearest_arrange(c->cells.at, c->cells.count);
    for (const Cell *cell = c->cells.at; cell <= &LAST(c->cells); cell++) {
        if (cell->fold != flight)
            continue;
        Nearest near = nearest_find(c->cells.at, c->cells.count, cell->at, 1, flight);
        if (near.count && near.distance2[0] <= square(OVERLAP_M))
            c->sorted[compared++] = cell->value_db - near.cells[0]->value_db;
    }
    return 2 * compared >= samples ? median(c->sorted, compared) : NAN;
}

bool readings_find_outlier(Readings readings, int flights, double transmitter_height_m,
                           Outlier *outlier, Error *error) {
    SCRATCH(scratch, error);
    Comparison c = {.flights = flights};
    *outlier = (Outlier){.flight = -1};
    if (flights < 2)
        return true;
    TRY(ALLOC(&scratch, c.first, flights + 1) && ALLOC(&scratch, c.level_db, flights) &&
        take_samples(&scratch, readings, &c) && ALLOC(&scratch, c.sorted, c.cells.count));
    remove_distance(&c, (Point){0, 0, transmitter_height_m});
    find_levels(&c);
    double usual_db;
    Outlier farthest = farthest_flight(&c, &usual_db);
    double least_db = greater(greater(LEAST_OFFSET_DB, c.scatter_db), OFFSET_MULTIPLE * usual_db);
    if (fabs(farthest.offset_db) < least_db)
        return true;
    double nearby_db = offset_nearby_db(&c, farthest.flight);
    if (fabs(nearby_db) < least_db / 2)
        return true; /* its route explains the offset */
    *outlier = farthest;
    outlier->overlaps = !isnan(nearby_db);
    return true;
}

void readings_drop_flight(Readings *readings, int flight) {
    int kept = 0;
    for (int i = 0; i < readings->count; i++) {
        Reading reading = readings->at[i];
        if (reading.flight == flight)
            continue;
        reading.flight -= reading.flight > flight;
        readings->at[kept++] = reading;
    }
    readings->count = kept;
}
