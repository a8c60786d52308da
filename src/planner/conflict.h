/* Where there is no plan: a smallest set of transfers that cannot work, and what would mend it. */
#ifndef SKF_PLANNER_CONFLICT_H
#define SKF_PLANNER_CONFLICT_H

#include "plan/plan.h"
#include "solve/problem/problem.h"

typedef struct Conflict {
    Ints transfers;
    bool proven;      /* otherwise, no plan was found for them */
    bool others_work; /* is there a plan for all the other transfers? */
    Ints also_alone;  /* other transfers that fail even by themselves */
} Conflict;

/* None of the transfers can be spared from the set, and no smaller set fails, as far as a budget
 * of tests and the time limit allow. `proven` says whether the whole problem is impossible. */
bool find_conflict(Pool *pool, const Problem *problem, bool proven, Conflict *conflict);

/* Each figure of `remedy` is the nearest at which a plan was found, if it alone is changed for the
 * conflict's transfers. The plan carries the other transfers too, if those work. */
bool find_later_deadline(const Problem *problem, const Conflict *conflict, Remedy *remedy);
bool find_longer_age(const Problem *problem, const Conflict *conflict, Remedy *remedy);
bool find_smaller_size(const Problem *problem, const Conflict *conflict, Remedy *remedy);

#endif
