#include "solve/energy/priced_network.h"

#include "core/units.h"

enum { MOST_RECEIVERS = 8 }; /* of a sender in a cell: this many relays, and as many sinks */

static double middle_s(const Cells *cells, int cell) {
    return (cells->edge_s[cell] + cells->edge_s[cell + 1]) / 2;
}

static int middle_slot(const PricedNetwork *network, int cell) {
    Slots slots = network->problem->links->slots;
    return imin((int)(middle_s(&network->cells, cell) / slots.length_s), slots.count - 1);
}

bool link_is_on(const PricedNetwork *network, int from, int to, int cell) {
    const Links *links = network->problem->links;
    double time_s = middle_s(&network->cells, cell);
    return time_s >= greater(links->on_s[from], links->on_s[to]) &&
           time_s <= lesser(links->off_s[from], links->off_s[to]);
}

typedef struct Builder {
    Pool *pool;
    PricedNetwork *network;
    Ints receivers;
    bool *is_sink;        /* by node */
    LinkSlot *slots;      /* [receiver][lane], of one sender in one block */
    PricedArc *live_arcs; /* of that sender in one cell */
} Builder;

/* By cell and sender, and then the strongest first. */
static int compare_arcs(const void *left, const void *right) {
    const PricedArc *a = left, *b = right;
    if (a->cell != b->cell)
        return ORDER(a->cell, b->cell);
    if (a->from != b->from)
        return ORDER(a->from, b->from);
    if (a->link.snr_per_mw != b->link.snr_per_mw)
        return ORDER(b->link.snr_per_mw, a->link.snr_per_mw);
    return ORDER(a->to, b->to);
}

static bool add_best_arcs(Builder *builder, int from, int cell) {
    PricedNetwork *network = builder->network;
    int lane = middle_slot(network, cell) % BLOCK, count = 0, relays = 0, sinks = 0;
    for (int r = 0; r < builder->receivers.count; r++) {
        int to = builder->receivers.at[r];
        const LinkSlot *link = &builder->slots[r * BLOCK + lane];
        if (to != from && link_is_on(network, from, to, cell) && link->snr_per_mw > 0)
            builder->live_arcs[count++] = (PricedArc){from, to, cell, INFINITY, *link};
    }
    sort_items(builder->live_arcs, count, sizeof(PricedArc), compare_arcs);
    for (int i = 0; i < count; i++) {
        PricedArc *arc = &builder->live_arcs[i];
        int *taken = builder->is_sink[arc->to] ? &sinks : &relays;
        if (++*taken <= MOST_RECEIVERS)
            TRY(link_slot_prepare(builder->pool, network->problem->links, &arc->link) &&
                PUSH(builder->pool, network->arcs, *arc));
    }
    return true;
}

static bool add_sender(Builder *builder, int from) {
    const PricedNetwork *network = builder->network;
    for (int cell = 0, loaded = -1; cell < network->cells.count; cell++) {
        int block = middle_slot(network, cell) / BLOCK;
        for (int r = 0; block != loaded && r < builder->receivers.count; r++) {
            BlockKey key = {from, builder->receivers.at[r], block};
            if (key.to != from)
                TRY(link_slots_load(network->problem->links, key, network->problem->levels.highest,
                                    &builder->slots[(size_t)r * BLOCK]));
        }
        loaded = block;
        TRY(add_best_arcs(builder, from, cell));
    }
    return true;
}

bool priced_network_start(Pool *pool, const Problem *problem, Cells cells, PricedNetwork *network) {
    SCRATCH(scratch, pool->error);

    int nodes = problem->scenario->node_count;
    *network = (PricedNetwork){problem, cells, nodes};
    Builder builder = {pool, network};
    TRY(ALLOC(pool, network->first_arc, cells.count + 1) &&
        ALLOC(&scratch, builder.is_sink, nodes) && ALLOC(&scratch, builder.slots, nodes * BLOCK) &&
        ALLOC(&scratch, builder.live_arcs, nodes));
    for (int n = 0; n < nodes; n++) {
        if (can_receive(problem, n))
            TRY(PUSH(&scratch, builder.receivers, n));
        for (int d = 0; d < problem->demands.count; d++)
            builder.is_sink[n] |= ints_contain(&problem->demands.at[d].sinks, n);
    }
    for (int n = 0; n < nodes; n++) {
        if (control_expired(problem->control))
            return FAIL(pool->error, SKF_STOPPED, "stopped");
        if (can_send(problem, n))
            TRY(add_sender(&builder, n));
    }
    SORT(network->arcs, compare_arcs);
    for (int a = 0; a < network->arcs.count; a++)
        network->first_arc[network->arcs.at[a].cell + 1]++;
    for (int cell = 0; cell < cells.count; cell++)
        network->first_arc[cell + 1] += network->first_arc[cell];
    return true;
}

void priced_network_set_prices(PricedNetwork *network, const double *price_mw) {
    for (int a = 0; a < network->arcs.count; a++) {
        PricedArc *arc = &network->arcs.at[a];
        arc->cost = least_cost_per_bit(network->problem->links, &arc->link, price_mw[arc->cell]);
    }
}

bool distances_start(Pool *pool, const PricedNetwork *network, Distances *distances) {
    size_t places = place_of(network, network->cells.count, 0);
    return ALLOC(pool, distances->from_source, places) && ALLOC(pool, distances->to_sink, places);
}

/* Bellman and Ford's method, since any number of hops may follow each other in one cell. */
static void relax_cell(const PricedNetwork *network, const EnergyCommodity *commodity, int cell,
                       NodeRole root, Distance *row) {
    for (bool changed = true; changed;) {
        changed = false;
        for (int a = network->first_arc[cell]; a < network->first_arc[cell + 1]; a++) {
            const PricedArc *arc = &network->arcs.at[a];
            int near = root == SOURCE ? arc->from : arc->to;
            int far = root == SOURCE ? arc->to : arc->from;
            double cost = row[near].cost + arc->cost;
            if (cost < row[far].cost && may_use_link(commodity, arc->from, arc->to)) {
                row[far] = (Distance){cost, a};
                changed = true;
            }
        }
    }
}

/* Forward in time from the sources, or backward from the sinks. */
static void sweep(const PricedNetwork *network, const EnergyCommodity *commodity, NodeRole root,
                  Distance *table) {
    const Distance *previous = NULL;
    for (int i = 0; i <= commodity->last - commodity->first; i++) {
        int cell = root == SOURCE ? commodity->first + i : commodity->last - i;
        Distance *row = &table[place_of(network, cell, 0)];
        for (int n = 0; n < network->node_count; n++)
            row[n] =
                previous ? previous[n] : (Distance){commodity->roles[n] == root ? 0 : INFINITY, -1};
        relax_cell(network, commodity, cell, root, row);
        previous = row;
    }
}

void distances_measure(const PricedNetwork *network, const EnergyCommodity *commodity,
                       Distances *distances) {
    sweep(network, commodity, SOURCE, distances->from_source);
    sweep(network, commodity, SINK, distances->to_sink);
    distances->least_cost = INFINITY;
    for (int n = 0; n < network->node_count && commodity->first <= commodity->last; n++)
        if (commodity->roles[n] == SINK)
            distances->least_cost =
                lesser(distances->least_cost,
                       distances->from_source[place_of(network, commodity->last, n)].cost);
}
