#include "solve/columns/dual_bound.h"

#include "core/root.h"
#include "core/units.h"
#include "solve/columns/dual_warm_start.h"
#include "solve/tolerances.h"

#define TOLERANCE 2e-4   /* 0.001 dB */
#define GOOD_ENOUGH 2e-3 /* within 0.01 dB of the bound, a coarser plan is the better one */
#define SCALE_TOLERANCE 2e-5

#define COARSE_ENOUGH 0.03 /* 0.13 dB: close enough to route whole pieces on */

enum { FIRST_CELLS = 64, SIMPLEX_CELLS = 256, MOST_CELLS = 4096 };

/* Whatever the prices, a plan's airtime and buffer space cannot cost more than all there is. So
 * if the demands' cheapest paths do, on the real slots, no plan exists. */
typedef struct Proof {
    Network *network;
    Flow flow;
    Pricing paths;
    double *prices, *holding, total;

} Proof;

/* The logarithm of the most that can be served at `level`. */
static bool proof_surplus(void *context, double level, double *surplus) {
    Proof *proof = context;
    TRY(network_set_level(proof->network, level) &&
        pricing_measure(&proof->paths, (Prices){proof->prices, proof->holding}));
    double cost = 0;
    for (int j = 0; j < proof->network->problem->demands.count; j++)
        cost += commodity_size(&proof->flow, j) * proof->paths.distance[j];
    *surplus = log(proof->total / cost) + FLOAT_SAFETY;
    return true;
}

static bool prove(LevelSearch *joint, Network *fine, const Network *network,
                  const ColumnGeneration *master, double *most_scale) {
    SCRATCH(scratch, joint->problem->error);
    Answer *answer = joint->answer;
    Proof proof = {.network = fine, .total = master->centre_total};
    if (!joint->everyone || isinf(master->ceiling))
        return true;
    TRY(flow_start(&scratch, fine, true, &proof.flow) &&
        pricing_start(&scratch, fine, proof.flow.streamed, joint->problem->control, &proof.paths) &&
        ALLOC(&scratch, proof.prices, fine->cells) &&
        (!master->has_buffers || ALLOC(&scratch, proof.holding, fine->cells * fine->width)));
    if (master->ceiling > 0)
        carry_prices(network, master->centre, fine, proof.prices);
    else
        copy_items(proof.prices, proof.flow.prices.at, fine->cells, sizeof(double));
    if (master->ceiling == 0)
        proof.total = 1;
    for (int cell = 0; master->ceiling > 0 && proof.holding && cell + 1 < network->cells; cell++) {
        int before = cell_at(fine, network->edge_s[cell + 1] * (1 - 2e-13));
        copy_items(&proof.holding[before * fine->width],
                   &master->centre_holding[cell * network->width], network->width, sizeof(double));
    }
    if (steers_level(joint)) {
        Bracket bracket;
        TRY(root_search(proof_surplus, &proof, joint->level, joint->problem->levels, TOLERANCE / 4,
                        &bracket));
        answer->bound = greater(answer->bound, isinf(bracket.works) ? INFINITY : bracket.fails);
    } else {
        double surplus;
        TRY(proof_surplus(&proof, joint->level, &surplus));
        *most_scale = lesser(*most_scale, exp(surplus));
        if (answer->objective->is_scale)
            answer->bound = greater(answer->bound, -log(*most_scale));
    }
    return true;
}

/* What finer cells could still gain, as a multiple of what is not worth having. */
static double distance_from_bound(const LevelSearch *joint, const Relaxation *relaxation,
                                  bool offers) {
    const Answer *answer = joint->answer;
    if (answer->bound == INFINITY || relaxation->most_scale == 0)
        return 0;
    if (!steers_level(joint))
        return log(relaxation->most_scale / joint->scale) /
               (offers ? 2 * SCALE_TOLERANCE : COARSE_ENOUGH / 4);
    return offers ? (answer->value - answer->bound) / GOOD_ENOUGH
                  : (joint->level - answer->bound) / COARSE_ENOUGH;
}

bool stream_solve(Pool *pool, LevelSearch *joint, Relaxation *relaxation) {
    const Problem *problem = joint->problem;
    SCRATCH(scratch, problem->error);
    bool offers = true;
    for (int j = 0; j < problem->demands.count; j++)
        offers &= problem->demands.at[j].split == SPLIT_STREAM;
    Network *network = network_new(pool, problem, &joint->members, FIRST_CELLS);
    Network *fine = network && !network->fine
                        ? network_new(pool, problem, &joint->members, INT32_MAX)
                        : network;
    Flow flow;
    TRY(fine && flow_start(&scratch, network, true, &flow));
    relaxation->most_scale = INFINITY;
    for (int cells = FIRST_CELLS;;) {
        ColumnGeneration *master;
        level_search_report(joint, offers ? "streaming" : "bounding");
        TRY(ALLOC(&scratch, master, 1) &&
            column_generation_start(&scratch, &flow, problem->control, master));
        bool large = network->cells > 2 * SIMPLEX_CELLS;
        TRY(!large || (warm_start_duals(joint, network, master, &flow) &&
                       prove(joint, fine, network, master, &relaxation->most_scale)));
        if (offers || !large) {
            double tolerance = !steers_level(joint) ? SCALE_TOLERANCE
                               : offers && !large   ? TOLERANCE
                                                    : 3 * TOLERANCE;
            TRY(level_search_run(joint, network, master, &flow, tolerance) &&
                (!offers || level_search_offer(joint, &flow, 0)) &&
                prove(joint, fine, network, master, &relaxation->most_scale));
        }
        if (master->ceiling > 0 && isfinite(master->ceiling))
            copy_items(flow.prices.at, master->centre, network->cells, sizeof(double));
        double distance = distance_from_bound(joint, relaxation, offers);
        if (network->fine || distance <= 1 || cells == MOST_CELLS ||
            control_expired(problem->control))
            break;
        /* Four times the cells gain at best sixteen times, so a network that is far off skips
         * ahead.
         */
        cells = cells >= SIMPLEX_CELLS && distance > 16 ? MOST_CELLS : 4 * cells;
        Flow before = flow;
        network = fine->cells <= cells ? fine : network_new(pool, problem, &joint->members, cells);
        TRY(network && flow_refine(&scratch, &before, network, &flow));
    }
    relaxation->network = network;
    return (relaxation->prices = pool_copy(pool, flow.prices.at, network->cells, sizeof(double))) !=
           NULL;
}
