/* Nearest neighbours among points, by a k-d tree. */
#ifndef SKF_RADIOMAP_NEAREST_H
#define SKF_RADIOMAP_NEAREST_H

#include "scenario/geo.h"

/* What a map knows of one small cube of air. */
typedef struct Cell {
    Point at;
    double value_db, readings;
    int fold; /* for validation */
} Cell;

enum { NEIGHBOURS = 16 };

typedef struct Nearest {
    int count;
    const Cell *cells[NEIGHBOURS]; /* nearest first */
    double distance2[NEIGHBOURS];
} Nearest;

/* Reorders the cells into a tree. It splits east and north only, so it serves any vertical scale.
 */
void nearest_arrange(Cell *cells, int count);

/* Distances count heights `vertical` times over. Cells of `skipped_fold` are left out. */
Nearest nearest_find(const Cell *cells, int count, Point at, double vertical, int skipped_fold);

double scaled_distance2(Point a, Point b, double vertical);

#endif
