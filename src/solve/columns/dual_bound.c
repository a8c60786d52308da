#include "solve/columns/dual_bound.h"

#include "core/root.h"
#include "core/units.h"
#include "solve/columns/dual_warm_start.h"

#define TOLERANCE 2e-4   /* 0.001 dB */
#define GOOD_ENOUGH 2e-3 /* within 0.01 dB of the bound, a coarser plan is the better one */
#define SCALE_TOLERANCE 2e-5
#define FLOAT_SAFETY 1e-5  /* sweeps add in single precision */
#define COARSE_ENOUGH 0.03 /* 0.13 dB: close enough to route whole pieces on */

enum { FIRST_CELLS = 64, SIMPLEX_CELLS = 256, MOST_CELLS = 4096 };

/* Whatever the prices, a plan's airtime and buffer space cannot cost more than all there is. So
 * if the jobs' cheapest paths do, on the real slots, no plan exists. */
typedef struct Proof {
    Grid *grid;
    Shares shares;
    Paths paths;
    double *prices, *holding, total;
    bool failed;
} Proof;

/* The logarithm of the most that can be served at `level`. */
static double proof_surplus(void *context, double level) {
    Proof *proof = context;
    proof->failed = proof->failed || !grid_set_level(proof->grid, level) ||
                    !paths_measure(&proof->paths, (Prices){proof->prices, proof->holding});
    double cost = 0;
    for (int j = 0; j < proof->grid->problem->jobs.count; j++)
        cost += demand_size(&proof->shares, j) * proof->paths.distance[j];
    return proof->failed ? 0 : log(proof->total / cost) + FLOAT_SAFETY;
}

static bool prove(Joint *joint, Grid *fine, const Grid *grid, const Master *master,
                  double *most_scale) {
    SCRATCH(scratch, joint->problem->error);
    Answer *answer = joint->answer;
    Proof proof = {.grid = fine, .total = master->centre_total};
    if (!joint->everyone || isinf(master->ceiling))
        return true;
    TRY(shares_start(&scratch, fine, true, &proof.shares) &&
        paths_start(&scratch, fine, proof.shares.streamed, joint->problem->control, &proof.paths) &&
        ALLOC(&scratch, proof.prices, fine->cells) &&
        (!master->has_buffers || ALLOC(&scratch, proof.holding, fine->cells * fine->width)));
    if (master->ceiling > 0)
        grid_carry_prices(grid, master->centre, fine, proof.prices);
    else
        copy_items(proof.prices, proof.shares.prices.at, fine->cells, sizeof(double));
    if (master->ceiling == 0)
        proof.total = 1;
    for (int cell = 0; master->ceiling > 0 && proof.holding && cell + 1 < grid->cells; cell++) {
        int before = grid_cell_at(fine, grid->edge_s[cell + 1] * (1 - 2e-13));
        copy_items(&proof.holding[before * fine->width],
                   &master->centre_holding[cell * grid->width], grid->width, sizeof(double));
    }
    if (steers_level(joint)) {
        Bracket bracket = root_find(proof_surplus, &proof, joint->level, joint->problem->lowest,
                                    joint->problem->highest, TOLERANCE / 4);
        if (!proof.failed)
            answer->bound = greater(answer->bound, isinf(bracket.works) ? INFINITY : bracket.fails);
    } else {
        *most_scale = lesser(*most_scale, exp(proof_surplus(&proof, joint->level)));
        if (answer->goal == GOAL_SCALE)
            answer->bound = greater(answer->bound, -log(*most_scale));
    }
    return !proof.failed;
}

/* What finer cells could still gain, as a multiple of what is not worth having. */
static double distance_from_bound(const Joint *joint, const Relaxation *relaxation, bool offers) {
    const Answer *answer = joint->answer;
    if (answer->bound == INFINITY || relaxation->most_scale == 0)
        return 0;
    if (!steers_level(joint))
        return log(relaxation->most_scale / joint->scale) /
               (offers ? 2 * SCALE_TOLERANCE : COARSE_ENOUGH / 4);
    return offers ? (answer->value - answer->bound) / GOOD_ENOUGH
                  : (joint->level - answer->bound) / COARSE_ENOUGH;
}

bool stream_solve(Pool *pool, Joint *joint, Relaxation *relaxation) {
    const Problem *problem = joint->problem;
    SCRATCH(scratch, problem->error);
    bool offers = true;
    for (int j = 0; j < problem->jobs.count; j++)
        offers &= problem->jobs.at[j].split == SPLIT_STREAM;
    Grid *grid = grid_new(pool, problem, &joint->members, FIRST_CELLS);
    Grid *fine = grid && !grid->fine ? grid_new(pool, problem, &joint->members, INT32_MAX) : grid;
    Shares shares;
    TRY(fine && shares_start(&scratch, grid, true, &shares));
    relaxation->most_scale = INFINITY;
    for (int cells = FIRST_CELLS;;) {
        Master *master;
        joint_report(joint, offers ? "streaming" : "bounding");
        TRY(ALLOC(&scratch, master, 1) &&
            master_start(&scratch, &shares, problem->control, master));
        bool large = grid->cells > 2 * SIMPLEX_CELLS;
        TRY(!large || (soften(joint, grid, master, &shares) &&
                       prove(joint, fine, grid, master, &relaxation->most_scale)));
        if (offers || !large) {
            double tolerance = !steers_level(joint) ? SCALE_TOLERANCE
                               : offers && !large   ? TOLERANCE
                                                    : 3 * TOLERANCE;
            TRY(joint_steer(joint, grid, master, &shares, tolerance) &&
                (!offers || joint_offer(joint, &shares, 0)) &&
                prove(joint, fine, grid, master, &relaxation->most_scale));
        }
        if (master->ceiling > 0 && isfinite(master->ceiling))
            copy_items(shares.prices.at, master->centre, grid->cells, sizeof(double));
        double distance = distance_from_bound(joint, relaxation, offers);
        if (grid->fine || distance <= 1 || cells == MOST_CELLS || control_expired(problem->control))
            break;
        /* Four times the cells gain at best sixteen times, so a grid that is far off skips ahead.
         */
        cells = cells >= SIMPLEX_CELLS && distance > 16 ? MOST_CELLS : 4 * cells;
        Shares before = shares;
        grid = fine->cells <= cells ? fine : grid_new(pool, problem, &joint->members, cells);
        TRY(grid && shares_refine(&scratch, &before, grid, &shares));
    }
    relaxation->grid = grid;
    return (relaxation->prices = pool_copy(pool, shares.prices.at, grid->cells, sizeof(double))) !=
           NULL;
}
