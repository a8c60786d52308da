#include "solve/columns/dual_bound.h"

#include "core/units.h"
#include "solve/columns/arc_generation.h"
#include "solve/problem/tolerances.h"

enum { MOST_ARC_ROUNDS = 12, MOST_ATTEMPTS = 4 };

typedef struct Proof {
    Network *network;
    Flow sizes;
    Pricing pricing;
    Prices prices;
    double total;
} Proof;

/* The logarithm of the most that can be served, by pricing's distances. */
static double log_most_served(const Proof *proof) {
    return log(proof->total / streams_cost(&proof->sizes, &proof->pricing)) + FLOAT_SAFETY;
}

/* Over the arcs that the network has, so this may be too low. */
static bool estimate_at(void *context, double level_log_mw, double *surplus) {
    Proof *proof = context;
    if (control_expired(proof->network->problem->control))
        return FAIL(proof->network->problem->error, SKF_STOPPED, "out of time");
    TRY(network_set_level(proof->network, level_log_mw) &&
        pricing_measure(&proof->pricing, proof->prices));
    *surplus = log_most_served(proof);
    return true;
}

/* Over the whole fleet; INFINITY if that cannot be shown. */
static bool prove_at(Proof *proof, double level_log_mw, double *surplus) {
    bool exact;
    TRY(network_set_level(proof->network, level_log_mw) &&
        generate_arcs(proof->network, &proof->pricing, proof->prices, MOST_ARC_ROUNDS, &exact));
    *surplus = exact ? log_most_served(proof) : INFINITY;
    return true;
}

/* Finds the highest level that the prices rule out. The proof there may bring in arcs that lower
 * it, and then it is sought again. */
static bool prove_level(Proof *proof, LevelSearch *search) {
    const Problem *problem = search->problem;
    double guess = search->point.level_log_mw, surplus;
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        Bracket bracket;
        TRY(root_search(estimate_at, proof, guess, problem->levels, STREAM_LEVEL_TOLERANCE / 4,
                        &bracket));
        if (isinf(bracket.fails) ||
            (bracket.fails <= search->answer->bound && isfinite(bracket.works)))
            return true;
        surplus = -1;
        if (!proof->network->exhaustive)
            TRY(prove_at(proof, bracket.fails, &surplus));
        if (surplus < 0)
            answer_raise_bound(search->answer, isinf(bracket.works) ? INFINITY : bracket.fails);
        if (surplus < 0 || isinf(surplus))
            return true;
        guess = bracket.fails;
    }
    return true;
}

/* A holding price belongs to an edge between two cells, and the fine cells have every such edge. */
static bool carry_duals(Pool *pool, const Master *master, Proof *proof) {
    const Network *coarse = master->network, *fine = proof->network;
    const Duals *centre = &master->cg.centre;
    double *airtime, *holding = NULL;
    TRY(ALLOC(pool, airtime, fine->cells.count));
    cells_carry_prices(&coarse->cells, centre->airtime, &fine->cells, airtime);
    if (centre->holding)
        TRY(ALLOC(pool, holding, cell_node(fine, fine->cells.count, 0)));
    for (int cell = 0; holding && cell + 1 < coarse->cells.count; cell++) {
        int before = cell_before(&fine->cells, coarse->cells.edge_s[cell + 1]);
        copy_items(&holding[cell_node(fine, before, 0)],
                   &centre->holding[cell_node(coarse, cell, 0)], fine->node_count, sizeof(double));
    }
    proof->prices = (Prices){airtime, holding};
    proof->total = centre->total;
    return true;
}

bool prove_dual_bound(LevelSearch *search, const Master *master, Network *fine,
                      double *most_scale) {
    SCRATCH(scratch, search->problem->error);
    Proof proof = {.network = fine};
    if (!(master->cg.centre.total > 0))
        return true;
    TRY(flow_start(&scratch, fine, true, &proof.sizes) && carry_duals(&scratch, master, &proof) &&
        pricing_start(&scratch, fine, proof.sizes.streamed, search->problem->control,
                      &proof.pricing));
    double surplus;
    if (moves_level(search) && fine->exhaustive)
        return prove_level(&proof, search);
    TRY(prove_at(&proof, search->point.level_log_mw, &surplus));
    if (moves_level(search))
        return prove_level(&proof, search);
    *most_scale = lesser(*most_scale, exp(surplus));
    if (search->answer->objective->is_scale)
        answer_raise_bound(search->answer, -log(*most_scale));
    return true;
}
