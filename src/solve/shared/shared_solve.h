/* Plans in which many nodes send at once. docs/shared-air.md describes the method. */
#ifndef SKF_SOLVE_SHARED_SHARED_SOLVE_H
#define SKF_SOLVE_SHARED_SHARED_SOLVE_H

#include "solve/problem/timetable.h"
#include "solve/schedule/answer.h"

typedef struct SharedRequest {
    const Problem *problem;
    const Ints *sites;       /* the nodes that may take part */
    const Answer *exclusive; /* to start from and to beat; it may have no schedule */
    double reserve;          /* the share of the limit and of each SNR to leave unused */
    bool wants_plan;         /* or only the bound */
} SharedRequest;

/* Replaces `best` if it finds a better plan, and sets its bound. That holds for plans which use
 * only the request's nodes. */
bool shared_solve(const SharedRequest *request, Timetable *best);

/* Seeks any plan at the highest level that is allowed, or the proof that there is none. */
bool shared_feasibility(const Problem *problem, Timetable *found);

#endif
