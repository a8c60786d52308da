/* Who gets which share of each cell: the state of the airtime LP, which a search can copy.
 *
 *     maximise `served` so that every commodity gets served * its size, within each cell's airtime
 *
 * A commodity is a streamed demand, whose columns are whole paths, or one hop of a whole piece,
 * whose columns are single cells. */
#ifndef SKF_SOLVE_COLUMNS_FLOW_H
#define SKF_SOLVE_COLUMNS_FLOW_H

#include "solve/columns/pricing.h"

enum { MOST_HOPS = 12 };

/* One hop of a whole piece, which may use cells `first` to `last`. The next hop may start in that
 * last cell, since they can be laid out in order inside it. */
typedef struct RoutedHop {
    int from, to, first, last;
} RoutedHop;

typedef struct Route {
    int count;
    RoutedHop hops[MOST_HOPS];
} Route;

typedef struct RoutedPiece {
    int demand;
    double bits;
    Route route;
} RoutedPiece;

typedef struct Column {
    int commodity;
    int first, count; /* of its arcs */
    double amount;    /* as a fraction of the commodity */
    bool basic;
} Column;

/* A buffer's limit where one cell meets the next. Only those that streams have reached are kept. */
typedef struct BufferRow {
    int member, cell;
    double dual;
    bool basic;
} BufferRow;

typedef struct CommodityRow {
    double dual;
    bool basic;
} CommodityRow;

typedef struct Flow {
    Pool *pool;
    const Network *network;
    const bool *streamed; /* by demand */
    double scale;         /* on every size; keeps `served` near 1 */
    double buffer_scale;  /* on every size, where it meets a buffer */
    VEC(RoutedPiece) pieces;
    VEC(Column) columns;
    Arcs arcs;
    VEC(CommodityRow) commodities; /* each demand, then MOST_HOPS for each whole piece */
    Doubles prices;                /* by cell */
    VEC(bool) idle;                /* by cell: its slack is basic */
    VEC(BufferRow) buffer_rows;
    double served;
} Flow;

/* With `relaxed`, every demand is streamed. Whole pieces start without hops. */
bool flow_start(Pool *pool, const Network *network, bool relaxed, Flow *flow);
bool flow_copy(Flow *target, const Flow *source);

static inline int hop_commodity(const Flow *flow, int whole, int hop) {
    return flow->network->problem->demands.count + whole * MOST_HOPS + hop;
}

/* NULL for a streamed demand's commodity. */
const RoutedHop *commodity_hop(const Flow *flow, int commodity);
bool commodity_is_live(const Flow *flow, int commodity);

/* In the network's units, scaled. */
double commodity_size(const Flow *flow, int commodity);

bool flow_add_column(Flow *flow, int commodity, const Arc *arcs, int count);

/* Removes the columns whose commodity is -1, and paths that stand twice. */
bool flow_compact(Flow *flow);

/* Gives a piece another itinerary. Columns that it no longer allows are dropped by the next solve.
 */
void flow_reroute(Flow *flow, int whole, const Route *route);

/* Adds the share of each cell that one piece uses, or with -1 that all streams use. */
void flow_add_load(const Flow *flow, int whole, double *load);

/* Adds, at [cell][member], the bits that a piece keeps in a relay from that cell to the next. */
void flow_add_held(const Flow *flow, int whole, double sign, double *held_bits);

/* The same state on a finer network. */
bool flow_refine(Pool *pool, const Flow *coarse, const Network *network, Flow *fine);

#endif
