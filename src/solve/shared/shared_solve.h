/* Plans in which many nodes send at once. docs/shared-air.md describes the method. */
#ifndef SKF_SOLVE_SHARED_SHARED_SOLVE_H
#define SKF_SOLVE_SHARED_SHARED_SOLVE_H

#include "solve/schedule/answer.h"
#include "solve/shared/shared_answer.h"

typedef struct SharedRequest {
    const Problem *problem;
    const Ints *sites;       /* the nodes that may take part */
    const Answer *exclusive; /* to start from and to beat; it may have no schedule */
    double reserve;          /* the share of the limit and of each SNR to leave unused */
    bool wants_plan;         /* or only the bound */
} SharedRequest;

/* The answer's schedule stays empty unless it beats the exclusive one. Its bound holds for plans
 * that use only the request's nodes. */
bool shared_solve(Pool *pool, const SharedRequest *request, SharedAnswer *answer);

/* Is a shared plan found at the highest level that is allowed? */
bool shared_feasibility(const Problem *problem, bool *works);

#endif
