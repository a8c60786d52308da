/* Algorithms 3 and 4: several packages. */
#include "core/random.h"
#include "core/root.h"
#include "core/units.h"
#include "solve/lp/lp.h"
#include "solve/paper/algorithms.h"
#include "solve/paper/graph.h"

#define MOST_ITERATIONS 50
#define SETTLED_SHARE 1e-4
#define SETTLED_LEVEL 1e-4
#define LEAST_COEFFICIENT 1e-9 /* the simplex method cannot take a wider range */
#define LARGEST_COEFFICIENT 1e7
#define MOST_STALLS 3 /* an LP can swap equally good shares for ever */

/* Problem (35) at a fixed level. Column 1 + z * slots + slot is l_z in that slot. Rows are the
 * slots, as in (37), and then each package's hops, as in (36). */
typedef struct ShareLp {
    const Packages *all;
    Lp lp;
    bool *basic;  /* by column, from the last solve */
    double *best; /* the solution at the lowest level that has worked */
    double best_log_mw;
} ShareLp;

static bool start_lp(Pool *pool, const Packages *all, ShareLp *s) {
    const Problem *problem = all->at->problem;
    int slots = problem->links->slots.count, columns = 1 + all->count * slots;
    *s = (ShareLp){all, .best_log_mw = INFINITY};
    TRY(lp_start(pool, problem->control, &s->lp));
    s->lp.stop = control_cancelled; /* there is no plan until it has solved one */
    for (int slot = 0; slot < slots; slot++)
        TRY(lp_add_row(&s->lp, 1, true));
    for (const Package *package = all->at; package <= &LAST(*all); package++)
        for (int k = 0; k + 1 < package->layers; k++)
            if (package->route[k] != package->route[k + 1])
                TRY(lp_add_row(&s->lp, 0, true));
    return ALLOC(pool, s->basic, columns) && ALLOC(pool, s->best, columns);
}

/* Rows are normalised by the package's size. Returns the row after its last hop. */
static bool put_package(ShareLp *s, const Package *package, double level_log_mw, int *first_row) {
    const Links *links = package->problem->links;
    int row = *first_row;
    for (int slot = 0; slot < links->slots.count; slot++) {
        TRY(lp_add_entry(&s->lp, slot, 1));
        row = *first_row;
        for (int k = 0; k + 1 < package->layers; k++) {
            if (package->route[k] == package->route[k + 1])
                continue;
            double ready_s =
                links_ready_s(links, package->route[k], package->route[k + 1], package->times[k]);
            Use use = {package->route[k], package->route[k + 1],
                       greater(ready_s, slot * links->slots.length_s),
                       lesser(package->times[k + 1], (slot + 1) * links->slots.length_s),
                       level_log_mw};
            double bits;
            TRY(links_capacity(links, use, &bits));
            double part = bits / hop_bits(package_demand(package), use.from, use.to, package->bits);
            if (part >= LEAST_COEFFICIENT)
                TRY(lp_add_entry(&s->lp, row, -lesser(part, LARGEST_COEFFICIENT)));
            row++;
        }
        TRY(lp_end_column(&s->lp, 0, s->basic[s->lp.costs.count]));
    }
    *first_row = row;
    return true;
}

/* The factor is worked out again from the shares, not taken from the solver. */
static bool solve_at(ShareLp *s, double level_log_mw, double *factor) {
    SCRATCH(scratch, s->lp.pool->error);
    Lp *lp = &s->lp;
    int slots = s->all->at->problem->links->slots.count, row = slots;
    double *load, fullest = 1, least = INFINITY;
    bool solved;
    lp_clear_columns(lp);
    for (int r = row; r < lp->limits.count; r++)
        TRY(lp_add_entry(lp, r, 1));
    TRY(lp_end_column(lp, -1, s->basic[0]));
    for (int z = 0; z < s->all->count; z++)
        TRY(put_package(s, &s->all->at[z], level_log_mw, &row));
    TRY(lp_solve(lp, &solved) && ALLOC(&scratch, load, lp->limits.count));
    copy_items(s->basic, lp->column_basic.at, lp->x.count, sizeof(bool));
    lp->x.at[0] = 0;
    for (int c = 1; c < lp->x.count; c++)
        lp->x.at[c] = greater(lp->x.at[c], 0);
    lp_add_loads(lp, load);
    for (int r = 0; r < slots; r++)
        fullest = greater(fullest, load[r]);
    for (int r = slots; r < lp->limits.count; r++)
        least = lesser(least, fabs(load[r]));
    for (int c = 1; c < lp->x.count; c++)
        lp->x.at[c] /= fullest;
    *factor = least / fullest;
    return true;
}

bool share_capacity(const Packages *all, double level_log_mw, double *factor) {
    SCRATCH(scratch, all->at->problem->error);
    ShareLp s;
    return start_lp(&scratch, all, &s) && solve_at(&s, level_log_mw, factor);
}

static bool share_surplus(void *context, double level_log_mw, double *surplus) {
    ShareLp *s = context;
    double factor = 0;
    TRY(solve_at(s, level_log_mw, &factor));
    *surplus =
        log(factor) - PAPER_LEVEL_TOLERANCE; /* room for Algorithm 1 to find the same level again */
    if (*surplus >= 0 && level_log_mw < s->best_log_mw) {
        s->best_log_mw = level_log_mw;
        copy_items(s->best, s->lp.x.at, s->lp.x.count, sizeof(double));
    }
    return true;
}

bool algorithm_3(Packages *all) {
    const Problem *problem = all->at->problem;
    SCRATCH(scratch, problem->error);
    ShareLp s;
    int slots = problem->links->slots.count;
    double level_log_mw = packages_level(all);
    TRY(start_lp(&scratch, all, &s));
    Interval range = {problem->levels.lowest, lesser(level_log_mw, problem->levels.highest)};
    Bracket bracket;
    TRY(root_search(share_surplus, &s, level_log_mw, range, 10 * PAPER_LEVEL_TOLERANCE, &bracket));
    for (int z = 0; s.best_log_mw < level_log_mw && z < all->count; z++) {
        all->at[z].level_log_mw = s.best_log_mw;
        copy_items(all->at[z].share, &s.best[1 + z * slots], slots, sizeof(double));
    }
    return true;
}

static void share_randomly(Packages *all) {
    const Links *links = all->at->problem->links;
    Random random = random_start((uint64_t)given_or(links->options->start_seed, 0), 0);
    for (int slot = 0; slot < links->slots.count; slot++) {
        double total = 1e-300;
        for (int z = 0; z < all->count; z++)
            total += all->at[z].share[slot] *= random_unit(&random);
        for (int z = 0; z < all->count; z++)
            all->at[z].share[slot] /= total;
    }
}

bool algorithm_4(Packages *all, Pool *pool, Doubles *levels) {
    const Problem *problem = all->at->problem;
    SCRATCH(scratch, problem->error);
    int slots = problem->links->slots.count;
    double *before, last_log_mw = INFINITY;
    TRY(ALLOC(&scratch, before, (size_t)all->count * slots));
    share_randomly(all);
    for (int i = 0, stalls = 0; i < MOST_ITERATIONS; i++) {
        for (int z = 0; z < all->count; z++) { /* step 1 */
            TRY(bottleneck_path(&all->at[z]));
            if (isinf(all->at[z].level_log_mw))
                return true;
            /* If this finds no level, other shares may yet do. */
            TRY(algorithm_1(&all->at[z], backtracking(problem)));
            copy_items(&before[z * slots], all->at[z].share, slots, sizeof(double));
        }
        TRY(algorithm_3(all)); /* step 2 */
        double level_log_mw = packages_level(all), moved = 0;
        TRY(PUSH(pool, *levels, level_log_mw));
        for (int z = 0; z < all->count; z++)
            for (int slot = 0; slot < slots; slot++)
                moved = greater(moved, fabs(all->at[z].share[slot] - before[z * slots + slot]));
        stalls = last_log_mw - level_log_mw < SETTLED_LEVEL ? stalls + 1 : 0;
        if (stalls >= (moved < SETTLED_SHARE ? 1 : MOST_STALLS) ||
            control_expired(problem->control))
            break; /* step 3 */
        last_log_mw = level_log_mw;
    }
    return true;
}
