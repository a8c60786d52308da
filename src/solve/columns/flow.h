/* Who gets which share of each cell: the state of the master problem, which a search can copy.
 * The master problem is a maximum concurrent flow:
 *
 *     maximise `served` so that every commodity gets served * its size, within each cell's airtime
 *
 * A commodity is a streamed demand, whose columns are whole paths, or one hop of a whole piece,
 * whose columns are single arcs. */
#ifndef SKF_SOLVE_COLUMNS_FLOW_H
#define SKF_SOLVE_COLUMNS_FLOW_H

#include "solve/network/time_expanded.h"

/* One hop of a whole piece, which may use cells `first` to `last`. The next hop may start in that
 * last cell, since they can be laid out in order inside it. */
typedef struct RoutedHop {
    int from, to, first, last;
} RoutedHop;
typedef VEC(RoutedHop) Route;

typedef struct RoutedPiece {
    int demand;
    double bits;
    int hop_count; /* 0 until it has a route */
} RoutedPiece;

enum { DROPPED = -1 };

typedef struct FlowColumn {
    int commodity;    /* or DROPPED */
    int first, count; /* of its arcs */
    double amount;    /* as a fraction of the commodity */
    bool basic;
} FlowColumn;

/* A buffer's limit where one cell meets the next. Only those that streams have reached are kept. */
typedef struct BufferRow {
    int node, cell;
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
    int hop_room;        /* for each piece; it grows with the longest route */
    VEC(RoutedHop) hops; /* [piece][hop_room] */
    VEC(FlowColumn) columns;
    Arcs arcs;
    VEC(CommodityRow) commodities; /* one for each demand, and then as `hops` */
    Doubles prices;                /* by cell */
    VEC(bool) idle;                /* by cell: its slack is basic */
    VEC(BufferRow) buffer_rows;
    double served;
} Flow;

/* With `relaxed`, every demand is streamed. Whole pieces start without routes. */
bool flow_start(Pool *pool, const Network *network, bool relaxed, Flow *flow);
bool flow_copy(Flow *target, const Flow *source);

static inline const Problem *flow_problem(const Flow *flow) {
    return flow->network->problem;
}

static inline const Demand *piece_demand(const Flow *flow, int piece) {
    return &flow_problem(flow)->demands.at[flow->pieces.at[piece].demand];
}

static inline const RoutedHop *piece_hops(const Flow *flow, int piece) {
    return &flow->hops.at[piece * flow->hop_room];
}

static inline int hop_commodity(const Flow *flow, int piece, int hop) {
    return flow_problem(flow)->demands.count + piece * flow->hop_room + hop;
}

/* A commodity's place in `hops`; negative for a streamed demand. */
static inline int commodity_hop_index(const Flow *flow, int commodity) {
    return commodity - flow_problem(flow)->demands.count;
}

/* NULL for a streamed demand. */
static inline const RoutedHop *commodity_hop(const Flow *flow, int commodity) {
    int index = commodity_hop_index(flow, commodity);
    return index < 0 ? NULL : &flow->hops.at[index];
}

static inline const Arc *column_arcs(const Flow *flow, const FlowColumn *column) {
    return &flow->arcs.at[column->first];
}

bool commodity_is_live(const Flow *flow, int commodity);

/* In the network's units, scaled. */
double commodity_size(const Flow *flow, int commodity);

bool flow_add_column(Flow *flow, int commodity, const Arc *arcs, int count);

/* Removes the dropped columns, and paths that stand twice. */
bool flow_compact(Flow *flow);

/* Gives a piece another route. Columns that it no longer allows go with the next solve. */
bool flow_reroute(Flow *flow, int piece, const Route *route);

/* Copies a piece's route. */
bool flow_route(Pool *pool, const Flow *flow, int piece, Route *route);

/* Does every whole piece have a route? */
bool flow_is_routed(const Flow *flow);

/* Adds the share of each cell that one piece uses, or that all streams use. */
void flow_add_piece_load(const Flow *flow, int piece, double *load);
void flow_add_stream_load(const Flow *flow, double *load);

/* The same state on finer cells. */
bool flow_refine(Pool *pool, const Flow *coarse, const Network *network, Flow *fine);

#endif
