#include "solve/problem.h"

#include "core/units.h"

/* Levels are looked for within this of the noise. No radio comes near either end. */
#define LEVEL_RANGE_DB 400.0

void problem_start(Problem *problem, Links *links, double limit_dbm, Error *error) {
    const Scenario *scenario = links->scenario;
    double noise = log(scenario->noise_mw);
    *problem = (Problem){scenario,
                         links,
                         links->control,
                         error,
                         .align_s = given_or(links->options->align_s, 0),
                         .lowest = noise - dbm_to_level(LEVEL_RANGE_DB),

                         .direct_only = links->options->method == METHOD_DIRECT};
    problem->highest = given_or(dbm_to_level(limit_dbm), problem_top_level(problem));
    problem->lowest = lesser(problem->lowest, problem->highest);
    for (int n = 0; n < links->node_count; n++) {
        links->on_s[n] = align_up(problem, links->on_s[n]);
        links->off_s[n] = align_down(problem, links->off_s[n]);
    }
}

double problem_top_level(const Problem *problem) {
    return log(problem->scenario->noise_mw) + dbm_to_level(LEVEL_RANGE_DB);
}

bool problem_add(Pool *pool, Problem *problem, Demand demand) {
    demand.release_s = align_up(problem, demand.release_s);
    demand.deadline_s = align_down(problem, demand.deadline_s);
    if (!problem->demands.count)
        problem->natural = links_natural_level(problem->links, demand.from);
    return !problem->links->failed && PUSH(pool, problem->demands, demand);
}

bool problem_add_transfers(Pool *pool, Problem *problem) {
    int split = problem->links->options->split;
    for (int t = 0; t < problem->scenario->transfers.count; t++) {
        const Transfer *transfer = &problem->scenario->transfers.at[t];
        TRY(problem_add(pool, problem,
                        (Demand){t, transfer->from, transfer->to,
                                 transfer->size_mbit * BITS_PER_MBIT, transfer->release_s,
                                 transfer->deadline_s, split >= 0 ? split : transfer->split,
                                 .ahead_node = -1}));
    }
    return true;
}

bool problem_copy(Pool *pool, const Problem *problem, Problem *copy) {
    *copy = *problem;
    copy->demands.room = problem->demands.count;
    copy->demands.at = pool_copy(pool, problem->demands.at, problem->demands.count, sizeof(Demand));
    return copy->demands.at != NULL;
}

double align_up(const Problem *problem, double time_s) {
    return problem->align_s > 0 ? ceil(time_s / problem->align_s * (1 - 1e-14)) * problem->align_s
                                : time_s;
}

double align_down(const Problem *problem, double time_s) {
    return problem->align_s > 0 ? floor(time_s / problem->align_s * (1 + 1e-14)) * problem->align_s
                                : time_s;
}

double window_end_s(const Problem *problem, Sent sent) {
    return align_up(problem,
                    greater(sent.end_s, align_down(problem, sent.first_s) + problem->align_s / 2));
}

bool can_relay(const Problem *problem, int node, double bits) {
    const Site *site = &problem->scenario->sites.at[node];
    return !problem->direct_only && site->relay && site->buffer_bits > 0 &&
           bits <= site->buffer_bits * (1 + 1e-12) &&
           problem->links->on_s[node] < problem->links->off_s[node];
}

double problem_bits(const Problem *problem) {
    double bits = 0;
    for (int j = 0; j < problem->demands.count; j++)
        bits += problem->demands.at[j].bits;
    return bits;
}
