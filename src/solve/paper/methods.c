/* Chooses among the paper's methods. */
#include "solve/paper/algorithms.h"
#include "solve/paper/graph.h"

#define MOST_NODES 300 /* the graph has nodes cubed edges */
#define MOST_SHARES 5e6

static bool check_size(const Problem *problem, Error *error) {
    const char *name = option_word(problem->links->options, "method");
    if (problem->links->node_count > MOST_NODES)
        return BAD_INPUT(error,
                         "%d nodes are too many for method %s, whose limit is %d; use method auto",
                         problem->links->node_count, name, MOST_NODES);
    if ((double)problem_pieces(problem) * problem->links->slots.count > MOST_SHARES)
        return BAD_INPUT(error, "method %s has a limit of %g pieces times slots; use method auto",
                         name, MOST_SHARES);
    return true;
}

bool paper_can_solve(const Problem *problem, const Answer *answer) {
    Error refusal;
    if (problem->scenario->channel_count > 1)
        return false;
    for (int d = 0; d < problem->demands.count; d++)
        if (problem->demands.at[d].sinks.count > 1)
            return false;
    return answer->objective->is_level && !problem_has_streams(problem) &&
           check_size(problem, &refusal);
}

static bool run_method(Packages *all, int method, Pool *pool, Doubles *levels) {
    levels->count = 0;
    if (method == METHOD_PAPER)
        return all->count == 1 ? algorithm_2(all->at, pool, levels)
                               : algorithm_4(all, pool, levels);
    /* Space-time routing (Section V-2) is the bottleneck path at the first, equal boundaries. */
    for (int z = 0; z < all->count; z++)
        if (method == METHOD_SPACETIME)
            TRY(bottleneck_path(&all->at[z]));
        else
            TRY(aggregate_routing(&all->at[z]));
    return true;
}

bool paper_solve(const Problem *problem, int method, Answer *answer) {
    SCRATCH(scratch, problem->error);
    Packages all;
    TRY(check_size(problem, problem->error));
    if (method == METHOD_BRUTE)
        return brute_force(problem, answer);
    TRY(packages_start(&scratch, problem, &all));
    /* A method that is stopped between its steps still holds a route and boundaries that work. */
    if (!run_method(&all, method, answer->schedule.pool, &answer->iterations) &&
        problem->error->code != SKF_STOPPED)
        return false;
    return packages_offer(&all, answer);
}
