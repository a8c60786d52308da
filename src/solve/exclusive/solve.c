#include "solve/exclusive/solve.h"

#include "core/limits.h"
#include "solve/joint/stages.h"
#include "solve/paper/algorithms.h"

static bool check_pieces(const Problem *problem) {
    long pieces = 0;
    for (int j = 0; j < problem->demands.count; j++)
        pieces += problem->demands.at[j].split;
    return pieces <= MAX_PIECES ||
           BAD_INPUT(problem->error,
                     "%s: the transfers make %ld pieces, past the limit of %d; use --split stream",
                     problem->scenario->name, pieces, MAX_PIECES);
}

bool method_is_published(int method) {
    return method != METHOD_AUTO && method != METHOD_DIRECT;
}

bool solve(const Problem *problem, int method, Answer *answer) {
    TRY(check_pieces(problem));
    for (int j = 0; j < problem->demands.count; j++) {
        if (problem->demands.at[j].release_s < problem->demands.at[j].deadline_s)
            continue;
        answer->bound = INFINITY; /* after a replan, or on a grid of windows, no time may be left */
        return true;
    }
    if (method_is_published(method))
        return paper_solve(problem, method, answer);
    return solve_auto(problem, answer);
}
