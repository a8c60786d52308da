#include "solve/whole/multistart.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"
#include "solve/whole/local_search.h"

enum { STARTS = 2 }; /* a fixed number, so that the answer does not depend on the threads */
enum { EPOCHS = 3 }; /* the first negotiates, and the others anneal */
enum { REFINEMENT = 8, MOST_FINE_CELLS = 4096, ROUNDS_FOR_INCUMBENT = 8 };
#define WHOLE_PIECES_NEED 0.25 /* about 1 dB more than streams */

/* Effort is counted, not timed, so that a run can be repeated. It grows with the size, which is
 * pieces times cells, and is set for about a second at 4,000 and under a minute at 200,000. */
#define NEGOTIATION_SIZE 1.2e6 /* over all rounds */
enum { FEWEST_ROUNDS = 3, MOST_ROUNDS = 15 };
#define RESTART_SIZE 3000.0 /* a smaller problem is negotiated several times */
enum { MOST_RESTARTS = 6 };
#define ANNEALING_WORK 5e6
#define ANNEALING_SIZE 4000.0
#define ANNEALING_GROWTH 0.7 /* the power of the size */
enum { MOVES_PER_PIECE = 60, BOUNDARY_MOVES_PER_PIECE = 18 };
#define TEMPERATURE 0.02 /* in ln(served), over the number of pieces */

typedef struct Multistart {
    LevelSearch *search;
    Master master;
    LocalSearch starts[STARTS];
    CorridorCosts everyone; /* if every corridor is the whole fleet */
    const double *prices;
    int epoch;
} Multistart;

static bool run_epoch(const Multistart *m, LocalSearch *start) {
    double pieces = start->best.pieces.count, size = pieces * start->best.network->cells.count;
    int off = m->search->problem->switched_off;
    if (off & (m->epoch == 0 ? NEGOTIATION : ANNEALING))
        return true;
    if (m->epoch == 0) {
        int rounds = (int)clamp(NEGOTIATION_SIZE / size, FEWEST_ROUNDS, MOST_ROUNDS);
        int restarts = off & MULTISTART ? 1 : (int)clamp(RESTART_SIZE / size, 1, MOST_RESTARTS);
        for (int i = 0; i < restarts; i++)
            TRY(negotiate_routes(start, m->prices, rounds));
        return true;
    }
    double work = ANNEALING_WORK * pow(greater(1, size / ANNEALING_SIZE), ANNEALING_GROWTH);
    int moves = (start->dp ? MOVES_PER_PIECE : BOUNDARY_MOVES_PER_PIECE) * ((int)pieces + 2);
    return anneal_routes(start, moves, work, start->dp ? TEMPERATURE / pieces / m->epoch : 0);
}

static bool epoch_task(void *context, int index, int worker, Error *error) {
    Multistart *m = context;
    LocalSearch *start = &m->starts[index];
    Error *own_error = start->pool.error;
    start->pool.error = error;
    bool ok = run_epoch(m, start);
    start->pool.error = own_error;
    return ok;
}

/* Runs the starts, takes the best into the master, moves it to its own level, and offers it. */
static bool improve(Multistart *m, double margin) {
    const Problem *problem = m->search->problem;
    Flow *flow = &m->master.flow;
    level_search_report(m->search, "routing whole pieces");
    int starts = problem->switched_off & MULTISTART ? 1 : STARTS;
    TRY(parallel_for(problem->control, starts, epoch_task, m, false, problem->error));
    for (int s = 0; s < STARTS; s++)
        if (m->starts[s].best.served > flow->served)
            TRY(flow_copy(flow, &m->starts[s].best));
    if (flow->served == 0)
        return true;
    if (!control_expired(problem->control))
        TRY(level_search_run(m->search, &m->master, WHOLE_TOLERANCE));
    for (int s = 0; s < STARTS; s++) {
        m->starts[s].best.scale = flow->scale;
        m->starts[s].best.buffer_scale = flow->buffer_scale;
    }
    return level_search_offer(m->search, flow, margin);
}

/* The cells that a scheduled piece's hops take. */
static bool read_route(Pool *pool, const Schedule *schedule, int piece, const Cells *cells,
                       Route *route) {
    const ScheduledPiece *scheduled = &schedule->pieces.at[piece];
    const int *stops = &schedule->stops.at[scheduled->first];
    int earliest = cells->first[scheduled->demand], latest = cells->last[scheduled->demand];
    route->count = 0;
    for (int h = 0; h < scheduled->hops; h++) {
        RoutedHop hop = {stops[h], stops[h + 1], -1, -1};
        for (int w = 0; w < schedule->windows.count; w++) {
            const ScheduledWindow *window = &schedule->windows.at[w];
            if (window->piece != piece || window->hop != h)
                continue;
            if (hop.first < 0)
                hop.first = imax(earliest, imin(latest, cell_at(cells, window->start_s)));
            hop.last = imax(hop.first, imin(latest, cell_before(cells, window->end_s)));
            earliest = hop.last;
        }
        TRY(PUSH(pool, *route, hop));
    }
    return true;
}

static bool start_from_incumbent(Multistart *m) {
    SCRATCH(scratch, m->search->problem->error);
    const Schedule *schedule = &m->search->answer->schedule;
    Flow *flow = &m->master.flow;
    Route route = {0};
    for (int s = 0; s < schedule->pieces.count; s++) {
        int p = 0;
        while (p < flow->pieces.count &&
               (flow->pieces.at[p].hop_count ||
                flow->pieces.at[p].demand != schedule->pieces.at[s].demand))
            p++;
        if (p < flow->pieces.count)
            TRY(read_route(&scratch, schedule, s, &flow->network->cells, &route) &&
                flow_reroute(flow, p, &route));
    }
    if (!flow_is_routed(flow))
        return true;
    return column_generation_solve(&m->master.cg, flow,
                                   (Effort){.gap = JUDGING_GAP, .rounds = ROUNDS_FOR_INCUMBENT});
}

static bool open_starts(Pool *pool, Multistart *m) {
    for (int s = 0; s < STARTS; s++)
        TRY(local_search_start(pool, &m->master.flow, s, &m->starts[s]));
    return true;
}

static bool search_routes(Pool *pool, Multistart *m, const Corridors *corridors) {
    const Network *network = m->master.network;
    TRY(start_from_incumbent(m) && open_starts(pool, m));
    if (corridors->everyone)
        TRY(corridor_costs_start(pool, network, corridors->most_nodes, &m->everyone));
    for (int s = 0; s < STARTS; s++)
        TRY(local_search_allow_rerouting(&m->starts[s], corridors,
                                         corridors->everyone ? &m->everyone : NULL));
    for (; m->epoch < EPOCHS && !control_expired(network->problem->control); m->epoch++) {
        if (corridors->everyone)
            corridor_costs_fill(&m->everyone, corridors->nodes_of);
        for (int s = 0; m->epoch + 1 == EPOCHS && s < STARTS; s++)
            TRY(flow_copy(&m->starts[s].best, &m->master.flow));
        TRY(improve(m, 0));
    }
    return true;
}

/* Routes are fixed by now, so only their links are needed, and those of any streams. */
static bool route_corridors(Pool *pool, const Flow *flow, const Corridors *all, Corridors *used) {
    int demands = flow_problem(flow)->demands.count;
    *used = (Corridors){0};
    TRY(ALLOC(pool, used->nodes_of, demands));
    for (int d = 0; d < demands; d++)
        if (flow->streamed[d])
            used->nodes_of[d] = all->nodes_of[d];
    for (int p = 0; p < flow->pieces.count; p++) {
        Ints *nodes = &used->nodes_of[flow->pieces.at[p].demand];
        for (int h = 0; h < flow->pieces.at[p].hop_count; h++)
            TRY(ints_insert(pool, nodes, piece_hops(flow, p)[h].from) &&
                ints_insert(pool, nodes, piece_hops(flow, p)[h].to));
    }
    return true;
}

/* Moves only the boundaries, on finer cells. */
static bool refine(Pool *pool, const Multistart *coarse, const Corridors *corridors, int most_cells,
                   Multistart *fine) {
    const Problem *problem = coarse->search->problem;
    Master *master = &fine->master;
    Corridors used;
    *fine = (Multistart){coarse->search, .epoch = EPOCHS};
    return route_corridors(pool, &coarse->master.flow, corridors, &used) &&
           (master->network = corridors_network(pool, problem, &used, most_cells)) &&
           flow_refine(pool, &coarse->master.flow, master->network, &master->flow) &&
           column_generation_start(pool, &master->flow, problem->control, &master->cg) &&
           level_search_run(fine->search, master, WHOLE_TOLERANCE) && open_starts(pool, fine) &&
           improve(fine, WORTH_MORE_WINDOWS);
}

bool route_whole_pieces(LevelSearch *search, const Corridors *corridors, int most_cells,
                        const double *prices) {
    const Problem *problem = search->problem;
    SCRATCH(scratch, problem->error);
    Multistart *m;
    TRY(ALLOC(&scratch, m, 1));
    *m = (Multistart){search, .prices = prices};
    if (moves_level(search))
        search->point.level_log_mw =
            lesser(search->point.level_log_mw + WHOLE_PIECES_NEED, search->answer->value);
    TRY((m->master.network = corridors_network(&scratch, problem, corridors, most_cells)) &&
        flow_start(&scratch, m->master.network, false, &m->master.flow) &&
        column_generation_start(&scratch, &m->master.flow, NULL, &m->master.cg) &&
        level_search_apply(search, &m->master) && search_routes(&scratch, m, corridors));
    while (!m->master.network->cells.fine && most_cells < MOST_FINE_CELLS &&
           m->master.flow.served > 0 && !control_expired(problem->control)) {
        const Multistart *coarse = m;
        most_cells = imin(REFINEMENT * most_cells, MOST_FINE_CELLS);
        TRY(ALLOC(&scratch, m, 1) && refine(&scratch, coarse, corridors, most_cells, m));
    }
    return true;
}
