/* Who gets which share of each cell: the state of the airtime LP, which a search can copy.
 *
 *     maximise `served` so that every demand gets served * its size, within each cell's airtime
 *
 * A demand is a streamed job, whose columns are whole paths, or one leg of a whole piece, whose
 * columns are single cells. */
#ifndef SKF_SOLVE_COLUMNS_FLOW_H
#define SKF_SOLVE_COLUMNS_FLOW_H

#include "solve/columns/pricing.h"

enum { MOST_LEGS = 12 };

/* One hop of a whole piece, which may use cells `first` to `last`. The next leg may start in that
 * last cell, since they can be laid out in order inside it. */
typedef struct Leg {
    int from, to, first, last;
} Leg;

typedef struct Itinerary {
    int count;
    Leg legs[MOST_LEGS];
} Itinerary;

typedef struct Whole {
    int job;
    double bits;
    Itinerary way;
} Whole;

typedef struct Column {
    int demand;
    int first, count; /* of its steps */
    double amount;    /* as a fraction of the demand */
    bool basic;
} Column;

/* A buffer's limit where one cell meets the next. Only those that streams have reached are kept. */
typedef struct BufferRow {
    int member, cell;
    double dual;
    bool basic;
} BufferRow;

typedef struct DemandRow {
    double dual;
    bool basic;
} DemandRow;

typedef struct Shares {
    Pool *pool;
    const Grid *grid;
    const bool *streamed; /* by job */
    double scale;         /* on every size; keeps `served` near 1 */
    double buffer_scale;  /* on every size, where it meets a buffer */
    VEC(Whole) wholes;
    VEC(Column) columns;
    Steps steps;
    VEC(DemandRow) demands; /* each job, then MOST_LEGS for each whole piece */
    Doubles prices;         /* by cell */
    VEC(bool) idle;         /* by cell: its slack is basic */
    VEC(BufferRow) buffer_rows;
    double served;
} Shares;

/* With `relaxed`, every job is streamed. Whole pieces start without legs. */
bool shares_start(Pool *pool, const Grid *grid, bool relaxed, Shares *shares);
bool shares_copy(Shares *target, const Shares *source);

static inline int leg_demand(const Shares *shares, int whole, int leg) {
    return shares->grid->problem->jobs.count + whole * MOST_LEGS + leg;
}

/* NULL for a streamed job's demand. */
const Leg *demand_leg(const Shares *shares, int demand);
bool demand_is_live(const Shares *shares, int demand);

/* In the grid's units, scaled. */
double demand_size(const Shares *shares, int demand);

bool shares_add_column(Shares *shares, int demand, const Step *steps, int count);

/* Removes the columns whose demand is -1, and paths that stand twice. */
bool shares_compact(Shares *shares);

/* Gives a piece another itinerary. Columns that it no longer allows are dropped by the next solve.
 */
void shares_reroute(Shares *shares, int whole, const Itinerary *way);

/* Adds the share of each cell that one piece uses, or with -1 that all streams use. */
void shares_add_load(const Shares *shares, int whole, double *load);

/* Adds, at [cell][member], the bits that a piece keeps in a relay from that cell to the next. */
void shares_add_held(const Shares *shares, int whole, double sign, double *held_bits);

/* The same state on a finer grid. */
bool shares_refine(Pool *pool, const Shares *coarse, const Grid *grid, Shares *fine);

#endif
