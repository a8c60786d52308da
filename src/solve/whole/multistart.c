#include "solve/whole/multistart.h"

#include "core/units.h"
#include "solve/whole/local_search.h"

/* A fixed number, so that the answer does not depend on the threads. */
enum { CHAINS = 2, EPOCHS = 3, MOST_FINE_CELLS = 4096 };
#define TOLERANCE 1e-3
#define WORTH_MORE_WINDOWS 2e-3 /* a plan on finer cells must gain 0.01 dB */

typedef struct Race {
    Chain chains[CHAINS];
    const double *prices;
    int epoch;
} Race;

static bool run_epoch(void *context, int index, int worker, Error *error) {
    Race *race = context;
    Chain *chain = &race->chains[index];
    double pieces = chain->best.wholes.count, size = pieces * chain->best.grid->cells;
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

/* Reads the legs of the answer's whole pieces off its windows. */
static void adopt_schedule(const Schedule *schedule, Shares *shares, int *whole_of) {
    const Grid *grid = shares->grid;
    for (int p = 0; p < schedule->parcels.count; p++) {
        const Parcel *parcel = &schedule->parcels.at[p];
        const int *route = &schedule->stops.at[parcel->first];
        bool fits = !shares->streamed[parcel->job] && parcel->hops <= MOST_LEGS;
        for (int h = 0; h <= parcel->hops; h++)
            fits &= grid->member_of[route[h]] >= 0;
        int w = 0;
        while (fits && w < shares->wholes.count &&
               (shares->wholes.at[w].job != parcel->job || shares->wholes.at[w].way.count))
            w++;
        whole_of[p] = fits && w < shares->wholes.count ? w : -1;
        if (whole_of[p] < 0)
            continue;
        shares->wholes.at[w].way.count = parcel->hops;
        for (int h = 0; h < parcel->hops; h++)
            shares->wholes.at[w].way.legs[h] =
                (Leg){grid->member_of[route[h]], grid->member_of[route[h + 1]], -1, -1};
    }
    for (const Burst *burst = schedule->bursts.at;
         burst < schedule->bursts.at + schedule->bursts.count; burst++) {
        if (whole_of[burst->parcel] < 0)
            continue;
        Whole *whole = &shares->wholes.at[whole_of[burst->parcel]];
        Leg *leg = &whole->way.legs[burst->hop];
        int earliest = burst->hop ? leg[-1].last : grid->first_cell[whole->job],
            latest = grid->last_cell[whole->job];
        if (leg->first < 0)
            leg->first = imax(earliest, imin(latest, grid_cell_at(grid, burst->start_s)));
        leg->last = imax(leg->first, imin(latest, grid_cell_at(grid, burst->end_s * (1 - 1e-12))));
    }
}

static bool start_from_answer(Joint *joint, Master *master, Shares *shares) {
    SCRATCH(scratch, joint->problem->error);
    const Schedule *schedule = &joint->answer->schedule;
    int *whole_of;
    TRY(ALLOC(&scratch, whole_of, schedule->parcels.count));
    adopt_schedule(schedule, shares, whole_of);
    for (int w = 0; w < shares->wholes.count; w++)
        if (!shares->wholes.at[w].way.count)
            return true;
    return master_solve(master, shares, (Effort){.gap = 1e-5, .rounds = 8});
}

static bool start_race(Pool *pool, const Shares *shares, bool reroutes, Race **race) {
    TRY(ALLOC(pool, *race, 1));
    for (int c = 0; c < CHAINS; c++)
        TRY(chain_start(pool, shares, c, reroutes, &(*race)->chains[c]));
    return true;
}

/* Runs the chains, takes the best into `shares`, steers it to its own level, and offers it. */
static bool race_once(Joint *joint, Race *race, Grid *grid, Master *master, Shares *shares,
                      double margin) {
    joint_report(joint, "routing whole pieces");
    TRY(parallel_for(joint->problem->control, CHAINS, run_epoch, race, false,
                     joint->problem->error));
    const Shares *best = shares;
    for (int c = 0; c < CHAINS; c++)
        if (race->chains[c].best.served > best->served)
            best = &race->chains[c].best;
    TRY(best == shares || shares_copy(shares, best));
    if (shares->served == 0)
        return true;
    /* Steering takes more solves, which there may be no time for. */
    TRY(control_expired(joint->problem->control) ||
        joint_steer(joint, grid, master, shares, TOLERANCE));
    for (int c = 0; c < CHAINS; c++) {
        race->chains[c].best.scale = shares->scale;
        race->chains[c].best.buffer_scale = shares->buffer_scale;
    }
    return joint_offer(joint, shares, margin);
}

static bool refine(Joint *joint, const Shares *coarse, int cells, Pool *pool, Shares *shares) {
    Grid *grid = grid_new(pool, joint->problem, &joint->members, cells);
    Master *master;
    Race *race;
    TRY(grid && shares_refine(pool, coarse, grid, shares) && ALLOC(pool, master, 1) &&
        master_start(pool, shares, joint->problem->control, master) &&
        joint_steer(joint, grid, master, shares, TOLERANCE) &&
        start_race(pool, shares, false, &race));
    race->epoch = EPOCHS;
    return race_once(joint, race, grid, master, shares, WORTH_MORE_WINDOWS);
}

bool whole_solve(Joint *joint, Grid *coarse, const double *prices) {
    SCRATCH(scratch, joint->problem->error);
    Control *control = joint->problem->control;
    Shares shares;
    Master master;
    Race *race;
    if (steers_level(joint))
        joint->level = lesser(joint->level + 0.25,
                              joint->answer->value); /* whole pieces need about 1 dB more */
    TRY(shares_start(&scratch, coarse, false, &shares) &&
        master_start(&scratch, &shares, NULL, &master) && joint_apply(joint, coarse, &shares) &&
        start_from_answer(joint, &master, &shares) && start_race(&scratch, &shares, true, &race));
    race->prices = prices;
    for (; race->epoch < EPOCHS && !control_expired(control); race->epoch++) {
        for (int c = 0; race->epoch + 1 == EPOCHS && c < CHAINS; c++)
            TRY(shares_copy(&race->chains[c].best, &shares));
        TRY(race_once(joint, race, coarse, &master, &shares, 0));
    }
    for (int cells = 8 * coarse->cells;
         !shares.grid->fine && shares.served > 0 && !control_expired(control); cells *= 8) {
        Shares before = shares;
        TRY(refine(joint, &before, imin(cells, MOST_FINE_CELLS), &scratch, &shares));
        if (cells >= MOST_FINE_CELLS)
            break;
    }
    return true;
}
