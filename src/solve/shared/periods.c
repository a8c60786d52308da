#include "solve/shared/periods.h"

#include "solve/problem/tolerances.h"

#define GUARDS_PER_CELL 60 /* so that guard times take little of it */
#define FEWEST_CELLS 6     /* of a demand, however many demands or long guard times there are */
#define SHORTEST_CELL 0.25 /* of the length that was wanted */

static bool list_events(Pool *pool, const SharedProblem *shared, double end_s, Doubles *events) {
    const Problem *problem = shared->problem;
    for (int d = 0; d < problem->demands.count; d++)
        TRY(PUSH(pool, *events, lesser(problem->demands.at[d].release_s, end_s)) &&
            PUSH(pool, *events, lesser(problem->demands.at[d].deadline_s, end_s)));
    for (int n = 0; n < shared->air.sites.count; n++)
        TRY(PUSH(pool, *events, clamp(problem->links->on_s[shared->air.sites.at[n]], 0, end_s)) &&
            PUSH(pool, *events, clamp(problem->links->off_s[shared->air.sites.at[n]], 0, end_s)));
    SORT(*events, compare_doubles);
    return true;
}

/* The least time that any demand has, of those that may move at `time_s`. */
static double shortest_window_s(const Problem *problem, double time_s, double end_s) {
    double shortest_s = INFINITY;
    for (const Demand *demand = problem->demands.at; demand <= &LAST(problem->demands); demand++)
        if (demand->release_s <= time_s && time_s < demand->deadline_s)
            shortest_s = lesser(shortest_s, lesser(demand->deadline_s, end_s) - demand->release_s);
    return shortest_s;
}

static bool add_cell(Pool *pool, Slots slots, double start_s, double end_s, Timeline *timeline) {
    PeriodCell cell = {start_s, end_s, timeline->periods.count};
    double rounding_s = EDGE_ROUNDING * end_s;
    int slot = imin((int)((start_s + rounding_s) / slots.length_s), slots.count - 1);
    for (; start_s < end_s; slot++) {
        double edge_s = (slot + 1) * slots.length_s;
        if (slot + 1 == slots.count || edge_s > end_s - rounding_s)
            edge_s = end_s;
        TRY(PUSH(pool, timeline->periods, (Period){timeline->cells.count, slot, start_s, edge_s}));
        start_s = edge_s;
    }
    cell.end_period = timeline->periods.count;
    return PUSH(pool, timeline->cells, cell);
}

/* Cells are whole slots or equal parts of one; on a grid of windows, they are whole steps of it. */
static bool add_cells(Pool *pool, Slots slots, double align_s, double start_s, double end_s,
                      double wanted_s, Timeline *timeline) {
    double unit_s = align_s > 0 ? align_s : slots.length_s;
    double units = greater(1, round(wanted_s / unit_s));
    double parts = align_s > 0 ? 1 : greater(1, round(unit_s / wanted_s));
    double step_s = unit_s * units / parts;
    for (long step = (long)(start_s / step_s + SHORTEST_CELL) + 1; start_s < end_s; step++) {
        double edge_s = (double)step * units / parts * unit_s;
        if (edge_s > end_s - SHORTEST_CELL * step_s)
            edge_s = end_s;
        TRY(add_cell(pool, slots, start_s, edge_s, timeline));
        start_s = edge_s;
    }
    return true;
}

bool timeline_cut(Pool *pool, const SharedProblem *shared, TimelineCutting cutting,
                  Timeline *timeline) {
    SCRATCH(scratch, pool->error);
    const Problem *problem = shared->problem;
    Slots slots = problem->links->slots;
    Doubles events = {0};
    double *window_s, windows = 0;
    TRY(list_events(&scratch, shared, cutting.end_s, &events) &&
        ALLOC(&scratch, window_s, events.count));
    for (int e = 0; e + 1 < events.count; e++) {
        bool empty = events.at[e] == events.at[e + 1];
        window_s[e] = empty ? INFINITY : shortest_window_s(problem, events.at[e], cutting.end_s);
        windows += (events.at[e + 1] - events.at[e]) / window_s[e];
    }
    double per_window = clamp(cutting.most_cells / windows, FEWEST_CELLS, cutting.cells_per_demand);
    double guards_s = GUARDS_PER_CELL * problem->scenario->radio.guard_s;
    *timeline = (Timeline){0};
    for (int e = 0; e + 1 < events.count; e++) {
        if (isinf(window_s[e]))
            continue;
        double least_s =
            cutting.whole_slots ? slots.length_s : lesser(guards_s, window_s[e] / FEWEST_CELLS);
        TRY(add_cells(pool, slots, cutting.whole_slots ? 0 : problem->align_s, events.at[e],
                      events.at[e + 1], greater(window_s[e] / per_window, least_s), timeline));
    }
    return true;
}

int timeline_cell_from(const Timeline *timeline, double time_s) {
    int low = 0;
    for (int high = timeline->cells.count; low < high;) {
        int middle = (low + high) / 2;
        if (timeline->cells.at[middle].start_s >= time_s)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}
