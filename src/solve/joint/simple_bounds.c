#include "solve/joint/simple_bounds.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"
#include "solve/single/threshold_search.h"

#define MOST_SOURCE_RATES 2e6 /* links times slots: a few tenths of a second */

/* All the demands that have these sources, taken as one. */
typedef struct Outflow {
    const Problem *problem;
    const Ints *sources, *receivers;
    double bits, release_s, deadline_s;
} Outflow;

static bool best_rates(const Outflow *outflow, int block, double level_log_mw, double *best_bps) {
    const Links *links = outflow->problem->links;
    double rate_bps[BLOCK];
    for (int s = 0; s < outflow->sources->count; s++) {
        for (int r = 0; r < outflow->receivers->count; r++) {
            BlockKey key = {outflow->sources->at[s], outflow->receivers->at[r], block};
            TRY(links_rates(links, key, level_log_mw, rate_bps));
            for (int i = 0; i < BLOCK; i++)
                best_bps[i] = greater(best_bps[i], rate_bps[i]);
        }
    }
    return true;
}

static bool outflow_surplus(void *context, double level_log_mw, double *surplus) {
    const Outflow *outflow = context;
    const Links *links = outflow->problem->links;
    double slot_s = links->slots.length_s, bits = 0;
    for (int block = (int)(outflow->release_s / slot_s) / BLOCK;
         block < links->block_count && block * BLOCK * slot_s < outflow->deadline_s; block++) {
        double best_bps[BLOCK] = {0};
        TRY(best_rates(outflow, block, level_log_mw, best_bps));
        for (int i = 0, slot = block * BLOCK; i < BLOCK; i++, slot++)
            bits += best_bps[i] * greater(0, lesser(outflow->deadline_s, (slot + 1) * slot_s) -
                                                 greater(outflow->release_s, slot * slot_s));
    }
    *surplus = log(bits / outflow->bits) + LAYOUT_SPARE;
    return true;
}

/* False if an earlier demand has the same sources. */
static bool gather_outflow(const Problem *problem, int first, Outflow *outflow) {
    *outflow = (Outflow){problem, &problem->demands.at[first].sources, NULL, 0, INFINITY, 0};
    for (int d = 0; d < problem->demands.count; d++) {
        const Demand *demand = &problem->demands.at[d];
        if (!ints_equal(&demand->sources, outflow->sources))
            continue;
        if (d < first)
            return false;
        outflow->bits += demand->bits - demand->ahead_bits;
        outflow->release_s = lesser(outflow->release_s, demand->release_s);
        outflow->deadline_s = greater(outflow->deadline_s, demand->deadline_s);
    }
    return true;
}

static bool bound_by_outflow(Outflow *outflow, Answer *answer) {
    const Problem *problem = outflow->problem;
    if (answer->objective->is_level) {
        Bracket bracket;
        TRY(root_search(outflow_surplus, outflow, problem->natural_log_mw, problem->levels,
                        SOURCE_BOUND_TOLERANCE, &bracket));
        answer_raise_bound(answer, isinf(bracket.works)
                                       ? INFINITY
                                       : greater(bracket.fails, problem->levels.lowest));
        return true;
    }
    double surplus;
    TRY(outflow_surplus(outflow, problem->levels.highest, &surplus));
    if (answer->objective->is_scale)
        answer_raise_bound(answer, -surplus);
    else
        answer_raise_bound(answer, surplus < 0 ? INFINITY : outflow->release_s);
    return true;
}

/* Blames the demands that share `sources`, or else the one, if they have raised the bound. */
static bool blame_for_bound(const Problem *problem, const Ints *sources, int demand,
                            double bound_before, Answer *answer) {
    if (!(answer->bound > bound_before))
        return true;
    answer->limiting.count = 0;
    for (int d = 0; d < problem->demands.count; d++)
        if (sources ? ints_equal(&problem->demands.at[d].sources, sources) : d == demand)
            TRY(answer_blame(answer, d));
    return true;
}

bool source_bound(const Problem *problem, Answer *answer) {
    const Links *links = problem->links;
    SCRATCH(scratch, problem->error);
    Ints receivers = {0};
    for (int n = 0; n < links->node_count; n++)
        if (can_receive(problem, n))
            TRY(PUSH(&scratch, receivers, n));
    double rates = 0;
    for (int d = 0; d < problem->demands.count && rates < MOST_SOURCE_RATES; d++) {
        Outflow outflow;
        if (d > 0 && control_expired(problem->control))
            break;
        if (!gather_outflow(problem, d, &outflow))
            continue;
        outflow.receivers = &receivers;
        rates += (double)receivers.count * links->slots.count;
        double bound = answer->bound;
        TRY(bound_by_outflow(&outflow, answer) &&
            blame_for_bound(problem, outflow.sources, d, bound, answer));
    }
    return true;
}

static bool bound_by_piece(const Problem *problem, EarliestArrival *search, int d, Answer *answer) {
    const Demand *demand = &problem->demands.at[d];
    /* One search shows whether this piece can raise the bound at all. */
    OperatingPoint point = objective_point(answer->objective, problem, answer->bound);
    double bits = demand->bits / demand->split, arrival_s;
    TRY(earliest_arrival_find(search, demand, bits * point.scale, point.level_log_mw, &arrival_s));
    if (answer->objective->is_end)
        answer_raise_bound(answer, arrival_s);
    if (answer->objective->is_end || isfinite(arrival_s))
        return true;
    SCRATCH(scratch, problem->error);
    Answer alone = answer_like(&scratch, answer);
    TRY(threshold_search(problem, search, d, bits, &alone));
    answer_raise_bound(answer, alone.bound);
    return true;
}

bool piece_bound(const Problem *problem, EarliestArrival *search, const Ints *demands,
                 Answer *answer) {
    for (int i = 0; i < demands->count; i++) {
        if (!isfinite(answer->bound) || control_expired(problem->control))
            break;
        int d = demands->at[i];
        double bound = answer->bound;
        if (problem->demands.at[d].split != SPLIT_STREAM)
            TRY(bound_by_piece(problem, search, d, answer) &&
                blame_for_bound(problem, NULL, d, bound, answer));
    }
    return true;
}
