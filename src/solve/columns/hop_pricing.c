#include "solve/columns/hop_pricing.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"

#define NEARLY_PAYS                                                                                \
    1.15 /* columns within this ratio of their dual are kept, as they may soon pay */
#define ROOM_TO_START 2.0
#define LIMIT_GROWTH 1.5
enum { LIMIT_STEPS = 5 }; /* after those, a hop takes every cell */

typedef struct HopPricer {
    Flow *flow;
    HopPricing *result;
    int *first_column, *next_column; /* lists of the columns of each commodity */
    double *cost;                    /* by cell, for the hop in hand */
    bool *present;
} HopPricer;

static double unit_price(const Flow *flow, int cell, double cost) {
    return greater(flow->prices.at[cell], LEAST_PRICE) * cost;
}

void drop_dear_hop_columns(Flow *flow) {
    for (int c = 0; c < flow->columns.count; c++) {
        FlowColumn *column = &flow->columns.at[c];
        if (column->basic || !commodity_hop(flow, column->commodity))
            continue;
        Arc arc = *column_arcs(flow, column);
        if (unit_price(flow, arc.cell, arc_cost(flow->network, arc)) >
            NEARLY_PAYS * flow->commodities.at[column->commodity].dual)
            column->commodity = DROPPED;
    }
}

/* Adds the cells whose price is within `limit`. `room` is what those could carry. */
static bool add_cells(HopPricer *pricer, int commodity, double limit, double *room) {
    Flow *flow = pricer->flow;
    RoutedHop hop = *commodity_hop(flow, commodity);
    double dual = flow->commodities.at[commodity].dual;
    *room = 0;
    for (int cell = hop.first; cell <= hop.last; cell++) {
        double price = unit_price(flow, cell, pricer->cost[cell]);
        if (!(price <= limit) || isinf(price))
            continue;
        *room += 1 / pricer->cost[cell];
        if (pricer->present[cell])
            continue;
        pricer->present[cell] = true;
        pricer->result->improving += price < dual * (1 - REDUCED_COST_TOLERANCE);
        TRY(flow_add_column(flow, commodity, &(Arc){hop.from, hop.to, cell}, 1));
    }
    return true;
}

static bool price_hop(HopPricer *pricer, int commodity, bool start) {
    const Flow *flow = pricer->flow;
    RoutedHop hop = *commodity_hop(flow, commodity);
    double cheapest = INFINITY, dual = flow->commodities.at[commodity].dual, room;
    double size = commodity_size(flow, commodity);
    for (int cell = hop.first; cell <= hop.last; cell++) {
        pricer->present[cell] = false;
        pricer->cost[cell] = arc_cost(flow->network, (Arc){hop.from, hop.to, cell});
        cheapest = lesser(cheapest, unit_price(flow, cell, pricer->cost[cell]));
    }
    for (int c = pricer->first_column[commodity]; c >= 0; c = pricer->next_column[c])
        pricer->present[column_arcs(flow, &flow->columns.at[c])->cell] = true;
    pricer->result->cost += size * cheapest;
    double limit = NEARLY_PAYS * (start ? greater(cheapest, dual) : dual);
    TRY(add_cells(pricer, commodity, limit, &room));
    for (int step = 1; start && step <= LIMIT_STEPS && room < ROOM_TO_START * size; step++) {
        limit = step == LIMIT_STEPS ? INFINITY : limit * LIMIT_GROWTH;
        TRY(add_cells(pricer, commodity, limit, &room));
    }
    return true;
}

bool price_hops(Flow *flow, bool start, HopPricing *result) {
    *result = (HopPricing){0};
    if (!flow->pieces.count)
        return true;
    SCRATCH(scratch, flow->pool->error);
    HopPricer pricer = {flow, result};
    TRY(ALLOC(&scratch, pricer.first_column, flow->commodities.count) &&
        ALLOC(&scratch, pricer.next_column, flow->columns.count) &&
        ALLOC(&scratch, pricer.cost, flow->network->cells.count) &&
        ALLOC(&scratch, pricer.present, flow->network->cells.count));
    for (int commodity = 0; commodity < flow->commodities.count; commodity++)
        pricer.first_column[commodity] = -1;
    for (int c = 0; c < flow->columns.count; c++) {
        int commodity = flow->columns.at[c].commodity;
        if (commodity == DROPPED)
            continue;
        pricer.next_column[c] = pricer.first_column[commodity];
        pricer.first_column[commodity] = c;
    }
    for (int commodity = hop_commodity(flow, 0, 0); commodity < flow->commodities.count;
         commodity++)
        if (commodity_is_live(flow, commodity))
            TRY(price_hop(&pricer, commodity, start));
    return true;
}
