/* Time cut into cells, and what each link costs in each. Cells are cut at every release, deadline
 * and radio-off time, so shares of a cell can be laid out in any order. A fine grid has one rate
 * in each cell; a coarse one joins slots and averages over them. */
#ifndef SKF_SOLVE_NETWORK_TIME_EXPANDED_H
#define SKF_SOLVE_NETWORK_TIME_EXPANDED_H

#include "solve/problem.h"

enum { GRID_LANES = 16, GRID_MOST_MEMBERS = 256 };

typedef struct Grid {
    const Problem *problem;
    const Ints *members; /* the nodes that take part; links are between positions in this list */
    int *member_of;      /* by node; -1 for one that is left out */
    int width;           /* members, padded to a multiple of GRID_LANES */
    int cells;
    double *edge_s; /* cells + 1 */
    bool fine;
    int *first_cell, *last_cell; /* by job */
    double level, unit_bits;
    /* The share of a cell's airtime that one unit of data takes; infinite where there is no link.
     * [cell][from][to] and [cell][to][from]. */
    float *outward, *inward;
} Grid;

/* About `most_cells` cells, or the real slots if they are no more. */
Grid *grid_new(Pool *pool, const Problem *problem, const Ints *members, int most_cells);

/* The most members whose tables fit in memory. */
int grid_most_members(const Problem *problem);

bool grid_set_level(Grid *grid, double level);

static inline size_t grid_row(const Grid *grid, int cell, int member) {
    return ((size_t)cell * grid->members->count + member) * grid->width;
}

static inline double grid_cost(const Grid *grid, int from, int to, int cell) {
    return grid->outward[grid_row(grid, cell, from) + to];
}

static inline double grid_length_s(const Grid *grid, int cell) {
    return grid->edge_s[cell + 1] - grid->edge_s[cell];
}

/* The cell that holds a time, or the nearest. */
int grid_cell_at(const Grid *grid, double time_s);

/* Spreads prices evenly over time, from one grid's cells to another's. */
void grid_carry_prices(const Grid *from, const double *prices, const Grid *to, double *carried);

#endif
