#include "solve/columns/stream_relaxation.h"

#include "core/units.h"
#include "solve/columns/dual_bound.h"
#include "solve/columns/dual_warm_start.h"
#include "solve/columns/flow_to_schedule.h"
#include "solve/network/arc_search.h"
#include "solve/problem/tolerances.h"

enum { FIRST_CELLS = 64, MOST_CELLS = 4096, REFINEMENT = 4 };
enum { MOST_COLD_CELLS = 512 };     /* on more, the simplex method needs a warm start */
enum { MOST_CELL_NODES = 4000000 }; /* pricing keeps 128 bytes for each, on each thread */

/* Rate tables change sharply from slot to slot, so that even two slots in a cell can leave a gap.
 * Streams that are still this many times too far from their bound are priced on the real slots. */
enum { MOST_REAL_SLOTS = 16384, WORTH_REAL_SLOTS = 4 };

typedef struct Refining {
    Pool *pool;
    LevelSearch *search;
    Relaxation *relaxation;
    Network *fine; /* the real slots, for the bound */
    bool offers;   /* every demand is a stream, so the flow is a plan */
} Refining;

static Network *new_network(const Refining *r, int most_cells) {
    return network_for_streams(r->pool, r->search->problem, most_cells,
                               r->search->point.level_log_mw);
}

static bool prove(Refining *r) {
    Master *master = r->relaxation->master;
    if (!r->fine) {
        r->fine = master->network->cells.fine ? master->network : new_network(r, INT32_MAX);
        TRY(r->fine);
    }
    return prove_dual_bound(r->search, master, r->fine, &r->relaxation->most_scale);
}

/* Replaces the master by one on about `most_cells` cells, which starts from its flow. */
static bool start_master(Refining *r, int most_cells) {
    const Master *before = r->relaxation->master;
    Master *master;
    TRY(ALLOC(r->pool, master, 1));
    bool fine_enough = r->fine && r->fine->cells.count <= most_cells;
    master->network = fine_enough ? r->fine : new_network(r, most_cells);
    TRY(master->network);
    if (before)
        TRY(flow_refine(r->pool, &before->flow, master->network, &master->flow));
    else
        TRY(flow_start(r->pool, master->network, true, &master->flow));
    TRY(column_generation_start(r->pool, &master->flow, r->search->problem->control, &master->cg));
    r->relaxation->master = master;
    r->relaxation->most_cells = fine_enough ? INT32_MAX : most_cells;
    return true;
}

static bool offer(Refining *r) {
    const Flow *flow = &r->relaxation->master->flow;
    LevelSearch *search = r->search;
    if (r->offers)
        return level_search_offer(search, flow, 0);
    if (flow->network->exhaustive)
        return true; /* a small fleet has the greedy plan */
    SCRATCH(scratch, search->problem->error);
    Schedule schedule = {.pool = &scratch};
    TRY(flow_round_to_schedule(flow, &schedule));
    if (schedule.windows.count)
        TRY(answer_offer(search->judge, search->answer, &schedule,
                         objective_value(search->answer->objective, search->point), 0));
    return true;
}

static double tolerance_of(const Refining *r, bool warm_started) {
    if (!moves_level(r->search))
        return STREAM_SCALE_TOLERANCE;
    const Network *network = r->relaxation->master->network;
    if (!network->exhaustive && !network->cells.fine)
        return SPARSE_COARSE_TOLERANCE;
    return r->offers && !warm_started ? STREAM_LEVEL_TOLERANCE : 3 * STREAM_LEVEL_TOLERANCE;
}

/* A link at its power cap gains nothing from a higher level. If the flow fills one, then rounding
 * or a dropped sliver can put the schedule far above the flow. So it is offered exactly, and then
 * with a little room to spare. */
static bool offer_with_care(Refining *r) {
    static const double ROOM[] = {0, 1e-5, 1e-4}; /* in ln(served) */
    LevelSearch *search = r->search;
    Master *master = r->relaxation->master;
    double found_log_mw = search->point.level_log_mw;
    if (!r->offers || !moves_level(search) || !master->network->cells.fine ||
        windows_cost_time(search->problem))
        return true;
    for (int i = 0; i < COUNT_OF(ROOM) && master->flow.served > 0; i++) {
        search->point.level_log_mw = found_log_mw + ROOM[i] / search->slope;
        if (search->answer->value < search->point.level_log_mw + WORTH_MORE_WINDOWS ||
            control_expired(search->problem->control))
            break;
        if (ROOM[i] > 0)
            TRY(level_search_solve(search, master, ROOM[i] / 10));
        TRY(level_search_offer_exactly(search, &master->flow));
    }
    search->point.level_log_mw = found_log_mw;
    return true;
}

/* Where what is served jumps, as under rate tables, the prices from above the jump may not rule out
 * the levels below it. */
static bool prove_below_jump(Refining *r) {
    LevelSearch *search = r->search;
    double found_log_mw = search->point.level_log_mw;
    if (isnan(search->below_jump_log_mw) ||
        search->answer->bound > search->below_jump_log_mw - WORTH_MORE_WINDOWS)
        return true;
    search->point.level_log_mw = search->below_jump_log_mw;
    bool ok = level_search_solve(search, r->relaxation->master, JUDGING_GAP) && prove(r);
    search->point.level_log_mw = found_log_mw;
    return ok;
}

static bool solve_master(Refining *r) {
    Master *master = r->relaxation->master;
    bool warm_started = master->network->cells.count > MOST_COLD_CELLS;
    level_search_report(r->search, r->offers ? "streaming" : "bounding");
    if (warm_started)
        TRY(warm_start_duals(r->search, master) && prove(r));
    if (r->offers || !warm_started)
        TRY(level_search_run(r->search, master, tolerance_of(r, warm_started)) && offer(r) &&
            prove(r) && offer_with_care(r) && prove_below_jump(r));
    if (master->cg.centre.total > 0)
        copy_items(master->flow.prices.at, master->cg.centre.airtime, master->flow.prices.count,
                   sizeof(double));
    return true;
}

/* What finer cells could still gain, as a multiple of what is not worth having. */
static double gain_left(const Refining *r) {
    const LevelSearch *search = r->search;
    const Answer *answer = search->answer;
    if (answer->bound == INFINITY || r->relaxation->most_scale == 0)
        return 0;
    if (!moves_level(search))
        return log(r->relaxation->most_scale / search->point.scale) /
               (r->offers ? 2 * STREAM_SCALE_TOLERANCE : CLOSE_ENOUGH_TO_ROUTE / 4);
    if (r->offers)
        return (answer->value - answer->bound) / WORTH_MORE_WINDOWS;
    return (search->point.level_log_mw - answer->bound) / CLOSE_ENOUGH_TO_ROUTE;
}

static bool needs_real_slots(const Refining *r) {
    if (!r->offers || !r->fine || r->relaxation->master->network == r->fine ||
        !moves_level(r->search))
        return false;
    double level_gap = r->search->point.level_log_mw - r->search->answer->bound;
    return level_gap > WORTH_REAL_SLOTS * WORTH_MORE_WINDOWS && gain_left(r) > WORTH_REAL_SLOTS &&
           r->fine->cells.count <= MOST_REAL_SLOTS &&
           cell_node(r->fine, r->fine->cells.count, 0) <= MOST_CELL_NODES &&
           !control_expired(r->search->problem->control);
}

/* The simplex method would take minutes here, so only the prices are refined. */
static bool prove_on_real_slots(Refining *r) {
    Relaxation coarse = *r->relaxation;
    double found_log_mw = r->search->point.level_log_mw;
    TRY(start_master(r, INT32_MAX) && warm_start_duals(r->search, r->relaxation->master) &&
        prove(r));
    r->relaxation->master = coarse.master;
    r->relaxation->most_cells = coarse.most_cells;
    r->search->point.level_log_mw = found_log_mw;
    return true;
}

static bool refine_until_close(Refining *r) {
    const Problem *problem = r->search->problem;
    int finest = imax(FIRST_CELLS, imin(MOST_CELLS, MOST_CELL_NODES / problem->links->node_count));
    for (int cells = FIRST_CELLS;;) {
        TRY(start_master(r, cells) && solve_master(r));
        double gain = gain_left(r);
        if (r->relaxation->master->network->cells.fine || gain <= 1 || cells == finest ||
            control_expired(problem->control))
            break;
        /* A refinement gains at best its square, so cells that are far off skip ahead. */
        bool far_off = cells > FIRST_CELLS && gain > REFINEMENT * REFINEMENT;
        cells = far_off ? finest : imin(REFINEMENT * cells, finest);
    }
    return !needs_real_slots(r) || prove_on_real_slots(r);
}

bool solve_stream_relaxation(Pool *pool, LevelSearch *search, Relaxation *relaxation) {
    Refining r = {pool, search, relaxation, .offers = !problem_has_whole_pieces(search->problem)};
    *relaxation = (Relaxation){.most_scale = INFINITY};
    return refine_until_close(&r) || was_stopped(search->problem->error);
}
