/* Time cut into cells. Cells are cut at every release, deadline and radio-off time, so shares of a
 * cell can be laid out in any order. A fine cell has one rate; a coarse one joins slots. */
#ifndef SKF_SOLVE_NETWORK_CELLS_H
#define SKF_SOLVE_NETWORK_CELLS_H

#include "solve/problem/problem.h"

typedef struct Cells {
    int count;
    double *edge_s; /* count + 1 */
    bool fine;
    int *first, *last; /* by demand: the cells that it may use */
} Cells;

/* About `most` cells and those that the cuts add, or the real slots if they are no more. */
bool cells_cut(Pool *pool, const Problem *problem, int most, Cells *cells);

static inline double cell_length_s(const Cells *cells, int cell) {
    return cells->edge_s[cell + 1] - cells->edge_s[cell];
}

static inline double cells_span_s(const Cells *cells) {
    return cells->edge_s[cells->count] - cells->edge_s[0];
}

/* The cell that holds a time, or the nearest. On an edge, the one after it or the one before. */
int cell_at(const Cells *cells, double time_s);
int cell_before(const Cells *cells, double time_s);

/* The slots that a cell overlaps: `first` to before `end`. */
void cell_slots(const Cells *cells, int cell, Slots slots, int *first, int *end);

/* Spreads prices evenly over time, from one set of cells to another. */
void cells_carry_prices(const Cells *from, const double *prices, const Cells *to, double *carried);

#endif
