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
    Pool *pool;
    const Packages *all;
    void *solver;
    Ints starts, row_of;
    Doubles values;
    Lp lp;
    double *best; /* the solution at the lowest level that has worked */
    double best_log_mw;
} ShareLp;

static bool is_cancelled(void *control) {
    return control_cancelled(control);
}

static bool start_lp(Pool *pool, const Packages *all, ShareLp *s) {
    const Problem *problem = all->at->problem;
    int slots = problem->links->slots.count;
    double *limits, *costs;
    *s = (ShareLp){
        pool, all, lp_solver_new(), .best_log_mw = INFINITY,
        .lp = {slots, 1 + all->count * slots, .stop = is_cancelled, .context = problem->control}};
    if (!s->solver)
        return NO_MEMORY(pool->error);
    TRY(pool_defer(pool, lp_solver_free, s->solver));
    for (const Package *package = all->at; package <= &LAST(*all); package++)
        for (int k = 0; k + 1 < package->layers; k++)
            s->lp.rows += package->route[k] != package->route[k + 1];
    TRY(ALLOC(pool, limits, s->lp.rows) && ALLOC(pool, s->lp.row_basic, s->lp.rows) &&
        ALLOC(pool, s->lp.duals, s->lp.rows) && ALLOC(pool, s->lp.column_basic, s->lp.columns) &&
        ALLOC(pool, s->lp.x, s->lp.columns) && ALLOC(pool, s->best, s->lp.columns));
    for (int row = 0; row < s->lp.rows; row++) {
        limits[row] = row < slots;
        s->lp.row_basic[row] = true;
    }
    TRY(ALLOC(pool, costs, s->lp.columns));
    costs[0] = -1;
    s->lp.costs = costs;
    s->lp.limits = limits;
    return true;
}

static bool put(ShareLp *s, int row, double value) {
    return PUSH(s->pool, s->row_of, row) && PUSH(s->pool, s->values, value);
}

/* Rows are normalised by the package's size. Returns the row after its last hop. */
static bool put_package(ShareLp *s, const Package *package, double level_log_mw, int *first_row) {
    const Links *links = package->problem->links;
    int row = *first_row;
    for (int slot = 0; slot < links->slots.count; slot++) {
        TRY(put(s, slot, 1));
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
                TRY(put(s, row, -lesser(part, LARGEST_COEFFICIENT)));
            row++;
        }
        TRY(PUSH(s->pool, s->starts, s->values.count));
    }
    *first_row = row;
    return true;
}

/* The factor is worked out again from the shares, not taken from the solver. */
static bool solve_at(ShareLp *s, double level_log_mw, double *factor) {
    const Links *links = s->all->at->problem->links;
    int row = links->slots.count;

    s->starts.count = s->row_of.count = s->values.count = 0;
    TRY(PUSH(s->pool, s->starts, 0));
    for (int r = row; r < s->lp.rows; r++)
        TRY(put(s, r, 1));
    TRY(PUSH(s->pool, s->starts, s->values.count));
    for (int z = 0; z < s->all->count; z++)
        TRY(put_package(s, &s->all->at[z], level_log_mw, &row));
    s->lp.starts = s->starts.at;
    s->lp.row_of = s->row_of.at;
    s->lp.values = s->values.at;
    if (!lp_solve(s->solver, &s->lp))
        return NO_MEMORY(s->pool->error);
    double *total = s->lp.duals, fullest = 1, least = s->lp.solved ? INFINITY : 0;
    for (int r = 0; r < s->lp.rows; r++)
        total[r] = 0;
    for (int c = 1; c < s->lp.columns; c++) {
        s->lp.x[c] = greater(s->lp.x[c], 0);
        for (int i = s->starts.at[c]; i < s->starts.at[c + 1]; i++)
            total[s->row_of.at[i]] += fabs(s->values.at[i]) * s->lp.x[c];
    }
    for (int r = 0; r < s->lp.rows; r++) {
        if (r < links->slots.count)
            fullest = greater(fullest, total[r]);
        else
            least = lesser(least, total[r]);
    }
    for (int c = 1; c < s->lp.columns; c++)
        s->lp.x[c] /= fullest;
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
        copy_items(s->best, s->lp.x, s->lp.columns, sizeof(double));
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
    Random random = random_start(0, 0);
    for (int slot = 0; slot < all->at->problem->links->slots.count; slot++) {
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
            TRY(algorithm_1(&all->at[z], BACKTRACKING)); /* if it fails, other shares may yet do */
            copy_items(&before[z * slots], all->at[z].share, slots, sizeof(double));
        }
        TRY(algorithm_3(all)); /* step 2 */
        double level_log_mw = packages_level(all), moved = 0;
        if (levels)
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
