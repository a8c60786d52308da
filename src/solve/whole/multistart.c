#include "solve/whole/multistart.h"

#include "core/units.h"
#include "solve/whole/local_search.h"

/* A fixed number, so that the answer does not depend on the threads. */
enum { CHAINS = 2, EPOCHS = 3, MOST_FINE_CELLS = 4096 };
#define TOLERANCE 1e-3
#define WORTH_MORE_WINDOWS 2e-3 /* a plan on finer cells must gain 0.01 dB */

typedef struct Race {
    LocalSearch chains[CHAINS];
    const double *prices;
    int epoch;
} Race;

static bool run_epoch(void *context, int index, int worker, Error *error) {
    Race *race = context;
    LocalSearch *chain = &race->chains[index];
    double pieces = chain->best.pieces.count, size = pieces * chain->best.network->cells;
    Error *own_error = chain->pool.error;
    chain->pool.error = error;
    bool ok = true;
    /* Effort is counted, not timed, so that a run can be repeated. It is set for about a second on
     * 20 pieces and 200 cells, and under a minute on 100 pieces and 2,000. */
    if (race->epoch == 0) {
        int rounds = (int)clamp(1.2e6 / size, 3, 15), starts = (int)clamp(3000 / size, 1, 6);
        for (int i = 0; ok && i < starts; i++)
            ok = chain_negotiate(chain, race->prices, rounds);
    } else {
        double moves = 60 * (pieces + 2) * (chain->router ? 1 : 0.3),
               work = 5e6 * pow(greater(1, size / 4000), 0.7);
        ok = chain_anneal(chain, (int)moves, work, chain->router ? 0.02 / pieces / race->epoch : 0);
    }
    chain->pool.error = own_error;
    return ok;
}

/* Reads the hops of the answer's whole pieces off its windows. */
static void adopt_schedule(const Schedule *schedule, Flow *flow, int *whole_of) {
    const Network *network = flow->network;
    for (int p = 0; p < schedule->pieces.count; p++) {
        const ScheduledPiece *piece = &schedule->pieces.at[p];
        const int *route = &schedule->stops.at[piece->first];
        bool fits = !flow->streamed[piece->demand] && piece->hops <= MOST_HOPS;
        for (int h = 0; h <= piece->hops; h++)
            fits &= network->member_of[route[h]] >= 0;
        int w = 0;
        while (fits && w < flow->pieces.count &&
               (flow->pieces.at[w].demand != piece->demand || flow->pieces.at[w].route.count))
            w++;
        whole_of[p] = fits && w < flow->pieces.count ? w : -1;
        if (whole_of[p] < 0)
            continue;
        flow->pieces.at[w].route.count = piece->hops;
        for (int h = 0; h < piece->hops; h++)
            flow->pieces.at[w].route.hops[h] =
                (RoutedHop){network->member_of[route[h]], network->member_of[route[h + 1]], -1, -1};
    }
    for (const ScheduledWindow *window = schedule->windows.at;
         window < schedule->windows.at + schedule->windows.count; window++) {
        if (whole_of[window->piece] < 0)
            continue;
        RoutedPiece *whole = &flow->pieces.at[whole_of[window->piece]];
        RoutedHop *hop = &whole->route.hops[window->hop];
        int earliest = window->hop ? hop[-1].last : network->first_cell[whole->demand],
            latest = network->last_cell[whole->demand];
        if (hop->first < 0)
            hop->first = imax(earliest, imin(latest, cell_at(network, window->start_s)));
        hop->last = imax(hop->first, imin(latest, cell_at(network, window->end_s * (1 - 1e-12))));
    }
}

static bool start_from_answer(LevelSearch *joint, ColumnGeneration *master, Flow *flow) {
    SCRATCH(scratch, joint->problem->error);
    const Schedule *schedule = &joint->answer->schedule;
    int *whole_of;
    TRY(ALLOC(&scratch, whole_of, schedule->pieces.count));
    adopt_schedule(schedule, flow, whole_of);
    for (int w = 0; w < flow->pieces.count; w++)
        if (!flow->pieces.at[w].route.count)
            return true;
    return column_generation_solve(master, flow, (Effort){.gap = 1e-5, .rounds = 8});
}

static bool start_race(Pool *pool, const Flow *flow, bool reroutes, Race **race) {
    TRY(ALLOC(pool, *race, 1));
    for (int c = 0; c < CHAINS; c++)
        TRY(chain_start(pool, flow, c, reroutes, &(*race)->chains[c]));
    return true;
}

/* Runs the chains, takes the best into `shares`, steers it to its own level, and offers it. */
static bool race_once(LevelSearch *joint, Race *race, Network *network, ColumnGeneration *master,
                      Flow *flow, double margin) {
    level_search_report(joint, "routing whole pieces");
    TRY(parallel_for(joint->problem->control, CHAINS, run_epoch, race, false,
                     joint->problem->error));
    const Flow *best = flow;
    for (int c = 0; c < CHAINS; c++)
        if (race->chains[c].best.served > best->served)
            best = &race->chains[c].best;
    TRY(best == flow || flow_copy(flow, best));
    if (flow->served == 0)
        return true;
    /* Steering takes more solves, which there may be no time for. */
    TRY(control_expired(joint->problem->control) ||
        level_search_run(joint, network, master, flow, TOLERANCE));
    for (int c = 0; c < CHAINS; c++) {
        race->chains[c].best.scale = flow->scale;
        race->chains[c].best.buffer_scale = flow->buffer_scale;
    }
    return level_search_offer(joint, flow, margin);
}

static bool refine(LevelSearch *joint, const Flow *coarse, int cells, Pool *pool, Flow *flow) {
    Network *network = network_new(pool, joint->problem, &joint->members, cells);
    ColumnGeneration *master;
    Race *race;
    TRY(network && flow_refine(pool, coarse, network, flow) && ALLOC(pool, master, 1) &&
        column_generation_start(pool, flow, joint->problem->control, master) &&
        level_search_run(joint, network, master, flow, TOLERANCE) &&
        start_race(pool, flow, false, &race));
    race->epoch = EPOCHS;
    return race_once(joint, race, network, master, flow, WORTH_MORE_WINDOWS);
}

bool whole_solve(LevelSearch *joint, Network *coarse, const double *prices) {
    SCRATCH(scratch, joint->problem->error);
    Control *control = joint->problem->control;
    Flow flow;
    ColumnGeneration master;
    Race *race;
    if (steers_level(joint))
        joint->level = lesser(joint->level + 0.25,
                              joint->answer->value); /* whole pieces need about 1 dB more */
    TRY(flow_start(&scratch, coarse, false, &flow) &&
        column_generation_start(&scratch, &flow, NULL, &master) &&
        level_search_apply(joint, coarse, &flow) && start_from_answer(joint, &master, &flow) &&
        start_race(&scratch, &flow, true, &race));
    race->prices = prices;
    for (; race->epoch < EPOCHS && !control_expired(control); race->epoch++) {
        for (int c = 0; race->epoch + 1 == EPOCHS && c < CHAINS; c++)
            TRY(flow_copy(&race->chains[c].best, &flow));
        TRY(race_once(joint, race, coarse, &master, &flow, 0));
    }
    for (int cells = 8 * coarse->cells;
         !flow.network->fine && flow.served > 0 && !control_expired(control); cells *= 8) {
        Flow before = flow;
        TRY(refine(joint, &before, imin(cells, MOST_FINE_CELLS), &scratch, &flow));
        if (cells >= MOST_FINE_CELLS)
            break;
    }
    return true;
}
