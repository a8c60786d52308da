/* The earliest last arrival for many pieces: a search over a common deadline. */
#ifndef SKF_SOLVE_JOINT_SOONEST_H
#define SKF_SOLVE_JOINT_SOONEST_H

#include "solve/schedule/answer.h"

bool deliver_soonest(const Problem *problem, Answer *answer);

#endif
