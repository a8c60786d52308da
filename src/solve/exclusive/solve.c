#include "solve/exclusive/solve.h"

#include "core/limits.h"
#include "solve/joint/stages.h"
#include "solve/paper/algorithms.h"
#include "solve/schedule/spells.h"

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

/* A spell needs no better plan than the bound that the others have set. */
static bool solve_by_spells(const Problem *problem, Answer *answer) {
    SCRATCH(scratch, problem->error);
    Spells spells = {0};
    if (answer->objective->is_level)
        TRY(spells_find(&scratch, problem, answer, &spells));
    if (spells.count <= 1)
        return solve_auto(problem, answer);
    for (int s = 0; s < spells.count; s++) {
        Answer *own = &spells.at[s].answer;
        own->bound = answer->bound;
        TRY(spell_solve(&spells, s, solve_auto));
        answer_raise_bound(answer, own->bound);
        if (answer->bound == INFINITY)
            return spell_blame(&spells.at[s], answer);
    }
    return spells_join(problem, &spells, false, answer);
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
    return solve_by_spells(problem, answer);
}
