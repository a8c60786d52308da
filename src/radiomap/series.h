/* The radio map "links": each pair's gain as a series of rows, each holding until the next. */
#ifndef SKF_RADIOMAP_SERIES_H
#define SKF_RADIOMAP_SERIES_H

#include "radiomap/radiomap.h"

typedef struct GainRow {
    double time_s, gain_db, kappa;
} GainRow;

RadioMap *series_map_new(Scenario *scenario, double error_db);

/* Rows may come in any order, as long as series_sort follows. */
bool series_add(Scenario *scenario, int from, int to, GainRow row);
bool series_sort(Scenario *scenario);

/* Replaces the rows of one direction. On failure the old ones stay. */
bool series_replace(Scenario *scenario, int from, int to, const GainRow *rows, int count);

/* Does this direction have rows of its own? Always false for other kinds of map. */
bool series_is_given(const Scenario *scenario, int from, int to);

/* Refuses a "links" map that leaves any gain to a protected node unknown. */
bool series_check(const Scenario *scenario, Error *error);

/* Notes rows that these slots cannot follow, and signs of a wrong unit. */
bool series_review(const Scenario *scenario, Slots slots, Notes *notes);

#endif
