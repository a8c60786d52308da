/* Quiet plans. The least peak says nothing of the transfers that do not set it, so the levels are
 * minimised lexicographically: fix the level of the transfers that set the peak, plan the others
 * again in the airtime that is left, and repeat. */
#ifndef SKF_SOLVE_QUIET_QUIET_H
#define SKF_SOLVE_QUIET_QUIET_H

#include "solve/schedule/answer.h"

/* Gives the answer's pieces levels of their own. The peak never rises, and the bound still covers
 * it. Running out of time is not a failure. */
bool quieten(const Problem *problem, Answer *answer);

#endif
