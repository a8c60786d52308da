#include "solve/solve.h"

#include "solve/exact.h"

bool solve(const Problem *problem, int method, Answer *answer) {
    SCRATCH(scratch, problem->error);
    if (!problem_is_single(problem) || (method != METHOD_AUTO && method != METHOD_DIRECT))
        return BAD_INPUT(problem->error, "%s: only one whole transfer can be planned so far",
                         problem->scenario->name);
    Search *search = search_new(&scratch, problem);
    return search && exact_solve(problem, search, 0, problem->jobs.at[0].bits, answer);
}
