/* The restricted master problem: a maximum concurrent flow with two kinds of columns.
 *
 *     maximise scale, such that for each
 *       commodity:  scale * its bits <= the bits on its paths
 *       arc:        the bits on the paths through it <= sum over link sets of airtime * rate
 *       period:     the airtimes of its link sets add up to its length
 *
 * It is solved by the method of multipliers, with coordinate descent over the columns. A pass costs
 * one visit to each nonzero, and the duals move smoothly, which stabilises the pricing. */
#ifndef SKF_SOLVE_SHARED_SET_MASTER_H
#define SKF_SOLVE_SHARED_SET_MASTER_H

#include "link/shared/exact_rates.h"
#include "solve/shared/periods.h"

enum { MOST_HOPS = 24 };

/* An inequality of the augmented Lagrangian. */
typedef struct PenaltyRow {
    double multiplier, penalty;
    double excess_bits; /* its left side less its right */
} PenaltyRow;

/* The dual price of one bit. */
static inline double row_price(const PenaltyRow *row) {
    return greater(0, row->multiplier + row->penalty * row->excess_bits);
}

/* A link in one cell. It has a row once a link set has used it. */
typedef struct SharedArc {
    PenaltyRow row;
    int cell, from, to;
    int next; /* of the same sender and cell, or -1 */
    double flow_bits, capacity_bits;
    double guard_bits;                /* of the capacity: what its guard times take */
    double least_commodity_bits;      /* of those that use it; kept by drop_slivers */
    double full_bits, entering_price; /* the scales of its row */
} SharedArc;

typedef VEC(LinkSet) LinkSets;

typedef struct SharedPath {
    double bits;
    int hops, arcs[MOST_HOPS];
} SharedPath;

/* A stream, or one hop of a whole piece. */
typedef struct SharedCommodity {
    PenaltyRow row;
    int demand;
    int piece, from, to; /* -1 for a stream */
    int first_cell, end_cell;
    double bits, flow_bits;
    double piece_bits; /* more than `bits` where the receiver has a part already */
    double spare;      /* the share that it is given on top */
    VEC(SharedPath) paths;
    Pool *pool; /* of its paths, so that threads can price commodities apart */
} SharedCommodity;
typedef VEC(SharedCommodity) SharedCommodities;

/* Soft penalties let the flow move far in a step, and stiff ones meet the rows closely. */
typedef struct Penalties {
    double stiffness;  /* a price doubles when its row is off by 1 / stiffness of its size */
    double evenness;   /* a row counts as worth at least this share of the mean row of its kind */
    double least_size; /* of an arc's row, as a share of what the arc could carry */
} Penalties;

typedef struct SetMaster {
    Pool *pool;
    const SharedProblem *shared;
    const Timeline *timeline;
    SharedCommodities commodities;
    Penalties penalties;
    VEC(SharedArc) arcs;
    unsigned char
        *hop_channels; /* [from][to]: one more than the channel of a whole piece's hop; or NULL */
    int *first_arc;    /* [cell][sender], or -1 */
    int *owners;       /* [cell][node]: the only hop that it may serve, or -1; see diving.h */
    Ints *cell_arcs;   /* [cell] */
    LinkSets *sets;    /* [period] */
    double scale;
    double scale_guess; /* from the duals: sizes the commodities' rows while `scale` is far off */
    double least_arc_value;  /* for the penalties */
    Doubles rate_change_bps; /* [arc]; zeros between uses */
} SetMaster;

/* Takes over the commodities. Every period starts silent. */
bool master_start(Pool *pool, const SharedProblem *shared, const Timeline *timeline,
                  SharedCommodities commodities, Penalties penalties, SetMaster *master);

/* The channel of a link in a cell. All its sets use the same, so that a hop stays on one. */
int master_link_channel(const SetMaster *master, int cell, int from, int to);

/* The arc, or -1. */
int master_find_arc(const SetMaster *master, int cell, int from, int to);

/* Adds a copy of the set, without airtime. `prices` are those that its links were chosen at. */
bool master_add_set(SetMaster *master, int period, const LinkSet *set, const double *prices);

/* May this hop of a whole piece send in the cell? */
static inline bool hop_is_open(const SetMaster *master, int index, int cell) {
    const SharedCommodity *hop = &master->commodities.at[index];
    const int *owners = &master->owners[(size_t)cell * master->shared->air.sites.count];
    return hop->first_cell <= cell && cell < hop->end_cell &&
           (owners[hop->from] == index || (owners[hop->from] < 0 && owners[hop->to] < 0));
}

/* Deletes a hop's flow in one cell. */
void master_leave_cell(const SetMaster *master, SharedCommodity *hop, int cell);

/* Adds a path without flow, unless the commodity has it. */
bool master_add_path(SharedCommodity *commodity, const SharedPath *path);

/* The method meets cheap rows only roughly, and the plan is as good as its shortest commodity. So
 * each is asked for a spare, in inverse proportion to its price. */
void master_adapt_spares(SetMaster *master);

/* Adds up the rows afresh, after a caller has changed rates, airtimes or flows. */
void master_recount(SetMaster *master);

/* One step of the method of multipliers: `passes` of descent, then the multipliers' update. */
void master_step(SetMaster *master, int passes);

/* Deletes the paths without flow, and the link sets that have long had no airtime. */
void master_purge(SetMaster *master);

#endif
