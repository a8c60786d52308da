#include "solve/energy/least_energy.h"

#include "core/units.h"
#include "solve/energy/energy_bound.h"
#include "solve/energy/energy_order.h"
#include "solve/energy/energy_route.h"
#include "solve/energy/timing.h"
#include "solve/exclusive/parts.h"
#include "solve/problem/tolerances.h"
#include "solve/schedule/buffers.h"
#include "solve/schedule/finish.h"

/* All are shares of the energy. */
#define PROOF_GAP 5e-5   /* a plan this near its bound is finished */
#define GOOD_GAP 5e-3    /* and one this near is not worth more than ROUTING_CELLS */
#define FINE_LP_GAP 2e-5 /* on the real slots, where the LP can prove a plan optimal */
#define COARSE_LP_GAP 1e-3
#define WORTH_NEW_PLAN 2e-5
#define RESCALING_SHARE 0.02 /* after a fall to this, the LP's unit was too large to trust it */

#define BURST_GAP 1e-13 /* as a share of the time: bursts this near follow each other at once */
/* Cells by nodes by demands; it keeps the potentials and the arcs within a few hundred MB. */
#define MOST_PLACES 4e6

enum {
    FEWEST_CELLS = 16,
    REFINEMENT = 4,
    ROUTING_CELLS = 256, /* whole pieces gain little from more */
    MOST_CELLS = 4096,
    MOST_REPRICINGS = 16, /* while whole pieces are routed */
    FEW_PIECES = 4,       /* which get the finer grid for their routes */
    FINE_ROUTE_STEPS = 256,
    COARSE_ROUTE_STEPS = 64,
};

typedef struct EnergyAnswer {
    Schedule schedule; /* its pieces and the order of its windows; the bursts have the times */
    Bursts bursts;
    double energy_mj; /* INFINITY until a plan is found */
    double bound_mj;  /* no plan takes less; 0 if nothing more is proven */
} EnergyAnswer;

typedef struct EnergySearch {
    const Problem *problem;

    Timer timer;
    EnergyAnswer *answer;
} EnergySearch;

static bool offer(EnergySearch *search, const Schedule *schedule) {
    SCRATCH(scratch, search->problem->error);
    EnergyAnswer *answer = search->answer;
    Bursts bursts = {0};
    double energy_mj;
    TRY(time_windows(&search->timer, schedule, &scratch, &bursts, &energy_mj));
    if (!(energy_mj < answer->energy_mj * (1 - WORTH_NEW_PLAN)))
        return true;
    answer->energy_mj = energy_mj;
    return schedule_copy(&answer->schedule, schedule) &&
           ASSIGN(answer->schedule.pool, answer->bursts, bursts);
}

static bool offer_within_buffers(EnergySearch *search, Schedule *schedule) {
    double most_scale;
    TRY(buffers_repair(search->problem, schedule, 1) &&
        buffers_most_scale(search->problem, schedule, &most_scale));
    if (most_scale < 1 - SCHEDULE_FIT)
        return true;
    return offer(search, schedule);
}

/* Every hop carries at least what no node has yet, so a bound for that much holds. */
static bool add_stream(Pool *pool, EnergyMaster *master, int d) {
    const PricedNetwork *network = master->network;
    const Problem *problem = network->problem;
    const Demand *demand = &problem->demands.at[d];
    double piece_bits = demand->split == SPLIT_STREAM ? 0 : demand->bits / demand->split;
    EnergyCommodity stream = {.demand = d,
                              .piece = -1,
                              .hop = -1,
                              .bits = demand->bits - demand->ahead_bits,
                              .first = network->cells.first[d],
                              .last = network->cells.last[d]};
    TRY(ALLOC(pool, stream.roles, network->node_count));
    for (int n = 0; n < network->node_count; n++)
        stream.roles[n] = can_relay(problem, n, piece_bits) ? RELAY : NO_ROLE;
    for (int i = 0; i < demand->sources.count; i++)
        stream.roles[demand->sources.at[i]] = SOURCE;
    for (int i = 0; i < demand->sinks.count; i++)
        stream.roles[demand->sinks.at[i]] = SINK;
    return energy_master_add(master, stream);
}

/* Adds a piece to the schedule, and its hops to the master. */
static bool add_routed_piece(EnergyMaster *master, int d, const EnergyRoute *route,
                             Schedule *schedule) {
    Pool *pool = schedule->pool;
    const Demand *demand = &master->network->problem->demands.at[d];
    double bits = demand->bits / demand->split;
    Ints nodes = {0};
    TRY(PUSH(pool, nodes, route->at[0].from));
    for (int h = 0; h < route->count; h++) {
        EnergyHop hop = route->at[h];
        EnergyCommodity commodity = {.demand = d,
                                     .piece = schedule->pieces.count,
                                     .hop = h,
                                     .bits = hop_bits(demand, hop.from, hop.to, bits),
                                     .first = hop.first,
                                     .last = hop.last};
        TRY(ALLOC(pool, commodity.roles, master->network->node_count));
        commodity.roles[hop.from] = SOURCE;
        commodity.roles[hop.to] = SINK;
        TRY(energy_master_add(master, commodity) && PUSH(pool, nodes, hop.to));
    }
    return schedule_add_piece(schedule, d, bits, nodes.at, route->count);
}

/* Routes the next of a demand's `pieces_left`, which pays for the airtime of all other data. */
static bool route_piece(Pool *pool, const EnergyMaster *master, int d, int pieces_left,
                        EnergyRoute *route) {
    SCRATCH(scratch, pool->error);
    PricedNetwork *network = master->network;
    const Problem *problem = network->problem;
    double *others_s, *price_mw;
    TRY(ALLOC(&scratch, others_s, network->cells.count) &&
        ALLOC(&scratch, price_mw, network->cells.count));
    for (int c = 0; c < master->columns.count; c++) {
        const EnergyColumn *column = &master->columns.at[c];
        double own_share = column->commodity == d ? 1.0 / pieces_left : 0;
        others_s[network->arcs.at[column->arc].cell] += column->airtime_s * (1 - own_share);
    }
    for (int cell = 0; cell < network->cells.count; cell++)
        price_mw[cell] =
            master->price_mw[cell] * others_s[cell] / cell_length_s(&network->cells, cell);
    priced_network_set_prices(network, master->price_mw);
    EnergyRouteRequest request = {
        &master->delivered.at[d].commodity,
        problem->demands.at[d].bits / problem->demands.at[d].split, price_mw,
        problem_pieces(problem) <= FEW_PIECES ? FINE_ROUTE_STEPS : COARSE_ROUTE_STEPS};
    return find_energy_route(pool, network, request, route);
}

/* Takes the whole pieces out of their streams, and solves again after each batch of them. */
static bool route_pieces(EnergyMaster *master, Schedule *schedule, bool *routed) {
    const Problem *problem = master->network->problem;
    int batch = (problem_pieces(problem) - 1) / MOST_REPRICINGS + 1;
    EnergyRoute route = {0};
    *routed = false;
    for (int d = 0; d < problem->demands.count; d++) {
        int split = problem->demands.at[d].split;
        for (int left = split; left > 0; left--) {
            if (left == split || schedule->pieces.count % batch == 0)
                TRY(route_piece(schedule->pool, master, d, left, &route));
            if (!route.count || control_expired(problem->control))
                return true;
            TRY(add_routed_piece(master, d, &route, schedule));
            master->delivered.at[d].share = (left - 1.0) / split;
            if (schedule->pieces.count % batch == 0)
                TRY(energy_master_solve(master, COARSE_LP_GAP));
        }
    }
    *routed = true;
    if (schedule->pieces.count % batch == 0)
        return true;
    return energy_master_solve(master, COARSE_LP_GAP);
}

static bool solve_on_cells(EnergySearch *search, Cells cells) {
    const Problem *problem = search->problem;
    SCRATCH(scratch, problem->error);
    Pool *pool = &scratch;
    EnergyAnswer *answer = search->answer;
    PricedNetwork network;
    EnergyMaster master;
    TRY(priced_network_start(pool, problem, cells, &network) &&
        energy_master_start(pool, &network, answer->energy_mj, &master));
    for (int d = 0; d < problem->demands.count; d++)
        TRY(add_stream(pool, &master, d));
    double bound_mj;
    TRY(energy_master_solve(&master, cells.fine ? FINE_LP_GAP : COARSE_LP_GAP));
    TRY(prove_energy_bound(&master, &bound_mj));
    answer->bound_mj = greater(answer->bound_mj, bound_mj);
    Schedule schedule = {.pool = pool, .point = answer->schedule.point};
    bool routed;
    TRY(route_pieces(&master, &schedule, &routed));
    if (routed)
        TRY(order_energy_windows(&master, &schedule));
    if (!schedule.windows.count)
        return true;
    return offer_within_buffers(search, &schedule);
}

static bool is_finished(const EnergySearch *search, int most_cells) {
    double gap = 1 - search->answer->bound_mj / search->answer->energy_mj;
    if (most_cells < ROUTING_CELLS)
        return gap < PROOF_GAP;
    return gap < GOOD_GAP || problem_has_whole_pieces(search->problem);
}

static bool refine(EnergySearch *search) {
    const Problem *problem = search->problem;
    for (int most = FEWEST_CELLS; most <= MOST_CELLS; most *= REFINEMENT) {
        SCRATCH(scratch, problem->error);
        Cells cells;
        TRY(cells_cut(&scratch, problem, most, &cells));
        if ((double)cells.count * problem->scenario->node_count * problem->demands.count >
            MOST_PLACES)
            break;
        control_describe(problem->control, "lowering the energy from %.4g J",
                         search->answer->energy_mj / MJ_PER_J);
        double before_mj;
        do {
            before_mj = search->answer->energy_mj;
            TRY(solve_on_cells(search, cells));
        } while (search->answer->energy_mj < before_mj * RESCALING_SHARE);
        if (cells.fine || is_finished(search, most))
            break;
    }
    return true;
}

/* A pause ends the window, unless a new one would cost a guard time. */
static bool add_burst(const Links *links, Burst burst, bool is_first, Pool *pool, Hop *hop) {
    const Radio *radio = &links->scenario->radio;
    bool follows =
        hop->windows.count && burst.start_s <= LAST(hop->windows).end_s * (1 + BURST_GAP);
    bool joins = links->guard_s > 0 ? !is_first : follows;
    if (joins && !follows)
        TRY(hop_set(pool, radio, hop, LAST(hop->windows).end_s, (Setting){0}));
    Window window = {greater(0, burst.start_s - links->guard_s), burst.end_s};
    return hop_add_window(pool, hop, window, joins) &&
           hop_set(pool, radio, hop, burst.start_s, burst.setting);
}

static bool write_timetable(const Problem *problem, const EnergyAnswer *answer,
                            Timetable *timetable) {
    SCRATCH(scratch, problem->error);
    const Schedule *schedule = &answer->schedule;
    Hop **hop_of;
    TRY(ALLOC(&scratch, hop_of, schedule->stops.count));
    TRY(timetable_add_pieces(timetable, problem, schedule, hop_of));
    timetable->value = answer->energy_mj;

    timetable->level_log_mw = -INFINITY;
    for (int b = 0; b < answer->bursts.count; b++) {
        Burst burst = answer->bursts.at[b];
        int stop = window_stop(schedule, &schedule->windows.at[burst.window]);
        bool is_first = b == 0 || answer->bursts.at[b - 1].window != burst.window;
        double data_log_mw, ack_log_mw;
        TRY(add_burst(problem->links, burst, is_first, timetable->pool, hop_of[stop]));
        int from = schedule->stops.at[stop], to = schedule->stops.at[stop + 1],
            channel = burst.setting.channel;
        hop_set_channel(problem->scenario, hop_of[stop], channel);
        TRY(links_least_level(problem->links, (End){from, channel, to}, burst.slot,
                              burst.setting.power_mw, &data_log_mw));
        TRY(links_least_level(problem->links, (End){to, channel, from}, burst.slot,
                              burst.setting.ack_power_mw, &ack_log_mw));
        timetable->level_log_mw =
            greater(timetable->level_log_mw, greater(data_log_mw, ack_log_mw));
    }
    return true;
}

static bool search_from(Pool *pool, const Problem *problem, const Schedule *first,
                        EnergyAnswer *answer) {
    SCRATCH(scratch, problem->error);
    *answer = (EnergyAnswer){.schedule.pool = pool, .energy_mj = INFINITY};
    EnergySearch search = {problem, .timer = {&scratch, problem}, .answer = answer};
    TRY(offer(&search, first));
    return isinf(answer->energy_mj) || refine(&search) || was_stopped(problem->error);
}

bool solve_least_energy(const Problem *problem, const Answer *first, Timetable *timetable) {
    SCRATCH(scratch, problem->error);
    Schedule laid_out = {.pool = &scratch};
    EnergyAnswer answer;
    double slack;
    TRY(schedule_copy(&laid_out, &first->schedule));

    TRY(schedule_lay_out(problem, &laid_out, laid_out.point, &slack));
    TRY(search_from(&scratch, problem, &laid_out, &answer));
    if (isinf(answer.energy_mj))
        return true;
    TRY(write_timetable(problem, &answer, timetable));
    if (problem_has_parts(problem)) { /* the bound must hold for any way of cutting them */
        Problem relaxed;
        TRY(parts_relax(&scratch, problem, &relaxed));
        TRY(search_from(&scratch, &relaxed, &laid_out, &answer));
    }
    timetable->bound = answer.bound_mj > 0 ? answer.bound_mj : -INFINITY;
    return true;
}
